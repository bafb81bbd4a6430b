//! Whoever plays some seats from outside.

use crate::agent::Cancelled;

/// One step of some episodes that are played side by side.
pub struct Question<'a> {
    /// The episodes are numbered on from this. One that is played again, with a baseline in a scored
    /// seat, has the same number.
    pub first_episode: u64,
    /// Counted from 0.
    pub step: u64,
    /// The seats that must bid, each with its `[episodes, features]`.
    pub observations: Vec<(&'a str, Vec<f32>)>,
}

pub trait Caller {
    /// For each of the question's seats, its `[episodes, units, 2, components]`.
    fn ask(&mut self, question: Question) -> Result<Vec<Vec<f32>>, Cancelled>;
}
