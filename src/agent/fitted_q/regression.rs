//! The regression of the Q-network on Bellman targets.
//!
//! Most of a step's profit is luck: a large imbalance pays a hundred times an ordinary one. The
//! attempts of one sample had the same luck, so only their differences are fitted.

use super::replay_buffer::{ReplayBuffer, Sample};
use crate::agent::model::cosine_basis::CosineBasis;
use crate::agent::model::network::{Network, dot};
use crate::agent::model::optimiser::{MINIBATCH, Optimiser};
use crate::agent::model::scaler::Scaler;
use crate::agent::tuning::TUNING;
use crate::random::Key;

pub(super) struct Regression {
    basis: CosineBasis,
    optimiser: Optimiser,
    errors: Vec<f32>,
}

impl Regression {
    pub fn new(features: usize, basis: CosineBasis, width: usize, key: Key) -> Self {
        let sizes = [features, width, width, basis.coefficients().max(1)];
        Self {
            optimiser: Optimiser::new(Network::new(&sizes, key)),
            basis,
            errors: Vec::new(),
        }
    }

    /// The network that gives the value of each choice.
    pub fn network(&self) -> Network {
        let mut network = self.optimiser.network.clone();
        if let (Some(last), 1..) = (network.layers.last_mut(), self.basis.coefficients()) {
            *last = self.basis.fold(last);
        }
        network
    }

    /// Returns the mean squared error, in units of the advantages' variance.
    pub fn fit(
        &mut self,
        buffer: &ReplayBuffer,
        scaler: &Scaler,
        steps: usize,
        rate_share: f32,
        key: Key,
    ) -> f64 {
        let attempts = || buffer.samples().flat_map(|sample| &sample.attempts);
        let squares: f64 = attempts().map(|it| f64::from(it.advantage).powi(2)).sum();
        if squares == 0.0 {
            return 0.0;
        }
        let factor = (attempts().count() as f64 / squares).sqrt() as f32;
        let (mut squares, mut count) = (0.0, 0);
        for step in 0..steps {
            let key = key.at(step as u64);
            let rows: [&Sample; MINIBATCH] =
                std::array::from_fn(|row| buffer.draw(key.at(row as u64)));
            for (row, sample) in rows.iter().enumerate() {
                scaler.apply(&sample.observation, self.optimiser.pass.input(row));
            }
            self.optimiser.forward();
            for (row, sample) in rows.iter().enumerate() {
                squares += f64::from(self.find_slopes(row, sample, factor));
                count += sample.attempts.len();
            }
            let left = 1.0 - step as f32 / steps as f32;
            self.optimiser
                .step(TUNING.q_rates.slowed(rate_share * left));
        }
        squares / count.max(1) as f64
    }

    /// Fills in one row's output gradients, and returns its sum of squared errors.
    fn find_slopes(&mut self, row: usize, sample: &Sample, factor: f32) -> f32 {
        let (coefficients, slopes) = self.optimiser.pass.output(row);
        slopes.fill(0.0);
        let mut squares = 0.0;
        for attempts in sample.attempts.chunk_by(|a, b| a.head == b.head) {
            let basis = |choice| self.basis.of(attempts[0].head.into(), choice);
            self.errors.clear();
            self.errors.extend(attempts.iter().map(|attempt| {
                let (start, basis) = basis(attempt.choice);
                dot(basis, &coefficients[start..][..basis.len()]) - factor * attempt.advantage
            }));
            let mean = self.errors.iter().sum::<f32>() / attempts.len() as f32;
            for (attempt, error) in attempts.iter().zip(&self.errors) {
                let (error, (start, basis)) = (error - mean, basis(attempt.choice));
                squares += error * error;
                for (slope, cosine) in slopes[start..].iter_mut().zip(basis) {
                    *slope += error * cosine;
                }
            }
        }
        squares
    }
}
