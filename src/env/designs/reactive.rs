//! Reactive balancing (Cartuyvels et al. 2025, section 2): a plant moves its uncommitted range
//! itself for a whole product, and is settled at the imbalance price. Also the fringe's energy bids,
//! which weigh that against the auction.

use crate::bidders::{Strategy, fringe::Stance};
use crate::env::action::Choice;
use crate::env::room::Room;
use crate::env::{Component, Episode, Game};
use crate::market::{Bid, Direction, Unit};

impl Game {
    #[inline]
    pub(in crate::env) fn may_react(&self, bidder: usize) -> bool {
        let zone = self.scenario.bidders()[bidder].zone;
        self.scenario.zones()[zone.index()].imbalance.reactive
    }

    /// What a unit could run unasked. Storage has nothing, since it trades instead.
    pub(in crate::env) fn uncommitted_mw(
        &self,
        episode: &Episode,
        unit: &Unit,
        room: &Room,
    ) -> [f64; 2] {
        if unit.storage.is_some() || !self.may_react(unit.bidder) {
            return [0.0; 2];
        }
        if self.scenario.bidders()[unit.bidder].strategy == Strategy::Voluntary {
            return room.free_mw;
        }
        let may_start = self.settings().energy.offline_units_bid;
        unit.free_range_mw(episode.day_ahead_price(), room.awarded_mw, may_start)
    }

    /// Runs what a choice asks for upward, less what it asks for downward.
    pub(in crate::env) fn self_dispatch(
        &self,
        episode: &Episode,
        unit: &Unit,
        choice: &Choice,
        room: &mut Room,
    ) {
        let [up, down] = choice.mw(
            Component::SelfDispatch,
            self.uncommitted_mw(episode, unit, room),
        );
        room.self_dispatch(up - down);
    }

    /// `None` unless the unit is a plant of a `fringe` bidder.
    pub(in crate::env) fn fringe_stance(&self, index: usize) -> Option<&Stance> {
        let unit = &self.scenario.units()[index];
        let is_fringe = self.scenario.bidders()[unit.bidder].strategy == Strategy::Fringe;
        (is_fringe && unit.storage.is_none()).then(|| &self.scenario.fringe_stances()[index])
    }

    pub(in crate::env) fn fringe_energy_bids(
        &self,
        episode: &Episode,
        index: usize,
        unit: &Unit,
        room: &mut Room,
    ) -> [Bid; 2] {
        let Some(stance) = self.fringe_stance(index) else {
            return self.true_energy_bids(episode, unit, room);
        };
        if stance.reactive_share > 0.0 {
            room.self_dispatch(stance.reactive_share * self.uncommitted_mw(episode, unit, room)[0]);
        }
        let free_mw = if stance.bids_freely(room.awarded_mw) {
            room.free_mw
        } else {
            [0.0; 2]
        };
        [0, 1].map(|side| Bid {
            price: stance.energy_price[side],
            mw: free_mw[side],
        })
    }
}

impl Room {
    /// What a plant runs unasked, it cannot offer.
    fn self_dispatch(&mut self, mw: f64) {
        if let Some(direction) = Direction::of_imbalance(mw) {
            let free_mw = &mut self.free_mw[direction.index()];
            *free_mw = (*free_mw - mw.abs()).max(0.0);
            self.self_dispatch_mw = mw;
        }
    }
}
