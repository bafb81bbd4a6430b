//! Mixed-price scoring (Ehrhart and Ocker 2021, section 6.3): a capacity bid names an energy price,
//! which counts towards its score. If it wins, the unit offers its energy at that price.

use crate::env::action::Choice;
use crate::env::action::relative;
use crate::env::step::mean;
use crate::env::{Component, Episode, Game, Scratch};
use crate::market::{Direction, Unit};

impl Episode {
    /// What a unit's energy costs it, as far as it knows a day ahead.
    pub(in crate::env) fn expected_energy_cost(&self, unit: &Unit) -> [f64; 2] {
        match &unit.storage {
            Some(storage) => Direction::BOTH.map(|d| storage.true_cost(mean(&self.yesterday), d)),
            None => [unit.cost; 2],
        }
    }

    /// The energy price that a unit's award binds it to. One of the second round binds it to none.
    pub(in crate::env) fn bound_energy_price(&self, unit: usize, side: usize) -> Option<f64> {
        let prices = self.designs.as_ref()?.energy_prices.get(unit)?;
        let award = &self.awards[unit][side];
        (award.awarded_mw > award.second_round_mw).then_some(prices[side])
    }
}

impl Game {
    pub(in crate::env) fn is_mixed_price(&self) -> bool {
        self.settings().capacity.energy_weight > 0.0
    }

    /// The energy prices of a capacity bid: those of a choice, or else the bidder's strategy's.
    pub(in crate::env) fn named_energy_prices(
        &self,
        episode: &Episode,
        index: usize,
        choice: Option<&Choice>,
    ) -> [f64; 2] {
        let settings = self.settings();
        let cost = episode.expected_energy_cost(&self.scenario.units()[index]);
        let prices = match choice {
            Some(choice) if choice.is_absolute() => choice.get(Component::EnergyPrice),
            Some(choice) => Direction::BOTH.map(|direction| {
                let side = direction.index();
                let value = choice.get(Component::EnergyPrice)[side];
                relative::energy_price(value, direction, cost[side], settings.actions.span)
            }),
            None => self
                .fringe_stance(index)
                .map_or(cost, |stance| stance.energy_price),
        };
        prices.map(|price| settings.energy.limit(price))
    }

    pub(in crate::env) fn bind_energy_prices(&self, episode: &Episode, scratch: &mut Scratch) {
        if !self.is_mixed_price() {
            return;
        }
        for (unit, activations) in scratch.activations.iter_mut().enumerate() {
            for (side, activation) in activations.iter_mut().enumerate() {
                activation.bid_price = episode
                    .bound_energy_price(unit, side)
                    .unwrap_or(activation.bid_price);
            }
        }
    }
}
