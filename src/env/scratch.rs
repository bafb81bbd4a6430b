//! A thread's working memory, so that a step allocates nothing.

use super::outcome::Outcome;
use super::setup::Setup;
use super::stages::acting::Acting;
use super::stages::delivery::Delivery;
use crate::market::{MeritOrder, Profit};

/// It fits any game, and holds the last step's profits.
#[derive(Clone, Debug, Default)]
pub struct Scratch {
    pub(super) acting: Acting,
    /// By zone, then direction.
    pub(super) orders: [[MeritOrder; 2]; 2],
    pub(super) delivery: Delivery,
    pub(super) profits: Profits,
}

impl Scratch {
    #[inline]
    pub fn reward(&self, seat: usize) -> f64 {
        self.profit(seat).total() * self.profits.reward_scale
    }

    #[inline]
    pub fn profit(&self, seat: usize) -> Profit {
        self.profits.by_seat[seat]
    }

    /// By the scenario's unit, then direction. Only the entries of seats' units are current.
    pub fn unit_profits(&self) -> &[[Profit; 2]] {
        &self.profits.by_unit
    }

    #[inline]
    pub(super) fn prepare(&mut self, setup: &Setup) {
        self.delivery.fit(setup);
        self.profits.clear(setup);
    }
}

/// What the seats earn in one step.
#[derive(Clone, Debug, Default)]
pub(super) struct Profits {
    by_unit: Vec<[Profit; 2]>,
    by_seat: Vec<Profit>,
    reward_scale: f64,
}

impl Profits {
    #[inline]
    fn clear(&mut self, setup: &Setup) {
        let lengths = [setup.scenario.units().len(), setup.seated.len()];
        if [self.by_unit.len(), self.by_seat.len()] != lengths {
            self.by_unit.resize(lengths[0], Default::default());
            self.by_seat.resize(lengths[1], Default::default());
        }
        for (seat, total) in self.by_seat.iter_mut().enumerate() {
            *total = Profit::default();
            self.by_unit[setup.at_seat(seat).units.clone()].fill(Default::default());
        }
        self.reward_scale = setup.settings().reward_scale;
    }

    #[inline(always)]
    pub fn add(&mut self, setup: &Setup, outcome: &Outcome) {
        for (seat, total) in self.by_seat.iter_mut().enumerate() {
            for unit in setup.at_seat(seat).units.clone() {
                for (sum, profit) in self.by_unit[unit].iter_mut().zip(outcome.profit(unit)) {
                    *sum += profit;
                    *total += profit;
                }
            }
        }
    }
}
