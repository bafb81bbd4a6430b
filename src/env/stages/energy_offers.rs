//! Collecting every unit's offers for an energy product, with its trade and what it runs unasked.

use super::acting::Acting;
use super::delivery::Delivery;
use crate::env::action::{Action, Choice};
use crate::env::config::ActionMode;
use crate::env::desk::UnitDesk;
use crate::env::schedule::Step;
use crate::env::setup::Player;
use crate::env::shortcuts;
use crate::env::state::{Holdings, Memories};
use crate::env::view::View;
use crate::market::vectors::on_vectors;
use crate::market::{Activation, Auction, Bid, Headroom, StorageOutcome, Unit, UnitSettlement};

#[inline(always)]
pub(in crate::env) fn collect<'a>(
    view: View,
    actions: &dyn Fn(usize) -> Action<'a>,
    memories: &mut Memories,
    acting: &mut Acting,
    delivery: &mut Delivery,
) {
    for player in &view.setup.players {
        let action = player.seat.map_or(Action::Autopilot, actions);
        collect_from((view, player), action, memories, acting, delivery);
    }
    if view.setup.is_mixed_price() {
        bind_prices(&view.state.holdings, &mut delivery.activations);
    }
}

#[inline(always)]
pub(in crate::env) fn collect_from(
    (view, player): (View, &Player),
    action: Action,
    memories: &mut Memories,
    acting: &mut Acting,
    delivery: &mut Delivery,
) {
    let step = Step::today(Auction::Energy, view.state.clock.quarter);
    let given = action.given().or_else(|| acting.action(view, player, step));
    if shortcuts::offer_awards(view, player, given, &mut delivery.activations) {
        return;
    }
    match given {
        Some(given) => on_vectors(
            player,
            given,
            delivery,
            #[inline(always)]
            |player, given, delivery| offer_by_action(view, player, given, delivery),
        ),
        None => on_vectors(
            player,
            memories,
            delivery,
            #[inline(always)]
            |player, memories, out| offer_by_strategy(view, (player, step), memories, out),
        ),
    }
}

#[inline(always)]
fn offer_by_action(
    view: View,
    player: &Player,
    given: (ActionMode, &[f32]),
    delivery: &mut Delivery,
) {
    for (at, (index, unit)) in view.setup.units_of(player).enumerate() {
        let choice = Choice::new(view.setup, player, Auction::Energy, given, at);
        let mut headroom = view.headroom(player, (index, unit));
        choice.dispatch(unit, &mut headroom, &view.settings().energy);
        let bids = choice.energy_bids(&headroom, &view.setup.price_scale, view.energy_anchor(unit));
        enter(view, (index, unit), &headroom, bids, delivery);
    }
}

#[inline(always)]
fn offer_by_strategy(
    view: View,
    (player, step): (&Player, Step),
    memories: &mut Memories,
    out: &mut Delivery,
) {
    let (known, price) = (view.for_energy_bids(), view.day_ahead_price());
    let strategies = view.setup.built_in[player.units.clone()].iter();
    let strategies = strategies.zip(&view.setup.memory_places[player.units.clone()]);
    for ((index, unit), (built_in, place)) in view.setup.units_of(player).zip(strategies) {
        let memory = place.map(|place| &mut memories.0[place]);
        // With a path of their own, plants do not pay for what storage has to work out.
        if unit.storage.is_none() {
            let mut headroom = view.plant_headroom(player, (index, unit), || price);
            let bids = built_in.plant_energy_bids(&known, unit, &mut headroom, memory);
            enter(view, (index, unit), &headroom, bids, out);
            continue;
        }
        let mut headroom = view.headroom(player, (index, unit));
        let desk = UnitDesk {
            view,
            player,
            step,
            unit: index,
        };
        let bids = built_in.store_energy_bids((&known, &desk), unit, &mut headroom, memory);
        enter(view, (index, unit), &headroom, bids, out);
    }
}

#[inline(always)]
fn enter(
    view: View,
    (index, unit): (usize, &Unit),
    headroom: &Headroom,
    bids: [Bid; 2],
    delivery: &mut Delivery,
) {
    let settings = view.settings();
    delivery.activations[index] = headroom.offers(bids, &settings.energy, view.setup.sizes);
    if let Some(settlement) = delivery.unit_settlements.get_mut(index) {
        *settlement = UnitSettlement {
            self_dispatch_mw: headroom.self_dispatch_mw,
            ..Default::default()
        };
        delivery.settled_mwh[index] = [0.0; 2];
    }
    if let Some(storage) = &unit.storage {
        let fcr_mw = view
            .setup
            .sizes
            .kept(headroom.fcr_awarded_mw, headroom.fcr_bound_mw);
        delivery.stores[storage.index] = StorageOutcome {
            fcr_mw,
            fcr_cut_mw: headroom.fcr_awarded_mw - fcr_mw,
            trade_mw: headroom.trade_mw,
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
