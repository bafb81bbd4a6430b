//! Collecting every unit's offers for an energy product, with its trade and what it runs unasked.

use super::acting::Acting;
use super::delivery::Delivery;
use crate::env::action::{Action, Choice};
use crate::env::config::ActionMode;
use crate::env::setup::{Player, Setup};
use crate::env::state::{Holdings, Memories};
use crate::env::view::View;
use crate::market::vectors::on_vectors;
use crate::market::{
    Activation, Auction, Award, Bid, Headroom, StorageOutcome, Unit, UnitSettlement,
};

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
        match given.or_else(|| acting.action(view, player, Auction::Energy)) {
            Some(given) => offer_by_action(view, player, given, delivery),
            None if player.offers_awards_at_cost => {
                let units = player.units.clone();
                let (prices, awards) = (
                    &view.setup.prices_at_cost[units.clone()],
                    &view.state.holdings.awards[units.clone()],
                );
                offer_awards(prices, awards, &mut delivery.activations[units]);
            }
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
        (ActionMode::Relative, numbers) if player.has_awards_only => {
            let (setup, units) = (view.setup, player.units.clone());
            let plants = &setup.scenario.units()[units.clone()];
            let awards = &view.state.holdings.awards[units.clone()];
            price_awards(
                setup,
                plants,
                awards,
                numbers.as_chunks().0,
                &mut out.activations[units],
            );
        }
        (ActionMode::Relative, numbers) if player.components.len() == 2 => {
            let choices = numbers.as_chunks().0.iter().map(Choice::price_and_volume);
            offer_by_choices(view, player, choices, out);
        }
        _ => {
            let choice = |at| Choice::new(view.setup, player, Auction::Energy, given, at);
            offer_by_choices(view, player, (0..).map(choice), out);
        }
    }
}

/// The usual case of an action, which is quick: it gives the prices of plants' awards, and no more.
#[inline(never)]
fn price_awards(
    setup: &Setup,
    plants: &[Unit],
    awards: &[[Award; 2]],
    numbers: &[[f32; 4]],
    offers: &mut [[Activation; 2]],
) {
    let rules = &setup.settings().energy;
    for (((plant, awards), numbers), offers) in plants.iter().zip(awards).zip(numbers).zip(offers) {
        let room = Headroom::of_awards(plant, Award::held_mw(awards));
        let bids = Choice::price_and_volume(numbers).energy_bids(&room, &setup.price_scale);
        *offers = room.offers(bids.map(|bid| Bid { mw: 0.0, ..bid }), rules, 0.0);
    }
}

#[inline(never)]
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

#[inline(never)]
fn offer_awards(prices: &[[f64; 2]], awards: &[[Award; 2]], offers: &mut [[Activation; 2]]) {
    for ((&[bid_price, true_cost], awards), offers) in prices.iter().zip(awards).zip(offers) {
        let offer = |side: usize| Activation {
            offered_mw: awards[side].awarded_mw,
            bid_price,
            true_cost,
            ..Activation::default()
        };
        *offers = [offer(0), offer(1)];
    }
}

#[inline(always)]
fn offer_by_strategy(view: View, player: &Player, memories: &mut Memories, out: &mut Delivery) {
    on_vectors(
        player,
        memories,
        out,
        #[inline(always)]
        move |player, memories, out| {
            let known = view.for_energy_bids();
            for (at, (index, unit)) in view.setup.units_of(player).enumerate() {
                let mut room = view.room(player, (index, unit));
                let memory = player.memory_at.map(|first| &mut memories.0[first + at]);
                let bids = view.setup.built_in[index].energy_bids(&known, unit, &mut room, memory);
                enter(view, (index, unit), &room, bids, out);
            }
        },
    );
}

#[inline(always)]
fn enter(
    view: View,
    (index, unit): (usize, &Unit),
    room: &Headroom,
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
