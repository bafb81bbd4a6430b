//! Fitted Q-iteration, the reference agent (Elba 2020 section 4.3.3, Elba 2021 section 3.3.1).
//!
//! A seat has a capacity learner and an energy learner, which share its profit and train in turns.
//! Each explores epsilon-greedily, remembers its transitions, and is refitted to their Bellman
//! targets. [`train`] gives a [`FittedPolicy`], which bids greedily and can be stored.

mod file;
mod heads;
mod learner;
mod memory;
mod network;
mod optimiser;
mod policy;
mod progress;
mod q_function;
mod regression;
mod rollout;
mod schedule;
mod training;
mod tuning;

pub use policy::{FittedPolicy, Market, Policies, PolicyError};
pub(crate) use progress::Meter;
pub use progress::{Cancelled, Progress, Watcher, unwatched};
pub(crate) use training::held_out;
pub use training::{CurvePoint, SeatTraining, TrainError, TrainOptions, Training, train};
