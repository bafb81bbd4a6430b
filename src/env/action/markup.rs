//! A battery's relative energy prices under real gates, which stand around the price of a trade.
//!
//! The intraday price is what its energy fetches elsewhere in that quarter-hour, and it moves by
//! hundreds of euros within a day. A markup on it means the same at noon and in the evening.

use crate::market::Direction;

/// A value `v` above 0 asks `SPAN * (exp(GROWTH * v) - 1)` €/MWh more, which is 20,000 at 1. Below
/// 0 the markup keeps the slope that it has there, down to -300.
const SPAN: f64 = 50.0;
const GROWTH: f64 = 6.0;

/// The energy price of a relative value, before the price limit.
#[inline]
pub(super) fn price(value: f64, direction: Direction, trade_price: f64) -> f64 {
    let spans = match value {
        ..=0.0 => GROWTH * value,
        _ => libm::expm1(GROWTH * value),
    };
    trade_price + direction.sign() * SPAN * spans
}

/// The relative value that asks so many €/MWh more than a trade would, or the nearest that there is.
#[inline]
pub(crate) fn value_of_markup(markup: f64) -> f64 {
    let exponent = match markup / SPAN {
        spans @ ..=0.0 => spans,
        spans => libm::log1p(spans),
    };
    (exponent / GROWTH).clamp(-1.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_markup_raises_an_upward_price_and_lowers_a_downward_one() {
        let prices = |way| [-1.0, -0.1, 0.0, 0.1, 1.0].map(|it| price(it, way, 80.0).round());
        assert_eq!(prices(Direction::Up), [-220.0, 50.0, 80.0, 121.0, 20_201.0]);
        assert_eq!(
            prices(Direction::Down),
            [380.0, 110.0, 80.0, 39.0, -20_041.0]
        );
    }

    #[test]
    fn every_markup_within_reach_has_its_value() {
        for markup in [-300.0, -12.5, 0.0, 0.01, 70.0, 15_000.0] {
            let asked = price(value_of_markup(markup), Direction::Up, 0.0);
            assert!((asked - markup).abs() < 1e-6, "{asked} for {markup}");
        }
        assert_eq!([-1e3, 1e5].map(value_of_markup), [-1.0, 1.0]);
    }
}
