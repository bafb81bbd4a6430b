//! How hard a bidder's stores worked, and how well they kept their awards.

use std::iter::Sum;
use std::ops::Range;

use serde::{Serialize, Serializer};

use super::auction_side::{AuctionSide, Local, ROUNDING_MW};
use super::text::number;
use crate::env::Outcome;
use crate::scenario::Scenario;

/// Sums over all of its stores. It serialises as its [`StorageFigures`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StorageUse {
    /// Their size times the days played.
    mwh_days: f64,
    pub(super) drawn_mwh: f64,
    /// Of all reserves. A symmetric one counts once.
    awarded_mwh: f64,
    pub(super) cut_mwh: f64,
    hours: f64,
    hours_with_a_cut: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct StorageFigures {
    /// What was taken out of the stores in a day, over their size.
    pub cycles_per_day: f64,
    /// The share of the awarded capacity that they could not sustain.
    pub share_of_awards_cut: f64,
    /// The share of all quarter-hours in which any award was cut.
    pub share_of_quarter_hours_cut: f64,
}

/// Whether a scenario has any of the rules of a battery's further markets. Only then do its frames
/// and CSV files have their figures, so that those of the others stay as they are.
pub(super) fn is_cross_market(scenario: &Scenario) -> bool {
    let mut stores = scenario.units().iter().filter_map(|it| it.storage.as_ref());
    scenario.source().reads().any() || stores.any(|store| store.cycles.is_some())
}

/// The MWh that a unit's store gave up in a product, which is what counts towards its cycles.
pub(super) fn drawn_mwh(outcome: &Outcome, unit: usize) -> f64 {
    let storage = outcome.scenario.units()[unit].storage.as_ref();
    let both = storage.zip(outcome.unit(unit).storage);
    both.map_or(0.0, |(storage, store)| {
        store.discharged_mwh / storage.one_way_efficiency
    })
}

impl StorageUse {
    pub(crate) fn add(&mut self, outcome: &Outcome, units: Range<usize>) {
        let (local, mut has_cut) = (Local::home(outcome), false);
        for index in units {
            let Some(storage) = &outcome.scenario.units()[index].storage else {
                continue;
            };
            self.mwh_days += storage.energy_mwh * outcome.hours / 24.0;
            self.drawn_mwh += drawn_mwh(outcome, index);
            for side in AuctionSide::all().filter(|side| !side.is_energy()) {
                let cut_mw = outcome.cut_mw(side.auction, index)[side.direction.index()];
                self.awarded_mwh += local.award(side, index).awarded_mw * outcome.hours;
                self.cut_mwh += cut_mw * outcome.hours;
                has_cut |= cut_mw > ROUNDING_MW;
            }
        }
        self.hours += outcome.hours;
        self.hours_with_a_cut += f64::from(has_cut) * outcome.hours;
    }

    pub(super) fn is_none(&self) -> bool {
        self.mwh_days <= 0.0
    }

    /// `None` without a store.
    pub fn figures(&self) -> Option<StorageFigures> {
        (!self.is_none()).then(|| StorageFigures {
            cycles_per_day: self.drawn_mwh / self.mwh_days,
            share_of_awards_cut: self.cut_mwh / self.awarded_mwh.max(f64::MIN_POSITIVE),
            share_of_quarter_hours_cut: self.hours_with_a_cut / self.hours,
        })
    }
}

impl Sum for StorageUse {
    fn sum<I: Iterator<Item = Self>>(periods: I) -> Self {
        periods.fold(Self::default(), |all, it| Self {
            mwh_days: all.mwh_days + it.mwh_days,
            drawn_mwh: all.drawn_mwh + it.drawn_mwh,
            awarded_mwh: all.awarded_mwh + it.awarded_mwh,
            cut_mwh: all.cut_mwh + it.cut_mwh,
            hours: all.hours + it.hours,
            hours_with_a_cut: all.hours_with_a_cut + it.hours_with_a_cut,
        })
    }
}

impl Serialize for StorageUse {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.figures().serialize(serializer)
    }
}

impl StorageFigures {
    /// The shares of the awards and of the quarter-hours that were cut.
    pub(super) fn cuts(&self) -> [String; 2] {
        let shares = [self.share_of_awards_cut, self.share_of_quarter_hours_cut];
        shares.map(|share| format!("{}%", number(100.0 * share, 1)))
    }

    pub(super) fn cut_cards(&self) -> [(&'static str, String); 2] {
        let [by_volume, by_time] = self.cuts();
        [
            ("Awards cut, by volume", by_volume),
            ("Quarter-hours with a cut", by_time),
        ]
    }

    pub(crate) fn sentence(&self) -> String {
        let ([by_volume, by_time], cycles) = (self.cuts(), number(self.cycles_per_day, 1));
        format!(
            "Its storage made {cycles} full cycles a day, and could not sustain {by_volume} of its \
             awards by volume. It had a cut in {by_time} of the quarter-hours."
        )
    }
}
