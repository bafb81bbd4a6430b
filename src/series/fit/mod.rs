//! Fits the generators to real data.

mod all;
mod capacity;
mod cross_market;
mod energy;
mod moments;
mod tools;

pub use all::{BidFit, Fit, fit};
