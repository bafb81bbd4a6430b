//! Collecting every unit's offers for an energy product, with its trade and what it runs unasked.

use super::acting::Acting;
use super::delivery::Delivery;
use crate::env::action::{Action, Choice};
use crate::env::config::{ActionMode, StepKind};
use crate::env::setup::Player;
use crate::env::state::{Holdings, Memories};
use crate::env::view::View;
use crate::market::{Activation, Bid, Room, StorageOutcome, Unit, UnitSettlement};

#[inline(always)]
pub(in crate::env) fn collect<'a>(
    view: View,
    actions: &dyn Fn(usize) -> Action<'a>,
    memories: &mut Memories,
    acting: &mut Acting,
    delivery: &mut Delivery,
) {
    for player in &view.setup.players {
        let given = player.seat.and_then(|seat| actions(seat).given());
        match given.or_else(|| acting.action(view, player, StepKind::Energy)) {
            Some(given) => offer_by_action(view, player, given, delivery),
            None if player.offers_awards_at_cost => offer_awards(view, player, delivery),
            None => offer_by_strategy(view, player, memories, delivery),
        }
    }
    if view.setup.is_mixed_price() {
        bind_prices(&view.state.holdings, &mut delivery.activations);
    }
}

#[inline(always)]
fn offer_by_action(view: View, player: &Player, given: (ActionMode, &[f32]), out: &mut Delivery) {
    match given {
        // Given as constants, the usual case gets code of its own.
        (ActionMode::Relative, numbers) if player.components.len() == 2 => {
            let choices = numbers.as_chunks().0.iter().map(Choice::price_and_volume);
            offer_by_choices(view, player, choices, out);
        }
        _ => {
            let choice = |at| Choice::new(view.setup, player, StepKind::Energy, given, at);
            offer_by_choices(view, player, (0..).map(choice), out);
        }
    }
}

#[inline(always)]
fn offer_by_choices<'a>(
    view: View,
    player: &Player,
    choices: impl Iterator<Item = Choice<'a>>,
    delivery: &mut Delivery,
) {
    let settings = view.settings();
    for ((index, unit), choice) in view.setup.units_of(player).zip(choices) {
        let mut room = view.room(player, (index, unit));
        choice.dispatch(unit, &mut room, &settings.energy);
        let bids = choice.energy_bids(&room, &view.setup.price_scale);
        enter(view, (index, unit), &room, bids, delivery);
    }
}

#[inline(always)]
fn offer_awards(view: View, player: &Player, delivery: &mut Delivery) {
    let prices = &view.setup.prices_at_cost[player.units.clone()];
    let held = prices
        .iter()
        .zip(&view.state.holdings.awards[player.units.clone()]);
    let offers = &mut delivery.activations[player.units.clone()];
    for ((&[bid_price, true_cost], awards), offers) in held.zip(offers) {
        let offer = |side: usize| Activation {
            offered_mw: awards[side].awarded_mw,
            bid_price,
            true_cost,
            ..Activation::default()
        };
        *offers = [offer(0), offer(1)];
    }
}

#[inline(never)]
fn offer_by_strategy(view: View, player: &Player, memories: &mut Memories, out: &mut Delivery) {
    let known = view.for_energy_bids();
    for (at, (index, unit)) in view.setup.units_of(player).enumerate() {
        let mut room = view.room(player, (index, unit));
        let memory = player.memory_at.map(|first| &mut memories.0[first + at]);
        let bids = view.setup.built_in[index].energy_bids(&known, unit, &mut room, memory);
        enter(view, (index, unit), &room, bids, out);
    }
}

#[inline(always)]
fn enter(
    view: View,
    (index, unit): (usize, &Unit),
    room: &Room,
    bids: [Bid; 2],
    delivery: &mut Delivery,
) {
    let settings = view.settings();
    delivery.activations[index] = room.offers(bids, &settings.energy, settings.min_bid_mw);
    if let Some(settlement) = delivery.unit_settlements.get_mut(index) {
        *settlement = UnitSettlement {
            self_dispatch_mw: room.self_dispatch_mw,
            ..Default::default()
        };
        delivery.settled_mwh[index] = [0.0; 2];
    }
    if let Some(storage) = &unit.storage {
        delivery.stores[storage.index] = StorageOutcome {
            trade_mw: room.trade_mw,
            start_mwh: view.state.stores.0[storage.index].now_mwh(),
            ..Default::default()
        };
    }
}

/// Under mixed-price scoring, a winner offers its energy at the price that it named.
fn bind_prices(holdings: &Holdings, activations: &mut [[Activation; 2]]) {
    for (unit, activations) in activations.iter_mut().enumerate() {
        for (side, activation) in activations.iter_mut().enumerate() {
            let bound = holdings.bound_energy_price(unit, side);
            activation.bid_price = bound.unwrap_or(activation.bid_price);
        }
    }
}
