//! The hyperparameters. The papers give none, so all of these are our own choices.

use super::optimiser::Rates;

pub(super) struct Tuning {
    /// How often a learner is refitted in its turn.
    pub fits_of_a_turn: u32,
    /// The gradient steps of one fit, for each day that was played since the last.
    pub steps_of_a_day: f64,
    /// The last fit of a turn is this many times as long.
    pub last_fit_factor: f64,
    /// Epsilon falls in a straight line to this, over a learner's turns.
    pub last_epsilon: f64,
    /// The share of exploring steps in which all of a seat's units make the same choice.
    pub explore_together: f64,
    /// The share of exploring choices that stay close to the best one.
    pub explore_near: f64,
    /// How many networks are fitted side by side and averaged.
    pub networks: u64,
    pub q_width: usize,
    pub hindsight_width: usize,
    pub q_rates: Rates,
    pub hindsight_rates: Rates,
    /// How far a seat with storage looks ahead: the discount is `exp(-step / this)`.
    pub storage_horizon_hours: f64,
    /// Bellman targets move as they are fitted, so a learner with a discount takes this many times
    /// the steps.
    pub discounted_step_factor: f64,
    /// Its learning rates fall in a straight line to this share, over its turns.
    pub discounted_last_pace: f64,
}

pub(super) const TUNING: Tuning = Tuning {
    fits_of_a_turn: 8,
    steps_of_a_day: 4.0,
    last_fit_factor: 3.0,
    last_epsilon: 0.3,
    explore_together: 0.25,
    explore_near: 0.4,
    networks: 2,
    q_width: 32,
    hindsight_width: 64,
    q_rates: Rates {
        learning: 0.006,
        decay: 0.3,
        input_decay: 0.02,
    },
    hindsight_rates: Rates {
        learning: 0.006,
        decay: 0.1,
        input_decay: 0.01,
    },
    storage_horizon_hours: 2.0,
    discounted_step_factor: 4.0,
    discounted_last_pace: 0.3,
};
