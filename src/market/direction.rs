//! Up and down.

use serde::{Deserialize, Serialize};

/// Arrays of two hold up, then down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    Up,
    Down,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::Up, Self::Down];

    /// A value for each. Unlike `BOTH.map`, it costs no call.
    #[inline(always)]
    pub fn each<T>(mut value: impl FnMut(Self) -> T) -> [T; 2] {
        [value(Self::Up), value(Self::Down)]
    }

    /// The direction that cancels an imbalance. A positive one means that the system is short.
    #[inline]
    pub fn of_imbalance(mw: f64) -> Option<Self> {
        let direction = if mw > 0.0 { Self::Up } else { Self::Down };
        (mw.abs() >= super::NEGLIGIBLE_MW).then_some(direction)
    }

    #[inline]
    pub const fn index(self) -> usize {
        self as usize
    }

    /// Turns an energy price into a cost to the operator, and a volume into an injection.
    #[inline]
    pub const fn sign(self) -> f64 {
        match self {
            Self::Up => 1.0,
            Self::Down => -1.0,
        }
    }

    #[inline]
    #[must_use]
    pub const fn opposite(self) -> Self {
        match self {
            Self::Up => Self::Down,
            Self::Down => Self::Up,
        }
    }

    pub const fn name(self) -> &'static str {
        match self {
            Self::Up => "up",
            Self::Down => "down",
        }
    }
}
