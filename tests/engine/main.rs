//! The market and the environment, through the crate's public interface.

mod actions;
mod batches;
mod batteries;
mod capacity_auction;
mod cross_market;
mod digests;
mod energy_auction;
mod information;
mod invariants;
mod lanes;
mod listed;
mod listed_designs;
mod playthroughs;
mod scenarios;
mod support;
mod warnings;
mod zones;
