//! The `voluntary` strategy (Elba 2021, appendix D): no capacity, and a drawn volume of energy at
//! cost.

use crate::market::Unit;
use crate::random::Key;

/// The volume that a unit has in one hour, in each direction.
#[inline(never)]
pub(super) fn available_mw(unit: &Unit, [low, high]: [f64; 2], key: impl Fn() -> Key) -> f64 {
    (unit.max_mw * (low + (high - low) * key().uniform())).min(unit.flex_mw())
}
