//! Clearing each quarter-hour of an energy product, in each zone.

use super::delivery::Delivery;
use super::settlement;
use super::unit_states::UnitStates;
use crate::env::setup::Setup;
use crate::env::state::{Clock, ZoneState};
use crate::market::{
    Activation, Award, Coupling, Cut, Direction, Dispatch, MeritOrder, Offer, Pricing,
    PricingPeriod, Quarter, Settlement, Zone,
};
use crate::random::{Key, Purpose};
use crate::series::Cursor;

/// What a product's clearings read and change, beside the zones.
pub(in crate::env) struct Clearing<'a> {
    pub setup: &'a Setup,
    pub key: Key,
    pub clock: &'a Clock,
    pub awards: &'a [[Award; 2]],
    pub units: UnitStates<'a>,
    /// By zone, then direction.
    pub orders: &'a mut [[MeritOrder; 2]; 2],
    pub delivery: &'a mut Delivery,
}

impl Clearing<'_> {
    #[inline(always)]
    pub fn clear(&mut self, states: &mut [ZoneState]) {
        if self.setup.settles {
            return self.clear_on_platform(states);
        }
        for (zone, state) in self.setup.scenario.zones().iter().zip(states) {
            match self.setup.product_quarters {
                _ if !self.setup.is_netted => self.clear_both_ways(zone, state),
                1 => self.clear_net::<1>(zone, state),
                _ => self.clear_net::<4>(zone, state),
            }
        }
    }

    /// A zone's quarter-hours, each in the direction of its imbalance.
    #[inline(never)]
    fn clear_net<const N: usize>(&mut self, zone: &Zone, state: &mut ZoneState) {
        let (index, mut imbalances) = (zone.location.index(), [0.0; N]);
        self.draw_imbalances(zone, state, &mut imbalances);
        self.order_offers(zone, &imbalances);
        if self.units.are_none() && !self.setup.is_listed {
            let Delivery {
                quarters,
                activations,
                ..
            } = self.delivery;
            let (orders, quarters) = (&self.orders[index], &mut quarters[index]);
            clear_plants(
                &imbalances,
                zone.energy_pricing,
                orders,
                quarters,
                activations,
            );
        } else {
            for (at, imbalance_mw) in imbalances.into_iter().enumerate() {
                let mut cleared = [self.accept(zone, &state.cursor, at, imbalance_mw)];
                self.activate(zone, &mut cleared);
                self.delivery.quarters[index][at] = cleared[0].0;
            }
        }
        state
            .history
            .add_quarters(&self.delivery.quarters[index][..N], 0.0);
    }

    /// The same without netting: each direction's need is cleared, the larger first.
    #[inline(never)]
    fn clear_both_ways(&mut self, zone: &Zone, state: &mut ZoneState) {
        let (source, price) = (self.setup.scenario.source(), self.units.day_ahead_price);
        let needs = &mut [[0.0; 2]; 4][..self.setup.product_quarters];
        source.needs(&mut state.cursor, self.clock.quarter, |_| price, needs);
        for (at, &[up_mw, down_mw]) in needs.iter().enumerate() {
            // Anew each time, since a busy store's offer is cut for one quarter-hour alone.
            self.order_offers(zone, &[1.0, -1.0]);
            let (up, down) = (up_mw, 0.0 - down_mw);
            let (leading, opposed) = if up_mw >= down_mw {
                (up, down)
            } else {
                (down, up)
            };
            let first = self.accept(zone, &state.cursor, at, leading);
            self.limit_busy_stores(zone, first);
            let mut cleared = [first, self.accept(zone, &state.cursor, at, opposed)];
            self.activate(zone, &mut cleared);
            let [(leading, _), (opposed, _)] = cleared;
            state.history.add_quarters(&[leading], 0.0);
            state.history.add_opposed(&[opposed]);
            (self.delivery.quarters[0][at], self.delivery.opposed[at]) = (leading, opposed);
        }
    }

    /// Cuts the stores' opposed offers to what their activations leave.
    fn limit_busy_stores(&mut self, zone: &Zone, (quarter, cut): (Quarter, Cut)) {
        let Some(direction) = quarter.direction else {
            return;
        };
        let [up, down] = &mut self.orders[zone.location.index()];
        let (order, opposed) = match direction {
            Direction::Up => (up, down),
            Direction::Down => (down, up),
        };
        for (offer, mw) in order.accepted(cut) {
            if let Some(storage) = &self.setup.scenario.units()[offer.unit].storage {
                let trade_mw = self.delivery.stores[storage.index].trade_mw;
                opposed.limit(offer.unit, storage.opposed_mw(direction, mw, trade_mw));
            }
        }
    }

    /// Where money moves beside the auctions, a platform dispatches the zones, be they one or two.
    #[inline(never)]
    fn clear_on_platform(&mut self, states: &mut [ZoneState]) {
        let (zones, count) = (self.setup.scenario.zones(), self.setup.product_quarters);
        let reactive_mw = settlement::reactive_mw(self.setup, self.delivery);
        let (mut imbalances, mut needs) = ([[0.0; 4]; 2], [[0.0; 2]; 4]);
        for (index, state) in states.iter_mut().enumerate() {
            self.draw_imbalances(&zones[index], state, &mut imbalances[index][..count]);
            for (need_mw, imbalance_mw) in needs.iter_mut().zip(imbalances[index]) {
                need_mw[index] = imbalance_mw - reactive_mw[index];
            }
        }
        for zone in zones {
            self.order_offers(zone, needs[..count].as_flattened());
        }
        for (at, &need_mw) in needs[..count].iter().enumerate() {
            let offers = |zone: usize, direction: Direction| match zone < zones.len() {
                true => self.orders[zone][direction.index()].offers(),
                false => &[],
            };
            let platform = Coupling::clear(need_mw, self.setup.settings().line_mw(), offers);
            for (index, state) in states.iter_mut().enumerate() {
                let dispatch = platform.zones[index];
                let settled = Settlement {
                    energy: dispatch.quarter(imbalances[index][at]),
                    platform_price: dispatch.price.unwrap_or(self.units.day_ahead_price),
                    reactive_mw: reactive_mw[index],
                    export_mw: [platform.flow_mw, -platform.flow_mw][index],
                    ..Settlement::default()
                };
                self.follow_platform(&zones[index], state, at, dispatch, settled);
            }
        }
    }

    /// Activates what the platform asks of a zone, and settles it by the zone's own rules.
    #[inline(always)]
    fn follow_platform(
        &mut self,
        zone: &Zone,
        state: &mut ZoneState,
        at: usize,
        dispatch: Dispatch,
        mut settled: Settlement,
    ) {
        let index = zone.location.index();
        let side = dispatch.direction.unwrap_or(Direction::Up).index();
        let mut cut = self.orders[index][side].cut(dispatch.activated_mw);
        let top_ups_eur = self.share_price(zone, &mut state.period, at, dispatch, &mut cut);
        let mut cleared = [(settled.energy, cut)];
        self.activate(zone, &mut cleared);
        settled.energy = cleared[0].0;
        let units = self.orders[index][side]
            .accepted(cut)
            .map(|(offer, _)| offer.unit);
        settlement::pay_adder(zone, &mut settled, units, &mut state.period, self.delivery);
        settlement::settle_imbalances(zone, &mut settled, self.awards, self.delivery);
        state.history.add_quarters(&[settled.energy], top_ups_eur);
        state.history.add_settlement(&settled);
        settled.energy.cost_eur += top_ups_eur;
        self.delivery.quarters[index][at] = settled.energy;
        self.delivery.settlements[index][at] = settled;
    }

    #[inline(always)]
    fn draw_imbalances(&self, zone: &Zone, state: &mut ZoneState, out: &mut [f64]) {
        let (source, first) = (
            self.setup.scenario.source_of(zone.location),
            self.clock.quarter,
        );
        let price = self.units.day_ahead_price;
        source.imbalance(&mut state.cursor, first, |_| price, out);
        if zone.imbalance.uniform_mw.is_some() {
            for (time, mw) in (self.clock.time(first)..).zip(out) {
                *mw = zone.uniform_imbalance_mw(self.key, time).unwrap_or(*mw);
            }
        }
    }

    /// One merit order for each direction that is needed serves all of a product's clearings.
    #[inline(always)]
    fn order_offers(&mut self, zone: &Zone, needs_mw: &[f64]) {
        if needs_mw.iter().fold(false, |any, &mw| any | (mw > 0.0)) {
            self.order_one_way(zone, Direction::Up);
        }
        if needs_mw.iter().fold(false, |any, &mw| any | (mw < 0.0)) {
            self.order_one_way(zone, Direction::Down);
        }
    }

    #[inline(always)]
    fn order_one_way(&mut self, zone: &Zone, direction: Direction) {
        let (settings, side) = (self.setup.settings(), direction.index());
        let (key, clock) = (self.key, self.clock);
        let lots = || {
            key.purpose(Purpose::EnergyTies)
                .at(clock.time(clock.quarter))
                .at(side as u64)
        };
        let order = &mut self.orders[zone.location.index()][side];
        let units = self.delivery.activations[zone.units.clone()]
            .iter()
            .zip(zone.units.start..);
        let offers = units.map(move |(both, unit)| both[side].offer(unit, direction));
        match settings
            .energy
            .regulated(direction, self.units.day_ahead_price)
        {
            Some((cost, ties)) => {
                order.fill(offers.map(|offer| Offer { cost, ..offer }), ties, lots)
            }
            None => order.fill(offers, settings.ties, lots),
        }
    }

    /// What a zone's merit order, and the listed bids beside it, give to a need.
    #[inline(always)]
    fn accept(&self, zone: &Zone, cursor: &Cursor, at: usize, need_mw: f64) -> (Quarter, Cut) {
        let orders = &self.orders[zone.location.index()];
        let listed = Direction::of_imbalance(need_mw).filter(|_| self.setup.is_listed);
        let Some(direction) = listed else {
            return Quarter::cut(need_mw, orders);
        };
        let (source, quarter) = (self.setup.scenario.source(), self.clock.quarter + at);
        let ladder = source.energy_ladder(cursor, quarter, direction, self.units.day_ahead_price);
        let order = &orders[direction.index()];
        Quarter::cut_beside(need_mw, direction, order, (ladder, zone.energy_pricing))
    }

    /// Pays the offers that a quarter-hour's clearings accept, and tells the units that have a state.
    #[inline(always)]
    fn activate(&mut self, zone: &Zone, cleared: &mut [(Quarter, Cut)]) {
        let orders = &self.orders[zone.location.index()];
        for (quarter, cut) in &mut *cleared {
            quarter.pay(
                zone.energy_pricing,
                orders,
                *cut,
                &mut self.delivery.activations,
            );
        }
        if !self.units.are_none() {
            self.units
                .tell(self.setup, zone, orders, cleared, self.delivery);
        }
    }

    /// Under marginal pricing, the platform's dearest bid of the pricing period is paid. Returns
    /// the top-ups on the period's earlier energy.
    #[inline(always)]
    fn share_price(
        &mut self,
        zone: &Zone,
        period: &mut PricingPeriod,
        at: usize,
        dispatch: Dispatch,
        cut: &mut Cut,
    ) -> f64 {
        let period_quarters = self.setup.settings().energy.pricing_period_minutes / 15;
        if period_quarters == 1 || (self.clock.quarter + at).is_multiple_of(period_quarters) {
            period.begin();
        }
        let (Some(direction), Some(price), Pricing::Marginal) =
            (dispatch.direction, dispatch.price, zone.energy_pricing)
        else {
            return 0.0;
        };
        let activations = &mut self.delivery.activations[zone.units.clone()];
        let (cost, top_ups_eur) = period.raise(direction, direction.sign() * price, activations);
        cut.marginal_cost = cost;
        top_ups_eur
    }
}

/// The usual case, which is quick: there is no list to search, and no unit to tell.
#[inline(always)]
fn clear_plants(
    imbalances: &[f64],
    pricing: Pricing,
    orders: &[MeritOrder; 2],
    quarters: &mut [Quarter],
    activations: &mut [[Activation; 2]],
) {
    for (&imbalance_mw, place) in imbalances.iter().zip(quarters) {
        let (mut quarter, cut) = Quarter::cut(imbalance_mw, orders);
        quarter.pay(pricing, orders, cut, activations);
        *place = quarter;
    }
}
