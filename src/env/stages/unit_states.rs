//! Passing a quarter-hour's activations to the units that have a state: stores and memories.

use super::delivery::Delivery;
use crate::env::setup::Setup;
use crate::env::state::{Memories, Stores};
use crate::market::{Call, Cut, Direction, MeritOrder, Quarter, Zone};

pub(in crate::env) struct UnitStates<'a> {
    pub stores: &'a mut Stores,
    pub memories: &'a mut Memories,
    pub day_ahead_price: f64,
    pub stored_value: f64,
}

impl UnitStates<'_> {
    #[inline(always)]
    pub(super) fn are_none(&self) -> bool {
        self.stores.0.is_empty() && self.memories.0.is_empty()
    }

    /// `cleared` has one clearing, or one for each direction. What a store fails to deliver is
    /// taken back from it.
    #[inline(always)]
    pub(super) fn tell(
        &mut self,
        setup: &Setup,
        zone: &Zone,
        orders: &[MeritOrder; 2],
        cleared: &mut [(Quarter, Cut)],
        delivery: &mut Delivery,
    ) {
        let direction_of = |quarter: &Quarter| quarter.direction.unwrap_or(Direction::Up);
        let accepted = |unit: usize, direction: Direction, cut: Cut| {
            let mut offers = orders[direction.index()].accepted(cut);
            offers.find(|(offer, _)| offer.unit == unit)
        };
        for (memory, &unit) in self.memories.0.iter_mut().zip(&setup.remembering_units) {
            if zone.units.contains(&unit) {
                let mut activated = [false; 2];
                for (quarter, cut) in &*cleared {
                    let direction = direction_of(quarter);
                    activated[direction.index()] |= accepted(unit, direction, *cut).is_some();
                }
                memory.record(activated);
            }
        }
        for &unit in setup
            .storage_units
            .iter()
            .filter(|u| zone.units.contains(u))
        {
            let Some(storage) = &setup.scenario.units()[unit].storage else {
                continue;
            };
            let charge = &mut self.stores.0[storage.index];
            let outcome = &mut delivery.stores[storage.index];
            let trade_mw = outcome.trade_mw;
            charge.begin_quarter(trade_mw);
            // An activation against the trade only lessens it, and so has no losses of its own.
            let against = cleared.iter().position(|(q, _)| q.sign() * trade_mw < 0.0);
            for (index, (quarter, cut)) in cleared.iter_mut().enumerate() {
                let direction = direction_of(quarter);
                let offer = accepted(unit, direction, *cut);
                let (cost, mw) = offer.map_or((0.0, 0.0), |(offer, mw)| (offer.cost, mw));
                let call = Call {
                    trade_mw: if index == against.unwrap_or(0) {
                        trade_mw
                    } else {
                        0.0
                    },
                    activation_mw: direction.sign() * mw,
                    day_ahead_price: self.day_ahead_price,
                    stored_value: self.stored_value,
                };
                let failed_mw = storage.deliver(&setup.settings().storage, &call, charge, outcome);
                let paid = zone.energy_pricing.paid(cost, cut.marginal_cost);
                let activation = &mut delivery.activations[unit][direction.index()];
                quarter.revoke(failed_mw, paid, activation);
            }
        }
    }
}
