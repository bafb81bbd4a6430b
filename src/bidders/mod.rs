//! The built-in strategies. Each turns what a bidder knows about one unit into that unit's bids.

mod battery;
pub(crate) mod fringe;
mod rule_based;

use serde::{Deserialize, Serialize};

use crate::market::{Bid, Direction, Margins, Unit};
use crate::random::Key;

pub(crate) use battery::{steer, steering_trade_mw};
pub(crate) use rule_based::Markups;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Strategy {
    /// Offers all that it can, at its cost.
    #[default]
    TrueCost,
    /// Sells no capacity, and offers a varying volume of energy in both directions at its cost.
    Voluntary,
    /// Offers capacity both ways at a set price.
    Fixed,
    /// Marks its energy bids up while they are activated.
    RuleBased,
    /// Draws each action uniformly.
    Random,
    /// Follows a trained policy.
    FittedQ,
    /// Offers its storage at the last published capacity price.
    Battery,
    /// Bids as a price taker does best to, under its zone's scarcity design.
    Fringe,
}

/// What a bidder knows about one unit at the capacity gate closure.
pub(crate) struct CapacityView<'a> {
    pub unit: &'a Unit,
    pub margins: Margins,
    /// The price of the `fixed` strategy.
    pub set_price: f64,
    /// Yesterday's mean prices for the product, where the episode keeps them.
    pub last_prices: [f64; 2],
}

impl Strategy {
    /// `random` and `fitted_q` act in the action space. Here they fall back on true cost.
    #[inline]
    pub(crate) fn capacity_bids(self, view: &CapacityView) -> [Bid; 2] {
        let CapacityView { unit, margins, .. } = *view;
        if !unit.prequalified {
            return [Bid::default(); 2];
        }
        if unit.storage.is_some() {
            let prices = match self {
                Self::Battery => view.last_prices,
                Self::Fixed => [view.set_price; 2],
                _ => [0.0; 2],
            };
            return battery::capacity_bids(unit, prices);
        }
        if self == Self::Fixed {
            let (price, mw) = (view.set_price, unit.flex_mw() / 2.0);
            return [Bid { price, mw }; 2];
        }
        let (direction, bid) = true_capacity_bid(unit, margins);
        let mut bids = [Bid { mw: 0.0, ..bid }; 2];
        bids[direction.index()] = bid;
        bids
    }
}

/// A plant's whole range at its opportunity cost. Out of the money it would rather stay low and
/// offer up; in it, stay high and offer down.
#[inline(always)]
pub(crate) fn true_capacity_bid(plant: &Unit, margins: Margins) -> (Direction, Bid) {
    let direction = if margins.below > margins.above {
        Direction::Up
    } else {
        Direction::Down
    };
    let mw = plant.flex_mw();
    let price = plant.opportunity_cost(margins, direction, mw);
    (direction, Bid { price, mw })
}

/// The volume that a voluntary unit has in one hour, in each direction (Elba 2021, appendix D).
#[inline]
pub(crate) fn available_mw(unit: &Unit, [low, high]: [f64; 2], key: Key) -> f64 {
    (unit.max_mw * (low + (high - low) * key.uniform())).min(unit.flex_mw())
}

/// The `random` strategy's relative action.
pub(crate) fn draw_action(key: Key, action: &mut [f32]) {
    for (index, value) in (0..).zip(action) {
        *value = (2.0 * key.at(index).uniform() - 1.0) as f32;
    }
}
