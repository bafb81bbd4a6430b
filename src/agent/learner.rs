//! One seat's learner for one market: it explores, remembers and is refitted.

use super::heads::Heads;
use super::memory::{Memory, Sample};
use super::optimiser::MINIBATCH;
use super::q_function::QFunction;
use super::regression::Regression;
use super::scaler::Scaler;
use super::tuning::TUNING;
use super::waves::Waves;
use crate::random::Key;

pub(super) struct Learner {
    /// It has no network before the first fit.
    pub q: QFunction,
    memory: Memory,
    regression: Regression,
}

impl Learner {
    pub fn new(heads: Heads, features: usize, width: usize, key: Key) -> Self {
        let waves = Waves::new(&heads, TUNING.spectrum);
        Self {
            q: QFunction {
                scaler: Scaler::of(std::iter::empty(), features),
                heads,
                networks: Vec::new(),
                waves: None,
            },
            memory: Memory::default(),
            regression: Regression::new(features, waves, width, key),
        }
    }

    pub fn has_learned(&self) -> bool {
        !self.q.networks.is_empty()
    }

    /// Makes each head's best choice an epsilon-greedy one. Before the first fit, all are random.
    pub fn explore(&self, choices: &mut [u16], epsilon: f64, key: Key) {
        let heads = &self.q.heads;
        for (index, (&head, choice)) in (0..).zip(heads.all().iter().zip(choices)) {
            if key.at(index).uniform() < epsilon || !self.has_learned() {
                *choice = heads.random(head, key.at(index).at(0));
            }
        }
    }

    /// Refits the network, with `passes` over as many samples as are new. Returns its error.
    pub fn fit(&mut self, samples: Vec<Sample>, passes: f64, pace: f32, key: Key) -> f64 {
        let steps = (passes * samples.len() as f64 / MINIBATCH as f64).ceil() as usize;
        self.memory.add_turn(samples);
        let observations = self.memory.samples().map(|sample| &*sample.observation);
        self.q.scaler = Scaler::of(observations, self.q.scaler.means.len());
        let error = (self.regression).fit(&self.memory, &self.q.scaler, steps, pace, key);
        self.q.networks = vec![self.regression.network()];
        error
    }
}
