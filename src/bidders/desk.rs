//! What a strategy that runs a battery may ask at a gate. It is what a seat observes, and no more.
//!
//! Times are quarter-hours or hours from the midnight before the gate, so tomorrow starts at 96.

use crate::market::{BidSizes, Direction, Storage, TradingCost};

pub(crate) trait Desk {
    fn rules(&self) -> DeskRules;

    /// The start of the next energy product.
    fn now(&self) -> usize;

    /// The start of the product that is bid for.
    fn product(&self) -> usize;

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

    /// The state of charge after its open trades.
    fn expected_mwh(&self, storage: &Storage) -> f64;

    /// What may still leave the store on the next energy product's day, after its open trades.
    fn expected_allowance_mwh(&self, storage: &Storage) -> f64;
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct DeskRules {
    pub has_real_gates: bool,
    pub has_fcr: bool,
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
