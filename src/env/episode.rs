//! The state of one environment.

use super::setup::Setup;
use super::state::{MarketState, Memories, Part};

/// Only the [`Game`](super::Game) that started it can play it.
#[derive(Clone, Debug, PartialEq)]
pub struct Episode {
    pub(crate) market: MarketState,
    pub(crate) memories: Memories,
}

impl Episode {
    /// Counted from 0.
    pub fn day(&self) -> u32 {
        self.market.clock.day
    }

    /// How many quarter-hours it has delivered.
    pub fn delivered_quarters(&self) -> usize {
        let clock = &self.market.clock;
        clock.time(clock.quarter) as usize
    }

    /// Of the right size, before its series are drawn.
    pub(crate) fn blank(setup: &Setup) -> Self {
        let (market, memories) = Default::default();
        let mut blank = Self { market, memories };
        blank.start(setup);
        blank
    }
}

impl Part for Episode {
    fn start(&mut self, setup: &Setup) {
        self.market.start(setup);
        self.memories.start(setup);
    }

    fn heap_bytes(&self) -> usize {
        self.market.heap_bytes() + self.memories.heap_bytes()
    }

    fn is_possible(&self, setup: &Setup) -> bool {
        self.market.is_possible(setup) && self.memories.is_possible(setup)
    }
}
