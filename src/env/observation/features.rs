//! The names, units, scales and bounds of observations.

use crate::market::{Storage, Unit};
use crate::scenario::Settings;
use crate::series::Series;

/// An observation holds `value / scale`, clipped to `low..=high`.
#[derive(Clone, Debug, PartialEq)]
pub struct Feature {
    pub name: String,
    pub unit: &'static str,
    pub low: f32,
    pub high: f32,
    pub scale: f32,
}

/// What a feature measures.
#[derive(Clone, Copy)]
pub(super) enum Quantity<'a> {
    Flag,
    /// A sine or a cosine.
    Phase,
    Hour,
    Weekday,
    DayAheadPrice,
    CapacityPrice,
    EnergyPrice,
    /// What the whole system activated.
    SystemMw,
    UnitMw(&'a Unit),
    Charge(&'a Unit),
    /// For a whole block.
    FcrPrice,
    /// Of a storage unit.
    Cycles(&'a Unit),
    /// A column of the user's own, as it was given.
    Given,
}

/// Day-ahead prices are clipped here, in €/MWh. The European auction's limits lie well within.
const DAY_AHEAD_BOUND: f64 = 10_000.0;

/// An overdraft of cycles is clipped here.
const OVERDRAWN_CYCLES: f64 = 10.0;

impl Quantity<'_> {
    pub fn feature(self, name: String, settings: &Settings) -> Feature {
        let energy_limit = settings.energy.price_limit_eur_per_mwh;
        let demand = settings
            .capacity
            .demand_up_mw
            .max(settings.capacity.demand_down_mw)
            .max(1.0);
        let (unit, scale, low, high) = match self {
            Self::Flag => ("", 1.0, 0.0, 1.0),
            Self::Phase => ("", 1.0, -1.0, 1.0),
            Self::Hour => ("h", 24.0, 0.0, 24.0),
            Self::Weekday => ("day", 6.0, 0.0, 6.0),
            Self::DayAheadPrice => ("€/MWh", 50.0, -DAY_AHEAD_BOUND, DAY_AHEAD_BOUND),
            Self::CapacityPrice => (
                "€/MW/h",
                20.0,
                0.0,
                settings.capacity.price_limit_eur_per_mw_h,
            ),
            Self::EnergyPrice => ("€/MWh", 100.0, -energy_limit, energy_limit),
            Self::SystemMw => ("MW", demand / 2.0, -100.0 * demand, 100.0 * demand),
            Self::UnitMw(unit) => {
                let most = unit
                    .storage
                    .as_ref()
                    .map_or(unit.flex_mw(), Storage::swing_mw);
                ("MW", unit.flex_mw(), 0.0, most)
            }
            Self::Charge(unit) => {
                let size = unit
                    .storage
                    .as_ref()
                    .map_or(1.0, |storage| storage.energy_mwh);
                ("MWh", size, 0.0, size)
            }
            Self::FcrPrice => {
                let limit = settings.fcr.unwrap_or_default().price_limit_eur_per_mw;
                ("€/MW", 100.0, 0.0, limit)
            }
            Self::Cycles(unit) => {
                let storage = unit.storage.as_ref();
                let most = storage.and_then(|it| Some(it.cycles?.most_mwh() / it.energy_mwh));
                let most = most.unwrap_or(0.0).max(1.0);
                ("cycles", most, -OVERDRAWN_CYCLES, most)
            }
            Self::Given => ("", 1.0, -Series::MAX_VALUE, Series::MAX_VALUE),
        };
        let [low, high, scale] = [low / scale, high / scale, scale].map(|number| number as f32);
        Feature {
            name,
            unit,
            low,
            high,
            scale,
        }
    }
}
