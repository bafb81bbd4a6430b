//! One bidder's part of a summary.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::auction_side::{AuctionSide, Local, ROUNDING_MW};
use super::sides::{ByDirection, Symmetric};
use super::storage_use::StorageUse;
use crate::env::Outcome;
use crate::market::{Auction, Direction, Profit, QUARTER_HOURS};
use crate::scenario::Scenario;

/// Bids within a cent of true cost count as truthful: actions are f32.
const TRUTHFUL_EUR: f64 = 0.01;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct BidderSummary {
    /// What it gained over selling in the day-ahead market alone.
    pub profit_eur: f64,
    /// The profit by part, such as `capacity`, `energy` and `wear`.
    pub parts_eur: BTreeMap<String, f64>,
    pub capacity: ByDirection<Bidding>,
    pub energy: ByDirection<Bidding>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fcr: Option<Symmetric<Bidding>>,
    #[serde(skip)]
    pub(super) units: Range<usize>,
    #[serde(skip_deserializing, skip_serializing_if = "StorageUse::is_none")]
    pub(crate) storage: StorageUse,
}

/// What one bidder did in one market and direction.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Bidding {
    pub profit_eur: f64,
    /// Capacity awarded, or energy activated.
    pub accepted_mwh: f64,
    pub bids: f64,
    /// Bids that ask more of the TSO than true cost. For downward energy that is a lower price.
    pub share_above_cost: f64,
    pub share_below_cost: f64,
    /// The auctions in which it bid and its rivals' offers fell short of the demand.
    pub share_pivotal: f64,
    #[serde(skip)]
    counts: Counts,
}

#[derive(Clone, Debug, Default)]
struct Counts {
    above_cost: f64,
    below_cost: f64,
    auctions: f64,
    pivotal: f64,
}

/// What some units offer together in one direction.
pub(super) struct Offered {
    pub capacity_mw: f64,
    energy_mw: f64,
}

impl Offered {
    pub fn by(units: Range<usize>, outcome: &Outcome, direction: Direction) -> Self {
        let side = direction.index();
        let (awards, activations) = (&outcome.awards[units.clone()], &outcome.activations[units]);
        Self {
            capacity_mw: awards.iter().map(|unit| unit[side].offered_mw).sum(),
            energy_mw: activations.iter().map(|unit| unit[side].offered_mw).sum(),
        }
    }
}

impl BidderSummary {
    pub(super) fn new(scenario: &Scenario, units: Range<usize>) -> Self {
        let (settings, nothing) = (scenario.settings(), |&part: &&str| (part.to_owned(), 0.0));
        Self {
            units,
            parts_eur: settings.profit_parts().iter().map(nothing).collect(),
            fcr: settings.fcr.map(|_| Symmetric::default()),
            ..Self::default()
        }
    }

    pub(super) fn is_listed(&self) -> bool {
        self.units.is_empty()
    }

    /// `None` for an auction that the scenario does not hold.
    pub(crate) fn bidding(&self, side: AuctionSide) -> Option<&Bidding> {
        match side.auction {
            Auction::Capacity => Some(&self.capacity[side.direction]),
            Auction::Energy => Some(&self.energy[side.direction]),
            Auction::Fcr => self.fcr.as_ref().map(|it| &it.up),
        }
    }

    /// Nobody is pivotal, since the rest of the market covers any demand.
    pub(super) fn add_fcr(&mut self, outcome: &Outcome) {
        let (home, is_listed) = (Local::home(outcome), self.is_listed());
        let Some(Symmetric { up: bidding }) = &mut self.fcr else {
            return;
        };
        if is_listed {
            bidding.accepted_mwh += home.reserve(AuctionSide::FCR).listed.mw * outcome.hours;
        }
        for award in self
            .units
            .clone()
            .map(|unit| home.award(AuctionSide::FCR, unit))
        {
            bidding.accepted_mwh += award.awarded_mw * outcome.hours;
            if outcome.opens_capacity_product && award.offered_mw > 0.0 {
                bidding.count_bid(award.bid_price - award.true_cost);
            }
        }
        bidding.profit_eur = self.parts_eur[Auction::Fcr.name()];
    }

    pub(super) fn add(&mut self, outcome: &Outcome, direction: Direction, all: &Offered) {
        let (side, is_listed) = (direction.index(), self.is_listed());
        let (capacity, energy) = (&mut self.capacity[direction], &mut self.energy[direction]);
        let mut profit = Profit::default();
        if is_listed {
            profit = add_listed(outcome, direction, capacity, energy);
        }
        for unit in self.units.clone() {
            let (award, activation) = (
                &outcome.awards[unit][side],
                &outcome.activations[unit][side],
            );
            profit += outcome.profit(unit)[side];
            capacity.accepted_mwh += award.awarded_mw * outcome.hours;
            energy.accepted_mwh += activation.activated_mwh;
            if outcome.opens_capacity_product && award.offered_mw > 0.0 {
                capacity.count_bid(award.bid_price - award.true_cost);
            }
            if activation.offered_mw > 0.0 {
                energy.count_bid(direction.sign() * (activation.bid_price - activation.true_cost));
            }
        }

        // Only the home zone's demand is at hand, so a neighbour's bidder is never pivotal.
        let at_home = self.units.start.min(outcome.home_units().end)
            ..self.units.end.min(outcome.home_units().end);
        let own = Offered::by(at_home, outcome, direction);
        if outcome.opens_capacity_product {
            let demand_mw = outcome.capacity[side].demand_mw;
            capacity.count_auction(demand_mw, own.capacity_mw, all.capacity_mw);
        }
        for (at, quarter) in outcome
            .clearings()
            .filter(|(_, q)| q.direction == Some(direction))
        {
            let all_mw = all.energy_mw + outcome.energy_ladder(at, direction).total_mw();
            let demand_mw = quarter.activated_mw + quarter.unserved_mw;
            energy.count_auction(demand_mw, own.energy_mw, all_mw);
        }

        capacity.profit_eur += profit.capacity;
        energy.profit_eur += profit.energy;
        self.profit_eur += profit.total();
        for (name, part) in Profit::PARTS.into_iter().zip(profit.parts()) {
            if let Some(sum) = self.parts_eur.get_mut(name) {
                *sum += part;
            }
        }
    }
}

/// The listed market's costs are unknown, so its profit is what it is paid above its bids.
pub(super) fn add_listed(
    outcome: &Outcome,
    direction: Direction,
    capacity: &mut Bidding,
    energy: &mut Bidding,
) -> Profit {
    let (listed, mut profit) = (
        outcome.capacity[direction.index()].listed,
        Profit::default(),
    );
    let as_bid = outcome.capacity_ladder(direction).take(listed.mw);
    capacity.accepted_mwh += listed.mw * outcome.hours;
    profit.capacity = (listed.eur_per_h - as_bid.eur_per_h) * outcome.hours;
    for (at, quarter) in outcome
        .clearings()
        .filter(|(_, q)| q.direction == Some(direction))
    {
        let as_bid = outcome.energy_ladder(at, direction).take(quarter.listed_mw);
        energy.accepted_mwh += quarter.listed_mw * QUARTER_HOURS;
        profit.energy += quarter.listed_eur - as_bid.eur_per_h * QUARTER_HOURS;
    }
    profit
}

impl Bidding {
    fn count_bid(&mut self, markup: f64) {
        self.bids += 1.0;
        self.counts.above_cost += f64::from(markup > TRUTHFUL_EUR);
        self.counts.below_cost += f64::from(markup < -TRUTHFUL_EUR);
        self.share_above_cost = self.counts.above_cost / self.bids;
        self.share_below_cost = self.counts.below_cost / self.bids;
    }

    fn count_auction(&mut self, demand_mw: f64, own_mw: f64, all_mw: f64) {
        self.counts.auctions += 1.0;
        self.counts.pivotal += f64::from(own_mw > 0.0 && all_mw - own_mw < demand_mw - ROUNDING_MW);
        self.share_pivotal = self.counts.pivotal / self.counts.auctions;
    }
}
