//! Delivering one energy product: a clearing for each of its quarter-hours, and the settlement.

use super::{Action, Episode, Game, Outcome, Scratch};
use crate::market::{Call, Cut, Direction, NEGLIGIBLE_MW, QUARTERS_PER_DAY, Quarter, Zone};

impl Game {
    pub(super) fn deliver<'a>(
        &self,
        episode: &mut Episode,
        actions: &dyn Fn(usize) -> Action<'a>,
        scratch: &mut Scratch,
        watch: &mut dyn FnMut(&Outcome),
    ) {
        let settings = self.settings();
        self.collect_energy_offers(episode, actions, scratch);

        let count = settings.energy.product_quarters();
        let (mut imbalances, mut quarters) = ([0.0; 4], [Quarter::default(); 4]);
        let (imbalances, quarters) = (&mut imbalances[..count], &mut quarters[..count]);
        let prices = &episode
            .prices
            .as_flattened()
            .as_chunks::<QUARTERS_PER_DAY>()
            .0[0];
        self.scenario
            .source()
            .imbalance(&mut episode.cursor, episode.quarter, prices, imbalances);
        if episode.designs.is_some() {
            self.clear_on_platform(episode, imbalances, quarters, scratch);
        } else {
            self.order_offers(episode, imbalances, scratch);
            self.clear_quarters(episode, imbalances, quarters, scratch);
        }
        self.settle_storage(episode, scratch);

        let outcome = Outcome {
            day: episode.day,
            first_quarter: episode.quarter,
            hours: settings.energy.product_hours(),
            day_ahead_price: episode.day_ahead_price(),
            opens_capacity_product: self.starts_product(episode.quarter),
            capacity: episode.clearings,
            quarters,
            awards: &episode.awards,
            activations: &scratch.activations,
            stores: &scratch.stores,
            settlements: &scratch.settlements,
            unit_settlements: &scratch.unit_settlements,
            episode,
            scenario: &self.scenario,
        };
        for (seat, total) in self.seats.iter().zip(&mut scratch.seat_profits) {
            for (unit, _) in self.units_of(seat.bidder) {
                for (sum, profit) in scratch.unit_profits[unit]
                    .iter_mut()
                    .zip(outcome.profit(unit))
                {
                    *sum += profit;
                    *total += profit;
                }
            }
        }
        watch(&outcome);
        self.move_on(episode);
    }

    /// One merit order for each direction that is needed serves all of a product's clearings.
    #[inline(never)]
    fn order_offers(&self, episode: &Episode, imbalances: &[f64], scratch: &mut Scratch) {
        let mut is_needed = [false; 2];
        for &mw in imbalances {
            is_needed[0] |= mw >= NEGLIGIBLE_MW;
            is_needed[1] |= mw <= -NEGLIGIBLE_MW;
        }
        for direction in Direction::BOTH {
            let side = direction.index();
            if is_needed[side] {
                let units = scratch.activations.iter().enumerate();
                let offers = units.map(|(unit, offers)| offers[side].offer(unit, direction));
                let key = || episode.energy_ties(direction);
                scratch.orders[0][side].fill(offers, self.settings().ties, key);
            }
        }
    }

    #[inline(never)]
    fn clear_quarters(
        &self,
        episode: &mut Episode,
        imbalances: &[f64],
        quarters: &mut [Quarter],
        scratch: &mut Scratch,
    ) {
        let pricing = self.settings().energy.pricing;
        let units_have_state = !self.storage_units.is_empty() || !self.rule_based_units.is_empty();
        for (quarter, &imbalance_mw) in quarters.iter_mut().zip(imbalances) {
            let mut cut = Cut::default();
            quarter.imbalance_mw = imbalance_mw;
            if let Some(direction) = Direction::of_imbalance(imbalance_mw) {
                let order = &scratch.orders[0][direction.index()];
                let activations = &mut scratch.activations;
                (*quarter, cut) =
                    Quarter::clear(imbalance_mw, direction, pricing, order, activations);
            }
            if units_have_state {
                self.tell_units(episode, &self.scenario.zones()[0], quarter, cut, scratch);
            }
            episode.past_quarters.add(quarter);
            if !episode.past_prices.is_empty() {
                quarter.add_to(&mut episode.activated);
            }
        }
    }

    /// Passes a quarter-hour's activations to a zone's units that have a state.
    pub(super) fn tell_units(
        &self,
        episode: &mut Episode,
        zone: &Zone,
        quarter: &mut Quarter,
        cut: Cut,
        scratch: &mut Scratch,
    ) {
        let settings = self.settings();
        let direction = quarter.direction.unwrap_or(Direction::Up);
        let order = &scratch.orders[zone.location.index()][direction.index()];
        let accepted = |unit: usize| order.accepted(cut).find(|(offer, _)| offer.unit == unit);
        for (markups, &unit) in episode.markups.iter_mut().zip(&self.rule_based_units) {
            if zone.units.contains(&unit) {
                markups.record(accepted(unit).map(|_| direction));
            }
        }
        for &unit in self
            .storage_units
            .iter()
            .filter(|unit| zone.units.contains(unit))
        {
            let Some(storage) = &self.scenario.units()[unit].storage else {
                continue;
            };
            let (cost, mw) = accepted(unit).map_or((0.0, 0.0), |(offer, mw)| (offer.cost, mw));
            let call = Call {
                activation_mw: direction.sign() * mw,
                day_ahead_price: episode.day_ahead_price(),
                stored_value: episode.stored_value[0],
            };
            let (charge, outcome) = (
                &mut episode.charges[storage.index],
                &mut scratch.stores[storage.index],
            );
            let failed_mw = storage.deliver(&settings.storage, &call, charge, outcome);
            let paid = zone.energy_pricing.paid(cost, cut.marginal_cost);
            quarter.revoke(
                failed_mw,
                paid,
                &mut scratch.activations[unit][direction.index()],
            );
        }
    }

    /// Charges for awards that were cut, and revalues the charge on a day's first product.
    #[inline]
    fn settle_storage(&self, episode: &Episode, scratch: &mut Scratch) {
        let settings = self.settings();
        for (&unit, outcome) in self.storage_units.iter().zip(&mut scratch.stores) {
            let Some(storage) = &self.scenario.units()[unit].storage else {
                continue;
            };
            for (side, profit) in outcome.profit.iter_mut().enumerate() {
                let price = episode.awards[unit][side].paid_price();
                let penalty = price + settings.storage.unavailable_penalty_eur_per_mw_h;
                let cut_mw = scratch.activations[unit][side].cut_mw;
                profit.penalties -= cut_mw * penalty * settings.energy.product_hours();
            }
            if episode.quarter == 0 {
                let [today, yesterday] = episode.stored_value;
                let gained_mwh = outcome.start_mwh - storage.initial_mwh;
                outcome.profit[0].trading += (today - yesterday) * gained_mwh;
            }
        }
    }
}
