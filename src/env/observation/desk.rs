//! What a desk knows under real gates, beside what every bidder does.

use std::iter::repeat_n;

use super::features::Quantity::{
    CapacityPrice, Charge, Cycles, DayAheadPrice, EnergyPrice, FcrPrice, Flag, Given, SystemMw,
    UnitMw,
};
use super::sink::Sink;
use crate::env::schedule::Step;
use crate::env::setup::Player;
use crate::env::state::history::KNOWN_DAYS;
use crate::env::view::View;
use crate::market::{
    Auction, Award, DAY_AHEAD_RESULT, Direction, FCR_BLOCK_HOURS, FCR_GATE, Storage, Unit,
};

/// The longest that the published day-ahead curve gets, from this hour on.
const CURVE_HOURS: usize = 48 - DAY_AHEAD_RESULT / 4;

#[inline(never)]
pub(super) fn every_step(view: View, player: &Player, step: Step, sink: &mut impl Sink) {
    if view.settings().fcr.is_some() {
        sink.put((step.auction == Auction::Fcr).into(), Flag, || {
            "is_fcr_step".into()
        });
    }
    for (index, unit) in view.setup.units_of(player) {
        if let Some(storage) = &unit.storage {
            store(view, unit, storage, sink);
        }
        awards(view, step, (index, unit), sink);
    }
    day_ahead_curve(view, step, sink);
    given_features(view, step, sink);
}

/// Its state of charge and its cycles left: when the last quarter-hour ended, and as expected after
/// its open trades.
#[inline(always)]
pub(super) fn store(view: View, unit: &Unit, storage: &Storage, sink: &mut impl Sink) {
    let charge = &view.state.stores.0[storage.index];
    let name = |what: &str| format!("{}.{what}", unit.name);
    sink.put(charge.at_gate_closure_mwh(), Charge(unit), || {
        name("charge")
    });
    sink.put(storage.expected_mwh(charge), Charge(unit), || {
        name("expected_charge")
    });
    if storage.cycles.is_some() {
        let left_mwh = [
            charge.allowance_at_gate_closure_mwh(),
            view.expected_allowance_mwh(storage),
        ];
        sink.put_all(&left_mwh.map(|mwh| mwh / storage.energy_mwh), |at| {
            (
                Cycles(unit),
                name(["cycles_left", "expected_cycles_left"][at]),
            )
        });
    }
}

/// A unit's awards from the block of the next energy product to the end of tomorrow.
fn awards(view: View, step: Step, (index, unit): (usize, &Unit), sink: &mut impl Sink) {
    let (setup, products) = (view.setup, view.setup.capacity_products());
    let (first, blocks) = (
        setup.product_at(step.now.into()),
        2 * products - setup.product_at(FCR_GATE),
    );
    let (today, units) = (
        view.state.clock.gate_day(step),
        setup.scenario.units().len(),
    );
    // What is left of today, all of tomorrow, and then blocks that nobody has bid for yet.
    let of_today = products - first;
    let of_tomorrow = products.min(blocks - of_today);
    let known = of_today + of_tomorrow;
    for &auction in &setup.gated_auctions {
        let of_day = |day| view.state.awards.of_day(setup, day, auction);
        let (today, tomorrow) = (
            &of_day(today)[first * units..],
            &of_day(today + 1)[..of_tomorrow * units],
        );
        for &direction in auction.directions() {
            let mw = |block: &[[Award; 2]]| block[index][direction.index()].awarded_mw;
            let feature = |ahead: usize| {
                let is_fcr = auction == Auction::Fcr;
                let what = if is_fcr { "fcr" } else { direction.name() };
                let name = format!("{}.{what}.awarded.block+{ahead}", unit.name);
                (UnitMw(unit), name)
            };
            sink.put_each(today.chunks_exact(units).map(mw), feature);
            sink.put_each(tomorrow.chunks_exact(units).map(mw), |at| {
                feature(of_today + at)
            });
            sink.put_each(repeat_n(0.0, blocks - known), |at| feature(known + at));
        }
    }
}

/// From the hour of the next energy product on. An hour that is not published yet has the price of
/// the same hour on the last day that is.
fn day_ahead_curve(view: View, step: Step, sink: &mut impl Sink) {
    let Some(outlook) = &view.state.outlook else {
        return;
    };
    sink.put(outlook.is_published.into(), Flag, || {
        "is_tomorrow_published".into()
    });
    let [today, tomorrow] = outlook.curve;
    let hours = [today, tomorrow, tomorrow];
    sink.put_all(
        &hours.as_flattened()[usize::from(step.now / 4)..][..CURVE_HOURS],
        |ahead| (DayAheadPrice, format!("day_ahead_price.hour+{ahead}")),
    );
}

/// The user's own columns, as means over the step's product. Only those that are known a day ahead
/// are shown at the reserves' gates.
fn given_features(view: View, step: Step, sink: &mut impl Sink) {
    let (source, cursor) = (view.setup.scenario.source(), view.state.cursor_for(step));
    for (index, column) in source.features().iter().enumerate() {
        let at = |quarter| source.feature(cursor, index, step.quarter() + quarter);
        let quarters = view.setup.block_quarters;
        let value = match step.auction {
            Auction::Energy => at(0),
            _ if column.is_day_ahead => (0..quarters).map(at).sum::<f64>() / quarters as f64,
            _ => 0.0,
        };
        sink.put(value, Given, || column.name.clone());
    }
}

/// The product's FCR prices and each unit's FCR, which are known once that gate has closed, and
/// what holding capacity would cost a plant.
#[inline(never)]
pub(super) fn at_reserve_gate(view: View, player: &Player, step: Step, sink: &mut impl Sink) {
    if let Some(outlook) = view
        .state
        .outlook
        .as_ref()
        .filter(|_| view.settings().fcr.is_some())
    {
        let prices = &outlook.fcr_prices[step.quarter() / 4 / FCR_BLOCK_HOURS];
        let (own, past) = prices.split_at(usize::from(step.auction != Auction::Fcr));
        sink.put(
            own.first().map_or(0.0, |&price| price.into()),
            FcrPrice,
            || "fcr_price".into(),
        );
        sink.put_all(&past[..KNOWN_DAYS], |at| {
            (FcrPrice, format!("fcr_price.day-{}", at + 1))
        });
    }
    for (index, unit) in view.setup.units_of(player) {
        if unit.storage.is_none() {
            let margins = unit.margins(&view.forecast(step.quarter()));
            for direction in Direction::BOTH {
                let cost = unit.opportunity_cost(margins, direction, unit.flex_mw());
                sink.put(cost, CapacityPrice, || {
                    format!("{}.{}.opportunity_cost", unit.name, direction.name())
                });
            }
        } else if view.settings().fcr.is_some() {
            sink.put(view.fcr_mw(step, index), UnitMw(unit), || {
                format!("{}.fcr.awarded", unit.name)
            });
        }
    }
}

/// What the product's reserves were paid, and the last activations with their prices.
#[inline(never)]
pub(super) fn at_energy_gate(view: View, player: &Player, sink: &mut impl Sink) {
    let (zone, step) = (
        &view.state.zones[player.zone],
        Step::today(Auction::Energy, view.state.clock.quarter),
    );
    if view.settings().fcr.is_some() {
        let [fcr, _] = view
            .state
            .awards
            .of_zones(view.setup, view.page(Auction::Fcr, step))[0];
        sink.put(
            fcr.mean_price() * Auction::Fcr.price_hours(),
            FcrPrice,
            || "delivered_fcr_price".into(),
        );
    }
    for direction in Direction::BOTH {
        let (name, sign) = (direction.name(), direction.sign() as f32);
        let price = zone.clearings[direction.index()].mean_price();
        sink.put(price, CapacityPrice, || {
            format!("delivered_capacity_price.{name}")
        });
        let quarters = zone
            .history
            .activations
            .known()
            .iter()
            .zip(zone.history.opposed.known());
        for (age, (leading, opposed)) in (3..).zip(quarters) {
            let own = [leading, opposed]
                .into_iter()
                .find(|[mw, _]| sign * mw > 0.0);
            sink.put_all(
                &own.map_or([0.0; 2], |&[mw, price]| [mw.abs(), price]),
                |at| {
                    let (quantity, what) =
                        [(SystemMw, "activation"), (EnergyPrice, "energy_price")][at];
                    (quantity, format!("{what}.{name}.quarter-{age}"))
                },
            );
        }
    }
}
