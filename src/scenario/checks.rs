//! The checks that settings are held to, one value at a time.

use std::fmt::Debug;
use std::ops::RangeInclusive;

use super::error::Fault;

/// No price or volume is larger, so that sums and observations stay finite.
pub(super) const LARGE: f64 = 1e6;
pub(super) const SMALL: f64 = 1e-3;

pub(super) type Checked = Result<(), Fault>;

pub(super) fn within<T: PartialOrd + Debug>(
    key: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Checked {
    if range.contains(&value) {
        return Ok(());
    }
    let (low, high) = range.into_inner();
    Err(Fault::new(
        key,
        format!("must be from {low:?} to {high:?}, but is {value:?}"),
    ))
}

pub(super) fn one_of<T: PartialEq + Debug>(key: &str, value: T, allowed: &[T]) -> Checked {
    let message = format!("must be one of {allowed:?}, but is {value:?}");
    require(key, allowed.contains(&value), &message)
}

pub(super) fn require(key: &str, holds: bool, message: &str) -> Checked {
    if holds {
        Ok(())
    } else {
        Err(Fault::new(key, message))
    }
}
