//! What a market did, as totals, tables, charts and pages.

mod bars;
pub(crate) mod durations;
mod estimate;
mod lines;
mod merit_order;
pub mod output;
mod page;
mod plot;
mod records;
mod run_page;
mod summary;
mod table;
pub(crate) mod text;
mod trace;
mod zones;

pub use bars::BarChart;
pub use estimate::Estimate;
pub use lines::LineChart;
pub use merit_order::{MeritOrder, Offer};
pub use page::{Chart, Report, Section};
pub use summary::{BidderSummary, Bidding, ByDirection, CapacitySummary, EnergySummary, Summary};
pub use table::{Cell, Table};
pub use trace::{RunError, Trace};
pub use zones::ZoneSummary;
