//! The transitions that a learner has seen.

use crate::random::Key;

/// Long training forgets the oldest transitions beyond this many.
pub(super) const CAPACITY: usize = 400_000;

/// Stands for the choice of a head that had nothing to offer, and so had no effect.
pub(super) const IDLE: u16 = u16::MAX;

/// A table that grows by rows.
#[derive(Default)]
pub(super) struct Table<T> {
    pub width: usize,
    pub values: Vec<T>,
}

impl<T: Copy> Table<T> {
    fn push(&mut self, row: &[T]) {
        self.width = row.len();
        self.values.extend_from_slice(row);
    }

    fn forget(&mut self, rows: usize) {
        self.values.drain(..rows * self.width);
    }

    pub fn row(&self, index: usize) -> &[T] {
        &self.values[index * self.width..][..self.width]
    }
}

/// One step, as its seat saw it.
pub(super) struct Transition<'a> {
    pub observation: &'a [f32],
    /// One for each head.
    pub choices: &'a [u16],
    /// The profit in euros: one number, or one for each direction.
    pub rewards: &'a [f32],
    /// What was published after the step, and did not depend on the bids.
    pub luck: &'a [f32],
    /// Empty where the future is not valued.
    pub next_observation: &'a [f32],
}

#[derive(Default)]
pub(super) struct Memory {
    pub observations: Table<f32>,
    pub choices: Table<u16>,
    pub rewards: Table<f32>,
    pub luck: Table<f32>,
    pub next_observations: Table<f32>,
    len: usize,
}

impl Memory {
    pub fn push(&mut self, transition: &Transition) {
        if self.len == CAPACITY {
            self.forget(CAPACITY / 10);
        }
        self.observations.push(transition.observation);
        self.choices.push(transition.choices);
        self.rewards.push(transition.rewards);
        self.luck.push(transition.luck);
        self.next_observations.push(transition.next_observation);
        self.len += 1;
    }

    /// Drops the oldest `count` transitions.
    fn forget(&mut self, count: usize) {
        self.observations.forget(count);
        self.choices.forget(count);
        self.rewards.forget(count);
        self.luck.forget(count);
        self.next_observations.forget(count);
        self.len -= count;
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// A transition's index. With `recent`, its chance grows in proportion to the index.
    pub fn draw(&self, key: Key, recent: bool) -> usize {
        let first = key.below(self.len);
        if recent {
            first.max(key.at(0).below(self.len))
        } else {
            first
        }
    }
}
