//! Fits the generators of intraday prices, energy prices and FCR.
//!
//! Prices have spikes of a hundred times their usual size, so medians, quantiles and ranks are
//! fitted, and never their moments.

use super::capacity::fit_single_prices;
use super::moments::fit_memory;
use super::tools::{quantile, rank, rounded, sorted};
use crate::series::calendar::QUARTERS;
use crate::series::cross_market::{
    OUTER_SCORE, class_of, interpolate, new_drivers, pressure, record_need,
};
use crate::series::ladders::BLOCKS;
use crate::series::noise::{normal_quantile, normal_share};
use crate::series::{
    Classes, Day, DirectionPriceSettings, FcrActivationSettings, FcrResultSettings,
    IntradaySettings, Memory, Statistics,
};

const QUANTILES: usize = 29;
/// The shares of the day-ahead prices and of the needs at which their classes end.
const PRICE_CLASSES: [f64; 4] = [0.05, 0.3, 0.7, 0.95];
const NEED_CLASSES: [f64; 5] = [0.25, 0.5, 0.72, 0.9, 0.98];
/// Likewise of the intraday prices, for the points of an energy price's curve.
const CURVE_CLASSES: [f64; 9] = [0.003, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.997];
/// A class with fewer values joins its neighbour.
const MIN_CLASS: usize = 20;
/// The noise's memory is matched at one step and at this many.
const LONG_LAG: usize = 8;

fn to_cents(value: f64) -> f64 {
    (value * 100.0).round() / 100.0 + 0.0
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    quantile(&sorted(values), 0.5)
}

/// The edges at some shares of `all`, but for those that leave too few of `known` in a class.
fn edges(all: &[f64], known: &[f64], shares: &[f64]) -> Vec<f64> {
    let (all, mut edges, mut below) = (sorted(all.iter().copied()), Vec::new(), 0);
    for edge in shares.iter().map(|&share| rounded(quantile(&all, share))) {
        let through = known.iter().filter(|&&value| value <= edge).count();
        if through >= below + MIN_CLASS && known.len() >= through + MIN_CLASS {
            edges.push(edge);
            below = through;
        }
    }
    edges
}

/// The values of each class, sorted. `by` has what decides each value's class.
fn by_class(edges: &[f64], by: &[f64], values: &[f64]) -> Vec<Vec<f64>> {
    let of = |class: usize| {
        let own = (by.iter().zip(values)).filter(|(by, _)| class_of(edges, **by) == class);
        sorted(own.map(|(_, &value)| value))
    };
    (0..=edges.len()).map(of).collect()
}

fn class_means(edges: &[f64], by: &[f64], values: &[f64]) -> Vec<f64> {
    let groups = by_class(edges, by, values);
    Vec::from_iter(groups.iter().map(|it| rounded(Statistics::of(it).mean)))
}

/// Each class's quantiles, and the normal noise that would give each value.
fn classes(edges: Vec<f64>, by: &[f64], values: &[f64]) -> (Classes, Vec<f64>) {
    let groups = by_class(&edges, by, values);
    let score =
        |(&by, &value): (&f64, &f64)| normal_quantile(rank(&groups[class_of(&edges, by)], value));
    let scores = by.iter().zip(values).map(score).collect();
    let share =
        |at: usize| normal_share(OUTER_SCORE * (2.0 * at as f64 / (QUANTILES - 1) as f64 - 1.0));
    let quantiles = |group: &Vec<f64>| {
        Vec::from_iter((0..QUANTILES).map(|at| to_cents(quantile(group, share(at)))))
    };
    let quantiles = groups.iter().map(quantiles).collect();
    (Classes { edges, quantiles }, scores)
}

/// `noise` has a value for each quarter-hour, which is NaN where none was observed.
fn memory(noise: &[f64]) -> Memory {
    let at_lag = |lag: usize| {
        let pairs = noise.iter().zip(&noise[lag..]);
        let (earlier, later): (Vec<f64>, Vec<f64>) =
            pairs.filter(|(a, b)| !(*a + *b).is_nan()).unzip();
        Statistics::correlation(&earlier, &later).max(0.0)
    };
    let target = Vec::from_iter((0..=4 * LONG_LAG).map(at_lag));
    fit_memory(&target, 0.25, LONG_LAG)
}

/// A statistic of each quarter-hour of the day, and what it leaves of the values.
fn without_profile(values: &[f64], centre: fn(Vec<f64>) -> f64) -> (Vec<f64>, Vec<f64>) {
    let of = |quarter: usize| {
        centre(
            values[quarter..]
                .iter()
                .step_by(QUARTERS)
                .copied()
                .collect(),
        )
    };
    let profile = Vec::from_iter((0..QUARTERS).map(of));
    let rest = values.iter().zip(profile.iter().cycle());
    let rest = rest.map(|(value, usual)| value - usual).collect();
    (profile, rest)
}

/// Each slice has the quarter-hours of the same whole days.
pub(super) fn fit_intraday(
    intraday: &[f64],
    day_ahead: &[f64],
    net_mw: Option<&[f64]>,
) -> IntradaySettings {
    let gaps = Vec::from_iter(intraday.iter().zip(day_ahead).map(|(a, b)| a - b));
    let (profile, gaps) = without_profile(&gaps, |gaps| to_cents(median(gaps.into_iter())));
    let edges = edges(day_ahead, day_ahead, &PRICE_CLASSES);
    let (gap, mut noise) = classes(edges, day_ahead, &gaps);

    let mut drivers = new_drivers();
    let mut pressures = Vec::from_iter((0..gaps.len()).map(|time| {
        let at_the_gate = pressure(&drivers);
        record_need(&mut drivers, net_mw.map_or(0.0, |net_mw| net_mw[time]));
        at_the_gate
    }));
    // The system is short more often at high prices, which the classes' quantiles already show.
    let pressure_means = class_means(&gap.edges, day_ahead, &pressures);
    for (pressure, &price) in pressures.iter_mut().zip(day_ahead) {
        *pressure -= pressure_means[class_of(&gap.edges, price)];
    }
    let sd = Statistics::of(&pressures).sd;
    let correlation = Statistics::correlation(&noise, &pressures);
    for (noise, pressure) in noise.iter_mut().zip(&pressures) {
        *noise -= correlation * pressure / sd.max(1e-6);
    }
    IntradaySettings {
        profile,
        pressure_correlation: rounded(correlation),
        pressure_means,
        pressure_sd: rounded(sd),
        memory: memory(&noise),
        gap,
    }
}

/// One direction, whose `prices` are NaN where none was observed. `None` if too few were.
pub(super) fn fit_energy_prices(
    prices: &[f64],
    needs_mw: &[f64],
    intraday: &[f64],
    day_ahead: &[f64],
) -> Option<DirectionPriceSettings> {
    let times = Vec::from_iter((0..prices.len()).filter(|&time| !prices[time].is_nan()));
    if times.len() < 10 * MIN_CLASS {
        return None;
    }
    let [paid, need, intraday, day_ahead] = [prices, needs_mw, intraday, day_ahead]
        .map(|values| Vec::from_iter(times.iter().map(|&time| values[time])));
    let need_edges = edges(needs_mw, &need, &NEED_CLASSES);
    let curve_edges = edges(&intraday, &intraday, &CURVE_CLASSES);
    let medians = |edges: &[f64], by: &[f64], values: &[f64]| {
        let groups = by_class(edges, by, values);
        Vec::from_iter(groups.iter().map(|group| to_cents(quantile(group, 0.5))))
    };
    let points = medians(&curve_edges, &intraday, &intraday);

    // The three parts are fitted in turn, each to what the others leave.
    let (mut curve, mut share) = (vec![0.0; points.len()], 0.0);
    let rest = |curve: &[f64], share: f64| {
        let explained =
            |at: usize| interpolate(&points, curve, intraday[at]) + share * day_ahead[at];
        Vec::from_iter((0..paid.len()).map(|at| paid[at] - explained(at)))
    };
    for _ in 0..20 {
        let mut left = rest(&curve, share);
        let of_need = medians(&need_edges, &need, &left);
        for (left, &mw) in left.iter_mut().zip(&need) {
            *left -= of_need[class_of(&need_edges, mw)];
        }
        let steps = medians(&curve_edges, &intraday, &left);
        for (left, &price) in left.iter_mut().zip(&intraday) {
            *left -= interpolate(&points, &steps, price);
        }
        curve = Vec::from_iter(curve.iter().zip(steps).map(|(a, b)| to_cents(a + b)));
        share = rounded(share + robust_slope(&day_ahead, &left)).clamp(-2.0, 2.0);
    }

    let empty = Vec::from_iter(prices.iter().map(|price| f64::from(price.is_nan())));
    let empty_shares = class_means(&need_edges, needs_mw, &empty);
    let (rest, scores) = classes(need_edges, &need, &rest(&curve, share));
    let mut noise = vec![f64::NAN; prices.len()];
    for (&time, score) in times.iter().zip(scores) {
        noise[time] = score;
    }
    Some(DirectionPriceSettings {
        intraday_prices: points,
        prices: curve,
        day_ahead_share: share,
        empty_shares,
        memory: memory(&noise),
        rest,
    })
}

/// The slope of a line through values around 0, of which the outliers are drawn in.
fn robust_slope(xs: &[f64], ys: &[f64]) -> f64 {
    let limit = 2.0 * median(ys.iter().map(|y| y.abs()));
    let ys = Vec::from_iter(ys.iter().map(|y| y.clamp(-limit, limit)));
    Statistics::correlation(xs, &ys) * Statistics::of(&ys).sd / Statistics::of(xs).sd.max(1e-6)
}

/// `prices` and `demand_mw` have the quarter-hours of whole days from `first` on.
pub(super) fn fit_fcr_results(first: Day, prices: &[f64], demand_mw: &[f64]) -> FcrResultSettings {
    let blocks = |day: &[f64]| std::array::from_fn(|block| day[block * QUARTERS / BLOCKS]);
    let days = (first.0..)
        .map(Day)
        .zip(prices.chunks(QUARTERS).map(blocks));
    let fit = fit_single_prices(&Vec::from_iter(days));
    FcrResultSettings {
        demand_mw: rounded(Statistics::of(demand_mw).mean).max(1e-3),
        weekday_prices: fit.weekday_prices,
        weekend_prices: fit.weekend_prices,
        log_sd: fit.log_sd,
        fast_days: fit.fast_days,
        slow_days: fit.slow_days,
        slow_share: fit.slow_share,
        common_share: fit.common_share,
    }
}

/// `shares` are up less down, over the demand.
pub(super) fn fit_fcr_activation(shares: &[f64]) -> FcrActivationSettings {
    let (profile, rest) = without_profile(shares, |shares| rounded(Statistics::of(&shares).mean));
    // The mean size sets the energy that is moved, so that is what the normal noise is given.
    let sd = Statistics::of(&rest).mean_deviation * std::f64::consts::FRAC_PI_2.sqrt();
    FcrActivationSettings {
        profile,
        sd: rounded(sd.min(1.0)),
        memory: memory(&rest),
    }
}
