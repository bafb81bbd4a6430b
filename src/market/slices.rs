//! Clearing a quarter-hour's need in five slices of three minutes.
//!
//! The real need moves every four seconds. Cleared once at its mean, a cheap bid would deliver too
//! much and a dear one too little. The shape is our own, fitted to the German setpoints of
//! 1 May 2025.

use super::Direction;

pub const SLICES: usize = 5;

/// Each upward slice as a multiple of the mean. Downward they come in the reverse order, since the
/// need peaks in one direction while it is least in the other.
const SHAPE: [f64; SLICES] = [3.5, 1.0, 0.3, 0.15, 0.05];
/// A larger mean swings no further than this one.
const WIDEST_MW: f64 = 150.0;

/// The slices of a need with this mean, in MW.
#[inline]
pub fn slices_of(mean_mw: f64, direction: Direction) -> [f64; SLICES] {
    let mut slices = SHAPE.map(|share| mean_mw + mean_mw.min(WIDEST_MW) * (share - 1.0));
    if direction == Direction::Down {
        slices.reverse();
    }
    slices
}
