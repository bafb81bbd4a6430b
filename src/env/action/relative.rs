//! Relative actions: numbers in [-1, 1] that mean prices around true cost, and shares of a range.

use std::f64::consts::LN_10;

use crate::market::{Direction, Margins, Unit, at_least};
use crate::scenario::Settings;
use crate::series::noise;

/// The energy price at 1 is ten times the cost upward, and minus ten times it downward (Elba 2020,
/// appendix B). These are the logarithms of 10 and 12.
const GROWTH: [f64; 2] = [LN_10, 2.484_906_649_788_000_4];
const WIDEST: [f64; 2] = [9.0, 11.0];

/// A small offer has an enormous cost for each MW, and could set the marginal price with it. Its
/// price is therefore scaled by the cost at this share of the range, at least.
const LEAST_COSTED_SHARE: f64 = 0.3;

/// In €/MW/h. After a day of free capacity, prices are still scaled by this.
const LEAST_ANCHOR: f64 = 1.0;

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

/// What relative prices mean in a scenario.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PriceScale {
    span: f64,
    /// Among listed bids, the capacity and the energy price that 1 reaches: their limits.
    reach: Option<[f64; 2]>,
}

impl PriceScale {
    pub fn of(settings: &Settings) -> Self {
        let limits = [
            settings.capacity.price_limit_eur_per_mw_h,
            settings.energy.price_limit_eur_per_mwh,
        ];
        Self {
            span: settings.actions.span,
            reach: settings.listed().map(|_| limits),
        }
    }

    /// At 0 it is the cost, or among listed bids the product's last `published` mean price.
    #[inline]
    pub(super) fn capacity_price(&self, value: f64, cost: f64, published: f64) -> f64 {
        let Some([limit, _]) = self.reach else {
            return (cost + value * cost.max(self.span)).max(0.0);
        };
        price_around(published, value, limit)
    }

    /// The value whose capacity price is the cost.
    pub(super) fn capacity_value_at_cost(&self, cost: f64, published: f64) -> f64 {
        match self.reach {
            Some(_) => value_of(cost, |value| self.capacity_price(value, cost, published)),
            None => 0.0,
        }
    }

    #[inline(always)]
    pub(in crate::env) fn energy_price(&self, value: f64, direction: Direction, cost: f64) -> f64 {
        let (side, scale) = (direction.index(), at_least(cost.abs(), self.span));
        let mut markup = match value {
            ..=0.0 => value,
            1.0.. => WIDEST[side],
            _ => libm::exp(value * GROWTH[side]) - 1.0,
        };
        if let Some([_, limit]) = self.reach
            && scale > 0.0
        {
            markup *= stretch(
                value,
                (limit - direction.sign() * cost) / (scale * WIDEST[side]),
            );
        }
        cost + direction.sign() * scale * markup
    }

    /// The value that gives this energy price, or the nearest that there is.
    pub(super) fn energy_value(&self, price: f64, direction: Direction, cost: f64) -> f64 {
        if price == cost {
            return 0.0;
        }
        let sign = direction.sign();
        if self.reach.is_some() {
            return value_of(sign * price, |value| {
                sign * self.energy_price(value, direction, cost)
            });
        }
        let markup = sign * (price - cost) / cost.abs().max(self.span);
        let value = if markup < 0.0 {
            markup
        } else {
            libm::log1p(markup) / GROWTH[direction.index()]
        };
        value.clamp(-1.0, 1.0)
    }
}

/// A reserve's price: nothing at -1, the last `published` price at 0, and the `limit` at 1.
#[inline]
pub(super) fn price_around(published: f64, value: f64, limit: f64) -> f64 {
    let anchor = published.max(LEAST_ANCHOR).min(limit);
    anchor * (1.0 + value) * stretch(value, limit / (2.0 * anchor))
}

/// A factor that is 1 up to the value 0, leaves small values their fine steps, and is `most` at 1.
#[inline]
fn stretch(value: f64, most: f64) -> f64 {
    if value > 0.0 && most > 1.0 {
        libm::pow(most, value * value * value)
    } else {
        1.0
    }
}

/// The value at which a rising function reaches `target`, or the nearest end.
fn value_of(target: f64, function: impl Fn(f64) -> f64) -> f64 {
    noise::bisect(-1.0, 1.0, |value| function(value) < target)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn around_cost(span: f64) -> PriceScale {
        PriceScale { span, reach: None }
    }

    #[test]
    fn among_listed_bids_prices_are_anchored_and_reach_the_limits() {
        let reach = Some([1000.0, 15_000.0]);
        let scale = PriceScale { span: 10.0, reach };
        let capacity = [-1.0, -0.5, 0.0, 1.0].map(|a| scale.capacity_price(a, 3.0, 12.0).round());
        assert_eq!(capacity, [0.0, 6.0, 12.0, 1000.0]);
        assert!((scale.capacity_value_at_cost(3.0, 12.0) + 0.75).abs() < 1e-9);
        let energy = |d| [-1.0, 0.0, 1.0].map(|a| scale.energy_price(a, d, 80.0).round());
        assert_eq!(energy(Direction::Up), [0.0, 80.0, 15_000.0]);
        assert_eq!(energy(Direction::Down), [160.0, 80.0, -15_000.0]);
        let price = scale.energy_price(0.6, Direction::Down, 80.0);
        assert!((scale.energy_value(price, Direction::Down, 80.0) - 0.6).abs() < 1e-9);
    }

    #[test]
    fn without_a_span_prices_have_the_papers_ranges() {
        let prices =
            |direction| [-1.0, 0.0, 1.0].map(|a| around_cost(0.0).energy_price(a, direction, 40.0));
        assert_eq!(prices(Direction::Up), [0.0, 40.0, 400.0]);
        assert_eq!(prices(Direction::Down), [80.0, 40.0, -400.0]);
        assert_eq!(
            [-1.0, 0.0, 1.0].map(|a| around_cost(0.0).capacity_price(a, 6.0, 0.0)),
            [0.0, 6.0, 12.0]
        );
    }

    #[test]
    fn a_span_lets_a_cheap_unit_bid_high() {
        let halfway = around_cost(10.0).energy_price(0.5, Direction::Down, 1.0);
        assert!((halfway - (1.0 - 10.0 * (12_f64.sqrt() - 1.0))).abs() < 1e-9);
        assert!(
            (around_cost(10.0).energy_value(halfway, Direction::Down, 1.0) - 0.5).abs() < 1e-12
        );
        assert_eq!(
            [-1.0, 1.0].map(|a| around_cost(10.0).capacity_price(a, 2.0, 0.0)),
            [0.0, 12.0]
        );
    }
}
