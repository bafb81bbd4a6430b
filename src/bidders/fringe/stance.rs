//! A price taker's bids, from what it expects to earn.

use crate::market::{Bid, Direction, Headroom, Margins, Unit};

/// The most that a plant adds to its capacity price for being called late, in €/MW/h. Among plants
/// that ask the same, those called first then win, as in Ehrhart and Ocker's equilibrium (A0).
const TIE_BREAK: f64 = 1e-6;

/// What a MW of a plant expects to earn in an hour, before its reservation cost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Prospects {
    /// From being activated at its best bid, up and down: the paper's `δz_B`.
    pub(super) activation: [f64; 2],
    /// From a real-time reserve market, for being offered upward without an award.
    pub(super) reserve: f64,
    /// From running unasked, where that is allowed: the paper's `δz_I`.
    pub(super) reactive: f64,
}

impl Prospects {
    pub(super) fn free_bid(&self, direction: Direction) -> f64 {
        let reserve = if direction == Direction::Up {
            self.reserve
        } else {
            0.0
        };
        self.activation[direction.index()] + reserve
    }

    /// The best that a plant can do without an award. `free` says which free bids it can make.
    pub(super) fn without_award(&self, free: [bool; 2], can_react: bool) -> f64 {
        let bids = Direction::BOTH
            .into_iter()
            .filter(|direction| free[direction.index()]);
        let options = bids.map(|direction| self.free_bid(direction));
        options
            .chain(can_react.then_some(self.reactive))
            .fold(0.0, f64::max)
    }

    /// The capacity price at which an award is as good as the best alternative. This is
    /// propositions 6 and 8, and the results (168) and (190) of the proofs of 7 and 9.
    pub(super) fn premium(&self, reservation_cost: f64, without_award: f64) -> [f64; 2] {
        let alternative = (without_award - reservation_cost).max(0.0);
        self.activation
            .map(|activation| reservation_cost - activation + alternative)
    }
}

/// How one plant bids throughout a scenario.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Stance {
    pub energy_price: [f64; 2],
    /// The share of its upward free range that it runs unasked.
    pub reactive_share: f64,
    /// Whether free bids are worth its reservation cost when it holds no award.
    pub(super) stands_by: bool,
    /// The share of its zone's plants that are cheaper.
    pub(super) rank: f64,
    /// What it asks for capacity on top of its opportunity cost. It may be negative.
    pub(super) premium: [f64; 2],
    /// The capacity prices that it expects, in the directions that its zone buys.
    pub(super) capacity_price: [Option<f64>; 2],
}

impl Stance {
    /// All of its range, in the direction that leaves it more.
    #[inline(always)]
    pub fn capacity_bids(&self, unit: &Unit, margins: Margins) -> [Bid; 2] {
        let (up, down) = (
            self.gain(unit, margins, Direction::Up),
            self.gain(unit, margins, Direction::Down),
        );
        let (direction, gain) = match up >= down {
            true => (Direction::Up, up),
            false => (Direction::Down, down),
        };
        let none = Bid::default();
        if !unit.prequalified || gain.is_none() {
            return [none; 2];
        }
        let lateness = [self.rank, 1.0 - self.rank][direction.index()];
        let price = self.least_price(unit, margins, direction) + TIE_BREAK * lateness;
        let mw = unit.flex_mw();
        match direction {
            Direction::Up => [Bid { price, mw }, none],
            Direction::Down => [none, Bid { price, mw }],
        }
    }

    /// It first runs its share unasked, and then offers the free range that is left.
    #[inline(always)]
    pub fn energy_bids(&self, headroom: &mut Headroom) -> [Bid; 2] {
        if self.reactive_share > 0.0 {
            headroom.self_dispatch(
                self.reactive_share * headroom.uncommitted_mw[Direction::Up.index()],
            );
        }
        let bids_freely = self.bids_freely(headroom.awarded_mw);
        [0, 1].map(|side| Bid {
            price: self.energy_price[side],
            mw: if bids_freely {
                headroom.free_mw[side]
            } else {
                0.0
            },
        })
    }

    /// Whether it offers the free range that it does not run unasked.
    pub fn bids_freely(&self, awarded_mw: [f64; 2]) -> bool {
        self.stands_by || awarded_mw[0] + awarded_mw[1] > 0.0
    }

    #[inline(always)]
    pub(super) fn cost(&self, unit: &Unit, margins: Margins, direction: Direction) -> f64 {
        unit.opportunity_cost(margins, direction, unit.flex_mw()) + self.premium[direction.index()]
    }

    #[inline(always)]
    pub(super) fn gain(&self, unit: &Unit, margins: Margins, direction: Direction) -> Option<f64> {
        Some(self.capacity_price[direction.index()]? - self.cost(unit, margins, direction))
    }

    /// Its cost, and what it gives up in the other direction (Ehrhart and Ocker, condition M2).
    #[inline(always)]
    pub(super) fn least_price(&self, unit: &Unit, margins: Margins, direction: Direction) -> f64 {
        let forgone = self
            .gain(unit, margins, direction.opposite())
            .unwrap_or(0.0)
            .max(0.0);
        (self.cost(unit, margins, direction) + forgone).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_premium_gives_all_four_propositions() {
        let (activation, reserve, reactive) = (5.0, 3.0, 9.0);
        for cost in [0.0, 4.0, 6.0, 8.5, 20.0] {
            let bid = |reserve, reactive| {
                let prospects = Prospects {
                    activation: [activation, 0.0],
                    reserve,
                    reactive,
                };
                prospects.premium(cost, prospects.without_award([true, false], true))[0]
            };
            let uncovered: f64 = cost - activation;
            assert_eq!(bid(0.0, 1.0), uncovered.max(0.0), "propositions 6 and 8");
            assert_eq!(
                bid(0.0, reactive),
                uncovered.max(reactive - activation),
                "(168)"
            );
            assert_eq!(bid(reserve, 1.0), uncovered.max(reserve), "(190)");
        }
    }
}
