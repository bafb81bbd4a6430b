//! Clearing each quarter-hour of an energy product, in each zone.

use super::delivery::Delivery;
use super::settlement;
use crate::env::setup::Setup;
use crate::env::state::{Clock, Memories, Stores, ZoneState};
use crate::market::{
    Award, Call, Coupling, Cut, Direction, Dispatch, MeritOrder, Offer, Pricing, PricingPeriod,
    Quarter, Settlement, Zone, on_vectors,
};
use crate::random::{Key, Purpose};

/// What a product's clearings read and change, beside the zones.
pub(in crate::env) struct Clearing<'a> {
    pub setup: &'a Setup,
    pub key: Key,
    pub clock: Clock,
    pub day_ahead_price: f64,
    pub stored_value: f64,
    pub awards: &'a [[Award; 2]],
    pub stores: &'a mut Stores,
    pub memories: &'a mut Memories,
    /// By zone, then direction.
    pub orders: &'a mut [[MeritOrder; 2]; 2],
    pub delivery: &'a mut Delivery,
}

impl Clearing<'_> {
    pub fn clear(&mut self, states: &mut [ZoneState]) {
        on_vectors(
            #[inline(always)]
            || match self.setup.product_quarters {
                1 => self.clear_quarters::<1>(states),
                _ => self.clear_quarters::<4>(states),
            },
        );
    }

    #[inline(always)]
    fn clear_quarters<const N: usize>(&mut self, states: &mut [ZoneState]) {
        let zones = self.setup.scenario.zones();
        let (mut imbalances, mut needs) = ([[0.0; N]; 2], [[0.0; N]; 2]);
        let (reactive_mw, mut is_needed) = (
            settlement::reactive_mw(self.setup, self.delivery),
            [false; 2],
        );
        for (index, state) in states.iter_mut().enumerate() {
            self.draw_imbalances(&zones[index], state, &mut imbalances[index]);
            for (need_mw, imbalance_mw) in needs[index].iter_mut().zip(imbalances[index]) {
                *need_mw = imbalance_mw - reactive_mw[index];
                is_needed = [
                    is_needed[0] | (*need_mw > 0.0),
                    is_needed[1] | (*need_mw < 0.0),
                ];
            }
        }
        for direction in Direction::BOTH {
            if is_needed[direction.index()] {
                self.order_offers(direction);
            }
        }
        if !self.setup.settles {
            for (index, state) in states.iter_mut().enumerate() {
                self.clear_alone(&zones[index], state, imbalances[index]);
            }
            return;
        }
        for at in 0..N {
            let platform = self.couple([needs[0][at], needs[1][at]]);
            for (index, state) in states.iter_mut().enumerate() {
                let (zone, imbalance_mw) = (&zones[index], imbalances[index][at]);
                self.delivery.quarters[index][at] = self.clear_on_platform(
                    zone,
                    state,
                    at,
                    &platform,
                    imbalance_mw,
                    reactive_mw[index],
                );
            }
        }
    }

    /// A zone's quarter-hours where its own merit order is all that there is.
    #[inline(always)]
    fn clear_alone<const N: usize>(
        &mut self,
        zone: &Zone,
        state: &mut ZoneState,
        imbalances: [f64; N],
    ) {
        let index = zone.location.index();
        for (at, imbalance_mw) in imbalances.into_iter().enumerate() {
            let (mut quarter, cut) = match Direction::of_imbalance(imbalance_mw) {
                Some(direction) => Quarter::cut(
                    imbalance_mw,
                    direction,
                    &self.orders[index][direction.index()],
                ),
                None => (Quarter::idle(imbalance_mw), Cut::default()),
            };
            self.activate(zone, &mut quarter, cut);
            self.delivery.quarters[index][at] = quarter;
        }
        state
            .history
            .add_quarters(&self.delivery.quarters[index][..N], 0.0);
    }

    /// The same where the platform has dispatched it, with its settlement.
    #[inline(never)]
    fn clear_on_platform(
        &mut self,
        zone: &Zone,
        state: &mut ZoneState,
        at: usize,
        platform: &Coupling,
        imbalance_mw: f64,
        reactive_mw: f64,
    ) -> Quarter {
        let index = zone.location.index();
        let dispatch = platform.zones[index];
        let mut settled = Settlement {
            energy: dispatch.quarter(imbalance_mw),
            platform_price: dispatch.price.unwrap_or(self.day_ahead_price),
            reactive_mw,
            export_mw: [platform.flow_mw, -platform.flow_mw][index],
            ..Settlement::default()
        };
        let side = dispatch.direction.unwrap_or(Direction::Up).index();
        let mut cut = self.orders[index][side].cut(settled.energy.activated_mw);
        let top_ups_eur = self.share_price(zone, &mut state.period, at, dispatch, &mut cut);
        self.activate(zone, &mut settled.energy, cut);
        let units = self.orders[index][side]
            .accepted(cut)
            .map(|(offer, _)| offer.unit);
        settlement::pay_adder(zone, &mut settled, units, &mut state.period, self.delivery);
        settlement::settle_imbalances(zone, &mut settled, self.awards, self.delivery);
        state.history.add_quarters(&[settled.energy], top_ups_eur);
        state.history.add_settlement(&settled);
        settled.energy.cost_eur += top_ups_eur;
        self.delivery.settlements[index][at] = settled;
        settled.energy
    }

    #[inline(always)]
    fn draw_imbalances(&self, zone: &Zone, state: &mut ZoneState, out: &mut [f64]) {
        let (source, first) = (
            self.setup.scenario.source_of(zone.location),
            self.clock.quarter,
        );
        source.imbalance(&mut state.cursor, first, |_| self.day_ahead_price, out);
        if zone.imbalance.uniform_mw.is_some() {
            for (time, mw) in (self.clock.time(first)..).zip(out) {
                *mw = zone.uniform_imbalance_mw(self.key, time).unwrap_or(*mw);
            }
        }
    }

    /// One merit order for each zone serves all of a product's clearings in a direction.
    #[inline(always)]
    fn order_offers(&mut self, direction: Direction) {
        let (settings, side) = (self.setup.settings(), direction.index());
        let regulated = settings.energy.regulated(direction, self.day_ahead_price);
        let ties = regulated.map_or(settings.ties, |(_, ties)| ties);
        let time = self.clock.time(self.clock.quarter);
        let key = self.key;
        let lots = || key.purpose(Purpose::EnergyTies).at(time).at(side as u64);
        for (zone, orders) in self.setup.scenario.zones().iter().zip(&mut *self.orders) {
            let units = (zone.units.start..).zip(&self.delivery.activations[zone.units.clone()]);
            let offers = units.map(|(unit, both)| both[side].offer(unit, direction));
            match regulated {
                Some((cost, _)) => {
                    orders[side].fill(offers.map(|o| Offer { cost, ..o }), ties, lots)
                }
                None => orders[side].fill(offers, ties, lots),
            }
        }
    }

    /// Where money moves beside the auctions, a platform dispatches the zones, be they one or two.
    fn couple(&self, need_mw: [f64; 2]) -> Coupling {
        let zones = self.setup.scenario.zones().len();
        let offers = |zone: usize, direction: Direction| match zone < zones {
            true => self.orders[zone][direction.index()].offers(),
            false => &[],
        };
        Coupling::clear(need_mw, self.setup.settings().line_mw(), offers)
    }

    /// Under marginal pricing, the platform's dearest bid of the pricing period is paid. Returns
    /// the top-ups on the period's earlier energy.
    #[inline]
    fn share_price(
        &mut self,
        zone: &Zone,
        period: &mut PricingPeriod,
        at: usize,
        dispatch: Dispatch,
        cut: &mut Cut,
    ) -> f64 {
        let period_quarters = self.setup.settings().energy.pricing_period_minutes / 15;
        if (self.clock.quarter + at).is_multiple_of(period_quarters) {
            period.begin();
        }
        let (Some(direction), Some(price), Pricing::Marginal) =
            (dispatch.direction, dispatch.price, zone.energy_pricing)
        else {
            return 0.0;
        };
        let cost = direction.sign() * price;
        let activations = &mut self.delivery.activations[zone.units.clone()];
        let (marginal_cost, top_ups_eur) = period.raise(direction, cost, activations);
        cut.marginal_cost = marginal_cost;
        top_ups_eur
    }

    /// Pays the accepted offers, and tells the units that have a state.
    #[inline(always)]
    fn activate(&mut self, zone: &Zone, quarter: &mut Quarter, cut: Cut) {
        let direction = quarter.direction.unwrap_or(Direction::Up);
        let order = &self.orders[zone.location.index()][direction.index()];
        let activations = &mut self.delivery.activations;
        quarter.cost_eur = Quarter::pay(direction, zone.energy_pricing, order, cut, activations);
        if !(self.stores.0.is_empty() && self.memories.0.is_empty()) {
            *quarter = self.tell_units(zone, *quarter, cut);
        }
    }

    #[inline(never)]
    fn tell_units(&mut self, zone: &Zone, mut quarter: Quarter, cut: Cut) -> Quarter {
        let (setup, direction) = (self.setup, quarter.direction.unwrap_or(Direction::Up));
        let order = &self.orders[zone.location.index()][direction.index()];
        let accepted = |unit: usize| order.accepted(cut).find(|(offer, _)| offer.unit == unit);
        for (memory, &unit) in self.memories.0.iter_mut().zip(&setup.remembering_units) {
            if zone.units.contains(&unit) {
                let is_accepted = accepted(unit).is_some();
                memory.record(Direction::BOTH.map(|side| is_accepted && side == direction));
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
            let (cost, mw) = accepted(unit).map_or((0.0, 0.0), |(offer, mw)| (offer.cost, mw));
            let call = Call {
                activation_mw: direction.sign() * mw,
                day_ahead_price: self.day_ahead_price,
                stored_value: self.stored_value,
            };
            let charge = &mut self.stores.0[storage.index];
            let outcome = &mut self.delivery.stores[storage.index];
            let failed_mw = storage.deliver(&setup.settings().storage, &call, charge, outcome);
            let paid = zone.energy_pricing.paid(cost, cut.marginal_cost);
            let activation = &mut self.delivery.activations[unit][direction.index()];
            quarter.revoke(failed_mw, paid, activation);
        }
        quarter
    }
}
