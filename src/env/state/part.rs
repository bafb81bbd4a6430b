//! What every part of an episode's state does for itself.

use crate::env::setup::Setup;

pub(crate) trait Part {
    /// Becomes what an episode starts with, in the memory that it has.
    fn start(&mut self, setup: &Setup);

    /// Its memory beyond its own size.
    fn heap_bytes(&self) -> usize;

    /// Whether a state that was read from outside is safe to play.
    fn is_possible(&self, setup: &Setup) -> bool;
}

pub(super) fn refill<T: Clone>(list: &mut Vec<T>, len: usize, value: T) {
    list.clear();
    list.resize(len, value);
}

/// No game reaches this bound, and sums of such numbers stay finite.
pub(super) fn are_bounded<T: Into<f64>>(numbers: impl IntoIterator<Item = T>) -> bool {
    numbers.into_iter().all(|number| number.into().abs() < 1e30)
}
