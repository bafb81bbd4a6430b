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

/// By zone, then the product's quarter-hour.
type Imbalances = [[f64; 4]; 2];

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
    #[inline(never)]
    pub fn clear(&mut self, states: &mut [ZoneState]) {
        let (zones, count) = (self.setup.scenario.zones(), self.setup.product_quarters);
        let imbalances = self.imbalances(states);
        let imbalance_mw = |at: usize| imbalances.map(|quarters| quarters[at]);
        let reactive_mw = settlement::reactive_mw(self.setup, self.delivery);
        let need_mw = |at: usize| [0, 1].map(|zone| imbalance_mw(at)[zone] - reactive_mw[zone]);
        for direction in Direction::BOTH {
            let needs = (0..count).flat_map(need_mw);
            if needs.fold(false, |any, mw| any | (direction.sign() * mw > 0.0)) {
                self.order_offers(direction);
            }
        }
        for at in 0..count {
            let platform = self.setup.settles.then(|| self.couple(need_mw(at)));
            for (index, (zone, state)) in zones.iter().zip(&mut *states).enumerate() {
                let (imbalance_mw, reactive_mw) = (imbalance_mw(at)[index], reactive_mw[index]);
                self.delivery.quarters[index][at] = match &platform {
                    None => self.clear_alone(zone, state, imbalance_mw),
                    Some(platform) => {
                        self.clear_on_platform(zone, state, at, platform, imbalance_mw, reactive_mw)
                    }
                };
            }
        }
    }

    /// A zone's quarter-hour where its own merit order is all that there is.
    #[inline(always)]
    fn clear_alone(&mut self, zone: &Zone, state: &mut ZoneState, imbalance_mw: f64) -> Quarter {
        let orders = &self.orders[zone.location.index()];
        let (mut quarter, cut) = match Direction::of_imbalance(imbalance_mw) {
            Some(direction) => Quarter::cut(imbalance_mw, direction, &orders[direction.index()]),
            None => (Quarter::idle(imbalance_mw), Cut::default()),
        };
        self.activate(zone, &mut quarter, cut);
        state.history.add_quarter(&quarter, 0.0);
        quarter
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
        state.history.add_quarter(&settled.energy, top_ups_eur);
        state.history.add_settlement(&settled);
        settled.energy.cost_eur += top_ups_eur;
        self.delivery.settlements[index][at] = settled;
        settled.energy
    }

    #[inline(always)]
    fn imbalances(&self, states: &mut [ZoneState]) -> Imbalances {
        let (scenario, first) = (&self.setup.scenario, self.clock.quarter);
        let mut imbalances = Imbalances::default();
        let zones = scenario.zones().iter().zip(scenario.sources()).zip(states);
        for (((zone, source), state), out) in zones.zip(&mut imbalances) {
            let out = &mut out[..self.setup.product_quarters];
            source.imbalance(&mut state.cursor, first, |_| self.day_ahead_price, out);
            if zone.imbalance.uniform_mw.is_some() {
                for (time, mw) in (self.clock.time(first)..).zip(out) {
                    *mw = zone.uniform_imbalance_mw(self.key, time).unwrap_or(*mw);
                }
            }
        }
        imbalances
    }

    /// One merit order for each zone serves all of a product's clearings in a direction.
    #[inline(never)]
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
            self.tell_units(zone, quarter, cut);
        }
    }

    #[inline(never)]
    fn tell_units(&mut self, zone: &Zone, quarter: &mut Quarter, cut: Cut) {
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
    }
}
