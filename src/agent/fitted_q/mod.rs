//! Fitted Q-iteration (Elba 2020 section 4.3.3, Elba 2021 section 3.3.1).
//!
//! A seat has a learner for each auction. They share its profit and train in turns. Each tries
//! several actions in forks of the states that it meets, and is refitted to their Bellman targets.

mod driver;
mod forks;
mod learner;
mod learner_setup;
mod mixed;
mod regression;
mod replay_buffer;
mod rollout;
mod schedule;
mod training_game;
mod value_function;

pub(super) use schedule::train;
