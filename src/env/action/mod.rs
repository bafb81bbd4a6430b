//! Turning a seat's action into bids.

mod check;
pub(super) mod relative;
mod true_cost;

pub use check::ActionError;

use super::room::Room;
use super::{ActionMode, Component, Game, StepKind};
use crate::market::{Bid, Direction, Margins, Unit};

/// Numbers as `[units, 2, components]`. Every mode works in every game.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action<'a> {
    /// The seat's policy or strategy bids.
    Autopilot,
    Relative(&'a [f32]),
    Absolute(&'a [f32]),
    Discrete(&'a [f32]),
}

impl<'a> Action<'a> {
    #[inline]
    pub fn new(mode: ActionMode, values: &'a [f32]) -> Self {
        match mode {
            ActionMode::Relative => Self::Relative(values),
            ActionMode::Absolute => Self::Absolute(values),
            ActionMode::Discrete => Self::Discrete(values),
        }
    }

    /// Its mode and numbers, unless it is the autopilot's.
    #[inline]
    pub fn given(self) -> Option<(ActionMode, &'a [f32])> {
        match self {
            Self::Autopilot => None,
            Self::Relative(values) => Some((ActionMode::Relative, values)),
            Self::Absolute(values) => Some((ActionMode::Absolute, values)),
            Self::Discrete(values) => Some((ActionMode::Discrete, values)),
        }
    }

    /// One environment's part of a batch's action.
    #[inline]
    pub(super) fn part(self, index: usize, len: usize) -> Self {
        self.given().map_or(self, |(mode, all)| {
            Self::new(mode, &all[index * len..][..len])
        })
    }
}

/// One unit's part of an action.
#[derive(Clone, Copy, Debug)]
pub(super) struct Choice<'a> {
    mode: ActionMode,
    /// By direction, then the bidder's component.
    numbers: [&'a [f32]; 2],
    places: &'a [Option<u8>; Component::ALL.len()],
    grids: &'a [Vec<f64>; Component::ALL.len()],
}

impl<'a> Choice<'a> {
    /// Of a relative action that has no other components.
    #[inline(always)]
    pub fn price_and_volume(numbers: &'a [f32; 4]) -> Self {
        static NO_GRIDS: [Vec<f64>; Component::ALL.len()] = [const { Vec::new() }; _];
        let (up, down) = numbers.split_at(2);
        Self {
            mode: ActionMode::Relative,
            numbers: [up, down],
            places: &[Some(0), Some(1), None, None, None],
            grids: &NO_GRIDS,
        }
    }

    #[inline]
    pub fn is_absolute(&self) -> bool {
        self.mode == ActionMode::Absolute
    }

    #[inline]
    pub fn has(&self, component: Component) -> bool {
        self.places[component as usize].is_some()
    }

    /// Up and down, absolute or else relative. A component that the bidder lacks asks for nothing.
    #[inline(always)]
    pub fn get(&self, component: Component) -> [f64; 2] {
        let Some(at) = self.places[component as usize] else {
            return [if self.is_absolute() { 0.0 } else { -1.0 }; 2];
        };
        let [up, down] = [
            self.numbers[0][usize::from(at)],
            self.numbers[1][usize::from(at)],
        ];
        match self.mode {
            ActionMode::Relative => [up.clamp(-1.0, 1.0).into(), down.clamp(-1.0, 1.0).into()],
            ActionMode::Absolute => [up.into(), down.into()],
            ActionMode::Discrete => {
                let grid = &self.grids[component as usize];
                // Rounded as a relative action is, so that both give the same bids.
                [up, down].map(|index| f64::from(grid[index as usize % grid.len()] as f32))
            }
        }
    }

    /// The MW that a component asks for, of each direction's range.
    #[inline(always)]
    pub fn mw(&self, component: Component, range_mw: [f64; 2]) -> [f64; 2] {
        let values = self.get(component);
        let mw = |side: usize| match self.is_absolute() {
            true => values[side].max(0.0).min(range_mw[side]),
            false => relative::share(values[side]) * range_mw[side],
        };
        [mw(0), mw(1)]
    }

    /// Both volumes are scaled down together where the unit cannot hold them.
    #[inline]
    pub fn capacity_bids(&self, unit: &Unit, margins: Margins, span: f64) -> [Bid; 2] {
        let range_mw = Direction::BOTH.map(|direction| unit.capacity_range_mw(direction));
        let volumes = self.mw(Component::Volume, range_mw);
        let excess = unit.load(volumes).max(1.0);
        let prices = self.get(Component::Price);
        Direction::BOTH.map(|direction| {
            let mw = volumes[direction.index()] / excess;
            let mut price = prices[direction.index()];
            if !self.is_absolute() {
                let cost = relative::capacity_cost(unit, margins, direction, mw);
                price = relative::capacity_price(price, cost, span);
            }
            Bid { price, mw }
        })
    }

    /// What a storage unit asks to sell, less what it asks to buy.
    #[inline(always)]
    pub fn trade_mw(&self, unit: &Unit) -> f64 {
        let [sale, purchase] = self.mw(Component::Trade, [unit.max_mw; 2]);
        sale - purchase
    }

    #[inline(always)]
    pub fn energy_bids(&self, room: &Room, span: f64) -> [Bid; 2] {
        let volumes = self.mw(Component::Volume, room.free_mw);
        let prices = self.get(Component::Price);
        let bid = |direction: Direction| {
            let side = direction.index();
            let (mut price, mw) = (prices[side], volumes[side]);
            if room.bound_mw[side] + mw == 0.0 {
                price = room.true_cost[side];
            } else if !self.is_absolute() {
                price = relative::energy_price(price, direction, room.true_cost[side], span);
            }
            Bid { price, mw }
        };
        [bid(Direction::Up), bid(Direction::Down)]
    }
}

impl Game {
    /// The part of an action that is for the bidder's `at`th unit.
    #[inline(always)]
    pub(super) fn choice<'a>(
        &'a self,
        bidder: usize,
        kind: StepKind,
        (mode, action): (ActionMode, &'a [f32]),
        at: usize,
    ) -> Choice<'a> {
        let player = &self.players[bidder];
        let width = player.components.len();
        let (up, down) = action[2 * width * at..][..2 * width].split_at(width);
        Choice {
            mode,
            numbers: [up, down],
            places: &player.places,
            grids: &self.grids[kind as usize],
        }
    }
}
