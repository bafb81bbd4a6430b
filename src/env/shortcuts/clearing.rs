//! Clearing a lone zone of plants, with netting: there is no list to search, and no unit to tell.

use crate::env::setup::Setup;
use crate::env::stages::clearing::{Orders, Supply, draw_imbalances};
use crate::env::stages::delivery::Delivery;
use crate::env::state::MarketState;
use crate::market::{Direction, QUARTER_HOURS, Quarter};

#[inline(always)]
pub(in crate::env) fn clear_plants(
    setup: &Setup,
    market: &mut MarketState,
    orders: &mut Orders,
    delivery: &mut Delivery,
) {
    match setup.product_quarters {
        1 => clear::<1>(setup, market, orders, delivery),
        _ => clear::<4>(setup, market, orders, delivery),
    }
}

#[inline(never)]
fn clear<const QUARTERS: usize>(
    setup: &Setup,
    market: &mut MarketState,
    orders: &mut Orders,
    delivery: &mut Delivery,
) {
    let (zone, state) = (&setup.scenario.zones()[0], &mut market.zones[0]);
    let (context, first) = ((setup, market.key, &market.clock), market.clock.quarter);
    let (price, mut imbalances) = (market.day_ahead.price(first), [0.0; QUARTERS]);
    draw_imbalances(
        context,
        (zone, &mut state.cursor),
        (first, price),
        &mut imbalances,
    );
    let mut supply = Supply::new(context, price, orders);
    if imbalances.iter().fold(false, |any, &mw| any | (mw > 0.0)) {
        supply.order(zone, Direction::Up, &delivery.activations);
    }
    if imbalances.iter().fold(false, |any, &mw| any | (mw < 0.0)) {
        supply.order(zone, Direction::Down, &delivery.activations);
    }
    let (orders, quarters) = (&orders.by_zone[0], &mut delivery.quarters[0][..QUARTERS]);
    for (imbalance_mw, place) in imbalances.into_iter().zip(&mut *quarters) {
        let (mut quarter, cut) = Quarter::cut(imbalance_mw, orders);
        quarter.pay(
            zone.energy_pricing,
            orders,
            (cut, QUARTER_HOURS),
            &mut delivery.activations,
        );
        *place = quarter;
    }
    state.history.add_quarters(quarters);
    state.history.add_to_product(setup, quarters);
}
