//! What a policy keeps of the battery that it was trained for.

use serde::{Deserialize, Serialize};

use crate::market::{FcrRules, Storage};

/// A policy file holds this, so its fields stay as they are.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Battery {
    power_mw: f64,
    charge_mw: f64,
    energy_mwh: f64,
    window_mwh: [f64; 2],
    one_way_efficiency: f64,
    wear_eur_per_mwh: f64,
    endurance_hours: f64,
    fcr_energy_mwh_per_mw: f64,
    pub cycles_per_day: Option<f64>,
}

impl Battery {
    pub fn of(storage: &Storage) -> Self {
        Self {
            power_mw: storage.power_mw,
            charge_mw: storage.charge_mw,
            energy_mwh: storage.energy_mwh,
            window_mwh: storage.window_mwh,
            one_way_efficiency: storage.one_way_efficiency,
            wear_eur_per_mwh: storage.wear_eur_per_mwh,
            endurance_hours: storage.endurance_hours,
            fcr_energy_mwh_per_mw: storage.fcr.energy_mwh_per_mw,
            cycles_per_day: (storage.cycles).map(|limit| limit.daily_mwh / storage.energy_mwh),
        }
    }

    /// Whether a scenario could have it.
    pub fn is_possible(&self) -> bool {
        let [low, high] = self.window_mwh;
        let amounts = [
            self.power_mw,
            self.charge_mw,
            self.wear_eur_per_mwh,
            self.endurance_hours,
            self.fcr_energy_mwh_per_mw,
            self.cycles_per_day.unwrap_or(0.0),
        ];
        amounts.iter().all(|&amount| amount >= 0.0)
            && (0.0 <= low && low < high && high <= self.energy_mwh)
            && (0.0 < self.one_way_efficiency && self.one_way_efficiency <= 1.0)
    }

    /// As much of the unit as the arithmetic of its charge needs.
    pub fn storage(&self) -> Storage {
        Storage {
            index: 0,
            power_mw: self.power_mw,
            charge_mw: self.charge_mw,
            energy_mwh: self.energy_mwh,
            window_mwh: self.window_mwh,
            one_way_efficiency: self.one_way_efficiency,
            yields: Storage::yields_at(self.one_way_efficiency),
            wear_eur_per_mwh: self.wear_eur_per_mwh,
            initial_mwh: self.window_mwh[0],
            endurance_hours: self.endurance_hours,
            cycles: None,
            fcr: FcrRules {
                energy_mwh_per_mw: self.fcr_energy_mwh_per_mw,
                ..FcrRules::default()
            },
        }
    }
}
