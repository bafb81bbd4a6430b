//! What a market did, as totals, tables, charts and pages.

mod auction_side;
mod bidder_summary;
mod chart;
pub(crate) mod durations;
mod estimate;
pub mod frame;
mod losses;
mod offers;
pub mod output;
mod page;
mod provenance;
mod run;
mod sides;
mod storage_use;
mod summary;
mod table;
pub(crate) mod text;
mod time_charts;
mod timeline;
mod zones;

pub(crate) use auction_side::AuctionSide;
pub use bidder_summary::{BidderSummary, Bidding};
pub use chart::{BarChart, Chart, LineChart, MeritOrder, Offer, Party};
pub(crate) use chart::{GREY, party_colour};
pub use estimate::Estimate;
pub use page::{Report, STYLES, Section, headline_figures};
pub use provenance::Provenance;
pub use run::{Playback, Played, Trace};
pub use sides::{ByDirection, Symmetric};
pub use storage_use::StorageFigures;
pub use summary::{CapacitySummary, EnergySummary, Summary};
pub use table::{Cell, Table};
pub use zones::ZoneSummary;
