//! The auctions that a scenario can hold, and a table with an entry for each.

use std::fmt;
use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

use super::{Direction, FCR_BLOCK_HOURS};

/// Each step of an episode takes the bids for one product of one auction. Stored files hold a
/// variant's place, so a new one goes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Auction {
    /// Power that is held back for the automatic frequency restoration reserve (aFRR).
    Capacity,
    /// The energy of that reserve, which is activated in merit order.
    Energy,
    /// Power that is held back for the frequency containment reserve.
    Fcr,
}

impl Auction {
    pub const ALL: [Self; 3] = [Self::Capacity, Self::Energy, Self::Fcr];
    /// The two auctions of aFRR, for which the operators publish bid lists.
    pub const AFRR: [Self; 2] = [Self::Capacity, Self::Energy];

    pub const fn name(self) -> &'static str {
        match self {
            Self::Capacity => "capacity",
            Self::Energy => "energy",
            Self::Fcr => "fcr",
        }
    }

    /// The directions that it takes bids in. A symmetric product counts as upward.
    pub const fn directions(self) -> &'static [Direction] {
        match self {
            Self::Capacity | Self::Energy => &Direction::BOTH,
            Self::Fcr => &[Direction::Up],
        }
    }

    pub const fn price_unit(self) -> &'static str {
        match self {
            Self::Capacity => "€/MW/h",
            Self::Energy => "€/MWh",
            Self::Fcr => "€/MW",
        }
    }

    /// The hours that a price in that unit pays one MW for.
    pub const fn price_hours(self) -> f64 {
        match self {
            Self::Capacity | Self::Energy => 1.0,
            Self::Fcr => FCR_BLOCK_HOURS as f64,
        }
    }
}

impl fmt::Display for Auction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// One value for each auction, whether a game holds it or not.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ByAuction<T>([T; Auction::ALL.len()]);

impl<T> ByAuction<T> {
    pub fn from_fn(value: impl FnMut(Auction) -> T) -> Self {
        Self(Auction::ALL.map(value))
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.0.iter()
    }
}

impl<T> Index<Auction> for ByAuction<T> {
    type Output = T;

    #[inline]
    fn index(&self, auction: Auction) -> &T {
        &self.0[auction as usize]
    }
}

impl<T> IndexMut<Auction> for ByAuction<T> {
    #[inline]
    fn index_mut(&mut self, auction: Auction) -> &mut T {
        &mut self.0[auction as usize]
    }
}
