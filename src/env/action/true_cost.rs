//! The action that the `true_cost` strategy would take, in a game's action mode.

use super::{markup, relative};
use crate::bidders::true_cost;
use crate::env::config::ActionMode;
use crate::env::schedule::Step;
use crate::env::setup::Player;
use crate::env::view::View;
use crate::market::{Auction, Direction, Headroom, Unit, at_least};
use crate::scenario::Component;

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

    fn set(&mut self, component: Component, absolute: [f64; 2], relative: [f64; 2]) {
        self.values[component as usize] = if self.is_absolute { absolute } else { relative };
    }

    fn set_mw(&mut self, component: Component, mw: [f64; 2], range_mw: [f64; 2]) {
        let shares = [0, 1].map(|side| relative::from_share(mw[side], range_mw[side]));
        self.set(component, mw, shares);
    }

    /// Absolute volumes are on the step.
    fn set_volume(&mut self, view: View, mw: [f64; 2], range_mw: [f64; 2]) {
        self.set_mw(Component::Volume, mw, range_mw);
        if self.is_absolute {
            self.values[Component::Volume as usize] = mw.map(|mw| view.setup.sizes.round_down(mw));
        }
    }

    fn bid_capacity(
        &mut self,
        view: View,
        player: &Player,
        step: Step,
        (index, unit): (usize, &Unit),
    ) {
        let (quarter, fcr_mw) = (step.quarter(), view.fcr_mw(step, index));
        let (settings, published) = (view.settings(), view.last_prices(player, quarter));
        let bids = true_cost::capacity_bids(unit, unit.margins(&view.forecast(quarter)), fcr_mw);
        let prices = bids.map(|bid| settings.capacity.limit(bid.price));
        let value = |side: usize| {
            view.setup
                .price_scale
                .capacity_value_at_cost(prices[side], published[side])
        };
        self.set(Component::Price, prices, [value(0), value(1)]);
        self.set_volume(view, bids.map(|bid| bid.mw), unit.capacity_range_mw(fcr_mw));
        let costs = view.expected_energy_cost(unit);
        let costs = costs.map(|cost| settings.energy.limit(cost));
        self.set(Component::EnergyPrice, costs, [0.0; 2]);
    }

    fn bid_energy(&mut self, view: View, unit: &Unit, mut headroom: Headroom) {
        let settings = view.settings();
        let bids = true_cost::energy_bids(&view.for_energy_bids(), unit, &mut headroom);
        let values = Direction::BOTH.map(|direction| {
            let (price, cost) = (
                bids[direction.index()].price,
                headroom.true_cost[direction.index()],
            );
            match view.energy_anchor(unit) {
                Some(anchor) => markup::value_of_markup(direction.sign() * (price - anchor)),
                None => view.setup.price_scale.energy_value(price, direction, cost),
            }
        });
        let prices = bids.map(|bid| settings.energy.limit(bid.price));
        self.set(Component::Price, prices, values);
        self.set_volume(view, headroom.free_mw, headroom.free_mw);
        self.set(Component::EnergyPrice, [0.0; 2], [0.0; 2]);
        let trades = Direction::BOTH.map(|side| at_least(side.sign() * headroom.trade_mw, 0.0));
        self.set_mw(Component::Trade, trades, unit.power_mw());
    }
}

pub(in crate::env) fn write_true_cost(
    view: View,
    player: &Player,
    mode: ActionMode,
    action: &mut [f32],
) {
    let (step, width) = (view.next_step(), player.components.len());
    for ((index, unit), numbers) in view
        .setup
        .units_of(player)
        .zip(action.chunks_mut(2 * width))
    {
        let mut part = Part::new(mode == ActionMode::Absolute);
        match step.auction {
            // Storage has no cost to bid FCR at, and plants offer none.
            Auction::Fcr => {}
            Auction::Capacity => part.bid_capacity(view, player, step, (index, unit)),
            Auction::Energy => part.bid_energy(view, unit, view.headroom(player, (index, unit))),
        }
        for (at, number) in numbers.iter_mut().enumerate() {
            let component = player.components[at % width] as usize;
            let value = part.values[component][at / width];
            *number = match mode {
                ActionMode::Discrete => {
                    nearest(&view.setup.grids[step.auction][component], value) as f32
                }
                _ => value as f32,
            };
        }
    }
}

fn nearest(grid: &[f64], value: f64) -> usize {
    let distance = |index: &usize| (grid[*index] - value).abs();
    (0..grid.len())
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .unwrap_or(0)
}
