//! Trained policies, and their file.

mod file;
pub mod fitted;
mod training_days;
