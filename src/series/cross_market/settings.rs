//! The tables of `[series]` for these generators. Each is whole, as `data fit` prints it. The
//! defaults are those of the preset `germany-cross-market`, fitted to Germany
//! from January to June 2024.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::classes::Classes;
use crate::series::calendar::QUARTERS;
use crate::series::error::{all_within, rising};
use crate::series::ladders::{BLOCKS, SHAPES};
use crate::series::noise::{Noise, Shape};
use crate::series::{CapacityLadders, SourceError};

/// How long standard normal noise lasts. The fields mean what they do for the day-ahead price.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Memory {
    pub fast_hours: f64,
    pub slow_hours: f64,
    pub slow_share: f64,
}

/// The intraday price is the day-ahead price, plus a profile, plus a gap. The gap is high after the
/// system was short.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct IntradaySettings {
    /// €/MWh for each quarter-hour of the day: mostly the ramps within each hour.
    pub profile: Vec<f64>,
    /// How far the gap goes with the pressure, which is a moving mean of the roots of the net needs
    /// that are known at the gate.
    pub pressure_correlation: f64,
    /// The pressure's mean in each of the gap's classes, and its standard deviation around them, in
    /// roots of MW.
    pub pressure_means: Vec<f64>,
    pub pressure_sd: f64,
    pub memory: Memory,
    /// €/MWh, in classes of the day-ahead price.
    pub gap: Classes,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EnergyPriceSettings {
    pub up: DirectionPriceSettings,
    /// What the bidder pays.
    pub down: DirectionPriceSettings,
}

/// An energy price is a curve of the intraday price, plus a share of the day-ahead price, plus a
/// rest that grows with the need and holds the spikes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DirectionPriceSettings {
    /// The curve's points, in €/MWh. It is level beyond them.
    pub intraday_prices: Vec<f64>,
    pub prices: Vec<f64>,
    pub day_ahead_share: f64,
    /// By class of the need, the share of quarter-hours that have no price.
    pub empty_shares: Vec<f64>,
    pub memory: Memory,
    /// €/MWh, in classes of the direction's need in MW.
    pub rest: Classes,
}

/// The fields mean what they do for aFRR capacity, but the prices are in €/MW for the block.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FcrResultSettings {
    pub demand_mw: f64,
    pub weekday_prices: [f64; BLOCKS],
    pub weekend_prices: [f64; BLOCKS],
    pub log_sd: [f64; BLOCKS],
    pub fast_days: f64,
    pub slow_days: f64,
    pub slow_share: f64,
    pub common_share: f64,
}

/// Up less down, as a share of the demand, is a profile plus normal noise.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FcrActivationSettings {
    /// For each quarter-hour of the day.
    pub profile: Vec<f64>,
    pub sd: f64,
    pub memory: Memory,
}

fn default_table<'de, T: Deserialize<'de>>(key: &str) -> T {
    static GERMANY: LazyLock<toml::Table> = LazyLock::new(|| {
        let text = include_str!("../../../scenarios/germany-cross-market.toml");
        text.parse().expect("the defaults are TOML")
    });
    T::deserialize(GERMANY["series"][key].clone()).expect("the defaults are whole")
}

impl Default for IntradaySettings {
    fn default() -> Self {
        default_table("intraday_prices")
    }
}

impl Default for EnergyPriceSettings {
    fn default() -> Self {
        default_table("energy_prices")
    }
}

impl Default for FcrResultSettings {
    fn default() -> Self {
        default_table("fcr_results")
    }
}

impl Default for FcrActivationSettings {
    fn default() -> Self {
        default_table("fcr_activation")
    }
}

fn has_length(table: &str, key: &str, values: &[f64], length: usize) -> Result<(), SourceError> {
    if values.len() == length {
        return Ok(());
    }
    let message = format!("must have {length} values, but has {}", values.len());
    Err(SourceError::setting(format!("{table}.{key}"), message))
}

impl Memory {
    /// In steps of a quarter-hour.
    pub(super) fn noise(self) -> Noise {
        let shape = Shape {
            fast_hours: self.fast_hours,
            slow_hours: self.slow_hours,
            slow_share: self.slow_share,
            tail_weight: 0.0,
            tail_damping: 0.0,
        };
        Noise::new(shape, 0.25)
    }

    fn validate(self, table: &str) -> Result<(), SourceError> {
        all_within(
            table,
            &[
                ("memory.fast_hours", &[self.fast_hours], 0.0, 1e4),
                ("memory.slow_hours", &[self.slow_hours], 0.0, 1e4),
                ("memory.slow_share", &[self.slow_share], 0.0, 1.0),
            ],
        )
    }
}

impl IntradaySettings {
    pub(in crate::series) fn validate(&self) -> Result<(), SourceError> {
        let (table, correlation) = ("intraday_prices", self.pressure_correlation);
        has_length(table, "profile", &self.profile, QUARTERS)?;
        all_within(
            table,
            &[
                ("profile", &self.profile, -2e6, 2e6),
                ("pressure_correlation", &[correlation], -1.0, 1.0),
                ("pressure_means", &self.pressure_means, -1e6, 1e6),
                ("pressure_sd", &[self.pressure_sd], 0.0, 1e6),
            ],
        )?;
        self.memory.validate(table)?;
        self.gap.validate("intraday_prices.gap")?;
        let classes = self.gap.quantiles.len();
        has_length(table, "pressure_means", &self.pressure_means, classes)
    }
}

impl EnergyPriceSettings {
    #[inline]
    pub(super) fn both(&self) -> [&DirectionPriceSettings; 2] {
        [&self.up, &self.down]
    }

    pub(in crate::series) fn validate(&self) -> Result<(), SourceError> {
        self.up.validate("energy_prices.up")?;
        self.down.validate("energy_prices.down")
    }
}

impl DirectionPriceSettings {
    const MAX_POINTS: usize = 32;

    fn validate(&self, table: &str) -> Result<(), SourceError> {
        let points = self.intraday_prices.len();
        if !(1..=Self::MAX_POINTS).contains(&points) {
            let message = format!("must have 1 to {} values", Self::MAX_POINTS);
            let key = format!("{table}.intraday_prices");
            return Err(SourceError::setting(key, message));
        }
        self.rest.validate(&format!("{table}.rest"))?;
        has_length(table, "prices", &self.prices, points)?;
        let classes = self.rest.quantiles.len();
        has_length(table, "empty_shares", &self.empty_shares, classes)?;
        all_within(
            table,
            &[
                ("intraday_prices", &self.intraday_prices, -1e6, 1e6),
                ("prices", &self.prices, -1e7, 1e7),
                ("day_ahead_share", &[self.day_ahead_share], -2.0, 2.0),
                ("empty_shares", &self.empty_shares, 0.0, 1.0),
            ],
        )?;
        rising(table, "intraday_prices", &self.intraday_prices)?;
        self.memory.validate(table)
    }
}

impl FcrResultSettings {
    /// Ladders whose bids all have the block's price.
    pub(super) fn as_ladders(&self) -> CapacityLadders {
        CapacityLadders {
            weekday_prices: self.weekday_prices,
            weekend_prices: self.weekend_prices,
            log_sd: self.log_sd,
            fast_days: self.fast_days,
            slow_days: self.slow_days,
            slow_share: self.slow_share,
            common_share: self.common_share,
            lowest_ratio: 1.0,
            marginal_ratios: [1.0; SHAPES],
            ratio_correlation: 0.0,
            changes: None,
        }
    }

    pub(in crate::series) fn validate(&self) -> Result<(), SourceError> {
        let table = "fcr_results";
        all_within(table, &[("demand_mw", &[self.demand_mw], 1e-3, 1e6)])?;
        self.as_ladders().validate(table)
    }
}

impl FcrActivationSettings {
    pub(in crate::series) fn validate(&self) -> Result<(), SourceError> {
        let table = "fcr_activation";
        has_length(table, "profile", &self.profile, QUARTERS)?;
        all_within(
            table,
            &[
                ("profile", &self.profile, -1.0, 1.0),
                ("sd", &[self.sd], 0.0, 1.0),
            ],
        )?;
        self.memory.validate(table)
    }
}
