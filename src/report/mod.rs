//! What a market did, as totals, tables, charts and pages.

mod auction_side;
mod chart;
mod csv_file;
pub(crate) mod durations;
mod estimate;
pub mod frame;
mod losses;
mod offers;
pub mod output;
mod page;
mod playback;
mod profit_page;
mod provenance;
mod records;
mod run_page;
mod storage_use;
mod summary;
mod table;
pub(crate) mod text;
mod time_charts;
mod time_page;
mod timeline;
mod trace;
mod zones;

pub(crate) use auction_side::AuctionSide;
pub use chart::{BarChart, Chart, LineChart, MeritOrder, Offer, Party};
pub(crate) use chart::{GREY, party_colour};
pub use estimate::Estimate;
pub use page::{Report, STYLES, Section, headline_figures};
pub use playback::{Playback, Played};
pub use provenance::Provenance;
pub use storage_use::StorageFigures;
pub use summary::{BidderSummary, Bidding, ByDirection, CapacitySummary, EnergySummary, Summary};
pub use table::{Cell, Table};
pub use trace::Trace;
pub use zones::ZoneSummary;
