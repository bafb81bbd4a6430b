//! Fits the capacity ladders to each auction's lowest, mean and marginal price.

use super::tools::{best, geometric, quantile, rank, rounded, sorted, square};
use crate::market::Ladder;
use crate::series::calendar::is_weekend;
use crate::series::ladders::{BLOCKS, SHAPES};
use crate::series::noise::{memory, normal_quantile};
use crate::series::{CapacityLadders, Day, Statistics};

/// A longer memory would fit the seasons, and let the mean of a generated year stray.
const MAX_DAYS: f64 = 21.0;
const WEEK: usize = 7;
/// Prices of 0 have no logarithm.
const LEAST_PRICE: f64 = 0.01;

/// How the prices' daily changes are distributed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Changes {
    Normal,
    AsObserved,
}

#[derive(Clone, Copy)]
struct Prices {
    lowest: f64,
    mean: f64,
    marginal: f64,
}

impl Prices {
    fn of(ladder: Ladder) -> Self {
        let all = ladder.take(f64::INFINITY);
        let lowest = ladder.bids().next().map_or(0.0, |(cost, _)| cost);
        Self {
            lowest: lowest.max(0.0),
            mean: (all.eur_per_h / all.mw).max(LEAST_PRICE),
            marginal: all.marginal_cost.max(LEAST_PRICE),
        }
    }
}

/// `days` are in time order, and not empty.
pub(super) fn fit_capacity(days: &[(Day, [Ladder; BLOCKS])], changes: Changes) -> CapacityLadders {
    fit_prices(days, changes, Prices::of)
}

/// The same for auctions that pay all bids one price.
pub(super) fn fit_single_prices(days: &[(Day, [f64; BLOCKS])]) -> CapacityLadders {
    fit_prices(days, Changes::Normal, |price| {
        let price = price.max(LEAST_PRICE);
        Prices {
            lowest: price,
            mean: price,
            marginal: price,
        }
    })
}

fn fit_prices<T: Copy>(
    days: &[(Day, [T; BLOCKS])],
    changes: Changes,
    of: impl Fn(T) -> Prices,
) -> CapacityLadders {
    let dates = Vec::from_iter(days.iter().map(|(day, _)| *day));
    let prices = Vec::from_iter(days.iter().map(|(_, auctions)| auctions.map(&of)));
    // By block, the mean of a function of the mean price on weekdays or at weekends.
    let typical = |weekend: bool, f: fn(f64) -> f64| -> [f64; BLOCKS] {
        let has_any = dates.iter().any(|day| is_weekend(day.weekday()) == weekend);
        let alike = (dates.iter().zip(&prices))
            .filter(|(day, _)| is_weekend(day.weekday()) == weekend || !has_any);
        std::array::from_fn(|block| {
            let values = Vec::from_iter(alike.clone().map(|(_, day)| f(day[block].mean)));
            Statistics::of(&values).mean
        })
    };
    let centres = [false, true].map(|weekend| typical(weekend, libm::log));
    let residuals = Vec::from_iter(dates.iter().zip(&prices).map(|(date, day)| {
        let centres = centres[usize::from(is_weekend(date.weekday()))];
        std::array::from_fn(|block| libm::log(day[block].mean) - centres[block])
    }));
    let of_block =
        |block: usize| Vec::from_iter(residuals.iter().map(|it: &[f64; BLOCKS]| it[block]));
    let log_sd = std::array::from_fn(|block| Statistics::of(&of_block(block)).sd);
    let pairs = (0..BLOCKS).flat_map(|first| (0..first).map(move |second| (first, second)));
    let together = pairs.map(|(a, b)| Statistics::correlation(&of_block(a), &of_block(b)));
    let [fast_days, slow_days, slow_share] = fit_memory(&dates, &residuals);

    let auctions = prices.as_flattened();
    let ratios = sorted(auctions.iter().map(|it| it.marginal / it.mean));
    let steepness = Vec::from_iter(
        (auctions.iter()).map(|it| normal_quantile(rank(&ratios, it.marginal / it.mean))),
    );
    let levels = (residuals.as_flattened().iter().zip(log_sd.iter().cycle()))
        .map(|(residual, sd)| residual / f64::max(*sd, 1e-6));
    let levels = Vec::from_iter(levels);
    let kept = (1.0 - slow_share) * memory(1.0, fast_days) + slow_share * memory(1.0, slow_days);
    let observed = (changes == Changes::AsObserved)
        .then(|| fit_changes(&dates, (&levels, kept), &steepness))
        .flatten();
    let (changes, ratio_correlation) = match observed {
        Some((changes, correlation)) => (Some(changes), correlation),
        None => (None, Statistics::correlation(&steepness, &levels)),
    };
    let lowest = sorted(auctions.iter().map(|it| it.lowest / it.mean));
    CapacityLadders {
        weekday_prices: typical(false, |price| price).map(rounded),
        weekend_prices: typical(true, |price| price).map(rounded),
        log_sd: log_sd.map(|sd: f64| rounded(sd.min(3.0))),
        fast_days,
        slow_days,
        slow_share,
        common_share: rounded(Statistics::of(&Vec::from_iter(together)).mean.max(0.0)),
        lowest_ratio: rounded(quantile(&lowest, 0.5).min(1.0)),
        marginal_ratios: marginal_ratios(auctions),
        ratio_correlation: rounded(ratio_correlation),
        changes,
    }
}

/// The equally likely changes of the auctions' levels, beyond the share of yesterday's that is
/// `kept`, and how far a steep ladder goes with a rise. `None` if too few days follow one another,
/// or if nothing changes.
fn fit_changes(
    dates: &[Day],
    (levels, kept): (&[f64], f64),
    steepness: &[f64],
) -> Option<([f64; SHAPES], f64)> {
    let has_yesterday = |at: &usize| dates[at / BLOCKS].0 == dates[at / BLOCKS - 1].0 + 1;
    let (changes, steepness): (Vec<f64>, Vec<f64>) = (BLOCKS..levels.len())
        .filter(has_yesterday)
        .map(|at| (levels[at] - kept * levels[at - BLOCKS], steepness[at]))
        .unzip();
    if changes.len() < SHAPES {
        return None;
    }
    let in_order = sorted(changes.iter().copied());
    let means: [f64; SHAPES] = std::array::from_fn(|at| Statistics::of(group(&in_order, at)).mean);
    let Statistics { mean, sd, .. } = Statistics::of(&means);
    let rises = Vec::from_iter((changes.iter()).map(|&it| normal_quantile(rank(&in_order, it))));
    (sd > 1e-6).then(|| {
        let correlation = Statistics::correlation(&steepness, &rises);
        (means.map(|it| rounded((it - mean) / sd)), correlation)
    })
}

/// One of [`SHAPES`] equal parts of some values.
fn group<T>(all: &[T], at: usize) -> &[T] {
    &all[all.len() * at / SHAPES..all.len() * (at + 1) / SHAPES]
}

/// The two time constants and the slow share that match the autocorrelation over a week, and most
/// closely at its ends.
fn fit_memory(dates: &[Day], residuals: &[[f64; BLOCKS]]) -> [f64; 3] {
    let target: [f64; WEEK] = std::array::from_fn(|lag| {
        let (mut earlier, mut later) = (Vec::new(), Vec::new());
        for (date, residual) in dates.iter().zip(residuals) {
            if let Ok(next) = dates.binary_search(&Day(date.0 + 1 + lag as i64)) {
                earlier.extend(residual);
                later.extend(residuals[next]);
            }
        }
        Statistics::correlation(&earlier, &later)
    });
    let pairs = geometric(0.1, MAX_DAYS, 40)
        .flat_map(|slow| geometric(0.1, slow, 40).map(move |fast| (fast, slow)));
    let candidates = pairs.map(|(fast_days, slow_days)| {
        let [fast, slow] = [fast_days, slow_days].map(|days| memory(1.0, days));
        let share = (target[0] - fast) / (slow - fast).max(1e-9);
        [fast_days, slow_days, share.clamp(0.0, 1.0)].map(rounded)
    });
    best(candidates, |&[fast, slow, share]| {
        let error = |lag: usize| {
            let days = lag as f64 + 1.0;
            square((1.0 - share) * memory(days, fast) + share * memory(days, slow) - target[lag])
        };
        10.0 * error(0) + 10.0 * error(WEEK - 1) + (0..WEEK).map(error).sum::<f64>()
    })
}

/// Sorts the auctions into equal groups by their ratio. A group's is that of its sums, so that the
/// rare spikes count by their size.
fn marginal_ratios(auctions: &[Prices]) -> [f64; SHAPES] {
    let mut auctions = auctions.to_vec();
    auctions.sort_by(|a, b| (a.marginal / a.mean).total_cmp(&(b.marginal / b.mean)));
    let mut least = 1.0;
    std::array::from_fn(|shape| {
        let sum =
            |price: fn(&Prices) -> f64| group(&auctions, shape).iter().map(price).sum::<f64>();
        least = rounded(sum(|it| it.marginal) / sum(|it| it.mean)).clamp(least, 1e3);
        least
    })
}
