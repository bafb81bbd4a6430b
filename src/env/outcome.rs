//! All that happened in one delivered energy product.

use std::ops::Range;

use jiff::Timestamp;

use super::setup::Setup;
use super::stages::delivery::Delivery;
use super::state::{MarketState, Page};
use crate::market::{
    Activation, Auction, Award, CapacityClearing, Direction, Ladder, Profit, QUARTER_HOURS,
    Quarter, Settlement, StorageOutcome, UnitSettlement, Zone,
};
use crate::scenario::Scenario;
use crate::series::Day;

/// Arrays of two hold up, then down.
#[derive(Clone, Copy)]
pub struct Outcome<'a> {
    pub day: u32,
    pub first_quarter: usize,
    pub hours: f64,
    pub day_ahead_price: f64,
    /// Where storage trades intraday.
    pub intraday_price: Option<f64>,
    /// Whether it is the first of its capacity product.
    pub opens_capacity_product: bool,
    /// These two are the home zone's. [`Self::zones`] has the neighbour's too.
    pub capacity: [CapacityClearing; 2],
    pub quarters: &'a [Quarter],
    /// Without netting, `quarters` has each quarter-hour's larger activation, and this has the
    /// one in the other direction. With netting it is empty.
    pub opposed: &'a [Quarter],
    /// By the scenario's unit.
    pub awards: &'a [[Award; 2]],
    pub activations: &'a [[Activation; 2]],
    delivery: &'a Delivery,
    market: &'a MarketState,
    setup: &'a Setup,
    pub(crate) scenario: &'a Scenario,
}

#[derive(Clone, Copy, Debug)]
pub struct ZoneOutcome<'a> {
    pub zone: &'a Zone,
    pub capacity: [CapacityClearing; 2],
    pub quarters: &'a [Settlement],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UnitOutcome {
    /// What it sold at the day-ahead price.
    pub schedule_mw: f64,
    pub capacity: [Award; 2],
    pub energy: [Activation; 2],
    /// Its bid price is for the whole block.
    pub fcr: Award,
    pub storage: Option<StorageOutcome>,
    pub settlement: UnitSettlement,
    pub profit: [Profit; 2],
}

impl<'a> Outcome<'a> {
    #[inline(always)]
    pub(super) fn new(setup: &'a Setup, market: &'a MarketState, delivery: &'a Delivery) -> Self {
        let first_quarter = market.clock.quarter;
        Self {
            day: market.clock.day,
            first_quarter,
            hours: setup.product_quarters as f64 * QUARTER_HOURS,
            day_ahead_price: market.day_ahead.price(first_quarter),
            intraday_price: setup
                .settings()
                .intraday
                .map(|_| market.day_ahead.intraday_price),
            opens_capacity_product: setup.starts_product(first_quarter),
            capacity: market.zones[0].clearings,
            quarters: &delivery.quarters[0][..setup.product_quarters],
            opposed: &delivery.opposed[..usize::from(!setup.is_netted) * setup.product_quarters],
            awards: &market.holdings.awards,
            activations: &delivery.activations,
            delivery,
            market,
            setup,
            scenario: &setup.scenario,
        }
    }

    /// Its real day. Generated series have no dates.
    pub fn date(&self) -> Option<Day> {
        self.scenario.source().date(&self.market.zones[0].cursor)
    }

    /// When its `at`th quarter-hour starts, on real series, unless the clock skips that hour.
    pub fn time(&self, at: usize) -> Option<Timestamp> {
        let source = self.scenario.source();
        source.time(&self.market.zones[0].cursor, self.first_quarter + at)
    }

    /// Home's energy clearings in both directions, each with its quarter-hour of the product.
    pub fn clearings(&self) -> impl Iterator<Item = (usize, &'a Quarter)> + use<'a> {
        let opposed = self.opposed.iter().enumerate();
        self.quarters.iter().enumerate().chain(opposed)
    }

    /// Home's clearing in one direction, if there was one in the product's `at`th quarter-hour.
    pub fn clearing(&self, at: usize, direction: Direction) -> Option<&'a Quarter> {
        let both = [self.quarters.get(at), self.opposed.get(at)].into_iter();
        both.flatten()
            .find(|quarter| quarter.direction == Some(direction))
    }

    /// Home's imbalance in that quarter-hour: upward need less downward need.
    pub fn net_imbalance_mw(&self, at: usize) -> f64 {
        let leading_mw = self.quarters[at].imbalance_mw;
        self.opposed
            .get(at)
            .map_or(leading_mw, |other| leading_mw + other.imbalance_mw)
    }

    fn page(&self, auction: Auction) -> Option<Page> {
        let product = self.setup.product_at(self.first_quarter);
        let is_gated = self.setup.gated_auctions.contains(&auction);
        is_gated.then(|| Page::of(self.setup, self.day, auction, product))
    }

    /// What a unit holds of a reserve. A symmetric product counts as upward.
    pub fn awards_in(&self, auction: Auction, unit: usize) -> [Award; 2] {
        match self.page(auction) {
            Some(page) => self.market.awards.of_units(self.setup, page)[unit],
            None if auction == Auction::Capacity => self.awards[unit],
            None => Default::default(),
        }
    }

    /// How home's auction of a reserve ended. Its prices are by the hour.
    pub fn clearings_in(&self, auction: Auction) -> [CapacityClearing; 2] {
        match self.page(auction) {
            Some(page) => self.market.awards.of_zones(self.setup, page)[0],
            None if auction == Auction::Capacity => self.capacity,
            None => Default::default(),
        }
    }

    /// By direction, the MW of a unit's award in a reserve that it could not sustain.
    pub fn cut_mw(&self, auction: Auction, unit: usize) -> [f64; 2] {
        match (auction, &self.scenario.units()[unit].storage) {
            (Auction::Fcr, Some(storage)) => [self.delivery.stores[storage.index].fcr_cut_mw, 0.0],
            (Auction::Fcr, None) => [0.0; 2],
            (Auction::Capacity | Auction::Energy, _) => self.activations[unit].map(|it| it.cut_mw),
        }
    }

    /// The listed bids for its capacity product. Without a listed bidder there are none.
    pub fn capacity_ladder(&self, direction: Direction) -> Ladder<'a> {
        let rules = &self.scenario.settings().capacity;
        if !rules.auction {
            return Ladder::EMPTY;
        }
        let product = self.first_quarter / 4 / rules.product_hours;
        self.scenario
            .source()
            .capacity_ladder(&self.market.zones[0].cursor, product, direction)
    }

    /// The same for energy in its `at`th quarter-hour, as costs to the operator. With observed
    /// prices it is moved as in all slices alike, without a spike.
    pub fn energy_ladder(&self, at: usize, direction: Direction) -> Ladder<'a> {
        let (cursor, quarter) = (&self.market.zones[0].cursor, self.first_quarter + at);
        self.scenario
            .source()
            .energy_ladder(cursor, quarter, direction, self.day_ahead_price)
            .shifted(self.delivery.ladder_shifts[at][direction.index()])
    }

    /// In the order of the scenario's units.
    pub fn units(&self) -> impl Iterator<Item = UnitOutcome> {
        (0..self.awards.len()).map(|index| self.unit(index))
    }

    /// Each zone's settlement. There is none where no money moves beside the two auctions.
    pub fn zones(&self) -> impl Iterator<Item = ZoneOutcome<'_>> {
        let zones = self.scenario.zones().iter().filter(|_| self.setup.settles);
        let zones = zones
            .zip(&self.market.zones)
            .zip(&self.delivery.settlements);
        zones.map(|((zone, state), quarters)| ZoneOutcome {
            zone,
            capacity: state.clearings,
            quarters: &quarters[..self.quarters.len()],
        })
    }

    /// The units of the home zone, which come first.
    #[inline]
    pub fn home_units(&self) -> Range<usize> {
        self.scenario.zones()[0].units.clone()
    }

    /// What a unit did and got beside its bids.
    pub fn settlement(&self, index: usize) -> UnitSettlement {
        self.delivery
            .unit_settlements
            .get(index)
            .copied()
            .unwrap_or_default()
    }

    /// What the line earns: its flow times the difference of the zones' prices.
    pub fn congestion_rent_eur(&self) -> f64 {
        0.0 - self
            .zones()
            .flat_map(|zone| zone.quarters)
            .map(Settlement::export_eur)
            .sum::<f64>()
    }

    pub fn unit(&self, index: usize) -> UnitOutcome {
        let unit = &self.scenario.units()[index];
        let storage = unit
            .storage
            .as_ref()
            .map(|storage| self.delivery.stores[storage.index]);
        let planned =
            || unit.schedule_mw(self.day_ahead_price, Award::held_mw(&self.awards[index]));
        UnitOutcome {
            schedule_mw: storage.map_or_else(planned, |storage| storage.trade_mw),
            capacity: self.awards[index],
            energy: self.activations[index],
            fcr: self.awards_in(Auction::Fcr, index)[0],
            storage,
            settlement: self.settlement(index),
            profit: self.profit(index),
        }
    }

    /// One unit's profit, against selling in the day-ahead market alone.
    #[inline(always)]
    pub fn profit(&self, index: usize) -> [Profit; 2] {
        let mut profits = self.auction_profit(index);
        if let Some(settlement) = self.delivery.unit_settlements.get(index) {
            settlement.add_to(&mut profits, self.scenario.units()[index].cost, self.hours);
        }
        profits
    }

    #[inline(always)]
    fn auction_profit(&self, index: usize) -> [Profit; 2] {
        let unit = &self.scenario.units()[index];
        let (awards, activations) = (&self.awards[index], &self.activations[index]);
        let mut profits = [Profit::default(); 2];
        if let Some(storage) = &unit.storage {
            profits = self.delivery.stores[storage.index].profit;
            for (side, profit) in profits.iter_mut().enumerate() {
                profit.capacity += awards[side].payment_eur_per_h * self.hours;
                profit.energy += activations[side].payment_eur;
            }
            return profits;
        }
        let accounting = self.scenario.settings().accounting;
        let forgone = accounting.forgone(unit, self.day_ahead_price, awards);
        for (direction, profit) in Direction::BOTH.into_iter().zip(&mut profits) {
            let side = direction.index();
            profit.capacity = (awards[side].payment_eur_per_h - forgone[side]) * self.hours;
            profit.energy = activations[side].profit_eur(direction);
        }
        profits
    }
}
