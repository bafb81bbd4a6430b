//! What a unit has to offer in the next energy product.

use super::{Episode, Game};
use crate::bidders::{self, Strategy};
use crate::market::{Activation, Award, Bid, Direction, Storage, Unit};
use crate::random::Purpose;
use crate::scenario::Settings;

/// Arrays hold up, then down.
#[derive(Clone, Copy, Debug)]
pub(super) struct Room {
    pub true_cost: [f64; 2],
    pub awarded_mw: [f64; 2],
    /// The part of the awards that it can sustain, and so must offer.
    pub bound_mw: [f64; 2],
    /// What it may add.
    pub free_mw: [f64; 2],
    /// A storage unit's sale, and its expected charge before it.
    pub trade_mw: f64,
    pub expected_mwh: f64,
    /// What a plant runs unasked. Downward counts as negative.
    pub self_dispatch_mw: f64,
}

impl Game {
    /// For storage, the room if it does not trade.
    #[inline(always)]
    pub(super) fn room(&self, episode: &Episode, index: usize, unit: &Unit) -> Room {
        let settings = self.settings();
        let awarded_mw = Award::held_mw(&episode.awards[index]);
        let mut room = Room {
            true_cost: [unit.cost; 2],
            awarded_mw,
            bound_mw: awarded_mw,
            free_mw: [0.0; 2],
            trade_mw: 0.0,
            expected_mwh: 0.0,
            self_dispatch_mw: 0.0,
        };
        let bidder = &self.scenario.bidders()[unit.bidder];
        if let Some(storage) = &unit.storage {
            room.true_cost = Direction::BOTH.map(|d| storage.true_cost(episode.stored_value[0], d));
            room.expected_mwh = storage.expected_mwh(&episode.charges[storage.index]);
            room.trade(0.0, storage, settings);
        } else if bidder.strategy == Strategy::Voluntary {
            let key = episode.key_at(Purpose::Availability, episode.quarter / 4 * 4);
            room.free_mw =
                [bidders::available_mw(unit, bidder.availability, key.at(index as u64)); 2];
        } else if settings.energy.second_chance {
            let may_start = settings.energy.offline_units_bid;
            room.free_mw = unit.free_range_mw(episode.day_ahead_price(), awarded_mw, may_start);
        }
        room
    }
}

impl Room {
    /// Sells as much of `mw` as a storage unit can, and works out what it can offer beside that.
    pub fn trade(&mut self, mw: f64, storage: &Storage, settings: &Settings) {
        let hours = settings.energy.product_hours();
        self.trade_mw = storage.possible_trade_mw(mw, self.expected_mwh, self.awarded_mw, hours);
        let sustainable = storage.sustainable_mw(self.expected_mwh, self.trade_mw, hours);
        for (side, sustainable) in sustainable.into_iter().enumerate() {
            self.bound_mw[side] = self.awarded_mw[side].min(sustainable);
            if settings.energy.second_chance {
                self.free_mw[side] = sustainable - self.bound_mw[side];
            }
        }
    }

    /// The offers that bids make. A bid's volume is what it adds to the awards.
    #[inline(always)]
    pub fn offers(&self, bids: [Bid; 2], settings: &Settings) -> [Activation; 2] {
        let offer = |side: usize| {
            let Bid { price, mw } = bids[side];
            let free_mw = if mw < settings.min_bid_mw { 0.0 } else { mw };
            Activation {
                offered_mw: self.bound_mw[side] + free_mw,
                bid_price: settings.energy.limit(price),
                true_cost: self.true_cost[side],
                activated_mwh: 0.0,
                payment_eur: 0.0,
                cut_mw: self.awarded_mw[side] - self.bound_mw[side],
            }
        };
        [offer(0), offer(1)]
    }
}
