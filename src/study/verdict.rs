//! Whether a figure lies where a claim puts it, as far as the seeds can tell.

use std::ops::RangeInclusive;

use serde::{Serialize, Serializer};

use crate::report::{Cell, Estimate};

/// In the order in which one of them decides a claim of several parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    Untested,
    Fails,
    Undecided,
    Holds,
}

impl Verdict {
    /// How verdicts are reached, for a page.
    pub const RULE: &str = "A claim holds where the whole 95% interval lies in the range that it \
        claims, and does not hold where all of it lies outside. Otherwise it is undecided. One \
        seed gives no interval, and leaves a claim untested.";

    pub fn within(estimate: Estimate, range: RangeInclusive<f64>) -> Self {
        match estimate.interval() {
            None => Self::Untested,
            Some((low, high)) if range.contains(&low) && range.contains(&high) => Self::Holds,
            Some((low, high)) if high < *range.start() || low > *range.end() => Self::Fails,
            Some(_) => Self::Undecided,
        }
    }

    pub fn near(estimate: Estimate, target: f64, tolerance: f64) -> Self {
        Self::within(estimate, target - tolerance..=target + tolerance)
    }

    pub fn above(estimate: Estimate, bound: f64) -> Self {
        Self::within(estimate, bound.next_up()..=f64::INFINITY)
    }

    pub fn below(estimate: Estimate, bound: f64) -> Self {
        Self::within(estimate, f64::NEG_INFINITY..=bound.next_down())
    }

    /// Of a claim that needs all these parts.
    pub fn of_all(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().min().unwrap_or(Self::Untested)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Untested => "untested",
            Self::Fails => "does not hold",
            Self::Undecided => "undecided",
            Self::Holds => "holds",
        }
    }

    pub fn cell(self) -> Cell {
        self.cell_saying(Self::Holds.name(), Self::Fails.name())
    }

    /// With other words for the two firm verdicts.
    pub fn cell_saying(self, holds: &str, fails: &str) -> Cell {
        match self {
            Self::Holds => Cell::verdict(holds, true),
            Self::Fails => Cell::verdict(fails, false),
            open => Cell::text(open.name()),
        }
    }
}

impl Serialize for Verdict {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_interval_on_one_side_is_firm() {
        let verdict = |samples: &[f64]| Verdict::near(Estimate::of(samples), 8.0, 0.5);
        assert_eq!(verdict(&[8.0]), Verdict::Untested);
        assert_eq!(verdict(&[7.9, 8.0, 8.1]), Verdict::Holds);
        assert_eq!(verdict(&[7.6, 8.0, 8.4]), Verdict::Undecided);
        assert_eq!(verdict(&[8.9, 9.0, 9.1]), Verdict::Fails);
        assert_eq!(
            Verdict::above(Estimate::of(&[1.0, 1.0]), 1.0),
            Verdict::Fails
        );
        let parts = [Verdict::Holds, Verdict::Fails, Verdict::Undecided];
        assert_eq!(Verdict::of_all(parts), Verdict::Fails);
    }
}
