//! The figures that the Elba papers print, as read off a summary.

use crate::report::{BidderSummary, Bidding, Summary};

const HOURS_IN_A_YEAR: f64 = 8760.0;
/// The bidder whose profit and bids Elba 2021 reports.
const REPORTED_BIDDER: &str = "bsp2";

#[derive(Clone, Copy)]
pub(super) struct Figure {
    /// Its name in JSON and CSV.
    pub key: &'static str,
    pub label: &'static str,
    pub unit: Unit,
    read: fn(&Summary) -> f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    MillionsAYear,
    CapacityPrice,
    EnergyPrice,
    Percent,
}

impl Unit {
    pub fn name(self) -> &'static str {
        match self {
            Self::MillionsAYear => "M€ a year",
            Self::CapacityPrice => "€/MW/h",
            Self::EnergyPrice => "€/MWh",
            Self::Percent => "%",
        }
    }

    pub fn decimals(self) -> usize {
        match self {
            Self::MillionsAYear => 2,
            Self::CapacityPrice | Self::EnergyPrice => 1,
            Self::Percent => 0,
        }
    }
}

impl Figure {
    /// Sums are scaled to a year, so that a short study compares with the paper too.
    pub fn of(&self, summary: &Summary) -> f64 {
        let scale = match self.unit {
            Unit::MillionsAYear => HOURS_IN_A_YEAR / summary.hours / 1e6,
            Unit::Percent => 100.0,
            Unit::CapacityPrice | Unit::EnergyPrice => 1.0,
        };
        (self.read)(summary) * scale
    }
}

fn bsp2(summary: &Summary, read: fn(&BidderSummary) -> f64) -> f64 {
    summary.bidders.get(REPORTED_BIDDER).map_or(f64::NAN, read)
}

fn deviating(bidding: &Bidding) -> f64 {
    bidding.share_above_cost + bidding.share_below_cost
}

macro_rules! figures {
    ($($name:ident, $key:literal, $label:literal, $unit:ident, $read:expr;)*) => {$(
        pub(super) const $name: Figure =
            Figure { key: $key, label: $label, unit: Unit::$unit, read: $read };
    )*};
}

figures! {
    TOTAL_COST, "total_cost", "Total cost", MillionsAYear, |s| s.total_cost_eur;
    CAPACITY_COST, "capacity_cost", "Capacity cost", MillionsAYear, Summary::capacity_cost_eur;
    CAPACITY_UP_COST, "capacity_up_cost", "Capacity cost, up", MillionsAYear,
        |s| s.capacity.up.cost_eur;
    CAPACITY_DOWN_COST, "capacity_down_cost", "Capacity cost, down", MillionsAYear,
        |s| s.capacity.down.cost_eur;
    ENERGY_COST, "energy_cost", "Energy cost", MillionsAYear, Summary::energy_cost_eur;
    ENERGY_UP_COST, "energy_up_cost", "Energy cost, up", MillionsAYear, |s| s.energy.up.cost_eur;
    ENERGY_DOWN_COST, "energy_down_cost", "Energy cost, down", MillionsAYear,
        |s| s.energy.down.cost_eur;

    CAPACITY_UP_PRICE, "capacity_up_price", "Marginal capacity bid, up", CapacityPrice,
        |s| s.capacity.up.mean_marginal_price;
    CAPACITY_DOWN_PRICE, "capacity_down_price", "Marginal capacity bid, down", CapacityPrice,
        |s| s.capacity.down.mean_marginal_price;
    ENERGY_UP_PRICE, "energy_up_price", "Marginal energy bid, up", EnergyPrice,
        |s| s.energy.up.mean_marginal_price;
    ENERGY_DOWN_PRICE, "energy_down_price", "Marginal energy bid, down", EnergyPrice,
        |s| s.energy.down.mean_marginal_price;
    ENERGY_SPREAD, "energy_spread", "Marginal energy bid, up less down", EnergyPrice,
        |s| s.energy.up.mean_marginal_price - s.energy.down.mean_marginal_price;

    ALL_PROFIT, "profit", "Profit of all bidders", MillionsAYear,
        |s| s.bidders.values().map(|bidder| bidder.profit_eur).sum();
    CAPACITY_PROFIT, "bsp2_capacity_profit", "Capacity profit of bsp2", MillionsAYear,
        |s| bsp2(s, |b| b.capacity.up.profit_eur + b.capacity.down.profit_eur);
    ENERGY_PROFIT, "bsp2_energy_profit", "Energy profit of bsp2", MillionsAYear,
        |s| bsp2(s, |b| b.energy.up.profit_eur + b.energy.down.profit_eur);

    CAPACITY_UP_BELOW, "bsp2_capacity_up_below_cost", "Capacity bids of bsp2 below cost, up",
        Percent, |s| bsp2(s, |b| b.capacity.up.share_below_cost);
    CAPACITY_UP_ABOVE, "bsp2_capacity_up_above_cost", "Capacity bids of bsp2 above cost, up",
        Percent, |s| bsp2(s, |b| b.capacity.up.share_above_cost);
    CAPACITY_DOWN_BELOW, "bsp2_capacity_down_below_cost", "Capacity bids of bsp2 below cost, down",
        Percent, |s| bsp2(s, |b| b.capacity.down.share_below_cost);
    CAPACITY_DOWN_ABOVE, "bsp2_capacity_down_above_cost", "Capacity bids of bsp2 above cost, down",
        Percent, |s| bsp2(s, |b| b.capacity.down.share_above_cost);
    ENERGY_UP_OFF_COST, "bsp2_energy_up_off_cost", "Energy bids of bsp2 off cost, up",
        Percent, |s| bsp2(s, |b| deviating(&b.energy.up));
    ENERGY_DOWN_OFF_COST, "bsp2_energy_down_off_cost", "Energy bids of bsp2 off cost, down",
        Percent, |s| bsp2(s, |b| deviating(&b.energy.down));
}
