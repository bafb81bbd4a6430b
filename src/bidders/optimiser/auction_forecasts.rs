//! Forecasts of the auctions for FCR and aFRR capacity, from the past week's results.
//!
//! They are regressions on the logarithms of prices, so they hold at any price level.

use super::forecaster::Chance;
use crate::bidders::desk::Desk;
use crate::market::{Direction, QUARTERS_PER_DAY};

/// The safe price for capacity, as the logarithm of a multiple of the last mean price, is this
/// constant plus a share of each term of [`capacity_prices`].
const SAFE_PRICE: f64 = -0.10;
const TERM_SHARES: [f64; 7] = [0.35, 0.16, 0.23, -0.33, 0.21, 0.23, -0.06];
/// Steps from the safe price in multiples of its uncertainty, each with its chance to win.
const STEPS: [(f64, f64); 11] = [
    (-1.5, 0.999),
    (-0.7, 0.994),
    (-0.35, 0.985),
    (0.0, 0.967),
    (0.25, 0.93),
    (0.5, 0.87),
    (1.0, 0.666),
    (1.5, 0.469),
    (2.0, 0.33),
    (3.0, 0.206),
    (4.5, 0.119),
];
/// That uncertainty is a constant, and shares of the last margin and of the distance to the week.
const UNCERTAINTY: [f64; 3] = [0.08, 0.2, 0.1];
/// A wider margin between the mean and the marginal price comes from a few stray bids.
const WIDEST_MARGIN: f64 = 0.7;
/// The hours in which the sun makes downward capacity dear, above all at weekends.
const SUNNY_HOURS: std::ops::Range<usize> = 8..20;

/// The price of FCR returns this share of the way to the week's mean.
const FCR_RETURN: f64 = 0.32;
/// The errors of its logarithm, at eight evenly spaced quantiles.
const FCR_ERRORS: [f64; 8] = [-0.35, -0.18, -0.10, -0.04, 0.03, 0.08, 0.17, 0.41];

/// The logarithms of the past prices that are known, the latest first.
struct Week(Vec<f64>);

impl Week {
    fn of(prices: [f32; 7]) -> Option<Self> {
        let known = prices.into_iter().filter(|&price| price > 0.0);
        let logs: Vec<f64> = known.map(|price| libm::log(price.into())).collect();
        (!logs.is_empty()).then_some(Self(logs))
    }

    fn last(&self) -> f64 {
        self.0[0]
    }

    fn mean_above_last(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.0.len() as f64 - self.last()
    }

    /// From each day to the next, the latest first.
    fn changes(&self) -> impl Iterator<Item = f64> {
        self.0.windows(2).map(|days| days[0] - days[1])
    }

    fn mean_change(&self) -> f64 {
        self.changes().map(f64::abs).sum::<f64>() / (self.0.len() - 1).max(1) as f64
    }
}

pub(super) fn capacity_prices(desk: &dyn Desk, direction: Direction) -> Vec<Chance> {
    let quarter = desk.product();
    let Some(week) = Week::of(desk.capacity_prices(quarter, direction)) else {
        return Vec::new();
    };
    let marginal = Week::of(desk.marginal_capacity_prices(quarter, direction));
    let margin = marginal.map_or(0.0, |it| {
        (it.last() - week.last()).clamp(0.0, WIDEST_MARGIN)
    });
    let fcr = Week::of(desk.fcr_prices(quarter));
    let fcr_rise = fcr.map_or(0.0, |it| (-it.mean_above_last()).clamp(-1.0, 1.0));
    let weekend_change = match desk.weekday() {
        5 => 1.0,
        0 => -1.0,
        _ => 0.0,
    };
    let is_down = direction == Direction::Down;
    let is_sunny = SUNNY_HOURS.contains(&(quarter % QUARTERS_PER_DAY / 4));
    let only = |applies: bool, term: f64| if applies { term } else { 0.0 };
    let terms = [
        margin,
        week.changes().next().unwrap_or(0.0).min(0.0),
        week.mean_above_last(),
        week.mean_change(),
        only(is_down, fcr_rise),
        only(is_down && is_sunny, weekend_change),
        only(!is_down, weekend_change),
    ];
    let shares = terms.iter().zip(TERM_SHARES);
    let safe = week.last() + SAFE_PRICE + shares.map(|(term, share)| term * share).sum::<f64>();
    let uncertainty =
        UNCERTAINTY[0] + UNCERTAINTY[1] * margin + UNCERTAINTY[2] * week.mean_above_last().abs();
    let chance = |(step, chance): (f64, f64)| Chance {
        price: libm::exp(safe + step * uncertainty),
        chance,
    };
    STEPS.map(chance).to_vec()
}

pub(super) fn fcr_prices(desk: &dyn Desk) -> Vec<f64> {
    let Some(week) = Week::of(desk.fcr_prices(desk.product())) else {
        return Vec::new();
    };
    let likely = week.last() + FCR_RETURN * week.mean_above_last();
    FCR_ERRORS.map(|error| libm::exp(likely + error)).to_vec()
}
