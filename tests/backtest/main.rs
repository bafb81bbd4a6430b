//! Backtests, the bids of a real gate, and what makes two scores comparable.

mod bids;
mod commands;
mod intervals;
mod scorecard;
mod support;
