//! Everything that a server holds, and one method for each call.

mod batches;
mod bid_lists;
mod creation;
mod holdings;
mod lookup;
mod pictures;
mod recorded;
mod registry;
mod restart;
mod scenarios;
mod series;
mod status;
#[cfg(test)]
mod tests;
mod uploads;

pub use holdings::DefaultSeries;
pub(super) use holdings::Handlers;
