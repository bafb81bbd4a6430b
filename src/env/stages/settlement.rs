//! The money that moves beside the auctions' payments: adders, imbalances, the cost of standing by,
//! and storage's penalties and revaluation.

use super::delivery::Delivery;
use crate::env::schedule::Step;
use crate::env::setup::Setup;
use crate::env::view::View;
use crate::market::{
    Auction, Award, CapacityClearing, Direction, MeritOrder, PricingPeriod, QUARTER_HOURS, Quarter,
    Settlement, StorageOutcome, Zone,
};

/// By zone, what its units run unasked, net.
#[inline]
pub(super) fn reactive_mw(setup: &Setup, delivery: &Delivery) -> [f64; 2] {
    let mut sums = [0.0; 2];
    for (zone, sum) in setup.scenario.zones().iter().zip(&mut sums) {
        let units = &delivery.unit_settlements[zone.units.clone()];
        *sum = units.iter().map(|unit| unit.self_dispatch_mw).sum();
    }
    sums
}

/// Sets a quarter-hour's adder and imbalance prices, and pays the adder on the activated energy.
/// `stores` are the indices of the storage units, and `reached` counts each order's accepted offers.
#[inline]
pub(super) fn pay_adder(
    (zone, stores): (&Zone, &[usize]),
    settled: &mut Settlement,
    (orders, reached): (&[MeritOrder; 2], [usize; 2]),
    period: &mut PricingPeriod,
    delivery: &mut Delivery,
) {
    let (leading, price) = (&settled.energy, settled.platform_price);
    let mean_price = if leading.activated_mw > 0.0 {
        leading.mean_price()
    } else {
        price
    };
    let net_mw = |quarter: &Quarter| quarter.sign() * quarter.activated_mw;
    let used_mw = net_mw(leading) + net_mw(&settled.opposed) + settled.reactive_mw;
    settled.adder = zone.scarcity.adder(used_mw);
    settled.imbalance_prices = zone.imbalance.prices(price, mean_price, settled.adder);
    let adder = zone.scarcity.on_activation(settled.adder);
    for quarter in [&mut settled.energy, &mut settled.opposed] {
        let Some(direction) = quarter.direction else {
            continue;
        };
        let (side, adder_cost) = (direction.index(), direction.sign() * adder);
        let mut payer = AdderPayer {
            direction,
            adder_cost,
            cost_eur: quarter.cost_eur,
            first_unit: zone.units.start,
        };
        // A store leaves the order in a slice in which the other direction takes all of its time.
        for offer in orders[side]
            .offers()
            .iter()
            .take(reached[side] + stores.len())
        {
            payer.pay(offer.unit, period, delivery);
        }
        for &store in stores.iter().filter(|it| zone.units.contains(it)) {
            payer.pay(store, period, delivery);
        }
        quarter.cost_eur = payer.cost_eur;
        let listed_mwh = quarter.listed_mw * QUARTER_HOURS;
        quarter.cost_eur += adder_cost * listed_mwh;
        quarter.listed_eur += adder_cost * listed_mwh;
        period.listed_mwh[side] += listed_mwh;
    }
}

/// Pays one direction's adder, and adds that to the quarter-hour's cost.
struct AdderPayer {
    direction: Direction,
    adder_cost: f64,
    cost_eur: f64,
    first_unit: usize,
}

impl AdderPayer {
    /// On the energy that has not had it yet. Storage may have delivered less than was accepted.
    #[inline(always)]
    fn pay(&mut self, unit: usize, period: &mut PricingPeriod, delivery: &mut Delivery) {
        let activation = &mut delivery.activations[unit][self.direction.index()];
        let settled_mwh = &mut delivery.settled_mwh[unit][self.direction.index()];
        let mwh =
            activation.activated_mwh - std::mem::replace(settled_mwh, activation.activated_mwh);
        if mwh != 0.0 {
            activation.payment_eur += self.adder_cost * mwh;
            self.cost_eur += self.adder_cost * mwh;
            period.record(unit - self.first_unit, self.direction, mwh);
        }
    }
}

/// Settles a quarter-hour's imbalances and real-time reserve. `listed_spare_mw` gives what the
/// listed bids offer upward beyond their awards.
#[inline]
pub(super) fn settle_imbalances(
    zone: &Zone,
    settled: &mut Settlement,
    (awards, listed_spare_mw): (&[[Award; 2]], impl Fn() -> f64),
    delivery: &mut Delivery,
) {
    let (prices, up) = (settled.imbalance_prices, Direction::Up.index());
    let imbalance_mw = settled.energy.imbalance_mw + settled.opposed.imbalance_mw;
    settled.imbalance_eur = prices.payment(-imbalance_mw * QUARTER_HOURS);
    let reserve_price = zone.scarcity.on_reserve(settled.adder);
    if !zone.imbalance.reactive && reserve_price <= 0.0 {
        return;
    }
    settled.listed_reserve_eur = reserve_price * listed_spare_mw() * QUARTER_HOURS;
    settled.reserve_eur += settled.listed_reserve_eur;
    let (mut all_reactive_eur, mut all_reserve_eur) = (settled.reactive_eur, settled.reserve_eur);
    let offers = delivery.activations[zone.units.clone()].iter();
    let units = delivery.unit_settlements[zone.units.clone()].iter_mut();
    for (unit, (offers, awards)) in units.zip(offers.zip(&awards[zone.units.clone()])) {
        let spare_mw = offers[up].offered_mw - awards[up].awarded_mw;
        let reactive_eur = prices.payment(unit.self_dispatch_mw * QUARTER_HOURS);
        let reserve_eur = reserve_price * spare_mw * QUARTER_HOURS;
        unit.reactive_eur += reactive_eur;
        unit.reserve_eur += reserve_eur;
        all_reactive_eur += reactive_eur;
        all_reserve_eur += reserve_eur;
    }
    (settled.reactive_eur, settled.reserve_eur) = (all_reactive_eur, all_reserve_eur);
}

/// What is settled once for a whole energy product.
#[inline(always)]
pub(in crate::env) fn settle_product(view: View, delivery: &mut Delivery) {
    if view.setup.has_reservation_costs {
        charge_reservation(view, delivery);
    }
    if !delivery.stores.is_empty() {
        settle_storage(view, delivery);
    }
}

/// Cartuyvels et al., section 4: a unit that holds, offers or runs anything bears its cost.
#[inline(never)]
fn charge_reservation(view: View, delivery: &mut Delivery) {
    let hours = view.settings().energy.product_hours();
    let units = view.setup.scenario.units().iter().enumerate();
    for (index, unit) in units.filter(|(_, unit)| unit.reservation_eur_per_h > 0.0) {
        let settlement = &mut delivery.unit_settlements[index];
        let is_engaged = |direction: &Direction| {
            let side = direction.index();
            view.state.holdings.awards[index][side].awarded_mw > 0.0
                || delivery.activations[index][side].offered_mw > 0.0
                || Direction::of_imbalance(settlement.self_dispatch_mw) == Some(*direction)
        };
        if let Some(direction) = Direction::BOTH.into_iter().find(is_engaged) {
            settlement.reservation_eur[direction.index()] = unit.reservation_eur_per_h * hours;
        }
    }
}

/// Pays FCR, charges for awards that were cut, and revalues the charge on a day's first product.
#[inline(always)]
fn settle_storage(view: View, delivery: &mut Delivery) {
    let View { setup, state } = view;
    for ((unit, storage), outcome) in setup.stores().zip(&mut delivery.stores) {
        for (side, profit) in outcome.profit.iter_mut().enumerate() {
            let cut_mw = delivery.activations[unit][side].cut_mw;
            if cut_mw != 0.0 {
                let zone = setup.players[setup.scenario.units()[unit].bidder].zone;
                let (award, clearings) = (
                    &state.holdings.awards[unit][side],
                    &state.zones[zone].clearings,
                );
                profit.penalties -= cut_eur(view, cut_mw, award, &clearings[side]);
            }
        }
        if setup.settings().fcr.is_some() {
            settle_fcr(view, unit, outcome);
        }
        if state.clock.quarter == 0 {
            let [today, yesterday] = state.day_ahead.stored_value;
            let gained_mwh = outcome.start_mwh - storage.initial_mwh;
            outcome.profit[0].trading += (today - yesterday) * gained_mwh;
        }
    }
}

#[inline(never)]
fn settle_fcr(view: View, unit: usize, outcome: &mut StorageOutcome) {
    let View { setup, state } = view;
    let page = view.page(Auction::Fcr, Step::today(Auction::Fcr, state.clock.quarter));
    let [award, _] = &state.awards.of_units(setup, page)[unit];
    outcome.profit[0].fcr = award.payment_eur_per_h * view.settings().energy.product_hours();
    if outcome.fcr_cut_mw != 0.0 {
        let [clearing, _] = &state.awards.of_zones(setup, page)[0];
        outcome.profit[0].penalties -= cut_eur(view, outcome.fcr_cut_mw, award, clearing);
    }
}

/// What a cut award costs in the next energy product. It returns its payment too.
#[inline(never)]
fn cut_eur(view: View, cut_mw: f64, award: &Award, clearing: &CapacityClearing) -> f64 {
    let settings = view.settings();
    let penalty = (settings.storage).cut_penalty(clearing.mean_price(), view.trade_price());
    cut_mw * (award.paid_price() + penalty) * settings.energy.product_hours()
}
