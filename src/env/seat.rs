//! The spaces of a bidder that acts from outside.

use super::action::absolute_bounds;
use super::config::ActionMode;
use super::observation::Feature;
use super::setup::{Player, Setup};
use crate::market::{Auction, Direction};
use crate::scenario::Component;

#[derive(Clone, Debug, PartialEq)]
pub struct Seat {
    pub name: String,
    /// Its index among the scenario's bidders.
    pub bidder: usize,
    pub units: Vec<String>,
    pub components: Vec<Component>,
    pub features: Vec<Feature>,
    /// The bounds of an action in the game's mode, as `[units, 2, components]`.
    pub action_low: Vec<f32>,
    pub action_high: Vec<f32>,
    /// How many discrete choices each component has, in the step that has most.
    pub choices: Vec<u32>,
}

impl Seat {
    pub(super) fn new(
        setup: &Setup,
        player: &Player,
        mode: ActionMode,
        features: Vec<Feature>,
    ) -> Self {
        let most = |&component: &Component| {
            let kinds = Auction::ALL.into_iter().filter(|&k| setup.has_steps(k));
            let grids = kinds.map(|kind| &setup.grids[kind][component as usize]);
            grids.map(|grid| grid.len() as u32).max()
        };
        let mut seat = Self {
            name: setup.scenario.bidders()[player.bidder].name.clone(),
            bidder: player.bidder,
            units: Vec::new(),
            components: player.components.clone(),
            features,
            action_low: Vec::new(),
            action_high: Vec::new(),
            choices: player.components.iter().filter_map(most).collect(),
        };
        for (_, unit) in setup.units_of(player) {
            seat.units.push(unit.name.clone());
            for direction in Direction::BOTH {
                for (&component, &count) in player.components.iter().zip(&seat.choices) {
                    let [low, high] = match mode {
                        ActionMode::Relative => [-1.0, 1.0],
                        ActionMode::Absolute => absolute_bounds(setup, unit, direction, component),
                        ActionMode::Discrete => [0.0, f64::from(count - 1)],
                    };
                    seat.action_low.push(low as f32);
                    seat.action_high.push(high as f32);
                }
            }
        }
        seat
    }

    #[inline]
    pub fn action_len(&self) -> usize {
        self.units.len() * 2 * self.components.len()
    }
}
