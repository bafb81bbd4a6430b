//! Clearing each quarter-hour of an energy product, in each zone.

use super::delivery::Delivery;
use super::settlement;
use crate::env::setup::Setup;
use crate::env::state::{Clock, Memories, Stores, ZoneState};
use crate::market::{
    Award, Call, Coupling, Cut, Direction, Dispatch, MeritOrder, Offer, Pricing, PricingPeriod,
    Quarter, Settlement, Zone,
};
use crate::random::{Key, Purpose};
use crate::series::Cursor;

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
    #[inline(always)]
    pub fn clear(&mut self, states: &mut [ZoneState]) {
        match self.setup.product_quarters {
            1 => self.clear_quarters::<1>(states),
            _ => self.clear_quarters::<4>(states),
        }
    }

    #[inline(always)]
    fn clear_quarters<const N: usize>(&mut self, states: &mut [ZoneState]) {
        let zones = self.setup.scenario.zones();
        if !self.setup.is_netted {
            return self.clear_both_ways::<N>(&zones[0], &mut states[0]);
        }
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
            let cleared = self.accept(zone, &state.cursor, at, imbalance_mw);
            [self.delivery.quarters[index][at]] = self.activate(zone, [cleared]);
        }
        state
            .history
            .add_quarters(&self.delivery.quarters[index][..N], 0.0);
    }

    /// The same without netting: each direction's need is cleared, the larger first.
    #[inline(never)]
    fn clear_both_ways<const N: usize>(&mut self, zone: &Zone, state: &mut ZoneState) {
        let (source, mut needs) = (self.setup.scenario.source(), [[0.0; 2]; N]);
        source.needs(
            &mut state.cursor,
            self.clock.quarter,
            |_| self.day_ahead_price,
            &mut needs,
        );
        for direction in Direction::BOTH {
            self.order_offers(direction);
        }
        for (at, [up_mw, down_mw]) in needs.into_iter().enumerate() {
            let (up, down) = (up_mw, 0.0 - down_mw);
            let needs = if up_mw >= down_mw {
                [up, down]
            } else {
                [down, up]
            };
            let cleared = needs.map(|mw| self.accept(zone, &state.cursor, at, mw));
            [self.delivery.quarters[0][at], self.delivery.opposed[at]] =
                self.activate(zone, cleared);
        }
        state
            .history
            .add_quarters(&self.delivery.quarters[0][..N], 0.0);
        state.history.add_opposed(&self.delivery.opposed[..N]);
    }

    /// What a zone's merit order, and the listed bids beside it, give to a need.
    #[inline(always)]
    fn accept(&self, zone: &Zone, cursor: &Cursor, at: usize, need_mw: f64) -> (Quarter, Cut) {
        let Some(direction) = Direction::of_imbalance(need_mw) else {
            return (Quarter::idle(need_mw), Cut::default());
        };
        let order = &self.orders[zone.location.index()][direction.index()];
        if !self.setup.is_listed {
            return Quarter::cut(need_mw, direction, order);
        }
        let (source, quarter) = (self.setup.scenario.source(), self.clock.quarter + at);
        let ladder = source.energy_ladder(cursor, quarter, direction, self.day_ahead_price);
        Quarter::cut_beside(need_mw, direction, order, (ladder, zone.energy_pricing))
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
        [settled.energy] = self.activate(zone, [(settled.energy, cut)]);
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

    /// Pays the offers that a quarter-hour's clearings accept, and tells the units that have a state.
    #[inline(always)]
    fn activate<const N: usize>(
        &mut self,
        zone: &Zone,
        mut cleared: [(Quarter, Cut); N],
    ) -> [Quarter; N] {
        let orders = &self.orders[zone.location.index()];
        for (quarter, cut) in &mut cleared {
            let direction = quarter.direction.unwrap_or(Direction::Up);
            let (order, activations) = (&orders[direction.index()], &mut self.delivery.activations);
            quarter.cost_eur +=
                Quarter::pay(direction, zone.energy_pricing, order, *cut, activations);
        }
        if !(self.stores.0.is_empty() && self.memories.0.is_empty()) {
            return self.tell_units(zone, cleared);
        }
        cleared.map(|(quarter, _)| quarter)
    }

    #[inline(never)]
    fn tell_units<const N: usize>(
        &mut self,
        zone: &Zone,
        mut cleared: [(Quarter, Cut); N],
    ) -> [Quarter; N] {
        let (setup, orders) = (self.setup, &self.orders[zone.location.index()]);
        let direction_of = |quarter: &Quarter| quarter.direction.unwrap_or(Direction::Up);
        let accepted = |unit: usize, direction: Direction, cut: Cut| {
            let mut offers = orders[direction.index()].accepted(cut);
            offers.find(|(offer, _)| offer.unit == unit)
        };
        for (memory, &unit) in self.memories.0.iter_mut().zip(&setup.remembering_units) {
            if zone.units.contains(&unit) {
                let mut activated = [false; 2];
                for (quarter, cut) in &cleared {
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
            let outcome = &mut self.delivery.stores[storage.index];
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
                let activation = &mut self.delivery.activations[unit][direction.index()];
                quarter.revoke(failed_mw, paid, activation);
            }
        }
        cleared.map(|(quarter, _)| quarter)
    }
}
