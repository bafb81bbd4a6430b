//! The reference agent: its learners, and the policies that they give.
//!
//! [`train`] gives a [`FittedPolicy`], which can be stored, scored, or seated as an opponent.

mod evolution;
mod feature_places;
mod fitted_q;
mod methods;
mod model;
mod options;
mod policy;
mod profits;
mod progress;
mod rule;
mod tasks;
mod training;
mod tuning;

pub(crate) use feature_places::feature_places;
pub use methods::train;
pub(crate) use options::held_out;
pub use options::{TrainError, TrainOptions};
pub use policy::detached::{DetachedPolicy, SeatNames};
pub use policy::fitted::{FittedPolicy, Policies, PolicyError};
pub(crate) use progress::Meter;
pub use progress::{Cancelled, Progress, Watcher, unwatched};
pub(crate) use tasks::task_of;
pub use training::{CurvePoint, SeatTraining, Training};
