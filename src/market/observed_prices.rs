//! Moving the listed energy bids to the price that was really paid in a quarter-hour.
//!
//! A spike belongs to the peak: it comes from a few minutes at a very high price, so a bid that is
//! activated throughout must not earn it throughout. The rule and its bound are our own.

use super::slices::SLICES;
use super::{Ladder, NEGLIGIBLE_MW, Pricing};

/// The most that the cost is raised by in all slices alike, in €/MWh.
const EVEN_RISE: f64 = 100.0;

/// What to add to the ladder's costs in each slice, so that with no other bidder the slices' mean
/// cost by volume is `observed_cost`. What an even rise leaves raises the largest slice up to the
/// price `limit`, and then the next.
pub fn shifts_to(
    observed_cost: f64,
    ladder: Ladder,
    slices_mw: &[f64],
    pricing: Pricing,
    limit: f64,
) -> [f64; SLICES] {
    let (mut total_mw, mut missing_eur_per_h) = (0.0, 0.0);
    let mut marginal_costs = [0.0; SLICES];
    for (&mw, marginal_cost) in slices_mw.iter().zip(&mut marginal_costs) {
        let taken = ladder.take(mw).paid(pricing, None);
        *marginal_cost = taken.marginal_cost;
        total_mw += taken.mw;
        missing_eur_per_h += taken.mw * observed_cost - taken.eur_per_h;
    }
    if total_mw < NEGLIGIBLE_MW {
        return [0.0; SLICES];
    }
    let gap = missing_eur_per_h / total_mw;
    let mut shifts = [gap.min(EVEN_RISE); SLICES];
    if gap > EVEN_RISE {
        let mut rest_eur_per_h = (gap - EVEN_RISE) * total_mw;
        let mut largest_first: [usize; SLICES] = std::array::from_fn(|at| at);
        let largest_first = &mut largest_first[..slices_mw.len()];
        largest_first.sort_by(|&a, &b| slices_mw[b].total_cmp(&slices_mw[a]));
        for &at in largest_first
            .iter()
            .filter(|&&at| slices_mw[at] >= NEGLIGIBLE_MW)
        {
            let to_limit = (limit - marginal_costs[at] - EVEN_RISE).max(0.0);
            let rise = (rest_eur_per_h / slices_mw[at]).min(to_limit);
            shifts[at] += rise;
            rest_eur_per_h -= rise * slices_mw[at];
        }
    }
    shifts
}
