//! One seat's learner for one market: it explores, remembers and is refitted.

use rayon::prelude::*;

use super::heads::Heads;
use super::memory::Memory;
use super::q_function::{QFunction, Scaler, Workspace};
use super::regression::{MINIBATCH, Problem, Regression};
use super::tuning::TUNING;
use crate::random::Key;

/// A small memory is gone through no more often than this in one fit.
const MAX_EPOCHS: usize = 25;

pub(super) struct Learner {
    pub q: QFunction,
    pub memory: Memory,
    pub discount: f32,
    /// Whether rivals learn too, so that old transitions tell less.
    has_learning_rivals: bool,
    regressions: Vec<Regression>,
}

impl Learner {
    pub fn new(heads: Heads, features: usize, discount: f32, has_learning_rivals: bool) -> Self {
        Self {
            q: QFunction {
                scaler: Scaler::of(&[], features),
                heads,
                networks: Vec::new(),
            },
            memory: Memory::default(),
            discount,
            has_learning_rivals,
            regressions: Vec::new(),
        }
    }

    /// Leaves an epsilon-greedy choice for each head in `workspace.choices`.
    ///
    /// A head explores anywhere on its grid, or close to its best choice. Now and then all heads
    /// take the same random choice: units that raise their prices together gain what none of them
    /// would gain alone.
    pub fn explore(&self, observation: &[f32], epsilon: f64, key: Key, workspace: &mut Workspace) {
        let q = &self.q;
        q.choose(observation, workspace);
        let together = key.at(0).uniform() < epsilon * TUNING.explore_together;
        for (index, (&head, choice)) in (2..).zip(q.heads.all().iter().zip(&mut workspace.choices))
        {
            let key_of_head = key.at(index);
            let draw = key_of_head.uniform();
            if together {
                *choice = q.heads.random(head, key.at(1).at(head.bid as u64 % 2));
            } else if draw < epsilon * TUNING.explore_near && !q.networks.is_empty() {
                *choice = q.heads.near(head, *choice, key_of_head);
            } else if draw < epsilon {
                *choice = q.heads.random(head, key_of_head.at(0));
            }
        }
    }

    /// Drops every transition, and keeps the networks.
    pub fn forget(&mut self) {
        self.memory = Memory::default();
    }

    /// Refits the networks, side by side, when the share `done` of the learner's turns has passed.
    /// Returns the regression's error.
    pub fn fit(&mut self, steps: f64, done: f64, key: Key) -> f64 {
        let (steps, pace) = if self.discount > 0.0 {
            let pace = 1.0 + done * (TUNING.discounted_last_pace - 1.0);
            (
                (TUNING.discounted_step_factor * steps) as usize,
                pace as f32,
            )
        } else {
            (steps as usize, 1.0)
        };
        let memory = &self.memory;
        self.q.scaler = Scaler::of(&memory.observations.values, memory.observations.width);
        let rewards = Scaler::of(&memory.rewards.values, memory.rewards.width);
        let varying = rewards
            .factors
            .iter()
            .copied()
            .filter(|&factor| factor > 0.0);
        let problem = Problem {
            memory,
            heads: &self.q.heads,
            observations: &self.q.scaler,
            luck: Scaler::of(&memory.luck.values, memory.luck.width),
            reward_factor: varying.reduce(f32::min).unwrap_or(0.0),
            reward_means: rewards.means,
            discount: self.discount,
            recent: self.has_learning_rivals,
            pace,
        };
        if self.regressions.is_empty() {
            let new = |index| Regression::new(&problem, key.at(0).at(index));
            self.regressions = (0..TUNING.networks).map(new).collect();
        }
        let steps = steps.min((MAX_EPOCHS * memory.len()).div_ceil(MINIBATCH));
        let regressions = self.regressions.par_iter_mut().enumerate();
        let errors: Vec<f64> = regressions
            .map(|(index, regression)| regression.fit(&problem, steps, key.at(1).at(index as u64)))
            .collect();
        self.q.networks = self
            .regressions
            .iter()
            .map(|r| r.network().clone())
            .collect();
        errors.iter().sum::<f64>() / errors.len() as f64
    }
}
