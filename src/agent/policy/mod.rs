//! Trained policies, and their file.

pub mod detached;
mod file;
pub mod fitted;
mod reseating;
mod training_days;
