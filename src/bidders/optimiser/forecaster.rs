//! What the optimiser asks of the future. Times are those of the [`Desk`](crate::bidders::Desk).

use std::ops::Range;

use crate::market::{Direction, Storage};

pub(super) trait Forecaster {
    /// Each energy product that starts in these quarter-hours.
    fn products(&self, storage: &Storage, quarters: Range<usize>) -> Vec<Product>;

    /// The state of charge after the activations that were not over at the gate, if it is known.
    fn charge_mwh(&self, storage: &Storage) -> Option<f64>;

    /// Prices to ask for `mw` of the capacity product that is bid for, the lowest first, each with
    /// its chance to win. It is empty if nothing is known.
    fn capacity_prices(&self, direction: Direction, mw: f64) -> Vec<Chance>;

    /// Equally likely prices of the FCR block that is bid for, in €/MW.
    fn fcr_prices(&self) -> Vec<f64>;

    /// The share of what the programme finds that aFRR costs in other markets, which is really lost.
    fn afrr_cost_share(&self) -> f64;
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Chance {
    pub price: f64,
    pub chance: f64,
}

/// What one energy product may bring.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Product {
    /// The prices of a trade. The unit sees which it is before it trades.
    pub trade_prices: [Chance; TRADE_PRICES],
    /// Up and down.
    pub activations: [Activations; 2],
}

pub(super) const TRADE_PRICES: usize = 4;
pub(super) const LENGTHS: usize = 4;
pub(super) const BIDS: usize = 5;

/// What an offer of energy in one direction may bring.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Activations {
    /// The lengths that an activation can have, in hours of the whole offer, the shortest first.
    pub hours: [f64; LENGTHS],
    /// The prices to choose from. One that is not needed stays at its default.
    pub bids: [BidOutcome; BIDS],
    /// Whether they are certain, so that the best of them can be bid as it is.
    pub is_certain: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct BidOutcome {
    /// The bid's price, as a cost to the operator.
    pub cost: f64,
    /// Of each length.
    pub chances: [f64; LENGTHS],
    /// What the operator is expected to pay for each MW that is offered.
    pub eur_per_mw: f64,
}

impl Product {
    pub fn mean_trade_price(&self) -> f64 {
        let prices = self.trade_prices.iter();
        prices.map(|it| it.chance * it.price).sum()
    }
}

impl BidOutcome {
    /// The expected value of something that depends on the activation's length.
    pub fn mean(&self, by_length: [f64; LENGTHS]) -> f64 {
        let terms = self.chances.iter().zip(by_length);
        terms.map(|(chance, value)| chance * value).sum()
    }
}
