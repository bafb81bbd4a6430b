//! The built-in strategies. Each has a file with its capacity bids, its energy bids and its memory,
//! and [`BuiltIn`] calls the one that a bidder follows.

mod battery;
mod cross_market_trader;
mod desk;
mod fixed;
pub(crate) mod fringe;
mod future;
mod optimiser;
pub(crate) mod random;
pub(crate) mod rule_based;
mod steering;
mod strategy;
mod trader;
pub(crate) mod true_cost;
mod view;
mod voluntary;

pub(crate) use desk::{Desk, DeskRules, Held, PastActivation, Present, last_known};
pub(crate) use future::{Future, KnownQuarter};
pub use strategy::Strategy;
pub(crate) use strategy::{BuiltIn, Memory};
pub(crate) use view::{CapacityView, EnergyView};
