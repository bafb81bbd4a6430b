//! Where an episode stands in time, and so which step is next.

use super::part::Part;
use crate::env::schedule::{Day, Step};
use crate::env::setup::Setup;
use crate::market::{Auction, QUARTERS_PER_DAY};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Clock {
    /// Counted from 0.
    pub day: u32,
    pub weekday: u8,
    /// The start of the next energy product.
    pub quarter: usize,
    /// The next step's place in the schedule.
    pub step: usize,
}

impl Clock {
    #[inline(always)]
    pub fn next(&self, setup: &Setup) -> Step {
        setup.schedule.steps[self.step]
    }

    /// Whether the next step ends the episode.
    #[inline]
    pub fn is_last_step(&self, setup: &Setup) -> bool {
        (self.day, self.step) == setup.schedule.last
    }

    /// A quarter-hour of today, counted from the episode's start.
    #[inline]
    pub fn time(&self, quarter: usize) -> u64 {
        u64::from(self.day) * QUARTERS_PER_DAY as u64 + quarter as u64
    }

    /// The episode's day on which a step's product is delivered.
    #[inline]
    pub fn delivery_day(&self, step: Step) -> u32 {
        self.day + u32::from(step.day == Day::Tomorrow)
    }

    /// The day whose pages of awards are today's at a step's gate. The eve of the first day has no
    /// pages, and borrows those of the second, which are still empty.
    #[inline]
    pub fn gate_day(&self, step: Step) -> u32 {
        self.day + u32::from(step.day == Day::First)
    }

    /// The quarter-hours since midnight, unless this is the episode's first day.
    #[inline]
    pub fn since_midnight(&self) -> Option<usize> {
        (self.day > 0).then_some(self.quarter)
    }

    /// Moves to today's next step.
    #[inline]
    pub fn advance(&mut self, setup: &Setup) {
        self.step += 1;
        while !self.next(setup).is_held_on(self.day, setup.settings().days) {
            self.step += 1;
        }
    }

    /// An episode that is over stands at a step that its seats would decide.
    pub fn end_day(&mut self, setup: &Setup) {
        self.day = self.day.saturating_add(1);
        self.quarter = 0;
        self.step = self.first_step(setup);
    }

    fn first_step(&self, setup: &Setup) -> usize {
        match self.day >= setup.settings().days && !setup.has_steps(Auction::Energy) {
            true => 0,
            false => setup.schedule.midnight,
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
        let (days, Some(step)) = (setup.settings().days, setup.schedule.steps.get(self.step))
        else {
            return false;
        };
        let is_reached = match self.day < days {
            true => step.is_held_on(self.day, days),
            false => self.day == days && self.step == self.first_step(setup),
        };
        let quarter = if step.day == Day::First { 0 } else { step.now };
        is_reached && step.is_decided && self.weekday < 7 && self.quarter == usize::from(quarter)
    }
}
