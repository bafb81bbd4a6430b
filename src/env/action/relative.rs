//! Relative actions: numbers in [-1, 1] that mean prices around true cost, and shares of a range.

use std::f64::consts::LN_10;

use crate::market::{Direction, Margins, Unit};

/// The energy price at 1 is ten times the cost upward, and minus ten times it downward (Elba 2020,
/// appendix B). These are the logarithms of 10 and 12.
const GROWTH: [f64; 2] = [LN_10, 2.484_906_649_788_000_4];
const WIDEST: [f64; 2] = [9.0, 11.0];

/// A small offer has an enormous cost for each MW, and could set the marginal price with it. Its
/// price is therefore scaled by the cost at this share of the range, at least.
const LEAST_COSTED_SHARE: f64 = 0.3;

#[inline]
pub(super) fn share(value: f64) -> f64 {
    (value + 1.0) / 2.0
}

pub(super) fn from_share(mw: f64, range_mw: f64) -> f64 {
    if range_mw > 0.0 {
        2.0 * mw / range_mw - 1.0
    } else {
        1.0
    }
}

/// The capacity price at 0.
#[inline]
pub(super) fn capacity_cost(unit: &Unit, margins: Margins, direction: Direction, mw: f64) -> f64 {
    unit.opportunity_cost(
        margins,
        direction,
        mw.max(LEAST_COSTED_SHARE * unit.flex_mw()),
    )
}

#[inline]
pub(super) fn capacity_price(value: f64, cost: f64, span: f64) -> f64 {
    (cost + value * cost.max(span)).max(0.0)
}

#[inline]
pub(super) fn energy_price(value: f64, direction: Direction, cost: f64, span: f64) -> f64 {
    let side = direction.index();
    let markup = match value {
        ..=0.0 => value,
        1.0.. => WIDEST[side],
        _ => libm::exp(value * GROWTH[side]) - 1.0,
    };
    cost + direction.sign() * cost.abs().max(span) * markup
}

/// The value that gives this energy price, or the nearest that there is.
pub(super) fn from_energy_price(price: f64, direction: Direction, cost: f64, span: f64) -> f64 {
    if price == cost {
        return 0.0;
    }
    let markup = direction.sign() * (price - cost) / cost.abs().max(span);
    let value = if markup < 0.0 {
        markup
    } else {
        libm::log1p(markup) / GROWTH[direction.index()]
    };
    value.clamp(-1.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_a_span_prices_have_the_papers_ranges() {
        let prices = |direction| [-1.0, 0.0, 1.0].map(|a| energy_price(a, direction, 40.0, 0.0));
        assert_eq!(prices(Direction::Up), [0.0, 40.0, 400.0]);
        assert_eq!(prices(Direction::Down), [80.0, 40.0, -400.0]);
        assert_eq!(
            [-1.0, 0.0, 1.0].map(|a| capacity_price(a, 6.0, 0.0)),
            [0.0, 6.0, 12.0]
        );
    }

    #[test]
    fn a_span_lets_a_cheap_unit_bid_high() {
        let halfway = energy_price(0.5, Direction::Down, 1.0, 10.0);
        assert!((halfway - (1.0 - 10.0 * (12_f64.sqrt() - 1.0))).abs() < 1e-9);
        assert!((from_energy_price(halfway, Direction::Down, 1.0, 10.0) - 0.5).abs() < 1e-12);
        assert_eq!(
            [-1.0, 1.0].map(|a| capacity_price(a, 2.0, 10.0)),
            [0.0, 12.0]
        );
    }
}
