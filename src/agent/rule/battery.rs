//! What a policy keeps of the battery that it was trained for.

use serde::{Deserialize, Serialize};

use crate::market::{FcrRules, Storage};
use crate::scenario::{Settings, StorageSettings, UnitSettings};

/// A policy file holds this, in the keys of a scenario file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Battery {
    capacity_mw: f64,
    storage: StorageSettings,
    endurance_hours: f64,
    fcr: FcrRules,
}

impl Battery {
    /// `None` for a plant.
    pub fn of(unit: &UnitSettings, settings: &Settings) -> Option<Self> {
        Some(Self {
            capacity_mw: unit.capacity_mw,
            storage: unit.storage.clone()?,
            endurance_hours: settings.storage.endurance_hours,
            fcr: settings.fcr.unwrap_or_default(),
        })
    }

    /// Whether a scenario could have it.
    pub fn is_possible(&self) -> bool {
        let storage = self.storage();
        let [low, high] = storage.window_mwh;
        let amounts = [
            storage.power_mw,
            storage.charge_mw,
            storage.wear_eur_per_mwh,
            storage.endurance_hours,
            storage.fcr.power_mw_per_mw,
            storage.fcr.energy_mwh_per_mw,
            self.storage.cycles_per_day.unwrap_or(0.0),
        ];
        amounts.iter().all(|&amount| amount >= 0.0)
            && (0.0 <= low && low < high && high <= storage.energy_mwh)
            && (0.0 < self.storage.efficiency && self.storage.efficiency <= 1.0)
    }

    pub fn storage(&self) -> Storage {
        (self.storage).of_unit(0, self.capacity_mw, self.endurance_hours, self.fcr)
    }
}
