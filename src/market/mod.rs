//! The rules of the market, as pure functions.
//!
//! A day ahead the grid operator reserves [`capacity`], up and down. In real time it activates
//! energy in [`MeritOrder`] to cancel each quarter-hour's imbalance. Capacity prices are in €/MW/h
//! and energy prices in €/MWh. A downward energy price is what the bidder pays.

mod auction;
mod bid_sizes;
mod bounds;
pub(crate) mod capacity;
mod charge;
#[cfg(target_arch = "x86_64")]
mod counting;
mod coupling;
mod cycles;
mod defaults;
mod direction;
pub(crate) mod effect;
mod energy;
mod exchange;
mod fcr;
pub(crate) mod fcr_auction;
mod forecast;
mod headroom;
mod imbalance;
mod intraday;
mod ladder;
mod merit_order;
mod observed_prices;
mod offer;
mod pricing_period;
mod profit;
mod scarcity;
mod settlement;
mod slices;
mod sorting;
mod storage;
mod time;
mod unit;
pub(crate) mod vectors;
mod zone;

pub use auction::{Auction, ByAuction};
pub use bid_sizes::BidSizes;
pub(crate) use bounds::{at_least, at_most, clip};
pub use capacity::{Award, CapacityClearing, CapacityRules};
pub use charge::Charge;
pub use coupling::{Coupling, Dispatch};
pub use cycles::CycleLimit;
pub(crate) use defaults::is_default;
pub use direction::Direction;
pub(crate) use energy::TopUps;
pub use energy::{Activation, ActivationRule, Bidding, EnergyRules, Quarter};
pub(crate) use exchange::Call;
pub use exchange::StorageOutcome;
pub use fcr::{FCR_BLOCK_HOURS, FCR_BLOCKS, FcrRules};
pub use forecast::Forecast;
pub(crate) use headroom::Headroom;
pub use imbalance::{ImbalancePrices, ImbalancePricing, ImbalanceRules};
pub use intraday::{IntradayRules, TradingCost};
pub use ladder::{Ladder, Rung, Taken};
pub use merit_order::{Cut, MeritOrder, NEGLIGIBLE_MW, Pricing, Ties};
pub use observed_prices::shifts_to;
pub use offer::{Bid, Offer};
pub(crate) use pricing_period::PricingPeriod;
pub use profit::{Accounting, Profit};
pub use scarcity::{Scarcity, ScarcityRules};
pub use settlement::{Settlement, UnitSettlement};
pub use slices::{SLICES, slices_of};
pub use storage::{CutPenalty, Storage, StorageRules};
pub use time::{
    CAPACITY_GATE, DAY_AHEAD_RESULT, FCR_GATE, Gates, QUARTER_HOURS, QUARTERS_PER_DAY,
    UNSEEN_QUARTERS,
};
pub use unit::{Margins, Unit};
pub use zone::{Location, Zone};
