//! Warnings of units whose size the market's rules do not suit.

use super::error::printable;
use super::roster::Bidder;
use super::settings::Settings;
use crate::bidders::Strategy;
use crate::market::{FCR_BLOCKS, Unit};
use crate::random::Key;
use crate::series::Source;

/// Bidders that offer more of the FCR demand would move its price.
const PRICE_TAKING_SHARE: f64 = 0.05;

pub(super) fn of(
    settings: &Settings,
    bidders: &[Bidder],
    units: &[Unit],
    source: &Source,
) -> Vec<String> {
    let both = [
        too_small(settings, bidders, units),
        too_much_fcr(settings, units, source),
    ];
    both.into_iter().flatten().collect()
}

/// The largest offer that a unit could make in any auction, if it makes any.
fn largest_offer_mw(settings: &Settings, unit: &Unit, strategy: Strategy) -> Option<f64> {
    let is_auctioned = settings.capacity.auction && unit.prequalified;
    let makes_free_bids = settings.energy.second_chance || strategy.draws_its_range();
    // A battery could offer more by trading the other way first, but not on its own.
    let [up, down] = Unit {
        prequalified: true,
        ..unit.clone()
    }
    .capacity_range_mw(0.0);
    (is_auctioned || makes_free_bids).then_some(up.max(down))
}

fn too_small(settings: &Settings, bidders: &[Bidder], units: &[Unit]) -> Option<String> {
    let (sizes, least_mw) = (settings.bid_sizes(), settings.bid_sizes().least_mw());
    let mut small = units.iter().filter_map(|unit| {
        let mw = largest_offer_mw(settings, unit, bidders[unit.bidder].strategy)?;
        (sizes.offered(mw) == 0.0).then_some((unit, mw))
    });
    let (unit, mw) = small.next()?;
    let others = match small.count() {
        0 => String::new(),
        count => format!(", and {count} more units are too small as well"),
    };
    let step = if sizes.step_mw > 0.0 {
        " and bid_step_mw = 0"
    } else {
        ""
    };
    Some(format!(
        "the unit \"{}\" of \"{}\" can offer {mw:.2} MW, but the smallest offer is {least_mw} MW{others}; \
         for a unit that bids as part of a pool, set min_bid_mw = 0{step}",
        printable(&unit.name),
        printable(&bidders[unit.bidder].name),
    ))
}

fn too_much_fcr(settings: &Settings, units: &[Unit], source: &Source) -> Option<String> {
    settings.fcr?;
    let offered_mw: f64 = units
        .iter()
        .map(|unit| settings.bid_sizes().offered(unit.fcr_range_mw()))
        .sum();
    let mut cursor = source.start(Key::new(0), |_| ());
    source.begin_day(&mut cursor);
    let demands = (0..FCR_BLOCKS).map(|block| source.fcr_result(&cursor, block).demand_mw);
    let demand_mw = demands.fold(f64::INFINITY, f64::min);
    (offered_mw > PRICE_TAKING_SHARE * demand_mw).then(|| {
        format!(
            "the batteries can offer {offered_mw:.0} MW of FCR, which is more than 5% of its demand of \
             {demand_mw:.0} MW; they are paid the published price, which so large an offer would lower"
        )
    })
}
