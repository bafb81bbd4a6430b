//! How hard a bidder's stores worked, and how well they kept their awards.

use std::ops::Range;

use serde::Serialize;

use super::text::number;
use crate::env::Outcome;

/// Sums over all of its stores.
#[derive(Clone, Debug, Default)]
pub(crate) struct StorageUse {
    /// Their size times the days played.
    mwh_days: f64,
    drawn_mwh: f64,
    awarded_mwh: f64,
    cut_mwh: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct StorageFigures {
    /// What was taken out of the stores in a day, over their size.
    pub cycles_per_day: f64,
    /// The share of the awarded capacity that they could not sustain.
    pub share_of_awards_cut: f64,
}

impl StorageUse {
    pub(super) fn add(&mut self, outcome: &Outcome, units: Range<usize>) {
        for index in units {
            let Some(storage) = &outcome.scenario.units()[index].storage else {
                continue;
            };
            let unit = outcome.unit(index);
            let discharged_mwh = unit.storage.map_or(0.0, |store| store.discharged_mwh);
            self.mwh_days += storage.energy_mwh * outcome.hours / 24.0;
            self.drawn_mwh += discharged_mwh / storage.one_way_efficiency;
            for (award, activation) in unit.capacity.iter().zip(unit.energy) {
                self.awarded_mwh += award.awarded_mw * outcome.hours;
                self.cut_mwh += activation.cut_mw * outcome.hours;
            }
        }
    }

    /// `None` without a store.
    pub fn figures(&self) -> Option<StorageFigures> {
        (self.mwh_days > 0.0).then(|| StorageFigures {
            cycles_per_day: self.drawn_mwh / self.mwh_days,
            share_of_awards_cut: self.cut_mwh / self.awarded_mwh.max(f64::MIN_POSITIVE),
        })
    }
}

impl StorageFigures {
    pub(crate) fn sentence(&self) -> String {
        format!(
            "Its storage made {} full cycles a day, and could not sustain {}% of its awards.",
            number(self.cycles_per_day, 1),
            number(100.0 * self.share_of_awards_cut, 1)
        )
    }
}
