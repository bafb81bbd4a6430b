//! The states in which a learner has tried actions, and what each gained.

use std::collections::VecDeque;

use crate::agent::tuning::TUNING;
use crate::random::Key;

/// One choice of one head, tried in a fork.
#[derive(Clone, Copy)]
pub(super) struct TriedChoice {
    pub head: u16,
    pub choice: u16,
    /// Its Bellman target in euros, less the mean of the head's attempts in that state.
    pub advantage: f32,
}

pub(super) struct Sample {
    pub observation: Vec<f32>,
    /// Those of one head stand together.
    pub attempts: Vec<TriedChoice>,
}

/// The samples of the last few turns. Older ones were made under other policies.
#[derive(Default)]
pub(super) struct ReplayBuffer {
    samples: VecDeque<Sample>,
    turn_lengths: VecDeque<usize>,
}

impl ReplayBuffer {
    pub fn add_turn(&mut self, samples: Vec<Sample>) {
        self.turn_lengths.push_back(samples.len());
        self.samples.extend(samples);
        if self.turn_lengths.len() > TUNING.remembered_turns {
            let oldest = self.turn_lengths.pop_front().unwrap_or(0);
            self.samples.drain(..oldest);
        }
    }

    pub fn samples(&self) -> impl ExactSizeIterator<Item = &Sample> + Clone {
        self.samples.iter()
    }

    /// Recent samples are likelier. There must be one.
    pub fn draw(&self, key: Key) -> &Sample {
        let draws = (0..TUNING.recency).map(|draw| key.at(draw).below(self.samples.len()));
        &self.samples[draws.max().unwrap_or(0)]
    }
}
