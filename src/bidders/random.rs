//! The `random` strategy, which acts in the action space.

use crate::random::Key;

/// Draws each number of a relative action uniformly.
pub(crate) fn draw_action(key: Key, action: &mut [f32]) {
    for (index, value) in (0..).zip(action) {
        *value = (2.0 * key.at(index).uniform() - 1.0) as f32;
    }
}
