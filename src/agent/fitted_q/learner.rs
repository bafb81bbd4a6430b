//! One seat's learner for one auction: it explores, remembers and is refitted.

use super::regression::Regression;
use super::replay_buffer::{ReplayBuffer, Sample};
use crate::agent::model::cosine_basis::CosineBasis;
use crate::agent::model::heads::Heads;
use crate::agent::model::optimiser::MINIBATCH;
use crate::agent::model::q_function::QFunction;
use crate::agent::model::scaler::Scaler;
use crate::agent::tuning::TUNING;
use crate::random::Key;

pub(super) struct Learner {
    /// It has no network before the first fit.
    pub q: QFunction,
    buffer: ReplayBuffer,
    regression: Regression,
}

impl Learner {
    pub fn new(heads: Heads, features: usize, width: usize, key: Key) -> Self {
        let basis = CosineBasis::new(&heads, TUNING.cosines);
        Self {
            q: QFunction {
                scaler: Scaler::of(std::iter::empty(), features),
                heads,
                networks: Vec::new(),
                basis: None,
                is_mixed: false,
            },
            buffer: ReplayBuffer::default(),
            regression: Regression::new(features, basis, width, key),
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
    pub fn fit(&mut self, samples: Vec<Sample>, passes: f64, rate_share: f32, key: Key) -> f64 {
        let steps = (passes * samples.len() as f64 / MINIBATCH as f64).ceil() as usize;
        self.buffer.add_turn(samples);
        let observations = self.buffer.samples().map(|sample| &*sample.observation);
        self.q.scaler = Scaler::of(observations, self.q.scaler.means.len());
        let error = (self.regression).fit(&self.buffer, &self.q.scaler, steps, rate_share, key);
        self.q.networks = vec![self.regression.network()];
        error
    }
}
