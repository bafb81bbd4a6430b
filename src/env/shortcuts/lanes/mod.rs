//! Stepping eight environments at once, each in one lane of a vector.
//!
//! The auctions of a market of plants are worked out for all lanes together, on one vector for each
//! field of each unit. The episodes keep their plain layout, so snapshots and forks know nothing
//! of lanes. Bids that have no rule here are made by the plain rules, one lane at a time.

mod capacity;
mod energy;
mod kernel;
mod merit_order;
mod numbers;
mod offers;

pub(in crate::env) use kernel::{Kernel, kernel};
pub(in crate::env) use numbers::LANES;
