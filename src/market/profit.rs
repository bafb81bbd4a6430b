//! Profit, measured against selling in the day-ahead market alone.

use std::iter::Sum;
use std::ops::{Add, AddAssign};

use serde::{Deserialize, Serialize};

use super::{Award, Unit};

/// Which opportunity cost is taken off the capacity payment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Accounting {
    /// The one at the forecast, as in the papers.
    Expected,
    /// The one at the actual day-ahead price.
    #[default]
    Realised,
}

impl Accounting {
    /// What its awards cost a plant in €/h, up and down, at the actual day-ahead `price`.
    #[inline(always)]
    pub(crate) fn forgone(self, plant: &Unit, price: f64, awards: &[Award; 2]) -> [f64; 2] {
        match self {
            Self::Expected => [0, 1].map(|side| awards[side].expected_cost_eur_per_h),
            Self::Realised => plant.forgone_eur_per_h(price, Award::held_mw(awards)),
        }
    }
}

/// The parts of a profit, in euros. Wear and penalties are negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Profit {
    pub capacity: f64,
    pub energy: f64,
    pub trading: f64,
    pub wear: f64,
    pub penalties: f64,
    #[serde(default)]
    pub fcr: f64,
}

impl Profit {
    /// A scenario has the first few: see `Settings::profit_parts`.
    pub const PARTS: [&str; 6] = ["capacity", "energy", "trading", "wear", "penalties", "fcr"];

    #[inline]
    pub fn parts(&self) -> [f64; Self::PARTS.len()] {
        [
            self.capacity,
            self.energy,
            self.trading,
            self.wear,
            self.penalties,
            self.fcr,
        ]
    }

    #[inline]
    pub fn total(&self) -> f64 {
        self.parts().iter().sum()
    }
}

impl AddAssign for Profit {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.capacity += other.capacity;
        self.energy += other.energy;
        self.trading += other.trading;
        self.wear += other.wear;
        self.penalties += other.penalties;
        self.fcr += other.fcr;
    }
}

impl Add for Profit {
    type Output = Self;

    #[inline]
    fn add(mut self, other: Self) -> Self {
        self += other;
        self
    }
}

impl Sum for Profit {
    #[inline]
    fn sum<I: Iterator<Item = Self>>(profits: I) -> Self {
        profits.fold(Self::default(), Add::add)
    }
}
