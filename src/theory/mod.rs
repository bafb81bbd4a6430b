//! The analytical models. They share no clearing code with the engine, so each tests the other.

pub mod cross_border;
pub mod energy_auction;
pub mod equilibrium;
mod error;
mod offer_curves;

pub use error::TheoryError;
