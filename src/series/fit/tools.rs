//! What the fits share.

/// Fewer days would leave a profile with hardly more values than parameters.
pub(super) const MIN_DAYS: usize = 14;

pub(super) fn rounded(value: f64) -> f64 {
    (value * 1e3).round() / 1e3 + 0.0
}

pub(super) fn square(value: f64) -> f64 {
    value * value
}

/// The candidate with the least error.
pub(super) fn best<T>(candidates: impl Iterator<Item = T>, error: impl Fn(&T) -> f64) -> T {
    let scored = candidates.map(|candidate| (error(&candidate), candidate));
    let least = scored.min_by(|a, b| a.0.total_cmp(&b.0));
    least.expect("the grids are not empty").1
}

/// `count + 1` values from `low` to `high`, in equal ratios.
pub(super) fn geometric(low: f64, high: f64, count: u32) -> impl Iterator<Item = f64> + Clone {
    (0..=count).map(move |i| low * libm::pow(high / low, f64::from(i) / f64::from(count)))
}

pub(super) fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// The value that a share of some sorted values lies below. There is at least one.
pub(super) fn quantile(sorted: &[f64], share: f64) -> f64 {
    sorted[((sorted.len() as f64 * share) as usize).min(sorted.len() - 1)]
}

/// The share of some sorted values that lie below one of them, with ties counted half.
pub(super) fn rank(sorted: &[f64], value: f64) -> f64 {
    let below = sorted.partition_point(|&other| other < value);
    let through = sorted.partition_point(|&other| other <= value);
    (below + through) as f64 / (2 * sorted.len()) as f64
}
