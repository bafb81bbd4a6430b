//! The totals of one or more episodes, which serialise as the JSON of `run`.
//!
//! A mean or a share of nothing is 0.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut, Range};

use serde::{Deserialize, Serialize};

use super::ZoneSummary;
use super::provenance::Provenance;
use super::storage_use::StorageUse;
use crate::env::Outcome;
use crate::market::{Award, Direction, Profit, QUARTER_HOURS};
use crate::scenario::Scenario;

/// Bids within a cent of true cost count as truthful: actions are f32.
const TRUTHFUL_EUR: f64 = 0.01;
const ROUNDING_MW: f64 = 1e-6;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ByDirection<T> {
    pub up: T,
    pub down: T,
}

impl<T> Index<Direction> for ByDirection<T> {
    type Output = T;

    fn index(&self, direction: Direction) -> &T {
        match direction {
            Direction::Up => &self.up,
            Direction::Down => &self.down,
        }
    }
}

impl<T> IndexMut<Direction> for ByDirection<T> {
    fn index_mut(&mut self, direction: Direction) -> &mut T {
        match direction {
            Direction::Up => &mut self.up,
            Direction::Down => &mut self.down,
        }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Summary {
    pub hours: f64,
    /// What the TSO pays for capacity, real-time reserve included, and for energy. Of two zones,
    /// this and the next two are the home zone's.
    pub total_cost_eur: f64,
    pub capacity: ByDirection<CapacitySummary>,
    pub energy: ByDirection<EnergySummary>,
    pub bidders: BTreeMap<String, BidderSummary>,
    /// `home` and `neighbour`. Empty where the scenario uses no further market design.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub zones: BTreeMap<String, ZoneSummary>,
    /// `None` without a neighbour.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub congestion_rent_eur: Option<f64>,
    /// `None` within a larger result, which says it once.
    #[serde(flatten)]
    pub provenance: Option<Provenance>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CapacitySummary {
    pub cost_eur: f64,
    /// What was paid, in €/MW/h, weighted by volume.
    pub mean_price: f64,
    /// The dearest awarded bid, weighted by volume: what the papers call the price.
    pub mean_marginal_price: f64,
    pub awarded_mwh: f64,
    /// The part of `awarded_mwh` that the first round failed to attract.
    pub second_round_mwh: f64,
    pub shortfall_mwh: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct EnergySummary {
    pub cost_eur: f64,
    /// What was paid, in €/MWh, weighted by volume. Downward, it is what bidders pay the TSO.
    pub mean_price: f64,
    /// The last activated bid, weighted by volume: what the papers call the price.
    pub mean_marginal_price: f64,
    pub activated_mwh: f64,
    pub unserved_mwh: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct BidderSummary {
    pub profit_eur: f64,
    /// By the names in [`Profit::PARTS`].
    pub parts_eur: BTreeMap<String, f64>,
    pub capacity: ByDirection<Bidding>,
    pub energy: ByDirection<Bidding>,
    #[serde(skip)]
    units: Range<usize>,
    #[serde(skip)]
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

impl Summary {
    pub fn new(scenario: &Scenario) -> Self {
        let bidders = scenario.bidders().iter().map(|bidder| {
            let summary = BidderSummary {
                units: bidder.units.clone(),
                parts_eur: Profit::PARTS
                    .iter()
                    .map(|&part| (part.to_owned(), 0.0))
                    .collect(),
                ..BidderSummary::default()
            };
            (bidder.name.clone(), summary)
        });
        Self {
            bidders: bidders.collect(),
            ..Self::default()
        }
    }

    pub fn add(&mut self, outcome: &Outcome) {
        self.hours += outcome.hours;
        for direction in Direction::BOTH {
            self.capacity[direction].add(outcome, direction);
            self.energy[direction].add(outcome, direction);
            let mut offered = Offered::by(outcome.home_units(), outcome, direction);
            offered.capacity_mw += outcome.capacity_ladder(direction).total_mw();
            for bidder in self.bidders.values_mut() {
                bidder.add(outcome, direction, &offered);
            }
        }
        for bidder in self.bidders.values_mut() {
            bidder.storage.add(outcome, bidder.units.clone());
        }
        for zone in outcome.zones() {
            let summary = self
                .zones
                .entry(zone.zone.location.name().to_owned())
                .or_default();
            summary.add(outcome, &zone, self.hours);
        }
        if self.zones.len() > 1 {
            *self.congestion_rent_eur.get_or_insert(0.0) += outcome.congestion_rent_eur();
        }
        self.total_cost_eur = self.capacity_cost_eur() + self.energy_cost_eur();
    }

    /// With the real-time reserve.
    pub fn capacity_cost_eur(&self) -> f64 {
        self.capacity.up.cost_eur + self.capacity.down.cost_eur + self.reserve_cost_eur()
    }

    pub(super) fn reserve_cost_eur(&self) -> f64 {
        let home = self.zones.get("home");
        home.map_or(0.0, |zone| zone.reserve_cost_eur)
    }

    pub fn energy_cost_eur(&self) -> f64 {
        self.energy.up.cost_eur + self.energy.down.cost_eur
    }
}

fn ratio(part: f64, whole: f64) -> f64 {
    // Adding 0 turns -0 into 0.
    if whole > 0.0 { part / whole + 0.0 } else { 0.0 }
}

/// Moves a mean by one value, whose weight is already part of the `total`.
fn weigh_in(mean: &mut f64, value: f64, weight: f64, total: f64) {
    *mean += (value - *mean) * ratio(weight, total);
}

/// The most that anyone is paid for a MW of capacity, which is the dearest awarded bid.
pub(super) fn marginal_capacity_price(outcome: &Outcome, direction: Direction) -> Option<f64> {
    let listed = outcome.capacity[direction.index()].listed;
    let own = dearest_award(&outcome.awards[outcome.home_units()], direction);
    (listed.mw > 0.0).then_some(listed.marginal_cost).or(own)
}

pub(super) fn dearest_award(awards: &[[Award; 2]], direction: Direction) -> Option<f64> {
    let awards = awards.iter().map(|awards| &awards[direction.index()]);
    let won = awards.filter(|award| award.awarded_mw > ROUNDING_MW);
    won.map(|award| award.payment_eur_per_h / award.awarded_mw)
        .reduce(f64::max)
}

impl CapacitySummary {
    fn add(&mut self, outcome: &Outcome, direction: Direction) {
        let clearing = &outcome.capacity[direction.index()];
        let awards = outcome.awards[outcome.home_units()]
            .iter()
            .map(|awards| &awards[direction.index()]);
        let volume = clearing.awarded_mw * outcome.hours;
        self.cost_eur += clearing.cost_eur_per_h * outcome.hours;
        self.awarded_mwh += volume;
        self.second_round_mwh += awards.map(|a| a.second_round_mw).sum::<f64>() * outcome.hours;
        self.shortfall_mwh += clearing.shortfall_mw * outcome.hours;
        self.mean_price = ratio(self.cost_eur, self.awarded_mwh);
        let price = marginal_capacity_price(outcome, direction).unwrap_or(0.0);
        weigh_in(
            &mut self.mean_marginal_price,
            price,
            volume,
            self.awarded_mwh,
        );
    }
}

impl EnergySummary {
    fn add(&mut self, outcome: &Outcome, direction: Direction) {
        for quarter in outcome
            .clearings()
            .map(|(_, quarter)| quarter)
            .filter(|q| q.direction == Some(direction))
        {
            let volume = quarter.activated_mw * QUARTER_HOURS;
            self.cost_eur += quarter.cost_eur;
            self.activated_mwh += volume;
            self.unserved_mwh += quarter.unserved_mw * QUARTER_HOURS;
            if volume > 0.0 {
                weigh_in(
                    &mut self.mean_marginal_price,
                    quarter.price,
                    volume,
                    self.activated_mwh,
                );
            }
        }
        self.mean_price = ratio(direction.sign() * self.cost_eur, self.activated_mwh);
    }
}

/// What some units offer together in one direction.
struct Offered {
    capacity_mw: f64,
    energy_mw: f64,
}

impl Offered {
    fn by(units: Range<usize>, outcome: &Outcome, direction: Direction) -> Self {
        let side = direction.index();
        let (awards, activations) = (&outcome.awards[units.clone()], &outcome.activations[units]);
        Self {
            capacity_mw: awards.iter().map(|unit| unit[side].offered_mw).sum(),
            energy_mw: activations.iter().map(|unit| unit[side].offered_mw).sum(),
        }
    }
}

impl BidderSummary {
    pub(super) fn is_listed(&self) -> bool {
        self.units.is_empty()
    }

    fn add(&mut self, outcome: &Outcome, direction: Direction, all: &Offered) {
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
