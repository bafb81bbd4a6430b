//! The rules of the market, as pure functions.
//!
//! A day ahead the grid operator reserves [`capacity`], up and down. In real time it activates
//! energy in [`MeritOrder`] to cancel each quarter-hour's imbalance. Capacity prices are in €/MW/h
//! and energy prices in €/MWh. A downward energy price is what the bidder pays.

mod auction;
mod bounds;
pub(crate) mod capacity;
#[cfg(target_arch = "x86_64")]
mod counting;
mod coupling;
mod direction;
mod energy;
mod forecast;
mod headroom;
mod imbalance;
mod ladder;
mod merit_order;
mod offer;
mod pricing_period;
mod profit;
mod scarcity;
mod settlement;
mod sorting;
mod storage;
mod time;
mod unit;
pub(crate) mod vectors;
mod zone;

pub use auction::{Auction, ByAuction};
pub(crate) use bounds::{at_least, clip};
pub use capacity::{Award, CapacityClearing, CapacityRules};
pub use coupling::{Coupling, Dispatch};
pub use direction::Direction;
pub use energy::{Activation, ActivationRule, Bidding, EnergyRules, Quarter};
pub use forecast::Forecast;
pub(crate) use headroom::Headroom;
pub use imbalance::{ImbalancePrices, ImbalancePricing, ImbalanceRules};
pub use ladder::{Ladder, Rung, Taken};
pub use merit_order::{Cut, MeritOrder, NEGLIGIBLE_MW, Pricing, Ties};
pub use offer::{Bid, Offer};
pub(crate) use pricing_period::PricingPeriod;
pub use profit::{Accounting, Profit};
pub use scarcity::{Scarcity, ScarcityRules};
pub use settlement::{Settlement, UnitSettlement};
pub(crate) use storage::Call;
pub use storage::{Charge, Storage, StorageOutcome, StorageRules};
pub use time::{QUARTER_HOURS, QUARTERS_PER_DAY, UNSEEN_QUARTERS};
pub use unit::{Margins, Unit};
pub use zone::{Location, Zone};
