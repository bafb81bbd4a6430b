//! Pictures of an environment while a learner plays it.
//!
//! A step only notes its actions on a [`Reel`]. A picture plays them again on a copy of the
//! episode, so that it changes no result, and costs nothing until somebody asks for it.

mod awards;
mod known;
mod reel;
mod rewards;
mod scene;
mod terminal;

pub use reel::Reel;
pub use rewards::RewardCurve;
pub use scene::{Scene, Viewer};
