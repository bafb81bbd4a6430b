//! The money that moves beside the auctions' payments: adders, imbalances, the cost of standing by,
//! and storage's penalties and revaluation.

use super::delivery::Delivery;
use crate::env::setup::Setup;
use crate::env::view::View;
use crate::market::{Award, Direction, PricingPeriod, QUARTER_HOURS, Settlement, Zone};

/// By zone, what its units run unasked, net.
#[inline]
pub(super) fn reactive_mw(setup: &Setup, delivery: &Delivery) -> [f64; 2] {
    let mut sums = [0.0; 2];
    if setup.settles {
        for (zone, sum) in setup.scenario.zones().iter().zip(&mut sums) {
            let units = &delivery.unit_settlements[zone.units.clone()];
            *sum = units.iter().map(|unit| unit.self_dispatch_mw).sum();
        }
    }
    sums
}

/// Sets a quarter-hour's adder and imbalance prices, and pays the adder to the `activated` units.
#[inline]
pub(super) fn pay_adder(
    zone: &Zone,
    settled: &mut Settlement,
    activated: impl Iterator<Item = usize>,
    period: &mut PricingPeriod,
    delivery: &mut Delivery,
) {
    let (quarter, price) = (&mut settled.energy, settled.platform_price);
    let direction = quarter.direction.unwrap_or(Direction::Up);
    let (side, sign) = (direction.index(), direction.sign());
    let mean_price = if quarter.activated_mw > 0.0 {
        quarter.mean_price()
    } else {
        price
    };
    let used_mw = sign * quarter.activated_mw + settled.reactive_mw;
    settled.adder = zone.scarcity.adder(used_mw);
    settled.imbalance_prices = zone.imbalance.prices(price, mean_price, settled.adder);
    let adder_cost = sign * zone.scarcity.on_activation(settled.adder);
    for unit in activated {
        // Storage may have delivered less than was accepted.
        let activation = &mut delivery.activations[unit][side];
        let settled_mwh = &mut delivery.settled_mwh[unit][side];
        let mwh =
            activation.activated_mwh - std::mem::replace(settled_mwh, activation.activated_mwh);
        activation.payment_eur += adder_cost * mwh;
        quarter.cost_eur += adder_cost * mwh;
        period.record(unit - zone.units.start, direction, mwh);
    }
}

/// Settles a quarter-hour's imbalances and real-time reserve.
#[inline]
pub(super) fn settle_imbalances(
    zone: &Zone,
    settled: &mut Settlement,
    awards: &[[Award; 2]],
    delivery: &mut Delivery,
) {
    let (prices, up) = (settled.imbalance_prices, Direction::Up.index());
    settled.imbalance_eur = prices.payment(-settled.energy.imbalance_mw * QUARTER_HOURS);
    let reserve_price = zone.scarcity.on_reserve(settled.adder);
    if !zone.imbalance.reactive && reserve_price <= 0.0 {
        return;
    }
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

/// Charges for awards that were cut, and revalues the charge on a day's first product.
fn settle_storage(view: View, delivery: &mut Delivery) {
    let (View { setup, state }, settings) = (view, view.settings());
    for (&unit, outcome) in setup.storage_units.iter().zip(&mut delivery.stores) {
        let Some(storage) = &setup.scenario.units()[unit].storage else {
            continue;
        };
        for (side, profit) in outcome.profit.iter_mut().enumerate() {
            let price = state.holdings.awards[unit][side].paid_price();
            let penalty = price + settings.storage.unavailable_penalty_eur_per_mw_h;
            let cut_mw = delivery.activations[unit][side].cut_mw;
            profit.penalties -= cut_mw * penalty * settings.energy.product_hours();
        }
        if state.clock.quarter == 0 {
            let [today, yesterday] = state.day_ahead.stored_value;
            let gained_mwh = outcome.start_mwh - storage.initial_mwh;
            outcome.profit[0].trading += (today - yesterday) * gained_mwh;
        }
    }
}
