//! All that happened in one delivered energy product.

use crate::market::{
    Accounting, Activation, Award, CapacityClearing, Direction, Profit, Quarter, StorageOutcome,
};
use crate::scenario::Scenario;

/// Arrays of two hold up, then down.
#[derive(Clone, Copy, Debug)]
pub struct Outcome<'a> {
    pub day: u32,
    /// Monday is 0.
    pub weekday: u8,
    pub first_quarter: usize,
    pub hours: f64,
    pub day_ahead_price: f64,
    /// Whether it is the first of its capacity product.
    pub opens_capacity_product: bool,
    pub capacity: [CapacityClearing; 2],
    pub quarters: &'a [Quarter],
    /// By the scenario's unit.
    pub awards: &'a [[Award; 2]],
    pub activations: &'a [[Activation; 2]],
    pub(super) stores: &'a [StorageOutcome],
    pub(super) scenario: &'a Scenario,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UnitOutcome {
    /// What it sold at the day-ahead price.
    pub schedule_mw: f64,
    pub capacity: [Award; 2],
    pub energy: [Activation; 2],
    pub storage: Option<StorageOutcome>,
    pub profit: [Profit; 2],
}

impl Outcome<'_> {
    /// In the order of the scenario's units.
    pub fn units(&self) -> impl Iterator<Item = UnitOutcome> {
        (0..self.awards.len()).map(|index| self.unit(index))
    }

    pub fn unit(&self, index: usize) -> UnitOutcome {
        let unit = &self.scenario.units()[index];
        let storage = unit
            .storage
            .as_ref()
            .map(|storage| self.stores[storage.index]);
        let planned =
            || unit.schedule_mw(self.day_ahead_price, Award::held_mw(&self.awards[index]));
        UnitOutcome {
            schedule_mw: storage.map_or_else(planned, |storage| storage.trade_mw),
            capacity: self.awards[index],
            energy: self.activations[index],
            storage,
            profit: self.profit(index),
        }
    }

    /// One unit's profit, against selling in the day-ahead market alone.
    #[inline]
    pub fn profit(&self, index: usize) -> [Profit; 2] {
        let unit = &self.scenario.units()[index];
        let (awards, activations) = (&self.awards[index], &self.activations[index]);
        let mut profits = [Profit::default(); 2];
        if let Some(storage) = &unit.storage {
            profits = self.stores[storage.index].profit;
            for (side, profit) in profits.iter_mut().enumerate() {
                profit.capacity += awards[side].payment_eur_per_h * self.hours;
                profit.energy += activations[side].payment_eur;
            }
            return profits;
        }
        let forgone = match self.scenario.settings().accounting {
            Accounting::Expected => [0, 1].map(|side| awards[side].expected_cost_eur_per_h),
            Accounting::Realised => {
                unit.forgone_eur_per_h(self.day_ahead_price, Award::held_mw(awards))
            }
        };
        for (direction, profit) in Direction::BOTH.into_iter().zip(&mut profits) {
            let side = direction.index();
            profit.capacity = (awards[side].payment_eur_per_h - forgone[side]) * self.hours;
            profit.energy = activations[side].profit_eur(direction);
        }
        profits
    }
}
