//! What a bidder knows at 08:00 on the day before delivery.

use super::features::Quantity::{CapacityPrice, DayAheadPrice, EnergyPrice, UnitMw};
use super::sink::Sink;
use crate::env::setup::Player;
use crate::env::state::history::PastPrices;
use crate::env::view::View;
use crate::market::Direction;

/// What is public about the capacity product that holds a quarter-hour.
#[inline(never)]
pub(super) fn prices(view: View, player: &Player, quarter: usize, sink: &mut impl Sink) {
    sink.put(view.forecast(quarter).mean(), DayAheadPrice, || {
        "forecast".into()
    });
    let nothing = PastPrices::default();
    let past = view.past_prices(player, quarter).unwrap_or(&nothing);
    sink.put_all(&past.day_ahead, |at| {
        (DayAheadPrice, format!("day_ahead_price.day-{}", at + 1))
    });
    let marginal = &view.history(player).marginal_prices;
    for direction in Direction::BOTH {
        let side = direction.index();
        let name = |what: &str, age: usize| format!("{what}.{}.day-{age}", direction.name());
        if view.settings().capacity.auction {
            sink.put_all(&past.capacity[side], |at| {
                (CapacityPrice, name("capacity_price", at + 1))
            });
            if let Some(days) = marginal.get(view.setup.product_at(quarter)) {
                sink.put_all(&days[side], |at| {
                    (CapacityPrice, name("marginal_capacity_price", at + 1))
                });
            }
        }
        if !view.setup.has_real_gates() {
            sink.put_all(past.known_energy(side), |at| {
                (EnergyPrice, name("energy_price", at + 2))
            });
        }
    }
}

/// Its units' costs for that product, and their bids for it yesterday.
#[inline(never)]
pub(super) fn position(view: View, player: &Player, quarter: usize, sink: &mut impl Sink) {
    let (setup, forecast) = (view.setup, view.forecast(quarter));
    let results = view
        .state
        .book
        .results(setup, setup.product_at(quarter), player);
    let mut results = results.iter().copied();
    for (_, unit) in setup.units_of(player) {
        let margins = unit.margins(&forecast);
        for direction in Direction::BOTH {
            let [price, offered_mw, awarded_mw] = results.next().unwrap_or_default();
            let name = |what: &str| format!("{}.{}.{what}", unit.name, direction.name());
            let cost = unit.opportunity_cost(margins, direction, unit.flex_mw());
            sink.put(cost, CapacityPrice, || name("opportunity_cost"));
            sink.put(price.into(), CapacityPrice, || name("bid_price.day-1"));
            sink.put(offered_mw.into(), UnitMw(unit), || name("offered.day-1"));
            sink.put(awarded_mw.into(), UnitMw(unit), || name("awarded.day-1"));
        }
    }
}
