//! The rules of the market.

mod imbalance;
mod scarcity;

pub use imbalance::{ImbalancePrices, ImbalancePricing};
pub use scarcity::{Position, Scarcity};
