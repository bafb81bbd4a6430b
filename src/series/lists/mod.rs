//! The operators' published bids: ladders in memory, and their compact encoding.

mod auction;
mod books;
mod builder;
mod coarse;
mod encoding;

pub use auction::{ListsError, Product};
pub use books::{Lists, Page};
pub(super) use books::{WholeDay, WholeDays};
pub use builder::ListsBuilder;
pub(super) use coarse::coarse_rungs;
