//! What a bidder knows at 08:00 on the day before delivery.

use super::features::Quantity::{CapacityPrice, DayAheadPrice, EnergyPrice, UnitMw};
use super::sink::Sink;
use crate::env::setup::Player;
use crate::env::state::history::PastPrices;
use crate::env::view::View;
use crate::market::Direction;

/// What is public about the capacity product that holds a quarter-hour.
#[inline]
pub(super) fn prices(view: View, player: &Player, quarter: usize, sink: &mut impl Sink) {
    sink.put(view.forecast(quarter).mean(), DayAheadPrice, || {
        "forecast".into()
    });
    let nothing = PastPrices::default();
    let past = view.past_prices(player, quarter).unwrap_or(&nothing);
    for (age, &price) in (1..).zip(&past.day_ahead) {
        let name = || format!("day_ahead_price.day-{age}");
        sink.put(price.into(), DayAheadPrice, name);
    }
    for direction in Direction::BOTH {
        let (side, name) = (direction.index(), direction.name());
        if view.settings().capacity.auction {
            for (age, &price) in (1..).zip(&past.capacity[side]) {
                let name = || format!("capacity_price.{name}.day-{age}");
                sink.put(price.into(), CapacityPrice, name);
            }
        }
        let marginal_prices = &view.history(player).marginal_prices;
        let marginal = marginal_prices.get(view.setup.product_at(quarter));
        if let Some(days) = marginal.filter(|_| view.settings().capacity.auction) {
            for (age, &price) in (1..).zip(&days[side]) {
                let name = || format!("marginal_capacity_price.{name}.day-{age}");
                sink.put(price.into(), CapacityPrice, name);
            }
        }
        for (age, &price) in (2..).zip(past.known_energy(side)) {
            let name = || format!("energy_price.{name}.day-{age}");
            sink.put(price.into(), EnergyPrice, name);
        }
    }
}

/// Its units' costs for that product, and their bids for it yesterday.
#[inline]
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
