//! The `true_cost` strategy: all that a unit can offer, at its cost.

use super::steering;
use super::view::EnergyView;
use crate::market::{Bid, Direction, Headroom, Margins, Unit};

/// A plant's whole range at its opportunity cost. Out of the money it would rather stay low and
/// offer up; in it, stay high and offer down.
#[inline(always)]
pub(crate) fn plant_bid(plant: &Unit, margins: Margins) -> (Direction, Bid) {
    let direction = if margins.below > margins.above {
        Direction::Up
    } else {
        Direction::Down
    };
    let mw = plant.flex_mw();
    let price = plant.opportunity_cost(margins, direction, mw);
    (direction, Bid { price, mw })
}

pub(crate) fn capacity_bids(unit: &Unit, margins: Margins, fcr_mw: f64) -> [Bid; 2] {
    if !unit.prequalified {
        return [Bid::default(); 2];
    }
    if unit.storage.is_some() {
        return steering::capacity_bids(unit, [0.0; 2], fcr_mw);
    }
    let (direction, bid) = plant_bid(unit, margins);
    let mut bids = [Bid { mw: 0.0, ..bid }; 2];
    bids[direction.index()] = bid;
    bids
}

/// All of the free range at cost. Storage first trades towards half full.
#[inline(always)]
pub(crate) fn energy_bids(view: &EnergyView, unit: &Unit, headroom: &mut Headroom) -> [Bid; 2] {
    let rules = view.rules;
    let mut prices = headroom.true_cost;
    if let Some(storage) = &unit.storage {
        let mw = steering::trade_mw(storage, headroom.expected_mwh, rules.product_hours());
        headroom.trade(mw, storage, rules);
    } else if rules.negative_bids_out_of_the_money && view.known_price < unit.cost {
        prices[Direction::Down.index()] = -unit.cost;
    }
    let bid = |side: usize| Bid {
        price: prices[side],
        mw: headroom.free_mw[side],
    };
    [bid(0), bid(1)]
}
