//! What a bidder knows 25 minutes before delivery: its own zone and units, and the quarter-hours
//! that have ended.

use super::desk;
use super::features::Quantity::{DayAheadPrice, EnergyPrice, SystemMw, UnitMw};
use super::sink::Sink;
use crate::env::setup::Player;
use crate::env::view::View;
use crate::market::{Direction, Headroom, QUARTERS_PER_DAY, Scarcity, Storage, Unit};

/// How far ahead storage sees the day's prices.
const QUARTERS_AHEAD: usize = 16;

#[inline(always)]
pub(super) fn all(view: View, player: &Player, sink: &mut impl Sink) {
    sink.put(view.day_ahead_price(), DayAheadPrice, || {
        "day_ahead_price".into()
    });
    let history = view.history(player);
    if view.setup.has_real_gates() {
        desk::at_energy_gate(view, player, sink);
    } else {
        activations("", history.activations.known(), sink);
        if !view.setup.is_netted {
            activations("opposed_", history.opposed.known(), sink);
        }
    }
    if view.setup.settles {
        settlements(view, player, sink);
    }
    for (index, unit) in view.setup.units_of(player) {
        match &unit.storage {
            Some(storage) => store(view, player, (index, unit), storage, sink),
            None => plant_range(unit, &view.headroom(player, (index, unit)), sink),
        }
    }
    if player.has_storage {
        price_outlook(view, sink);
    }
}

#[inline(always)]
fn activations(prefix: &str, quarters: &[[f32; 2]], sink: &mut impl Sink) {
    sink.put_all(quarters.as_flattened(), |at| {
        let (quantity, name) = [(SystemMw, "activation"), (EnergyPrice, "energy_price")][at % 2];
        (quantity, format!("{prefix}{name}.quarter-{}", 3 + at / 2))
    });
}

#[inline(always)]
fn plant_range(plant: &Unit, headroom: &Headroom, sink: &mut impl Sink) {
    let (awarded, free) = (headroom.awarded_mw, headroom.free_mw);
    sink.put_all(&[awarded[0], free[0], awarded[1], free[1]], |at| {
        let (direction, what) = (Direction::BOTH[at / 2].name(), ["awarded", "free"][at % 2]);
        (UnitMw(plant), format!("{}.{direction}.{what}", plant.name))
    });
}

#[inline(always)]
fn store(
    view: View,
    player: &Player,
    (index, unit): (usize, &Unit),
    storage: &Storage,
    sink: &mut impl Sink,
) {
    let headroom = view.headroom_without_trade(player, (index, unit));
    let (awarded, free, bound) = (headroom.awarded_mw, headroom.free_mw, headroom.bound_mw);
    let [up, down] = [0, 1].map(|side| [awarded[side], free[side], awarded[side] - bound[side]]);
    sink.put_all([up, down].as_flattened(), |at| {
        let direction = Direction::BOTH[at / 3].name();
        let what = ["awarded", "free", "unsustainable"][at % 3];
        (UnitMw(unit), format!("{}.{direction}.{what}", unit.name))
    });
    if view.settings().fcr.is_some() {
        let cut_mw = headroom.fcr_awarded_mw - headroom.fcr_bound_mw;
        sink.put(cut_mw, UnitMw(unit), || {
            format!("{}.fcr.unsustainable", unit.name)
        });
    }
    if !view.setup.has_real_gates() {
        desk::store(view, unit, storage, sink);
    }
}

#[inline(always)]
fn price_outlook(view: View, sink: &mut impl Sink) {
    let (day_ahead, now) = (&view.state.day_ahead, view.state.clock.quarter);
    let (value, price) = (day_ahead.stored_value[0], view.day_ahead_price());
    let ahead = day_ahead.mean(now..QUARTERS_PER_DAY.min(now + QUARTERS_AHEAD));
    sink.put(value, DayAheadPrice, || "stored_value".into());
    sink.put(price - value, DayAheadPrice, || {
        "price_above_stored_value".into()
    });
    sink.put(ahead - price, DayAheadPrice, || {
        "price_rise_next_4_hours".into()
    });
    if view.settings().intraday.is_some() {
        let intraday = day_ahead.intraday_price;
        sink.put(intraday, DayAheadPrice, || "intraday_price".into());
        sink.put(intraday - price, DayAheadPrice, || {
            "intraday_above_day_ahead_price".into()
        });
    }
}

/// Each of these is there only under the rule that it is about.
#[inline(never)]
fn settlements(view: View, player: &Player, sink: &mut impl Sink) {
    let zones = view.setup.scenario.zones();
    let has_adder = zones[player.zone].scarcity.design != Scarcity::NoAdder;
    let features = [
        ("adder", EnergyPrice, has_adder),
        ("imbalance_price", EnergyPrice, player.may_react),
        ("export", SystemMw, zones.len() > 1),
    ];
    for (age, values) in (3..).zip(view.history(player).settlements.known()) {
        for (&(name, quantity, is_in_use), &value) in features.iter().zip(values) {
            if is_in_use {
                sink.put(value.into(), quantity, || format!("{name}.quarter-{age}"));
            }
        }
    }
    for (index, unit) in view.setup.units_of(player) {
        let headroom = view.headroom(player, (index, unit));
        for direction in Direction::BOTH {
            let side = direction.index();
            let name = |what: &str| format!("{}.{}.{what}", unit.name, direction.name());
            if player.may_react {
                sink.put(headroom.uncommitted_mw[side], UnitMw(unit), || {
                    name("uncommitted")
                });
            }
            if view.setup.is_mixed_price() {
                let price = view.state.holdings.bound_energy_price(index, side);
                sink.put(price.unwrap_or(0.0), EnergyPrice, || name("bound_price"));
            }
        }
    }
}
