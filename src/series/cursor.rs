//! An episode's place in its series.

use serde::{Deserialize, Serialize};

use super::calendar::PAST_DAYS;
use super::noise::State;
use crate::random::{Key, Purpose};

/// An episode's place in a [`Source`](super::Source).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cursor {
    pub(crate) key: Key,
    /// Today's stream of imbalances.
    pub(crate) imbalance_key: Key,
    pub(crate) days_begun: u64,
    /// Today's place in the cycle of real days, or in the week if there are none.
    pub(crate) day: usize,
    pub(crate) price: State,
    pub(crate) imbalance: State,
    #[serde(skip)]
    pub(crate) market: MarketState,
    /// The state of the generated intraday prices, energy prices and FCR. Empty where no rule reads
    /// any of them.
    #[serde(skip)]
    pub(crate) drivers: Box<[f64]>,
}

impl Cursor {
    /// A stream's key for today.
    pub(super) fn today(&self, purpose: Purpose) -> Key {
        let day = self.days_begun.wrapping_add(PAST_DAYS as u64);
        self.key.purpose(purpose).at(day)
    }
}

/// Where the generated capacity prices stand. Without a listed bidder it stays at its default.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct MarketState {
    /// Yesterday's fast and slow noise, by direction and 4-hour block.
    pub levels: [[[f32; 2]; 6]; 2],
    /// What today adds to it is drawn from this.
    pub key: Key,
    /// Whether today's first auction has been held, so that a new seed leaves `key` as it is.
    pub is_settled: bool,
}

impl Default for MarketState {
    fn default() -> Self {
        Self {
            levels: Default::default(),
            key: Key::new(0),
            is_settled: false,
        }
    }
}

impl MarketState {
    pub(super) fn is_possible(&self) -> bool {
        let parts = self.levels.as_flattened().as_flattened();
        parts.iter().all(|part| part.abs() < 1e3)
    }
}
