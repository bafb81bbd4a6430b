//! A ladder for an auction of which only three prices are known.

use crate::market::Rung;

/// The rungs on each side of the mean.
const STEPS: usize = 16;
pub(super) const COARSE_RUNGS: usize = 2 * STEPS;

/// A ladder of 1,000 MW that has this lowest, mean and marginal price, in that order.
///
/// From each end the price nears the mean with the square of the MW that are left on that side,
/// which is how the top of the German lists of 2024 falls off. Both sides have one shape, so MW in
/// inverse proportion to their distances from the mean give that mean exactly.
pub(in crate::series) fn coarse_rungs([lowest, mean, marginal]: [f64; 3]) -> Box<[Rung]> {
    let range = marginal - lowest;
    // A mean that was rounded to one of the ends would leave the other without MW.
    let margin = (range / 4.0).min(0.004);
    let mean = mean.max(lowest + margin).min(marginal - margin);
    let upper_share = if range > 0.0 {
        (mean - lowest) / range
    } else {
        0.5
    };
    let square = |value: f64| value * value;
    // The rungs are finest at the ends, where other bidders displace them.
    let from_end = |step: usize| square(step as f64 / STEPS as f64);
    let mut bids = Vec::with_capacity(COARSE_RUNGS);
    for (end, share) in [(lowest, 1.0 - upper_share), (marginal, upper_share)] {
        bids.extend((0..STEPS).map(|step| {
            let price = end + (mean - end) * (1.0 - square(1.0 - from_end(step)));
            (price, 1e3 * share * (from_end(step + 1) - from_end(step)))
        }));
    }
    Rung::stack(&mut bids).collect()
}
