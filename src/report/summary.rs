//! The totals of one or more episodes, which serialise as the JSON of `run`.
//!
//! A mean or a share of nothing is 0.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::ZoneSummary;
use super::auction_side::{AuctionSide, Local};
use super::bidder_summary::{BidderSummary, Offered};
use super::provenance::Provenance;
use super::sides::{ByDirection, Symmetric};
use crate::env::Outcome;
use crate::market::{Auction, Direction, QUARTER_HOURS};
use crate::scenario::Scenario;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Summary {
    /// The episode's length.
    pub hours: f64,
    /// What the TSO pays in all its auctions, and for real-time reserve. Of two zones, this and
    /// the auctions are the home zone's.
    pub total_cost_eur: f64,
    pub capacity: ByDirection<CapacitySummary>,
    pub energy: ByDirection<EnergySummary>,
    /// For the whole demand, whoever meets it. `None` where the scenario has no FCR.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fcr: Option<Symmetric<CapacitySummary>>,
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
    /// What the operator paid.
    pub cost_eur: f64,
    /// What was paid, weighted by volume, in €/MW/h. For FCR it is in €/MW for a block.
    pub mean_price: f64,
    /// The dearest awarded bid, weighted by volume: what the papers call the price.
    pub mean_marginal_price: f64,
    /// The awarded MW times their hours.
    pub awarded_mwh: f64,
    /// The part of `awarded_mwh` that the first round failed to attract.
    pub second_round_mwh: f64,
    /// The demand that neither round met.
    pub shortfall_mwh: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct EnergySummary {
    /// What the operator paid, which downward is usually negative.
    pub cost_eur: f64,
    /// What was paid, in €/MWh, weighted by volume. Downward, it is what bidders pay the TSO.
    pub mean_price: f64,
    /// The last activated bid, weighted by volume: what the papers call the price.
    pub mean_marginal_price: f64,
    /// The imbalance that was met.
    pub activated_mwh: f64,
    /// The imbalance that was not met.
    pub unserved_mwh: f64,
}

impl Summary {
    pub fn new(scenario: &Scenario) -> Self {
        let has_fcr = scenario.settings().fcr.is_some();
        let bidders = scenario.bidders().iter();
        let bidders = bidders.map(|it| {
            (
                it.name.clone(),
                BidderSummary::new(scenario, it.units.clone()),
            )
        });
        Self {
            bidders: bidders.collect(),
            fcr: has_fcr.then(Symmetric::default),
            ..Self::default()
        }
    }

    pub fn add(&mut self, outcome: &Outcome) {
        self.hours += outcome.hours;
        for direction in Direction::BOTH {
            let auction = Auction::Capacity;
            self.capacity[direction].add(outcome, AuctionSide { auction, direction });
            self.energy[direction].add(outcome, direction);
            let mut offered = Offered::by(outcome.home_units(), outcome, direction);
            offered.capacity_mw += outcome.capacity_ladder(direction).total_mw();
            for bidder in self.bidders.values_mut() {
                bidder.add(outcome, direction, &offered);
            }
        }
        if let Some(fcr) = &mut self.fcr {
            fcr.up.add(outcome, AuctionSide::FCR);
        }
        for bidder in self.bidders.values_mut() {
            bidder.add_fcr(outcome);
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
        if let Some(fcr) = &self.fcr {
            self.total_cost_eur += fcr.up.cost_eur;
        }
    }

    /// An auction's cost, mean price paid, mean marginal bid, MWh bought, and MWh missing.
    pub(super) fn totals(&self, side: AuctionSide) -> [f64; 5] {
        let reserve = |it: &CapacitySummary| {
            [
                it.cost_eur,
                it.mean_price,
                it.mean_marginal_price,
                it.awarded_mwh,
                it.shortfall_mwh,
            ]
        };
        match side.auction {
            Auction::Capacity => reserve(&self.capacity[side.direction]),
            Auction::Fcr => self.fcr.as_ref().map_or([0.0; 5], |it| reserve(&it.up)),
            Auction::Energy => {
                let it = &self.energy[side.direction];
                [
                    it.cost_eur,
                    it.mean_price,
                    it.mean_marginal_price,
                    it.activated_mwh,
                    it.unserved_mwh,
                ]
            }
        }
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

impl CapacitySummary {
    fn add(&mut self, outcome: &Outcome, side: AuctionSide) {
        let home = Local::home(outcome);
        let clearing = home.reserve(side);
        let awards = home.units().map(|unit| home.award(side, unit));
        let volume = clearing.awarded_mw * outcome.hours;
        self.cost_eur += clearing.cost_eur_per_h * outcome.hours;
        self.awarded_mwh += volume;
        self.second_round_mwh += awards.map(|a| a.second_round_mw).sum::<f64>() * outcome.hours;
        self.shortfall_mwh += clearing.shortfall_mw * outcome.hours;
        self.mean_price = ratio(self.cost_eur, self.awarded_mwh) * side.auction.price_hours();
        let price = home.marginal_price(side).unwrap_or(0.0);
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
