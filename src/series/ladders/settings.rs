//! A scenario's `[series.bids]` table.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use crate::series::SourceError;
use crate::series::error::{all_within, rising};

/// The capacity generator's products in a day, of four hours each.
pub(in crate::series) const BLOCKS: usize = 6;
/// How many equally likely ladders each generator draws from.
pub(in crate::series) const SHAPES: usize = 16;

/// What the series need to know of a scenario that has a listed bidder.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Listed {
    pub capacity_auction: bool,
    pub product_hours: usize,
    /// The size of the capacity ladders that have no volumes of their own.
    pub demand_mw: [f64; 2],
}

/// The ladder generators. The defaults are fitted to Germany from January to August 2024.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BidSettings {
    pub capacity_up: CapacityLadders,
    pub capacity_down: CapacityLadders,
    pub energy_up: EnergyLadders,
    pub energy_down: EnergyLadders,
}

/// An auction's mean price is its block's, times lognormal noise that carries over from day to
/// day. The other prices are multiples of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CapacityLadders {
    /// By 4-hour block, the mean of the auctions' mean prices, in €/MW/h.
    pub weekday_prices: [f64; BLOCKS],
    /// As `weekday_prices`, for Saturday and Sunday.
    pub weekend_prices: [f64; BLOCKS],
    /// By block, the standard deviation of the price's logarithm.
    pub log_sd: [f64; BLOCKS],
    /// The time constant of the noise's fast part.
    pub fast_days: f64,
    /// The time constant of the noise's slow part.
    pub slow_days: f64,
    /// The slow part's share of the noise's variance.
    pub slow_share: f64,
    /// The share of the noise's variance that a day's blocks have in common.
    pub common_share: f64,
    /// The lowest price over the mean.
    pub lowest_ratio: f64,
    /// Equally likely values of the marginal price over the mean, in rising order.
    pub marginal_ratios: [f64; SHAPES],
    /// How far a high ratio goes with a high mean price, or with its rise where `changes` is set.
    pub ratio_correlation: f64,
    /// Equally likely daily changes of the noise in rising order, with a mean of 0 and a variance
    /// of 1. Real prices jump up and then sink for days. Without these the changes are normal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub changes: Option<[f64; SHAPES]>,
}

/// A bid costs the operator a markup, plus a share of what the day-ahead price would cost it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EnergyLadders {
    /// The share of the day-ahead price that each bid follows.
    pub day_ahead_share: f64,
    /// Cumulative volumes along the ladder, in rising order. The last is its end.
    pub mw: Vec<f64>,
    /// The markup at each of `mw`, in €/MWh, which a tenth of the ladders stay below.
    pub low: Vec<f64>,
    /// The markup which half of the ladders stay below.
    pub median: Vec<f64>,
    /// The markup which nine tenths of the ladders stay below.
    pub high: Vec<f64>,
    /// The share of quarter-hours that have their 4-hour block's ladder. The others draw their own.
    pub persistence: f64,
}

impl Default for BidSettings {
    fn default() -> Self {
        static GERMANY: LazyLock<toml::Table> = LazyLock::new(|| {
            let text = include_str!("germany-2024.toml");
            text.parse().expect("the defaults are TOML")
        });
        fn table<'de, T: Deserialize<'de>>(key: &str) -> T {
            T::deserialize(GERMANY[key].clone()).expect("the defaults are whole")
        }
        Self {
            capacity_up: table("capacity_up"),
            capacity_down: table("capacity_down"),
            energy_up: table("energy_up"),
            energy_down: table("energy_down"),
        }
    }
}

impl BidSettings {
    pub(in crate::series) fn validate(&self) -> Result<(), SourceError> {
        self.capacity_up.validate("bids.capacity_up")?;
        self.capacity_down.validate("bids.capacity_down")?;
        self.energy_up.validate("bids.energy_up")?;
        self.energy_down.validate("bids.energy_down")
    }
}

impl CapacityLadders {
    pub(in crate::series) fn validate(&self, table: &str) -> Result<(), SourceError> {
        all_within(
            table,
            &[
                ("weekday_prices", &self.weekday_prices, 1e-3, 1e6),
                ("weekend_prices", &self.weekend_prices, 1e-3, 1e6),
                ("log_sd", &self.log_sd, 0.0, 3.0),
                ("fast_days", &[self.fast_days], 0.0, 1e3),
                ("slow_days", &[self.slow_days], 0.0, 1e3),
                ("slow_share", &[self.slow_share], 0.0, 1.0),
                ("common_share", &[self.common_share], 0.0, 1.0),
                ("lowest_ratio", &[self.lowest_ratio], 0.0, 1.0),
                ("marginal_ratios", &self.marginal_ratios, 1.0, 1e3),
                ("ratio_correlation", &[self.ratio_correlation], -1.0, 1.0),
            ],
        )?;
        if let Some(changes) = &self.changes {
            all_within(table, &[("changes", changes, -4.0, 4.0)])?;
            rising(table, "changes", changes)?;
        }
        rising(table, "marginal_ratios", &self.marginal_ratios)
    }
}

impl EnergyLadders {
    const MAX_PLACES: usize = 100;

    fn validate(&self, table: &str) -> Result<(), SourceError> {
        let fail = |key, message| Err(SourceError::setting(format!("{table}.{key}"), message));
        if !(1..=Self::MAX_PLACES).contains(&self.mw.len()) {
            return fail("mw", format!("must have 1 to {} values", Self::MAX_PLACES));
        }
        all_within(
            table,
            &[
                ("day_ahead_share", &[self.day_ahead_share], 0.0, 2.0),
                ("mw", &self.mw, 1e-3, 1e6),
                ("low", &self.low, -2e6, 2e6),
                ("median", &self.median, -2e6, 2e6),
                ("high", &self.high, -2e6, 2e6),
                ("persistence", &[self.persistence], 0.0, 1.0),
            ],
        )?;
        rising(table, "mw", &self.mw)?;
        for (key, markups) in [
            ("low", &self.low),
            ("median", &self.median),
            ("high", &self.high),
        ] {
            if markups.len() != self.mw.len() {
                let message = format!(
                    "must have as many values as the list mw, which has {}",
                    self.mw.len()
                );
                return fail(key, message);
            }
            rising(table, key, markups)?;
        }
        match (0..self.mw.len())
            .all(|at| [self.low[at], self.median[at], self.high[at]].is_sorted())
        {
            true => Ok(()),
            false => fail("median", "must lie between low and high".into()),
        }
    }
}
