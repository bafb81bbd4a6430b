//! A limit on cycles, as a price on each MWh that leaves the store.
//!
//! The programme is solved at eight such prices at once. Its value falls with the price by the MWh
//! that it expects to use, so the eight values show which price just uses up an allowance.

use std::ops::{Add, Mul, Sub};

const COUNT: usize = 8;
/// In €/MWh, where trades cost [`USUAL_TRADE_PRICE`].
const PRICES: [f64; COUNT] = [0.0, 15.0, 32.0, 52.0, 76.0, 110.0, 170.0, 400.0];
const USUAL_TRADE_PRICE: f64 = 70.0;

/// A number at each of the prices. The compiler makes one vector instruction of each operation.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(32))]
pub(super) struct ByCyclePrice([f32; COUNT]);

/// A price between two of the eight.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct CyclePrice {
    below: usize,
    share_above: f64,
}

impl ByCyclePrice {
    /// The prices themselves, for a market in which trades cost about so much.
    pub fn prices(trade_price: f64) -> Self {
        let scale = (1.0 + trade_price.abs() / USUAL_TRADE_PRICE) / 2.0;
        Self(PRICES.map(|price| (price * scale) as f32))
    }

    #[inline(always)]
    pub fn all(value: f32) -> Self {
        Self([value; COUNT])
    }

    #[inline(always)]
    fn with(mut self, other: Self, operation: impl Fn(f32, f32) -> f32) -> Self {
        let mut at = 0;
        while at < COUNT {
            self.0[at] = operation(self.0[at], other.0[at]);
            at += 1;
        }
        self
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.with(other, |a, b| if a > b { a } else { b })
    }

    /// Each value becomes the least of those up to its own price.
    pub fn least_so_far(mut self) -> Self {
        for at in 1..COUNT {
            self.0[at] = self.0[at].min(self.0[at - 1]);
        }
        self
    }

    pub fn least(self) -> f32 {
        self.least_so_far().0[COUNT - 1]
    }

    pub fn at(self, price: CyclePrice) -> f64 {
        let [below, above] = [price.below, price.below + 1].map(|at| f64::from(self.0[at]));
        below + price.share_above * (above - below)
    }

    /// The price at which a programme with these values expects to use `allowance_mwh`.
    pub fn price_that_uses(self, allowance_mwh: f64, prices: Self) -> CyclePrice {
        // The use between two prices is taken to be that of their middle.
        let used_mwh = |step: usize| {
            f64::from(self.0[step] - self.0[step + 1])
                / f64::from(prices.0[step + 1] - prices.0[step])
        };
        let last = COUNT - 2;
        let step = (0..last - 1).find(|&step| used_mwh(step + 1) <= allowance_mwh);
        let step = step.unwrap_or(last - 1);
        let fall_mwh = (used_mwh(step) - used_mwh(step + 1)).max(1e-6);
        let place = step as f64 + 0.5 + (used_mwh(step) - allowance_mwh) / fall_mwh;
        let place = place.clamp(0.0, (COUNT - 1) as f64);
        let below = (place as usize).min(last);
        CyclePrice {
            below,
            share_above: place - below as f64,
        }
    }
}

impl Add for ByCyclePrice {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.with(other, |a, b| a + b)
    }
}

impl Sub for ByCyclePrice {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.with(other, |a, b| a - b)
    }
}

impl Mul<f32> for ByCyclePrice {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        self.with(Self::all(factor), |a, b| a * b)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_price_of_a_cycle_is_the_gain_of_the_last_one_that_is_allowed() {
        // Gains lie evenly from 100 to 0 €/MWh over 100 MWh, so a price of p leaves 100 - p of them.
        let prices = ByCyclePrice::prices(USUAL_TRADE_PRICE);
        let values = ByCyclePrice(prices.0.map(|price| (100.0 - price).max(0.0).powi(2) / 2.0));
        let price = |mwh| prices.at(values.price_that_uses(mwh, prices));
        for (allowance_mwh, expected) in [(80.0, 20.0), (60.0, 40.0), (40.0, 60.0)] {
            assert!((price(allowance_mwh) - expected).abs() < 1.0);
        }
        assert_eq!([price(200.0), price(f64::INFINITY)], [0.0; 2]);
        assert!(price(0.0) >= 100.0);
    }
}
