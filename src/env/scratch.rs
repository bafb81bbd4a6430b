//! A thread's working memory, so that a step allocates nothing.

use super::outcome::Outcome;
use super::setup::Setup;
use super::stages::acting::Acting;
use super::stages::clearing::Orders;
use super::stages::delivery::Delivery;
use super::state::{Holdings, MarketState};
use crate::market::{Forecast, Profit};

/// It fits any game, and holds the last step's profits.
#[derive(Clone, Debug, Default)]
pub struct Scratch {
    pub(super) acting: Acting,
    pub(super) forecast: Forecast,
    pub(super) orders: Orders,
    /// The product that a gate is working on.
    pub(super) page: Holdings,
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

    /// For a step that was played elsewhere. Its units' profits are left out.
    #[inline]
    pub(super) fn set_profits(&mut self, of_seat: impl Fn(usize) -> Profit) {
        for (seat, profit) in self.profits.by_seat.iter_mut().enumerate() {
            *profit = of_seat(seat);
        }
    }

    /// One that adds up no unit's profit apart.
    pub(super) fn for_totals() -> Self {
        let mut scratch = Self::default();
        scratch.profits.has_totals_only = true;
        scratch
    }

    #[inline]
    pub(super) fn fit(&mut self, setup: &Setup) {
        self.delivery.fit(setup);
        let profits = &mut self.profits;
        let units = usize::from(!profits.has_totals_only) * setup.scenario.units().len();
        profits.by_unit.resize(units, Default::default());
        profits
            .by_seat
            .resize(setup.seated.len(), Default::default());
        profits.reward_scale = setup.settings().reward_scale;
    }
}

/// What the seats earn in one step.
#[derive(Clone, Debug, Default)]
pub(super) struct Profits {
    has_totals_only: bool,
    by_unit: Vec<[Profit; 2]>,
    by_seat: Vec<Profit>,
    reward_scale: f64,
}

impl Profits {
    #[inline(always)]
    pub fn clear(&mut self, setup: &Setup) {
        for (seat, total) in self.by_seat.iter_mut().enumerate() {
            *total = Profit::default();
            if !self.has_totals_only {
                self.by_unit[setup.at_seat(seat).units.clone()].fill(Default::default());
            }
        }
    }

    #[inline(never)]
    pub fn add(&mut self, setup: &Setup, market: &MarketState, delivery: &Delivery) {
        let outcome = Outcome::new(setup, market, delivery);
        for (seat, place) in self.by_seat.iter_mut().enumerate() {
            let mut total = *place;
            for unit in setup.at_seat(seat).units.clone() {
                let [up, down] = outcome.profit(unit);
                total = total + up + down;
                if let Some(sums) = self.by_unit.get_mut(unit) {
                    *sums = [sums[0] + up, sums[1] + down];
                }
            }
            *place = total;
        }
    }
}
