//! The rules of the market, as pure functions.
//!
//! A day ahead the grid operator reserves [`capacity`], up and down. In real time it activates
//! energy in [`MeritOrder`] to cancel each quarter-hour's imbalance. Capacity prices are in €/MW/h
//! and energy prices in €/MWh. A downward energy price is what the bidder pays.

pub(crate) mod capacity;
mod direction;
mod energy;
mod forecast;
mod imbalance;
mod merit_order;
mod profit;
mod scarcity;
mod storage;
mod unit;

pub use capacity::{Award, CapacityClearing, CapacityRules};
pub use direction::Direction;
pub use energy::{Activation, Bidding, EnergyRules, Quarter};
pub use forecast::Forecast;
pub use imbalance::{ImbalancePrices, ImbalancePricing};
pub use merit_order::{Bid, Cut, MeritOrder, NEGLIGIBLE_MW, Offer, Pricing, Ties};
pub use profit::{Accounting, Profit};
pub use scarcity::{Position, Scarcity};
pub(crate) use storage::Call;
pub use storage::{Charge, Storage, StorageOutcome, StorageRules};
pub use unit::{Margins, Unit};

pub const QUARTERS_PER_DAY: usize = 96;
pub const QUARTER_HOURS: f64 = 0.25;

/// The energy gate closes 25 minutes before delivery, when the two quarter-hours before it have
/// not ended.
pub const UNSEEN_QUARTERS: usize = 2;
