//! Clearing an energy product under the further market designs: on a platform of one or two zones,
//! each of which then activates and settles by its own rules.

use crate::env::{Episode, Game, Scratch};
use crate::market::{
    Coupling, Cut, Direction, Dispatch, Location, Offer, Pricing, QUARTER_HOURS, QUARTERS_PER_DAY,
    Quarter, Settlement, Zone,
};

impl Game {
    /// `imbalances` are those of home's series. Home's clearings go into `quarters`.
    pub(in crate::env) fn clear_on_platform(
        &self,
        episode: &mut Episode,
        imbalances: &[f64],
        quarters: &mut [Quarter],
        scratch: &mut Scratch,
    ) {
        let zones = self.scenario.zones();
        self.bind_energy_prices(episode, scratch);
        self.charge_reservation(episode, scratch);
        scratch.settled_mwh.fill([0.0; 2]);
        let imbalance_mw = self.zone_imbalances(episode, imbalances);
        let mut reactive_mw = [0.0; 2];
        for (zone, sum) in zones.iter().zip(&mut reactive_mw) {
            let units = &scratch.unit_settlements[zone.units.clone()];
            *sum = units.iter().map(|unit| unit.self_dispatch_mw).sum();
        }
        let need_mw = |at: usize| [0, 1].map(|zone| imbalance_mw[zone][at] - reactive_mw[zone]);
        for direction in Direction::BOTH {
            if (0..quarters.len())
                .flat_map(need_mw)
                .any(|mw| direction.sign() * mw > 0.0)
            {
                self.order_zone_offers(episode, direction, scratch);
            }
        }
        for (at, home_quarter) in quarters.iter_mut().enumerate() {
            let offers = |zone: usize, direction: Direction| match zone < zones.len() {
                true => scratch.orders[zone][direction.index()].offers(),
                false => &[],
            };
            let coupling = Coupling::clear(need_mw(at), self.settings().line_mw(), offers);
            for (index, zone) in zones.iter().enumerate() {
                let dispatch = coupling.zones[index];
                let mut settlement = Settlement {
                    energy: Quarter {
                        imbalance_mw: imbalance_mw[index][at],
                        ..Quarter::default()
                    },
                    platform_price: dispatch.price.unwrap_or(episode.day_ahead_price()),
                    reactive_mw: reactive_mw[index],
                    export_mw: [coupling.flow_mw, -coupling.flow_mw][index],
                    ..Settlement::default()
                };
                self.activate(episode, zone, (at, dispatch), &mut settlement, scratch);
                settle(zone, &mut settlement, episode, scratch);
                scratch.settlements[index][at] = settlement;
            }
            *home_quarter = scratch.settlements[0][at].energy;
        }
    }

    /// By zone, then quarter-hour.
    fn zone_imbalances(&self, episode: &mut Episode, home: &[f64]) -> [[f64; 4]; 2] {
        let (count, quarter) = (home.len(), episode.quarter);
        let mut imbalances = [[0.0; 4]; 2];
        imbalances[0][..count].copy_from_slice(home);
        if let (Some(zone), Some(source)) =
            (episode.neighbour_mut(), self.scenario.neighbour_source())
        {
            let any_prices = &[0.0; QUARTERS_PER_DAY];
            source.imbalance(
                &mut zone.cursor,
                quarter,
                any_prices,
                &mut imbalances[1][..count],
            );
        }
        let start = u64::from(episode.day) * QUARTERS_PER_DAY as u64 + quarter as u64;
        for (zone, imbalances) in self.scenario.zones().iter().zip(&mut imbalances) {
            for (time, mw) in (start..).zip(&mut imbalances[..count]) {
                *mw = zone.uniform_imbalance_mw(episode.key, time).unwrap_or(*mw);
            }
        }
        imbalances
    }

    fn order_zone_offers(&self, episode: &Episode, direction: Direction, scratch: &mut Scratch) {
        let (settings, side) = (self.settings(), direction.index());
        let regulated = settings
            .energy
            .regulated(direction, episode.day_ahead_price());
        let ties = regulated.map_or(settings.ties, |(_, ties)| ties);
        for (zone, orders) in self.scenario.zones().iter().zip(&mut scratch.orders) {
            let offers = zone.units.clone().map(|unit| {
                let offer = scratch.activations[unit][side].offer(unit, direction);
                regulated.map_or(offer, |(cost, _)| Offer { cost, ..offer })
            });
            orders[side].fill(offers, ties, || episode.energy_ties(direction));
        }
    }

    /// Activates a zone's share in the product's `at`th quarter-hour, and sets its prices.
    fn activate(
        &self,
        episode: &mut Episode,
        zone: &Zone,
        (at, dispatch): (usize, Dispatch),
        settlement: &mut Settlement,
        scratch: &mut Scratch,
    ) {
        let (index, price) = (zone.location.index(), settlement.platform_price);
        let direction = dispatch.direction.unwrap_or(Direction::Up);
        let (side, sign) = (direction.index(), direction.sign());
        let Some(state) = &mut episode.designs else {
            return;
        };
        let period = &mut state.periods[index];
        if (episode.quarter + at).is_multiple_of(self.settings().energy.pricing_period_minutes / 15)
        {
            period.begin();
        }
        let (quarter, mut cut, mut top_ups_eur) = (&mut settlement.energy, Cut::default(), 0.0);
        (quarter.direction, quarter.unserved_mw) = (dispatch.direction, dispatch.unserved_mw);
        if dispatch.price.is_some() {
            let order = &scratch.orders[index][side];
            cut = order.cut(dispatch.activated_mw);
            if zone.energy_pricing == Pricing::Marginal {
                let activations = &mut scratch.activations[zone.units.clone()];
                (cut.marginal_cost, top_ups_eur) =
                    period.raise(direction, sign * price, activations);
            }
            let pricing = zone.energy_pricing;
            quarter.cost_eur =
                Quarter::pay(direction, pricing, order, cut, &mut scratch.activations);
            (quarter.activated_mw, quarter.price) = (dispatch.activated_mw, price);
        }
        self.tell_units(episode, zone, quarter, cut, scratch);

        let mean_price = if quarter.activated_mw > 0.0 {
            quarter.mean_price()
        } else {
            price
        };
        settlement.adder = zone
            .scarcity
            .adder(sign * quarter.activated_mw + settlement.reactive_mw);
        settlement.imbalance_prices = zone.imbalance.prices(price, mean_price, settlement.adder);
        let adder_cost = sign * zone.scarcity.on_activation(settlement.adder);
        let Some(state) = &mut episode.designs else {
            return;
        };
        for (offer, _) in scratch.orders[index][side].accepted(cut) {
            // Storage may have delivered less than was accepted.
            let activation = &mut scratch.activations[offer.unit][side];
            let settled_mwh = &mut scratch.settled_mwh[offer.unit][side];
            let mwh =
                activation.activated_mwh - std::mem::replace(settled_mwh, activation.activated_mwh);
            activation.payment_eur += adder_cost * mwh;
            quarter.cost_eur += adder_cost * mwh;
            state.periods[index].record(offer.unit - zone.units.start, direction, mwh);
        }
        let (past_quarters, activated) = match &mut state.neighbour {
            Some(abroad) if zone.location == Location::Neighbour => {
                (&mut abroad.past_quarters, &mut abroad.activated)
            }
            _ => (&mut episode.past_quarters, &mut episode.activated),
        };
        // A top-up is paid on earlier energy, so it is no part of this quarter-hour's price.
        past_quarters.add(quarter);
        quarter.cost_eur += top_ups_eur;
        if !episode.past_prices.is_empty() {
            quarter.add_to(activated);
        }
    }

    /// Cartuyvels et al., section 4: a unit that holds, offers or runs anything bears its cost.
    fn charge_reservation(&self, episode: &Episode, scratch: &mut Scratch) {
        let hours = self.settings().energy.product_hours();
        let units = self.scenario.units().iter().enumerate();
        for (index, unit) in units.filter(|(_, unit)| unit.reservation_eur_per_h > 0.0) {
            let settlement = &mut scratch.unit_settlements[index];
            let is_engaged = |direction: &Direction| {
                let side = direction.index();
                episode.awards[index][side].awarded_mw > 0.0
                    || scratch.activations[index][side].offered_mw > 0.0
                    || Direction::of_imbalance(settlement.self_dispatch_mw) == Some(*direction)
            };
            if let Some(direction) = Direction::BOTH.into_iter().find(is_engaged) {
                settlement.reservation_eur[direction.index()] = unit.reservation_eur_per_h * hours;
            }
        }
    }
}

/// Settles a quarter-hour's imbalances and real-time reserve.
fn settle(zone: &Zone, settlement: &mut Settlement, episode: &mut Episode, scratch: &mut Scratch) {
    let (prices, up) = (settlement.imbalance_prices, Direction::Up.index());
    settlement.imbalance_eur = prices.payment(-settlement.energy.imbalance_mw * QUARTER_HOURS);
    let reserve_price = zone.scarcity.on_reserve(settlement.adder);
    if zone.imbalance.reactive || reserve_price > 0.0 {
        for index in zone.units.clone() {
            let unit = &mut scratch.unit_settlements[index];
            let spare_mw =
                scratch.activations[index][up].offered_mw - episode.awards[index][up].awarded_mw;
            let reactive_eur = prices.payment(unit.self_dispatch_mw * QUARTER_HOURS);
            let reserve_eur = reserve_price * spare_mw * QUARTER_HOURS;
            unit.reactive_eur += reactive_eur;
            unit.reserve_eur += reserve_eur;
            settlement.reactive_eur += reactive_eur;
            settlement.reserve_eur += reserve_eur;
        }
    }
    if let Some(state) = &mut episode.designs {
        state.past_settlements[zone.location.index()].add(settlement);
    }
}
