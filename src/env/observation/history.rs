//! What an episode remembers for its observations.

use serde::{Deserialize, Serialize};

use crate::market::{Award, Quarter, Settlement, UNSEEN_QUARTERS};

pub(in crate::env) const KNOWN_DAYS: usize = 7;
pub(in crate::env) const KNOWN_QUARTERS: usize = 4;

/// Puts `value` first, and drops the oldest.
#[inline]
fn push<T: Copy, const N: usize>(latest_first: &mut [T; N], value: T) {
    latest_first.copy_within(..N - 1, 1);
    latest_first[0] = value;
}

/// One capacity product's mean prices on the last days, the latest first. Where nothing was bought,
/// and before the episode, capacity and energy prices are 0.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::env) struct PastPrices {
    pub day_ahead: [f32; KNOWN_DAYS],
    pub capacity: [[f32; KNOWN_DAYS]; 2],
    energy: [[f32; KNOWN_DAYS + 1]; 2],
}

impl PastPrices {
    pub fn add_day(&mut self, day_ahead: f64, capacity: [f64; 2], energy: [f64; 2]) {
        push(&mut self.day_ahead, day_ahead as f32);
        for side in 0..2 {
            push(&mut self.capacity[side], capacity[side] as f32);
            push(&mut self.energy[side], energy[side] as f32);
        }
    }

    /// Yesterday's energy is still being delivered at the capacity gate closure.
    pub fn known_energy(&self, side: usize) -> &[f32] {
        &self.energy[side][1..]
    }

    pub fn values(&self) -> impl Iterator<Item = &f32> {
        let others = self
            .capacity
            .as_flattened()
            .iter()
            .chain(self.energy.as_flattened());
        self.day_ahead.iter().chain(others)
    }
}

/// A unit's capacity bid for the same product yesterday.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::env) struct PastBid {
    pub price: f32,
    pub offered_mw: f32,
    pub awarded_mw: f32,
}

impl From<Award> for PastBid {
    fn from(award: Award) -> Self {
        Self {
            price: award.bid_price as f32,
            offered_mw: award.offered_mw as f32,
            awarded_mw: award.awarded_mw as f32,
        }
    }
}

/// The activated MW (negative downward) and their mean price, the latest quarter-hour first.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::env) struct PastQuarters([[f32; 2]; UNSEEN_QUARTERS + KNOWN_QUARTERS]);

impl PastQuarters {
    #[inline]
    pub fn add(&mut self, quarter: &Quarter) {
        let mw = quarter
            .direction
            .map_or(0.0, |d| d.sign() * quarter.activated_mw);
        push(&mut self.0, [mw as f32, quarter.mean_price() as f32]);
    }

    /// Those that ended before gate closure.
    #[inline]
    pub fn known(&self) -> &[[f32; 2]] {
        &self.0[UNSEEN_QUARTERS..]
    }

    pub fn values(&self) -> &[f32] {
        self.0.as_flattened()
    }
}

/// A zone's adder, the imbalance price of a long party, and its exports, the latest first.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::env) struct PastSettlements([[f32; 3]; UNSEEN_QUARTERS + KNOWN_QUARTERS]);

impl PastSettlements {
    pub fn add(&mut self, settlement: &Settlement) {
        let Settlement {
            adder,
            imbalance_prices,
            export_mw,
            ..
        } = *settlement;
        push(
            &mut self.0,
            [adder, imbalance_prices.long, export_mw].map(|value| value as f32),
        );
    }

    /// Those that ended before gate closure.
    pub fn known(&self) -> &[[f32; 3]] {
        &self.0[UNSEEN_QUARTERS..]
    }

    pub fn values(&self) -> &[f32] {
        self.0.as_flattened()
    }
}
