//! Summaries, evaluation, studies and the report.

mod durations;
mod estimate;
pub mod evaluation;
pub mod output;
mod records;
pub mod report;
mod run_page;
pub mod study;
mod summary;
mod text;
mod trace;
mod zones;

pub use estimate::Estimate;
pub use summary::{BidderSummary, Bidding, ByDirection, CapacitySummary, EnergySummary, Summary};
pub use trace::{RunError, Trace};
pub use zones::ZoneSummary;
