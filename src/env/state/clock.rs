//! Where an episode stands in time, and so which step is next.

use super::part::Part;
use crate::env::config::Task;
use crate::env::setup::Setup;
use crate::market::{Auction, QUARTERS_PER_DAY};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Clock {
    /// Counted from 0.
    pub day: u32,
    pub weekday: u8,
    /// The start of the next energy product.
    pub quarter: usize,
    /// How many of today's capacity steps are done.
    pub sealed_products: usize,
}

impl Clock {
    #[inline]
    pub fn next(&self, setup: &Setup) -> Auction {
        let sealed_quarters = self.sealed_products.saturating_mul(setup.block_quarters);
        let waits_for_bids = match setup.task {
            Task::Energy => false,
            Task::Joint => sealed_quarters < QUARTERS_PER_DAY,
            Task::Capacity | Task::Interleaved => sealed_quarters <= self.quarter,
        };
        if waits_for_bids {
            Auction::Capacity
        } else {
            Auction::Energy
        }
    }

    /// The quarter-hour of the day in which the next step's product starts.
    #[inline]
    pub fn next_quarter(&self, setup: &Setup) -> usize {
        match self.next(setup) {
            Auction::Capacity => self.sealed_products * setup.block_quarters,
            Auction::Energy => self.quarter,
        }
    }

    /// Whether the next step ends the episode.
    #[inline]
    pub fn is_last_step(&self, setup: &Setup) -> bool {
        let length = match setup.task {
            Task::Capacity => setup.block_quarters,
            _ if self.next(setup) == Auction::Capacity => return false,
            _ => setup.product_quarters,
        };
        self.day + 1 == setup.settings().days && self.quarter + length == QUARTERS_PER_DAY
    }

    /// A quarter-hour of today, counted from the episode's start.
    #[inline]
    pub fn time(&self, quarter: usize) -> u64 {
        u64::from(self.day) * QUARTERS_PER_DAY as u64 + quarter as u64
    }

    pub fn end_day(&mut self) {
        self.day = self.day.saturating_add(1);
        (self.quarter, self.sealed_products) = (0, 0);
    }

    fn is_at_a_step(&self, setup: &Setup) -> bool {
        let product = setup.product_at(self.quarter);
        match (setup.task, self.next(setup)) {
            (Task::Energy, _) => self.sealed_products == 0,
            (Task::Joint, Auction::Capacity) => self.quarter == 0,
            (Task::Joint, Auction::Energy) => self.sealed_products == setup.capacity_products(),
            (_, Auction::Capacity) => {
                self.sealed_products == product && setup.starts_product(self.quarter)
            }
            (Task::Interleaved, Auction::Energy) => self.sealed_products == product + 1,
            (Task::Capacity, Auction::Energy) => false,
        }
    }
}

impl Part for Clock {
    fn start(&mut self, _: &Setup) {
        *self = Self::default();
    }

    fn heap_bytes(&self) -> usize {
        0
    }

    fn is_possible(&self, setup: &Setup) -> bool {
        self.day <= setup.settings().days
            && self.weekday < 7
            && self.quarter < QUARTERS_PER_DAY
            && self.quarter.is_multiple_of(setup.product_quarters)
            && self.is_at_a_step(setup)
    }
}
