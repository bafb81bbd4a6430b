//! What a strategy that runs a battery may ask at a gate. It is what a seat observes, and no more.
//!
//! Times are quarter-hours or hours from the midnight before the gate, so tomorrow starts at 96.

use crate::market::{BidSizes, Direction, EnergyRules, Pricing, StorageRules, TradingCost};

pub(crate) trait Desk {
    fn rules(&self) -> DeskRules;

    fn energy_rules(&self) -> &EnergyRules;

    fn storage_rules(&self) -> &StorageRules;

    /// The start of the next energy product.
    fn now(&self) -> usize;

    /// The start of the product that is bid for.
    fn product(&self) -> usize;

    /// Of that product. Monday is 0.
    fn weekday(&self) -> u8;

    /// An hour that is not published yet has the price of the same hour on the last day that is.
    fn day_ahead_price(&self, hour: usize) -> f64;

    /// The unit's awards in a quarter-hour, if its auctions have been cleared.
    fn held(&self, quarter: usize) -> Option<Held>;

    /// The last auctions' mean prices for the product that holds a quarter-hour, in €/MW/h, the
    /// latest first. One that is not known is 0.
    fn capacity_prices(&self, quarter: usize, direction: Direction) -> [f32; 7];

    /// The same for their marginal prices, among listed bids.
    fn marginal_capacity_prices(&self, quarter: usize, direction: Direction) -> [f32; 7];

    /// The same for FCR, in €/MW for the block.
    fn fcr_prices(&self, quarter: usize) -> [f32; 7];

    /// What it sees only at an energy gate.
    fn present(&self) -> Option<Present>;
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Present {
    /// Of the next energy product.
    pub trade_price: f64,
    /// By direction, the last quarter-hours that have ended, the latest first.
    pub activations: [[PastActivation; 4]; 2],
}

/// All that the operator activated in one direction of a quarter-hour, and its mean price.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PastActivation {
    pub mw: f64,
    pub price: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct DeskRules {
    pub has_real_gates: bool,
    pub has_intraday: bool,
    /// Whether the rest of the market is given as lists of bids.
    pub is_listed: bool,
    pub capacity_pricing: Pricing,
    /// The length of a capacity product.
    pub block_quarters: usize,
    pub sizes: BidSizes,
    pub trading_cost: TradingCost,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Held {
    pub fcr_mw: f64,
    /// Up and down.
    pub afrr_mw: [f64; 2],
}

/// The latest of some past prices that is known.
pub(crate) fn last_known(latest_first: impl IntoIterator<Item = f32>) -> f64 {
    let mut prices = latest_first.into_iter();
    prices.find(|&price| price != 0.0).map_or(0.0, f64::from)
}
