//! The rules of the market, as pure functions.
//!
//! A day ahead the grid operator reserves [`capacity`], up and down. In real time it activates
//! energy in [`MeritOrder`] to cancel each quarter-hour's imbalance. Capacity prices are in €/MW/h
//! and energy prices in €/MWh. A downward energy price is what the bidder pays.

pub(crate) mod capacity;
mod coupling;
mod direction;
mod energy;
mod forecast;
mod imbalance;
mod ladder;
mod merit_order;
mod pricing_period;
mod pro_rata;
mod profit;
mod scarcity;
mod settlement;
mod storage;
mod unit;
mod zone;

pub use capacity::{Award, CapacityClearing, CapacityRules};
pub use coupling::{Coupling, Dispatch};
pub use direction::Direction;
pub use energy::{Activation, Bidding, EnergyRules, Quarter};
pub use forecast::Forecast;
pub use imbalance::{ImbalancePrices, ImbalancePricing, ImbalanceRules};
pub use ladder::{Ladder, Rung, Taken};
pub use merit_order::{Bid, Cut, MeritOrder, NEGLIGIBLE_MW, Offer, Pricing, Ties};
pub(crate) use pricing_period::PricingPeriod;
pub use pro_rata::ActivationRule;
pub use profit::{Accounting, Profit};
pub use scarcity::{Scarcity, ScarcityRules};
pub use settlement::{Settlement, UnitSettlement};
pub(crate) use storage::Call;
pub use storage::{Charge, Storage, StorageOutcome, StorageRules};
pub use unit::{Margins, Unit};
pub use zone::{Location, Zone};

pub const QUARTERS_PER_DAY: usize = 96;
pub const QUARTER_HOURS: f64 = 0.25;

/// The energy gate closes 25 minutes before delivery, when the two quarter-hours before it have
/// not ended.
pub const UNSEEN_QUARTERS: usize = 2;

/// One instruction, where `f64::max` takes several to pass over a NaN bound.
#[inline(always)]
fn at_least(value: f64, low: f64) -> f64 {
    if value > low { value } else { low }
}

#[inline(always)]
fn clip(value: f64, low: f64, high: f64) -> f64 {
    let raised = at_least(value, low);
    if raised < high { raised } else { high }
}
