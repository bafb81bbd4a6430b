//! The action that the `true_cost` strategy would take, in a game's action mode.

use super::relative;
use crate::bidders::{CapacityView, Strategy};
use crate::env::{ActionMode, Component, Episode, Game, StepKind};
use crate::market::{Direction, Unit};

/// One unit's part of the action.
struct Part {
    is_absolute: bool,
    /// By component, then direction.
    values: [[f64; 2]; Component::ALL.len()],
}

impl Part {
    /// It asks for nothing.
    fn new(is_absolute: bool) -> Self {
        let nothing = if is_absolute { 0.0 } else { -1.0 };
        Self {
            is_absolute,
            values: [[nothing; 2]; Component::ALL.len()],
        }
    }

    fn set(&mut self, component: Component, values: [f64; 2]) {
        self.values[component as usize] = values;
    }
}

impl Game {
    /// In the discrete mode, it takes the nearest value on each grid.
    pub fn true_cost_action(&self, episode: &Episode, seat: usize, action: &mut [f32]) {
        let (seat, kind) = (&self.seats[seat], self.next(episode));
        let width = seat.components.len();
        for ((index, unit), numbers) in self.units_of(seat.bidder).zip(action.chunks_mut(2 * width))
        {
            let mut choice = Part::new(self.action_mode == ActionMode::Absolute);
            match kind {
                StepKind::Capacity => self.true_capacity_choice(episode, unit, &mut choice),
                StepKind::Energy => self.true_energy_choice(episode, index, unit, &mut choice),
            }
            for (at, number) in numbers.iter_mut().enumerate() {
                let component = seat.components[at % width];
                let value = choice.values[component as usize][at / width];
                *number = match self.action_mode {
                    ActionMode::Discrete => nearest(self.grid(kind, component), value) as f32,
                    _ => value as f32,
                };
            }
        }
    }

    fn true_capacity_choice(&self, episode: &Episode, unit: &Unit, choice: &mut Part) {
        let margins = unit.margins(&self.forecast(episode, self.next_quarter(episode)));
        let view = CapacityView {
            unit,
            margins,
            set_price: 0.0,
            last_prices: [0.0; 2],
        };
        let bids = Strategy::TrueCost.capacity_bids(&view);
        let range_mw = Direction::BOTH.map(|direction| unit.capacity_range_mw(direction));
        let prices = match choice.is_absolute {
            true => bids.map(|bid| self.settings().capacity.limit(bid.price)),
            false => [0.0; 2],
        };
        choice.set(Component::Price, prices);
        set_mw(choice, Component::Volume, bids.map(|bid| bid.mw), range_mw);
        let costs = episode
            .expected_energy_cost(unit)
            .map(|cost| self.settings().energy.limit(cost));
        choice.set(
            Component::EnergyPrice,
            if choice.is_absolute { costs } else { [0.0; 2] },
        );
    }

    fn true_energy_choice(&self, episode: &Episode, index: usize, unit: &Unit, choice: &mut Part) {
        let settings = self.settings();
        let mut room = self.room(episode, index, unit);
        let bids = self.true_energy_bids(episode, unit, &mut room);
        let prices = Direction::BOTH.map(|direction| {
            let (price, cost) = (
                bids[direction.index()].price,
                room.true_cost[direction.index()],
            );
            match choice.is_absolute {
                true => settings.energy.limit(price),
                false => relative::from_energy_price(price, direction, cost, settings.actions.span),
            }
        });
        choice.set(Component::Price, prices);
        set_mw(choice, Component::Volume, room.free_mw, room.free_mw);
        choice.set(Component::EnergyPrice, [0.0; 2]);
        let trades = Direction::BOTH.map(|direction| (direction.sign() * room.trade_mw).max(0.0));
        set_mw(choice, Component::Trade, trades, [unit.max_mw; 2]);
    }
}

fn set_mw(choice: &mut Part, component: Component, mw: [f64; 2], range_mw: [f64; 2]) {
    let shares = [0, 1].map(|side| relative::from_share(mw[side], range_mw[side]));
    choice.set(component, if choice.is_absolute { mw } else { shares });
}

fn nearest(grid: &[f64], value: f64) -> usize {
    let distance = |index: &usize| (grid[*index] - value).abs();
    (0..grid.len())
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .unwrap_or(0)
}
