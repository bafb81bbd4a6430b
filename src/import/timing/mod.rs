//! From the times that rows write to the intervals that they stand for.

mod clock;
mod edges;
pub(super) mod slots;
pub(super) mod steps;
pub(super) mod times;
