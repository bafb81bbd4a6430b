//! The clearing's stages, in their order.

use super::coupling::{self, Accepted};
use super::needs::Needs;
use super::supply::{Orders, Supply};
use super::unit_states::UnitStates;
use crate::env::setup::Setup;
use crate::env::stages::delivery::Delivery;
use crate::env::stages::settlement;
use crate::env::state::{MarketState, Memories, ZoneState};
use crate::market::vectors::on_vectors;
use crate::market::{
    Award, Direction, Pricing, PricingPeriod, Quarter, Settlement, Storage, Taken, TopUps, Zone,
};

/// What one zone's quarter-hour has come to.
#[derive(Clone, Copy, Default)]
struct Cleared {
    /// The larger activation, and without netting the one in the other direction.
    turns: [Quarter; 2],
    /// What each of them added to the payments for earlier energy.
    top_ups: [TopUps; 2],
    has_price: bool,
    export_mw: f64,
    /// By direction, the most offers that a slice has accepted. Only a settlement needs it.
    reached: [usize; 2],
}

/// What a product's clearings read and change, beside the zones. `SETTLES` is
/// [`Setup::settles`], so that a lone zone without further designs does not pay for them.
struct Clearing<'a, const SETTLES: bool> {
    setup: &'a Setup,
    supply: Supply<'a>,
    units: UnitStates<'a>,
    awards: &'a [[Award; 2]],
    delivery: &'a mut Delivery,
    day_ahead_price: f64,
}

/// Clears each quarter-hour of the next energy product, whose offers are in `delivery`.
#[inline(always)]
pub(in crate::env) fn clear(
    setup: &Setup,
    state: (&mut MarketState, &mut Memories),
    orders: &mut Orders,
    delivery: &mut Delivery,
) {
    on_vectors(
        state,
        orders,
        delivery,
        #[inline(always)]
        |state, orders, delivery| match setup.settles {
            true => clear_quarters::<true>(setup, state, orders, delivery),
            false => clear_quarters::<false>(setup, state, orders, delivery),
        },
    );
}

#[inline(always)]
fn clear_quarters<const SETTLES: bool>(
    setup: &Setup,
    (market, memories): (&mut MarketState, &mut Memories),
    orders: &mut Orders,
    delivery: &mut Delivery,
) {
    let MarketState {
        key,
        clock,
        day_ahead,
        zones: states,
        holdings,
        stores,
        ..
    } = market;
    let count = if SETTLES { states.len() } else { 1 };
    let (zones, states) = (&setup.scenario.zones()[..count], &mut states[..count]);
    let context = (setup, *key, &*clock);
    let (day_ahead_price, trade_price) = (
        day_ahead.price(clock.quarter),
        day_ahead.trade_price(setup, clock.quarter),
    );
    let reactive_mw = if SETTLES {
        settlement::reactive_mw(setup, delivery)
    } else {
        [0.0; 2]
    };
    let mut clearing = Clearing::<SETTLES> {
        setup,
        supply: Supply::new(context, day_ahead_price, orders),
        units: UnitStates {
            stores,
            memories,
            trade_price,
            stored_value: day_ahead.stored_value[0],
            fcr_share: 0.0,
        },
        awards: &holdings.awards,
        delivery,
        day_ahead_price,
    };
    for at in 0..setup.product_quarters {
        let (quarter, mut needs) = (clock.quarter + at, [Needs::default(); 2]);
        for (index, (zone, state)) in zones.iter().zip(&mut *states).enumerate() {
            let place = (zone, &mut state.cursor);
            needs[index] = Needs::draw(
                context,
                place,
                (quarter, day_ahead_price),
                reactive_mw[index],
            );
        }
        let home = &mut states[0].cursor;
        clearing.delivery.ladder_shifts[at] = match setup.is_listed {
            true => clearing.supply.list(home, quarter, &needs[0], trade_price),
            false => [0.0; 2],
        };
        let is_new_day = quarter == 0 && clock.day > 0;
        clearing
            .units
            .begin_quarter(setup, (home, quarter, is_new_day), clearing.delivery);

        let mut cleared = [Cleared::default(); 2];
        if setup.settings().energy.slices {
            cleared[0] = on_vectors(
                &mut clearing,
                &mut *states,
                needs[0],
                #[inline(always)]
                |clearing, states, needs| clearing.clear_slices(states, needs, quarter),
            );
        } else {
            clearing.clear_slice(states, &needs, (quarter, 0), &mut cleared);
        }

        clearing.units.end_quarter(clearing.delivery);
        for (index, (zone, state)) in zones.iter().zip(&mut *states).enumerate() {
            let cleared = &mut cleared[index];
            if SETTLES {
                clearing.settle(
                    (zone, state),
                    (at, quarter),
                    (&needs[index], reactive_mw[index]),
                    cleared,
                );
            }
            clearing.record((index, state), at, cleared);
        }
    }
}

impl<const SETTLES: bool> Clearing<'_, SETTLES> {
    /// Slices need both directions, so there is one zone.
    #[inline(always)]
    fn clear_slices(&mut self, states: &mut [ZoneState], needs: Needs, quarter: usize) -> Cleared {
        let (needs, mut cleared) = ([needs, Needs::default()], [Cleared::default(); 2]);
        let mut by_direction = [Quarter::default(); 2];
        for slice in 0..self.setup.settings().energy.slice_count() {
            self.clear_slice(states, &needs, (quarter, slice), &mut cleared);
            for turn in &cleared[0].turns {
                if let Some(direction) = turn.direction {
                    by_direction[direction.index()].add_slice(turn);
                }
            }
        }
        let [up_mw, down_mw] = needs[0].mean_mw;
        if up_mw < down_mw {
            by_direction.reverse();
        }
        Cleared {
            turns: by_direction,
            has_price: by_direction[0].activated_mw > 0.0,
            reached: cleared[0].reached,
            ..Cleared::default()
        }
    }

    /// Couples the zones and activates their bids, for one slice or a whole quarter-hour.
    #[inline(always)]
    fn clear_slice(
        &mut self,
        states: &mut [ZoneState],
        needs: &[Needs; 2],
        (quarter, slice): (usize, usize),
        cleared: &mut [Cleared; 2],
    ) {
        let (setup, offers) = (self.setup, &self.delivery.activations);
        let ([home_mw, opposed_mw], [abroad_mw, _]) =
            (needs[0].turns_mw(slice), needs[1].turns_mw(slice));
        let mut leading = [Accepted::default(); 2];
        if SETTLES && coupling::has_platform(setup) {
            leading = coupling::on_platform(setup, &mut self.supply, offers, [home_mw, abroad_mw]);
        } else {
            leading[0] = coupling::alone(setup, &mut self.supply, offers, (home_mw, slice));
        }
        if setup.is_netted {
            let zones = setup.scenario.zones().iter().zip(states);
            for (index, (zone, state)) in zones.enumerate().take(1 + usize::from(SETTLES)) {
                self.activate(
                    (zone, state),
                    quarter,
                    &mut [leading[index]],
                    &mut cleared[index],
                );
            }
            return;
        }
        let limited = self.limit_busy_stores(&leading[0], opposed_mw);
        let opposed = coupling::alone(
            setup,
            &mut self.supply,
            &self.delivery.activations,
            (opposed_mw, slice),
        );
        let home = (&setup.scenario.zones()[0], &mut states[0]);
        self.activate(home, quarter, &mut [leading[0], opposed], &mut cleared[0]);
        if let Some(direction) = limited {
            self.supply.restore(direction);
        }
    }

    /// Cuts the stores' offers for the opposed need to what their activations leave. Gives that
    /// need's direction if it cut any.
    #[inline(always)]
    fn limit_busy_stores(&mut self, leading: &Accepted, opposed_mw: f64) -> Option<Direction> {
        let (opposed, setup) = (Direction::of_imbalance(opposed_mw)?, self.setup);
        let (direction, mut is_cut) = (opposed.opposite(), false);
        for (unit, storage) in setup.stores() {
            let order = &self.supply.orders.by_zone[0][direction.index()];
            if let Some((_, mw)) = order.accepted_of(unit, leading.cut) {
                let store = &self.delivery.stores[storage.index];
                let power = storage.power_beside(store.trade_mw, store.fcr_mw);
                self.supply.order(
                    &setup.scenario.zones()[0],
                    opposed,
                    &self.delivery.activations,
                );
                is_cut |=
                    self.supply
                        .limit(opposed, unit, Storage::opposed_mw(direction, mw, power));
            }
        }
        is_cut.then_some(opposed)
    }

    /// Pays the offers that a zone's turns have accepted, and tells the units that have a state.
    #[inline(always)]
    fn activate<const TURNS: usize>(
        &mut self,
        (zone, state): (&Zone, &mut ZoneState),
        quarter: usize,
        turns: &mut [Accepted; TURNS],
        cleared: &mut Cleared,
    ) {
        let hours = self.setup.settings().energy.slice_hours();
        if SETTLES {
            self.share_price(
                (zone, &mut state.period),
                quarter,
                turns,
                &mut cleared.top_ups,
            );
        }
        let orders = &self.supply.orders.by_zone[zone.location.index()];
        for Accepted { quarter, cut, .. } in &mut *turns {
            quarter.pay(
                zone.energy_pricing,
                orders,
                (*cut, hours),
                &mut self.delivery.activations,
            );
            if let Some(direction) = quarter.direction.filter(|_| SETTLES) {
                let reached = &mut cleared.reached[direction.index()];
                *reached = cut.reached().max(*reached);
            }
        }
        self.units
            .tell(self.setup, zone, orders, turns, self.delivery);
        for (turn, accepted) in cleared.turns.iter_mut().zip(&*turns) {
            *turn = accepted.quarter;
        }
        (cleared.has_price, cleared.export_mw) = (turns[0].has_price, turns[0].export_mw);
    }

    /// Under marginal pricing, all are paid the platform's dearest bid of the pricing period.
    #[inline(never)]
    fn share_price(
        &mut self,
        (zone, period): (&Zone, &mut PricingPeriod),
        quarter: usize,
        turns: &mut [Accepted],
        top_ups: &mut [TopUps; 2],
    ) {
        let rules = &self.setup.settings().energy;
        if quarter.is_multiple_of(rules.pricing_period_minutes / 15) {
            period.begin();
        }
        for (turn, top_ups) in turns.iter_mut().zip(top_ups) {
            let Accepted {
                quarter,
                cut,
                has_price,
                ..
            } = turn;
            if let (Some(direction), true, Pricing::Marginal) =
                (quarter.direction, *has_price, zone.energy_pricing)
            {
                let activations = &mut self.delivery.activations[zone.units.clone()];
                (cut.marginal_cost, *top_ups) =
                    period.raise(direction, direction.sign() * quarter.price, activations);
                let (mw, marginal_cost) = (quarter.listed_mw, cut.marginal_cost);
                let listed = Taken {
                    mw,
                    eur_per_h: mw * marginal_cost + 0.0,
                    marginal_cost,
                };
                quarter.pay_listed(listed, rules.slice_hours());
            }
        }
    }

    /// Settles a zone's quarter-hour by its own rules.
    #[inline(never)]
    fn settle(
        &mut self,
        (zone, state): (&Zone, &mut ZoneState),
        (at, quarter): (usize, usize),
        (needs, reactive_mw): (&Needs, f64),
        cleared: &mut Cleared,
    ) {
        let (index, [leading, opposed]) = (zone.location.index(), cleared.turns);
        let mut settled = Settlement {
            energy: Quarter {
                imbalance_mw: needs.imbalance_mw - opposed.imbalance_mw,
                ..leading
            },
            opposed,
            platform_price: if cleared.has_price {
                leading.price
            } else {
                self.day_ahead_price
            },
            reactive_mw,
            export_mw: cleared.export_mw,
            ..Settlement::default()
        };
        let orders = (&self.supply.orders.by_zone[index], cleared.reached);
        settlement::pay_adder(
            (zone, &self.setup.storage_units),
            &mut settled,
            orders,
            &mut state.period,
            self.delivery,
        );
        let listed_spare_mw = || match self.setup.is_listed && index == 0 {
            true => self.supply.listed_up_mw(&state.cursor, quarter) - state.clearings[0].listed.mw,
            false => 0.0,
        };
        settlement::settle_imbalances(
            zone,
            &mut settled,
            (self.awards, listed_spare_mw),
            self.delivery,
        );
        state.history.add_settlement(&settled);
        cleared.turns = [settled.energy, settled.opposed];
        settled.energy.top_up(cleared.top_ups[0]);
        settled.opposed.top_up(cleared.top_ups[1]);
        self.delivery.settlements[index][at] = settled;
    }

    /// Top-ups are paid on earlier energy, so they are no part of the price that is published.
    #[inline(always)]
    fn record(
        &mut self,
        (index, state): (usize, &mut ZoneState),
        at: usize,
        cleared: &mut Cleared,
    ) {
        let (setup, history) = (self.setup, &mut state.history);
        history.add_quarters(&cleared.turns[..1]);
        if !setup.is_netted {
            history.add_opposed(&cleared.turns[1]);
        }
        if SETTLES {
            cleared
                .turns
                .iter_mut()
                .zip(cleared.top_ups)
                .for_each(|(turn, eur)| turn.top_up(eur));
        }
        history.add_to_product(setup, &cleared.turns);
        self.delivery.quarters[index][at] = cleared.turns[0];
        self.delivery.opposed[at] = cleared.turns[1];
    }
}
