//! The money that moves beside the auctions' payments: adders, imbalances, the cost of standing by,
//! and storage's penalties and revaluation.

use super::delivery::Delivery;
use crate::env::schedule::Step;
use crate::env::setup::Setup;
use crate::env::view::View;
use crate::market::{
    Auction, Award, CapacityClearing, Direction, MeritOrder, PricingPeriod, QUARTER_HOURS, Quarter,
    Settlement, Zone,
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
#[inline]
pub(super) fn pay_adder(
    zone: &Zone,
    settled: &mut Settlement,
    orders: &[MeritOrder; 2],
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
        // In merit order, and then any store that the other direction left no time for.
        let units = orders[side].offers().iter().map(|offer| offer.unit);
        for unit in units.chain(zone.units.clone()) {
            // Storage may have delivered less than was accepted.
            let activation = &mut delivery.activations[unit][side];
            let settled_mwh = &mut delivery.settled_mwh[unit][side];
            let mwh =
                activation.activated_mwh - std::mem::replace(settled_mwh, activation.activated_mwh);
            if mwh != 0.0 {
                activation.payment_eur += adder_cost * mwh;
                quarter.cost_eur += adder_cost * mwh;
                period.record(unit - zone.units.start, direction, mwh);
            }
        }
        let listed_mwh = quarter.listed_mw * QUARTER_HOURS;
        quarter.cost_eur += adder_cost * listed_mwh;
        quarter.listed_eur += adder_cost * listed_mwh;
        period.listed_mwh[side] += listed_mwh;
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
    for index in zone.units.clone() {
        let unit = &mut delivery.unit_settlements[index];
        let spare_mw = delivery.activations[index][up].offered_mw - awards[index][up].awarded_mw;
        let reactive_eur = prices.payment(unit.self_dispatch_mw * QUARTER_HOURS);
        let reserve_eur = reserve_price * spare_mw * QUARTER_HOURS;
        unit.reactive_eur += reactive_eur;
        unit.reserve_eur += reserve_eur;
        settled.reactive_eur += reactive_eur;
        settled.reserve_eur += reserve_eur;
    }
}

/// What is settled once for a whole energy product.
#[inline]
pub(in crate::env) fn settle_product(view: View, delivery: &mut Delivery) {
    if view.setup.settles {
        charge_reservation(view, delivery);
    }
    if !delivery.stores.is_empty() {
        settle_storage(view, delivery);
    }
}

/// Cartuyvels et al., section 4: a unit that holds, offers or runs anything bears its cost.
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
fn settle_storage(view: View, delivery: &mut Delivery) {
    let (View { setup, state }, settings) = (view, view.settings());
    let (hours, trade_price) = (settings.energy.product_hours(), view.trade_price());
    // A cut award returns its payment too.
    let cut_eur = |cut_mw: f64, award: &Award, clearing: &CapacityClearing| {
        let penalty = settings
            .storage
            .cut_penalty(clearing.mean_price(), trade_price);
        cut_mw * (award.paid_price() + penalty) * hours
    };
    for ((unit, storage), outcome) in setup.stores().zip(&mut delivery.stores) {
        for (side, profit) in outcome.profit.iter_mut().enumerate() {
            let cut_mw = delivery.activations[unit][side].cut_mw;
            if cut_mw != 0.0 {
                let zone = setup.players[setup.scenario.units()[unit].bidder].zone;
                profit.penalties -= cut_eur(
                    cut_mw,
                    &state.holdings.awards[unit][side],
                    &state.zones[zone].clearings[side],
                );
            }
        }
        if settings.fcr.is_some() {
            let page = view.page(Auction::Fcr, Step::today(Auction::Fcr, state.clock.quarter));
            let ([award, _], [clearing, _]) = (
                &state.awards.of_units(setup, page)[unit],
                &state.awards.of_zones(setup, page)[0],
            );
            outcome.profit[0].fcr = award.payment_eur_per_h * hours;
            outcome.profit[0].penalties -= cut_eur(outcome.fcr_cut_mw, award, clearing);
        }
        if state.clock.quarter == 0 {
            let [today, yesterday] = state.day_ahead.stored_value;
            let gained_mwh = outcome.start_mwh - storage.initial_mwh;
            outcome.profit[0].trading += (today - yesterday) * gained_mwh;
        }
    }
}
