//! Fitted Q-iteration, the reference agent (Elba 2020 section 4.3.3, Elba 2021 section 3.3.1).
//!
//! A seat has a capacity learner and an energy learner, which share its profit and train in turns.
//! Each tries several actions in forks of the states that it meets, and is refitted to their Bellman
//! targets. [`train`] gives a [`FittedPolicy`], which bids greedily and can be stored.

mod driver;
mod enrolment;
mod file;
mod forks;
mod greedy;
mod grid;
mod heads;
mod learner;
mod memory;
mod network;
mod optimiser;
mod options;
mod policy;
mod progress;
mod q_function;
mod regression;
mod scaler;
mod schedule;
mod school;
mod training;
mod training_days;
mod tuning;
mod walk;
mod waves;
mod worth;

pub(crate) use options::held_out;
pub use options::{TrainError, TrainOptions};
pub use policy::{FittedPolicy, Policies, PolicyError};
pub(crate) use progress::Meter;
pub use progress::{Cancelled, Progress, Watcher, unwatched};
pub use schedule::train;
pub use training::{CurvePoint, SeatTraining, Training};
