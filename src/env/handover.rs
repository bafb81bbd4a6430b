//! Handing an episode over to a real desk: its own state goes in, and its sealed bids come out.

use super::episode::Episode;
use super::game::Game;
use super::stages::gates;
use super::state::Page;
use crate::market::{Auction, Award, Charge, Direction, UNSEEN_QUARTERS};

/// What only a storage unit's owner knows at a gate.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct UnitState {
    /// These two are as they stood when the last quarter-hour ended.
    pub charge_mwh: f64,
    pub allowance_mwh: f64,
    /// The sales in the quarter-hours that have not ended, the earliest first.
    pub open_trades_mw: [f64; UNSEEN_QUARTERS],
    pub awards: Vec<HeldAward>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct HeldAward {
    pub is_for_tomorrow: bool,
    pub auction: Auction,
    pub direction: Direction,
    pub block: usize,
    pub mw: f64,
}

impl Game {
    /// Puts a storage unit that holds no award into this state. The game has real gates.
    pub(crate) fn hand_over(&self, episode: &mut Episode, unit: usize, state: &UnitState) {
        let (setup, market) = (&self.setup, &mut episode.market);
        let units = setup.scenario.units();
        if let Some(storage) = &units[unit].storage {
            let mut trades_mw = state.open_trades_mw;
            trades_mw.reverse();
            market.stores.0[storage.index] = Charge {
                mwh: [state.charge_mwh; _],
                allowance_mwh: [state.allowance_mwh; _],
                trades_mw,
            };
        }
        for held in &state.awards {
            let day = market.clock.day + u32::from(held.is_for_tomorrow);
            let page = Page::of(setup, day, held.auction, held.block).part(units.len());
            let award = &mut market.awards.units[page][unit][held.direction.index()];
            (award.offered_mw, award.awarded_mw) = (held.mw, held.mw);
        }
        gates::begin_delivery(setup, market);
    }

    /// By block, a unit's bids for tomorrow in an auction that clears at its gate.
    pub(crate) fn bids_for_tomorrow(
        &self,
        episode: &Episode,
        unit: usize,
        auction: Auction,
    ) -> Vec<[Award; 2]> {
        let (setup, market) = (&self.setup, &episode.market);
        let page = |block| Page::of(setup, market.clock.day + 1, auction, block);
        let bids = |block| market.awards.of_units(setup, page(block))[unit];
        (0..setup.capacity_products()).map(bids).collect()
    }
}
