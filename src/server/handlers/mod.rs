//! Everything that a server holds, and one method for each call.

mod batches;
mod creation;
mod holdings;
mod lookup;
mod registry;
mod scenarios;
mod series;
mod state_dir;
mod status;
#[cfg(test)]
mod tests;
mod uploads;

pub use holdings::DefaultSeries;
pub(super) use holdings::Handlers;
pub(super) use state_dir::StateDir;
