//! Turning a seat's action into bids.

use std::ops::Range;

use super::markup;
use super::relative::{self, PriceScale};
use crate::bidders::CapacityView;
use crate::env::config::ActionMode;
use crate::env::setup::{Player, Setup};
use crate::market::{Auction, Bid, Direction, EnergyRules, FcrRules, Headroom, Unit, clip};
use crate::scenario::Component;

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
    pub(in crate::env) fn part(self, index: usize, len: usize) -> Self {
        self.parts(index..index + 1, len)
    }

    #[inline]
    pub(in crate::env) fn parts(self, indices: Range<usize>, len: usize) -> Self {
        self.given().map_or(self, |(mode, all)| {
            Self::new(mode, &all[indices.start * len..indices.end * len])
        })
    }
}

/// One unit's part of an action.
#[derive(Clone, Copy, Debug)]
pub(in crate::env) struct Choice<'a> {
    mode: ActionMode,
    /// By direction, then the bidder's component.
    numbers: [&'a [f32]; 2],
    places: &'a [Option<u8>; Component::ALL.len()],
    grids: &'a [Vec<f64>; Component::ALL.len()],
}

impl<'a> Choice<'a> {
    /// The part of an action that is for the player's `at`th unit.
    #[inline(always)]
    pub fn new(
        setup: &'a Setup,
        player: &'a Player,
        kind: Auction,
        (mode, action): (ActionMode, &'a [f32]),
        at: usize,
    ) -> Self {
        let width = player.components.len();
        let (up, down) = action[2 * width * at..][..2 * width].split_at(width);
        Self {
            mode,
            numbers: [up, down],
            places: &player.places,
            grids: &setup.grids[kind],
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
            ActionMode::Relative => [clip(up.into(), -1.0, 1.0), clip(down.into(), -1.0, 1.0)],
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
            true => clip(values[side], 0.0, range_mw[side]),
            false => relative::share(values[side]) * range_mw[side],
        };
        [mw(0), mw(1)]
    }

    /// The upward price and volume are the bid.
    pub fn fcr_bid(&self, unit: &Unit, published: f64, rules: &FcrRules) -> Bid {
        let ([mut price, _], [mw, _]) = (
            self.get(Component::Price),
            self.mw(Component::Volume, [unit.fcr_range_mw(); 2]),
        );
        if !self.is_absolute() {
            price = relative::price_around(published, price, rules.price_limit_eur_per_mw);
        }
        Bid { price, mw }
    }

    /// Both volumes are scaled down together where the unit cannot hold them.
    #[inline]
    pub fn capacity_bids(&self, view: &CapacityView, scale: &PriceScale) -> [Bid; 2] {
        let &CapacityView {
            unit,
            margins,
            last_prices: published,
            fcr_mw,
        } = view;
        let volumes = self.mw(Component::Volume, unit.capacity_range_mw(fcr_mw));
        let excess = unit.load(volumes, fcr_mw).max(1.0);
        let prices = self.get(Component::Price);
        Direction::each(|direction| {
            let mw = volumes[direction.index()] / excess;
            let mut price = prices[direction.index()];
            if !self.is_absolute() {
                let cost = relative::capacity_cost(unit, margins, direction, mw);
                price = scale.capacity_price(price, cost, published[direction.index()]);
            }
            Bid { price, mw }
        })
    }

    /// The energy prices that its capacity bids name, under mixed-price scoring.
    pub fn named_energy_prices(&self, cost: [f64; 2], scale: &PriceScale) -> [f64; 2] {
        let values = self.get(Component::EnergyPrice);
        if self.is_absolute() {
            return values;
        }
        Direction::each(|d| scale.energy_price(values[d.index()], d, cost[d.index()]))
    }

    /// Storage trades, and a plant runs unasked: what it asks for upward, less what downward.
    #[inline(always)]
    pub fn dispatch(&self, unit: &Unit, headroom: &mut Headroom, rules: &EnergyRules) {
        if let Some(storage) = &unit.storage {
            let [sale, purchase] = self.mw(Component::Trade, unit.power_mw());
            headroom.trade(sale - purchase, storage, rules);
        } else if self.has(Component::SelfDispatch) {
            let [up, down] = self.mw(Component::SelfDispatch, headroom.uncommitted_mw);
            headroom.self_dispatch(up - down);
        }
    }

    /// Relative prices stand around the `anchor` if the unit has one, and else around its cost.
    #[inline(always)]
    pub fn energy_bids(
        &self,
        headroom: &Headroom,
        scale: &PriceScale,
        anchor: Option<f64>,
    ) -> [Bid; 2] {
        let volumes = self.mw(Component::Volume, headroom.free_mw);
        let prices = self.get(Component::Price);
        let mut bids = [Bid::default(); 2];
        for (direction, bid) in Direction::BOTH.into_iter().zip(&mut bids) {
            let side = direction.index();
            let (value, mw, cost) = (prices[side], volumes[side], headroom.true_cost[side]);
            let price = match anchor {
                _ if headroom.bound_mw[side] + mw == 0.0 => cost,
                _ if self.is_absolute() => value,
                Some(anchor) => markup::price(value, direction, anchor),
                None => scale.energy_price(value, direction, cost),
            };
            *bid = Bid { price, mw };
        }
        bids
    }
}
