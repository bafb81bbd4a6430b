//! Fits the generators of prices and imbalances, by matching moments.

use super::tools::{best, geometric, rounded, square};
use crate::series::calendar::is_weekend;
use crate::series::noise::{Shape, bisect, memory, normal_mean, stretch};
use crate::series::{ImbalanceSettings, Memory, PriceSettings, Statistics};

/// A longer memory would fit the seasons, and let the mean of a generated year stray.
const MAX_HOURS: f64 = 96.0;

fn standardised(values: &[f64]) -> Vec<f64> {
    let Statistics { mean, sd, .. } = Statistics::of(values);
    let scale = if sd > 1e-6 { 1.0 / sd } else { 0.0 };
    values.iter().map(|value| (value - mean) * scale).collect()
}

pub(super) fn fit_price(quarters: &[f64], first_weekday: u8) -> PriceSettings {
    let hours = quarters
        .chunks(4)
        .map(|hour| hour.iter().sum::<f64>() / 4.0);
    let hours: Vec<f64> = hours.collect();
    let statistics = Statistics::of(&hours);
    let mut residuals = standardised(&hours);
    let profile_of = |day: usize| {
        let weekday = (usize::from(first_weekday) + day) % 7;
        usize::from(is_weekend(weekday as u8))
    };

    let (mut sums, mut counts) = ([[0.0; 24]; 2], [0.0; 2]);
    for (day, values) in residuals.chunks(24).enumerate() {
        counts[profile_of(day)] += 1.0;
        for (sum, value) in sums[profile_of(day)].iter_mut().zip(values) {
            *sum += value;
        }
    }
    let profiles = [0, 1].map(|profile| sums[profile].map(|sum| sum / counts[profile]));
    for (hour, residual) in residuals.iter_mut().enumerate() {
        *residual -= profiles[profile_of(hour / 24)][hour % 24];
    }

    let noise = fit_noise(&residuals, 1.0, 24);
    PriceSettings {
        mean: rounded(statistics.mean),
        sd: rounded(statistics.sd),
        weekday_profile: profiles[0].map(rounded),
        weekend_profile: profiles[1].map(rounded),
        fast_hours: noise.fast_hours,
        slow_hours: noise.slow_hours,
        slow_share: noise.slow_share,
        tail_weight: noise.tail_weight,
        tail_damping: noise.tail_damping,
    }
}

pub(super) fn fit_imbalance(quarters: &[f64], prices: Option<&[f64]>) -> ImbalanceSettings {
    let statistics = Statistics::of(quarters);
    let mut residuals = standardised(quarters);
    let correlation = prices.map_or(0.0, |prices| Statistics::correlation(quarters, prices));
    for (residual, price) in residuals
        .iter_mut()
        .zip(standardised(prices.unwrap_or(&[])))
    {
        *residual -= correlation * price;
    }
    let noise = fit_noise(&residuals, 0.25, 4);
    ImbalanceSettings {
        mean: rounded(statistics.mean),
        sd: rounded(statistics.sd),
        price_correlation: rounded(correlation),
        fast_hours: noise.fast_hours,
        slow_hours: noise.slow_hours,
        slow_share: noise.slow_share,
        tail_weight: noise.tail_weight,
        tail_damping: noise.tail_damping,
        overlap_mw: 0.0,
    }
}

/// The tail weight and damping that come nearest to the mean deviation and the kurtosis. The first
/// counts for more, since it sets the energy that is activated.
fn fit_tails(residuals: &[f64]) -> (f64, f64) {
    let target = Statistics::of(residuals);
    if target.sd < 1e-6 {
        return (0.0, 0.0);
    }
    let weights = std::iter::once(0.0).chain(geometric(0.02, 50.0, 80));
    let grid = weights.flat_map(|weight| (0..=50).map(move |i| (weight, f64::from(i) * 0.02)));
    best(grid, |&(weight, damping)| {
        let variance = normal_mean(|z| square(stretch(z, weight, damping)));
        let deviation = normal_mean(|z| stretch(z, weight, damping)) / variance.sqrt();
        let kurtosis = normal_mean(|z| square(square(stretch(z, weight, damping)) / variance));
        square(10.0 * libm::log(deviation * target.sd / target.mean_deviation))
            + square(libm::log(kurtosis / (target.excess_kurtosis + 3.0)))
    })
}

/// Matches the tails, and then the autocorrelation.
fn fit_noise(residuals: &[f64], step_hours: f64, long_lag: usize) -> Shape {
    let (tail_weight, tail_damping) = fit_tails(residuals);
    // Stretching weakens a correlation r to about `linear * r + (1 - linear) * r^3`, the first two
    // terms of its Hermite series. The autoregressions need the correlation before that.
    let stretched = |z| stretch(z, tail_weight, tail_damping);
    let linear = square(normal_mean(|z| z * stretched(z))) / normal_mean(|z| square(stretched(z)));
    let target: Vec<f64> = (0..=4 * long_lag)
        .map(|lag| {
            let seen = Statistics::autocorrelation(residuals, lag);
            bisect(0.0, 1.0, |r| r * (linear + (1.0 - linear) * r * r) < seen)
        })
        .collect();
    let memory = fit_memory(&target, step_hours, long_lag);
    Shape {
        fast_hours: memory.fast_hours,
        slow_hours: memory.slow_hours,
        slow_share: memory.slow_share,
        tail_weight: rounded(tail_weight),
        tail_damping: rounded(tail_damping),
    }
}

/// Matches the autocorrelations in `target` at one step and at `long_lag` steps. What freedom is
/// left goes to the other lags.
pub(super) fn fit_memory(target: &[f64], step_hours: f64, long_lag: usize) -> Memory {
    let shortest = step_hours / 10.0;
    let pairs = geometric(shortest, MAX_HOURS, 60)
        .flat_map(|slow| geometric(shortest, slow, 200).map(move |fast| (fast, slow)));
    let shapes = pairs.map(|(fast_hours, slow_hours)| {
        let [fast, slow] = [fast_hours, slow_hours].map(|hours| memory(step_hours, hours));
        Memory {
            fast_hours: rounded(fast_hours),
            slow_hours: rounded(slow_hours),
            slow_share: rounded(((target[1] - fast) / (slow - fast).max(1e-9)).clamp(0.0, 1.0)),
        }
    });
    best(shapes, |shape| {
        let error = |lag: usize| {
            let hours = lag as f64 * step_hours;
            let model = (1.0 - shape.slow_share) * memory(hours, shape.fast_hours)
                + shape.slow_share * memory(hours, shape.slow_hours);
            square(model - target[lag])
        };
        let all_lags = (1..target.len()).map(error).sum::<f64>() / target.len() as f64;
        100.0 * error(1) + 10.0 * error(long_lag) + all_lags
    })
}
