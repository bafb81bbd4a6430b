//! Random numbers as a pure function of where they are used.
//!
//! A draw is the hash of a path such as (seed, slot, episode, purpose, time). No draw depends on
//! another having been made, so a changed bid cannot change the weather, and threads cannot change
//! anything. The hash is SplitMix64's finaliser, written out here because stored recordings and
//! snapshots need its output to stay the same for good.

use serde::{Deserialize, Serialize};

/// What a stream is for. The numbers are part of every result, and never change.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    Price = 1,
    Imbalance = 2,
    /// Which days of a replayed series an episode gets.
    Resampling = 3,
    CapacityTies = 4,
    EnergyTies = 5,
    /// The volumes of voluntary bidders.
    Availability = 6,
    RandomCapacityBids = 7,
    RandomEnergyBids = 8,
    /// The episodes, exploration and initial weights of the reference agent.
    Training = 9,
    /// The episodes that a policy is scored on.
    Evaluation = 10,
    /// The episodes that baselines are searched on.
    Search = 11,
    /// The series of a second zone.
    Zone = 12,
    RandomFcrBids = 14,
    /// The generated bids of the listed market.
    Ladders = 20,
    /// The generated intraday prices, energy prices and FCR.
    CrossMarket = 21,
}

/// A point in the tree of random streams.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Key(u64);

const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

/// SplitMix64's finaliser, for one number or for a vector of them.
macro_rules! mixed {
    ($value:expr, $times:ident) => {{
        let x = $value;
        let x = (x ^ (x >> 30)).$times(0xbf58_476d_1ce4_e5b9_u64);
        let x = (x ^ (x >> 27)).$times(0x94d0_49bb_1331_11eb_u64);
        x ^ (x >> 31)
    }};
}
pub(crate) use mixed;

impl Key {
    pub const fn new(seed: u64) -> Self {
        Self(seed).at(0)
    }

    /// The key that has these [`Key::bits`].
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    /// The child for a slot, an episode, a time or a unit.
    #[inline]
    #[must_use]
    pub const fn at(self, index: u64) -> Self {
        Self(mixed!(
            self.0.wrapping_add(Self::stride(index)),
            wrapping_mul
        ))
    }

    /// What a child adds to its parent's bits before they are mixed.
    #[inline]
    pub(crate) const fn stride(index: u64) -> u64 {
        index.wrapping_add(1).wrapping_mul(GOLDEN_GAMMA)
    }

    #[inline]
    #[must_use]
    pub const fn purpose(self, purpose: Purpose) -> Self {
        self.at(u64::MAX - 1 - purpose as u64)
    }

    #[inline]
    pub const fn bits(self) -> u64 {
        self.0
    }

    /// Uniform in [0, 1).
    #[inline]
    pub fn uniform(self) -> f64 {
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Uniform in `0..count`.
    #[inline]
    pub const fn below(self, count: usize) -> usize {
        ((self.0 as u128 * count as u128) >> 64) as usize
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn a_seed_gives_splitmix64s_published_first_output() {
        assert_eq!(Key::new(0).bits(), 0xe220_a839_7b1d_cdaf);
    }

    #[test]
    fn neighbouring_seeds_and_slots_share_no_stream() {
        let keys: HashSet<Key> = (0..200)
            .flat_map(|seed| (0..200).map(move |slot| Key::new(seed).at(slot)))
            .collect();
        assert_eq!(keys.len(), 200 * 200);
    }
}
