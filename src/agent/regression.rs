//! The regression of one network on Bellman targets.
//!
//! Most of a step's profit is luck: a large imbalance pays a hundred times an ordinary one. So the
//! targets are first fitted by a *hindsight* network, which is also told the imbalance that
//! followed. The Q-network, which is not, is then fitted to the hindsight network's values for all
//! actions at once. The imbalance does not depend on the bids, so this has the expectation of a
//! regression on the targets themselves, with far less noise.

use super::heads::{Head, Heads};
use super::memory::{IDLE, Memory};
use super::network::{Network, Pass};
use super::optimiser::{Optimiser, Rates};
use super::q_function::Scaler;
use super::tuning::TUNING;
use crate::random::Key;

pub(super) const MINIBATCH: usize = 128;
/// The steps of one Q-iteration, for which the targets' network is frozen.
const STEPS_OF_AN_ITERATION: usize = 40;

/// What a fit reads.
pub(super) struct Problem<'a> {
    pub memory: &'a Memory,
    pub heads: &'a Heads,
    pub observations: &'a Scaler,
    pub luck: Scaler,
    /// Both directions' rewards have their own mean and one scale.
    pub reward_means: Vec<f32>,
    pub reward_factor: f32,
    pub discount: f32,
    /// Whether recent transitions count for more.
    pub recent: bool,
    /// The share of the full learning rate that the fit starts with.
    pub pace: f32,
}

impl Problem<'_> {
    /// Which of a transition's rewards a head is credited with.
    fn credit(&self, head: Head) -> usize {
        head.bid % self.reward_means.len()
    }
}

pub(super) struct Regression {
    q: Optimiser,
    hindsight: Optimiser,
}

impl Regression {
    pub fn new(problem: &Problem, key: Key) -> Self {
        let observed = problem.observations.means.len();
        let outputs = problem.heads.coefficients() + problem.reward_means.len();
        let optimiser = |inputs, hidden, key| {
            Optimiser::new(
                Network::new(&[inputs, hidden, hidden, outputs], key),
                MINIBATCH,
            )
        };
        Self {
            q: optimiser(observed, TUNING.q_width, key.at(0)),
            hindsight: optimiser(
                observed + problem.luck.means.len(),
                TUNING.hindsight_width,
                key.at(1),
            ),
        }
    }

    pub fn network(&self) -> &Network {
        &self.q.network
    }

    /// Returns the hindsight network's mean squared error, in units of the rewards' variance.
    pub fn fit(&mut self, problem: &Problem, steps: usize, key: Key) -> f64 {
        let mut frozen = self.q.network.clone();
        let mut next = Pass::new(&frozen, MINIBATCH);
        let mut squares = 0.0;
        for step in 0..steps {
            let key = key.at(step as u64);
            let rows: [usize; MINIBATCH] =
                std::array::from_fn(|row| problem.memory.draw(key.at(row as u64), problem.recent));
            if problem.discount > 0.0 && step % STEPS_OF_AN_ITERATION == 0 {
                frozen.clone_from(&self.q.network);
            }
            let targets = targets(problem, &rows, &frozen, &mut next);
            self.load(problem, &rows);
            squares += self.find_errors(problem, &rows, &targets);
            let left = problem.pace * (1.0 - step as f32 / steps as f32);
            let slowed = |rates: Rates| Rates {
                learning: left * rates.learning,
                ..rates
            };
            self.hindsight.step(slowed(TUNING.hindsight_rates));
            self.q.step(slowed(TUNING.q_rates));
        }
        squares / (steps * MINIBATCH * problem.reward_means.len()) as f64
    }

    fn load(&mut self, problem: &Problem, rows: &[usize]) {
        for (row, &index) in rows.iter().enumerate() {
            let observed = self.q.pass.input(row);
            problem
                .observations
                .apply(problem.memory.observations.row(index), observed);
            let (known, luck) = self.hindsight.pass.input(row).split_at_mut(observed.len());
            known.copy_from_slice(observed);
            problem.luck.apply(problem.memory.luck.row(index), luck);
        }
        self.q.forward();
        self.hindsight.forward();
    }

    /// Fills in both networks' output gradients, and returns the sum of squared errors.
    fn find_errors(&mut self, problem: &Problem, rows: &[usize], targets: &[[f32; 2]]) -> f64 {
        let heads = problem.heads;
        let first_value = heads.coefficients();
        let mut squares = 0.0;
        for (row, (&index, target)) in rows.iter().zip(targets).enumerate() {
            let (fitted, slopes) = self.hindsight.pass.output(row);
            let (q, q_slopes) = self.q.pass.output(row);
            let choices = heads.all().iter().zip(problem.memory.choices.row(index));
            let active = choices.filter(|(_, choice)| **choice != IDLE);

            let mut errors = [0.0; 2];
            for (credit, value) in fitted[first_value..].iter().enumerate() {
                errors[credit] = value - target[credit];
            }
            for (&head, &choice) in active.clone() {
                let terms = heads.waves(head, choice).iter().zip(&fitted[head.offset..]);
                errors[problem.credit(head)] += terms.map(|(a, b)| a * b).sum::<f32>();
            }
            squares += f64::from(errors[0] * errors[0] + errors[1] * errors[1]);

            slopes.fill(0.0);
            q_slopes.fill(0.0);
            for (credit, output) in (first_value..fitted.len()).enumerate() {
                slopes[output] = errors[credit];
                // Only a Bellman target reads the state's value.
                if problem.discount > 0.0 {
                    q_slopes[output] = q[output] - fitted[output];
                }
            }
            for (&head, &choice) in active {
                let error = errors[problem.credit(head)];
                let waves = heads.waves(head, choice).iter().zip(heads.powers(head));
                for (output, (wave, power)) in (head.offset..).zip(waves) {
                    slopes[output] = error * wave;
                    q_slopes[output] = (q[output] - fitted[output]) * power;
                }
            }
        }
        squares
    }
}

/// Each transition's reward, plus the discounted value of the best action after it.
fn targets(
    problem: &Problem,
    rows: &[usize; MINIBATCH],
    frozen: &Network,
    next: &mut Pass,
) -> [[f32; 2]; MINIBATCH] {
    let Problem { memory, heads, .. } = problem;
    let mut targets = rows.map(|index| {
        let mut target = [0.0; 2];
        let rewards = memory.rewards.row(index).iter().zip(&problem.reward_means);
        for (target, (reward, mean)) in target.iter_mut().zip(rewards) {
            *target = (reward - mean) * problem.reward_factor;
        }
        target
    });
    if problem.discount > 0.0 {
        for (row, &index) in rows.iter().enumerate() {
            problem
                .observations
                .apply(memory.next_observations.row(index), next.input(row));
        }
        frozen.forward(next);
        let mut values = Vec::new();
        for (row, target) in targets.iter_mut().enumerate() {
            let outputs = next.output(row).0;
            for (target, value) in target.iter_mut().zip(&outputs[heads.coefficients()..]) {
                *target += problem.discount * value;
            }
            for &head in heads.all() {
                let (_, gain) = heads.best(head, outputs, &mut values);
                target[problem.credit(head)] += problem.discount * gain;
            }
        }
    }
    targets
}
