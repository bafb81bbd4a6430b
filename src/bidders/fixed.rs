//! The `fixed` strategy: capacity both ways at a set price, and energy at cost.

use super::steering;
use crate::market::{Bid, Unit};

pub(super) fn capacity_bids(unit: &Unit, price: f64, fcr_mw: f64) -> [Bid; 2] {
    if unit.storage.is_some() {
        return steering::capacity_bids(unit, [price; 2], fcr_mw);
    }
    let mw = unit.flex_mw() / 2.0;
    [Bid { price, mw }; 2]
}
