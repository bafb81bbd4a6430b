//! What a built-in bidder knows when it bids.

use crate::market::{EnergyRules, Margins, Unit};

/// About one unit, at the capacity gate closure.
pub(crate) struct CapacityView<'a> {
    pub unit: &'a Unit,
    pub margins: Margins,
    /// Yesterday's mean prices for the product, where the episode keeps them.
    pub last_prices: [f64; 2],
    /// Its award of FCR for the product.
    pub fcr_mw: f64,
}

/// At the energy gate closure.
pub(crate) struct EnergyView<'a> {
    pub rules: &'a EnergyRules,
    /// The product's day-ahead price, or its forecast where bids are made a day ahead.
    pub known_price: f64,
    /// What storage trades the product at.
    pub trade_price: f64,
    pub weekday: u8,
    /// The start of the product.
    pub quarter: usize,
    /// What a trade costs beyond its price.
    pub spread: f64,
    /// The day-ahead prices: today's by hour or quarter-hour, and yesterday's by hour.
    pub today: &'a [f64],
    pub yesterday: &'a [f64; 24],
}

impl EnergyView<'_> {
    /// Over the hours after this one. Yesterday's prices stand in for tomorrow's.
    pub fn mean_price_ahead(&self, hours: usize) -> f64 {
        let (first, each_hour) = (self.quarter / 4 + 1, self.today.len() / 24);
        let today = &self.today[first * each_hour..(first + hours).min(24) * each_hour];
        let tomorrow = &self.yesterday[..(first + hours).saturating_sub(24)];
        (today.iter().sum::<f64>() / each_hour as f64 + tomorrow.iter().sum::<f64>()) / hours as f64
    }
}
