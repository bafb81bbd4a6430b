//! What a scenario with a `listed` bidder, or without netting, must hold.

use super::checks::{Checked, require};
use super::settings::{BidderSettings, Settings};
use crate::bidders::Strategy;
use crate::series::Listed;

impl Settings {
    /// What the series need to know of the market, if a bidder is `listed`.
    pub(crate) fn listed(&self) -> Option<Listed> {
        let (rules, mut bidders) = (&self.capacity, self.bidders.iter());
        let is_listed = bidders.any(|bidder| bidder.strategy == Strategy::Listed);
        is_listed.then_some(Listed {
            capacity_auction: rules.auction,
            product_hours: rules.product_hours,
            demand_mw: [rules.demand_up_mw, rules.demand_down_mw],
        })
    }
}

pub(super) fn validate(settings: &Settings) -> Checked {
    require(
        "series.netting",
        settings.series.netting || settings.neighbour.is_none(),
        "cannot be false beside a [neighbour]: the platform between two zones cancels opposite \
         needs before it activates anything",
    )?;
    require(
        "capacity.energy_weight",
        settings.capacity.energy_weight == 0.0 || settings.listed().is_none(),
        "must be 0 beside a \"listed\" bidder: its capacity bids name no energy price, so a mixed \
         price cannot rank them",
    )?;
    let bidders = settings.bidders.iter().enumerate();
    let listed = bidders.filter(|(_, bidder)| bidder.strategy == Strategy::Listed);
    for (count, (index, bidder)) in listed.enumerate() {
        let message = "\"listed\" is the rest of the market, so only one bidder can have it";
        require("strategy", count == 0, message)
            .and_then(|()| has_only_its_lists(bidder))
            .map_err(|fault| fault.inside("bidders", index))?;
    }
    let fringe = |bidder: &BidderSettings| bidder.strategy == Strategy::Fringe;
    match settings.bidders.iter().position(fringe) {
        Some(index) => {
            let message = "\"fringe\" works out its prices from the units' costs, which a \
                \"listed\" bidder does not have";
            let checked = require("strategy", settings.listed().is_none(), message);
            checked.map_err(|fault| fault.inside("bidders", index))
        }
        None => Ok(()),
    }
}

fn has_only_its_lists(bidder: &BidderSettings) -> Checked {
    let message = "does not apply to a \"listed\" bidder, whose bids are the published ones";
    require("units", bidder.units.is_empty(), message)?;
    require("curve", bidder.curve.is_none(), message)?;
    require("seat", !bidder.seat, message)
}
