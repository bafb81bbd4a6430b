//! Summaries, evaluation, studies and the report.

mod estimate;
pub mod output;
pub mod report;
mod text;

pub use estimate::Estimate;
