//! Bids, and the offers that they make in a merit order.

use crate::random::Key;

/// One unit's bid in one direction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bid {
    pub price: f64,
    pub mw: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Offer {
    pub unit: usize,
    /// The price as a cost to the operator. The lowest goes first.
    pub cost: f64,
    pub mw: f64,
}

impl Offer {
    /// Among equal costs the lowest lot goes first. Without a key, that is the first unit's.
    #[inline(always)]
    pub(super) fn lot(&self, key: Option<Key>) -> u64 {
        let unit = self.unit as u64;
        key.map_or(unit << 32, |key| key.at(unit).bits())
    }
}
