//! From the times that rows write to the intervals that they stand for.

pub(super) mod clock;
pub(super) mod edges;
pub(super) mod steps;
pub(super) mod times;
