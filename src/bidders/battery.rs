//! The `battery` strategy: storage asks yesterday's capacity price, and its energy bids keep the
//! charge near half full. Its plants bid true cost.

use super::steering::{self, TOLERATED_SHARE};
use super::true_cost;
use super::view::{CapacityView, EnergyView};
use crate::market::{Bid, Direction, Headroom, Unit};

/// An energy bid moves by its own size for each tenth of the store beyond the tolerated band.
const MARKUP_FOR_WHOLE_STORE: f64 = 10.0;

pub(super) fn capacity_bids(view: &CapacityView) -> [Bid; 2] {
    match view.unit.storage {
        Some(_) => steering::capacity_bids(view.unit, view.last_prices, view.fcr_mw),
        None => true_cost::capacity_bids(view.unit, view.margins, view.fcr_mw),
    }
}

/// Where an activation would take the charge further from half full, it makes no free bid, and asks
/// more the further out it is.
#[inline]
pub(super) fn energy_bids(view: &EnergyView, unit: &Unit, headroom: &mut Headroom) -> [Bid; 2] {
    let mut bids = true_cost::energy_bids(view, unit, headroom);
    let Some(storage) = &unit.storage else {
        return bids;
    };
    for (bid, direction) in bids.iter_mut().zip(Direction::BOTH) {
        let share_out = direction.sign()
            * (0.5 - (headroom.expected_mwh - storage.window_mwh[0]) / storage.usable_mwh());
        if share_out >= 0.0 {
            let markup = MARKUP_FOR_WHOLE_STORE * (share_out - TOLERATED_SHARE).max(0.0);
            bid.price += direction.sign() * markup * bid.price.abs();
            bid.mw = 0.0;
        }
    }
    bids
}
