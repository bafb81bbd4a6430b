//! What a built-in bidder knows when it bids.

use crate::market::{EnergyRules, Margins, Unit};

/// About one unit, at the capacity gate closure.
pub(crate) struct CapacityView<'a> {
    pub unit: &'a Unit,
    pub margins: Margins,
    /// Yesterday's mean prices for the product, where the episode keeps them.
    pub last_prices: [f64; 2],
}

/// At the energy gate closure.
pub(crate) struct EnergyView<'a> {
    pub rules: &'a EnergyRules,
    /// The product's day-ahead price, or its forecast where bids are made a day ahead.
    pub known_price: f64,
    pub weekday: u8,
    /// The start of the product.
    pub quarter: usize,
}
