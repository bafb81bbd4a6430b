//! Passing a quarter-hour's activations to the units that have a state: stores and memories.

use super::coupling::Accepted;
use crate::env::setup::Setup;
use crate::env::stages::delivery::Delivery;
use crate::env::state::{Memories, Stores};
use crate::market::{Call, Direction, MeritOrder, QUARTER_HOURS, Storage, Zone};
use crate::series::Cursor;

pub(super) struct UnitStates<'a> {
    pub stores: &'a mut Stores,
    pub memories: &'a mut Memories,
    pub trade_price: f64,
    pub stored_value: f64,
    /// What FCR calls for from each of its MW in the quarter-hour. Downward counts as negative.
    pub fcr_share: f64,
}

impl UnitStates<'_> {
    #[inline(always)]
    pub fn begin_quarter(
        &mut self,
        setup: &Setup,
        (cursor, quarter, is_new_day): (&mut Cursor, usize, bool),
        delivery: &mut Delivery,
    ) {
        if setup.settings().fcr.is_some() {
            let [up, down] = setup.scenario.source().fcr_activation(cursor, quarter);
            self.fcr_share = up - down;
        }
        for (_, storage) in setup.stores() {
            let outcome = &mut delivery.stores[storage.index];
            outcome.fcr_mwh += outcome.fcr_mw * self.fcr_share * QUARTER_HOURS;
            storage.begin_quarter(
                &mut self.stores.0[storage.index],
                outcome.trade_mw,
                is_new_day,
            );
        }
    }

    #[inline(always)]
    pub fn end_quarter(&mut self, delivery: &mut Delivery) {
        for (memory, activated) in self.memories.0.iter_mut().zip(&mut delivery.were_activated) {
            memory.record(std::mem::take(activated));
        }
    }

    /// `turns` has one clearing, or one for each direction.
    #[inline(always)]
    pub fn tell(
        &mut self,
        setup: &Setup,
        zone: &Zone,
        orders: &[MeritOrder; 2],
        turns: &mut [Accepted],
        delivery: &mut Delivery,
    ) {
        for turn in turns.iter().filter(|_| !setup.remembering_units.is_empty()) {
            let side = direction_of(turn).index();
            for (offer, _) in orders[side].accepted(turn.cut) {
                if let Some(place) = setup.memory_places[offer.unit] {
                    delivery.were_activated[place][side] = true;
                }
            }
        }
        for (unit, storage) in setup.stores().filter(|(unit, _)| zone.units.contains(unit)) {
            self.call_store(setup, (zone, orders), (unit, storage), turns, delivery);
        }
    }

    /// What a store fails to deliver is taken back from it.
    #[inline(always)]
    fn call_store(
        &mut self,
        setup: &Setup,
        (zone, orders): (&Zone, &[MeritOrder; 2]),
        (unit, storage): (usize, &Storage),
        turns: &mut [Accepted],
        delivery: &mut Delivery,
    ) {
        let (settings, charge) = (setup.settings(), &mut self.stores.0[storage.index]);
        let outcome = &mut delivery.stores[storage.index];
        let (trade_mw, fcr_mw) = (outcome.trade_mw, outcome.fcr_mw * self.fcr_share);
        // An activation against the trade and FCR only lessens them, and so has no losses of its own.
        let is_against = |turn: &Accepted| turn.quarter.sign() * (trade_mw + fcr_mw) < 0.0;
        let netted = turns.iter().position(is_against).unwrap_or(0);
        for (index, turn) in turns.iter_mut().enumerate() {
            let direction = direction_of(turn);
            let offer = orders[direction.index()].accepted_of(unit, turn.cut);
            if offer.is_none() && index != netted {
                continue;
            }
            let (cost, mw) = offer.unwrap_or_default();
            let [trade_mw, fcr_mw] = if index == netted {
                [trade_mw, fcr_mw]
            } else {
                [0.0; 2]
            };
            let call = Call {
                hours: settings.energy.slice_hours(),
                trade_mw,
                fcr_mw,
                activation_mw: direction.sign() * mw,
                trade_price: self.trade_price,
                trade_cost: setup.trading_cost.of(trade_mw),
                stored_value: self.stored_value,
            };
            let failed_mw = storage.deliver(&settings.storage, &call, charge, outcome);
            if failed_mw > 0.0 {
                let paid = zone.energy_pricing.paid(cost, turn.cut.marginal_cost);
                let activation = &mut delivery.activations[unit][direction.index()];
                turn.quarter
                    .revoke((failed_mw, call.hours), paid, activation);
            }
        }
    }
}

#[inline(always)]
fn direction_of(turn: &Accepted) -> Direction {
    turn.quarter.direction.unwrap_or(Direction::Up)
}
