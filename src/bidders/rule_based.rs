//! The rule-based bidder of Elba 2020 (section 4.3.2 and appendix B).
//!
//! A unit multiplies its cost by one of four coefficients: up or down, at peak or off it. If it was
//! activated in a quarter of the quarter-hours that it looks back on, the coefficient moves in its
//! favour. Otherwise it moves back towards 1.

use super::true_cost;
use super::view::EnergyView;
use crate::market::{Bid, Bidding, Direction, Headroom, QUARTERS_PER_DAY, UNSEEN_QUARTERS, Unit};

const BOUNDS: [f64; 2] = [0.5, 1.5];
/// Off peak, and at peak.
const STEPS: [f64; 2] = [0.05, 0.1];
const PEAK_HOURS: std::ops::Range<usize> = 8..16;

/// One unit's memory.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Markups {
    /// By direction, then off peak and at peak.
    pub coefficients: [[f64; 2]; 2],
    /// By direction, a bit for each of the last 256 quarter-hours. The latest is the lowest.
    pub activated: [[u128; 2]; 2],
}

impl Default for Markups {
    fn default() -> Self {
        Self {
            coefficients: [[1.0; 2]; 2],
            activated: [[0; 2]; 2],
        }
    }
}

impl Markups {
    pub fn is_possible(&self) -> bool {
        let mut coefficients = self.coefficients.as_flattened().iter();
        coefficients.all(|value| (BOUNDS[0]..=BOUNDS[1]).contains(value))
    }

    /// Notes one quarter-hour, with whether the unit was activated up and down.
    #[inline]
    pub fn record(&mut self, activated: [bool; 2]) {
        for (is_activated, [new, old]) in activated.into_iter().zip(&mut self.activated) {
            *old = *old << 1 | *new >> 127;
            *new = *new << 1 | u128::from(is_activated);
        }
    }

    /// True-cost bids, marked up. Its capacity bids are those of `true_cost`.
    #[inline(always)]
    pub fn energy_bids(
        &mut self,
        view: &EnergyView,
        unit: &Unit,
        headroom: &mut Headroom,
    ) -> [Bid; 2] {
        let mut bids = true_cost::energy_bids(view, unit, headroom);
        let coefficients = self.coefficients(view.weekday, view.quarter, view.rules.bidding);
        for (bid, coefficient) in bids.iter_mut().zip(coefficients) {
            bid.price += bid.price.abs() * (coefficient - 1.0);
        }
        bids
    }

    fn was_successful(&self, direction: Direction, bidding: Bidding) -> bool {
        let [new, old] = self.activated[direction.index()];
        match bidding {
            // The last two hours that ended before gate closure.
            Bidding::Standalone => (new >> UNSEEN_QUARTERS & 0xff).count_ones() >= 2,
            // The same hour of the last day that ended before it, which is two days back.
            Bidding::WithCapacity => old >> (2 * QUARTERS_PER_DAY - 4 - 128) & 0xf != 0,
        }
    }

    /// The coefficients for the product that starts at `quarter`. They move once an hour.
    #[inline(always)]
    fn coefficients(&mut self, weekday: u8, quarter: usize, bidding: Bidding) -> [f64; 2] {
        let peak = usize::from(weekday < 5 && PEAK_HOURS.contains(&(quarter / 4)));
        if quarter.is_multiple_of(4) {
            self.adjust(peak, bidding);
        }
        [self.coefficients[0][peak], self.coefficients[1][peak]]
    }

    fn adjust(&mut self, peak: usize, bidding: Bidding) {
        for direction in Direction::BOTH {
            let (was_successful, step) = (self.was_successful(direction, bidding), STEPS[peak]);
            let value = &mut self.coefficients[direction.index()][peak];
            let change = match was_successful {
                true => direction.sign() * step,
                false => (1.0 - *value).clamp(-step, step),
            };
            *value = (*value + change).clamp(BOUNDS[0], BOUNDS[1]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(quarters: &[(usize, Option<Direction>)]) -> Markups {
        let mut markups = Markups::default();
        for &(count, activated) in quarters {
            (0..count).for_each(|_| markups.record(Direction::BOTH.map(|d| activated == Some(d))));
        }
        markups
    }

    #[test]
    fn success_moves_a_bid_in_the_bidders_favour_and_faster_at_peak() {
        let mut markups = after(&[
            (2, Some(Direction::Up)),
            (2, Some(Direction::Down)),
            (2, None),
        ]);
        assert_eq!(
            markups.coefficients(0, 0, Bidding::Standalone),
            [1.05, 0.95]
        );
        assert_eq!(markups.coefficients(0, 40, Bidding::Standalone), [1.1, 0.9]);
        // Saturday is off peak.
        let saturday = (0..20).map(|_| markups.coefficients(5, 40, Bidding::Standalone));
        assert_eq!(saturday.last(), Some([1.5, 0.5]));
        (0..10).for_each(|_| markups.record([false; 2]));
        assert_eq!(
            markups.coefficients(5, 40, Bidding::Standalone),
            [1.45, 0.55]
        );
    }

    #[test]
    fn it_does_not_see_what_ended_after_gate_closure() {
        let mut markups = after(&[(2, Some(Direction::Up))]);
        assert_eq!(markups.coefficients(0, 0, Bidding::Standalone), [1.0, 1.0]);
    }

    #[test]
    fn bidding_a_day_ahead_it_looks_at_the_same_hour_two_days_back() {
        for (since, expected) in [(187, 1.0), (188, 1.05), (191, 1.05), (192, 1.0)] {
            let mut markups = after(&[(1, Some(Direction::Up)), (since, None)]);
            assert_eq!(
                markups.coefficients(0, 0, Bidding::WithCapacity)[0],
                expected
            );
        }
    }
}
