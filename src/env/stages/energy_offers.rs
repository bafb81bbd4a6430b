//! Collecting every unit's offers for an energy product, with its trade and what it runs unasked.

use super::acting::Acting;
use super::delivery::Delivery;
use crate::bidders::BuiltIn;
use crate::env::action::{Action, Choice};
use crate::env::config::ActionMode;
use crate::env::desk::UnitDesk;
use crate::env::schedule::Step;
use crate::env::setup::{Player, Setup};
use crate::env::shortcuts;
use crate::env::state::{Holdings, Memories};
use crate::env::view::View;
use crate::market::vectors::on_vectors;
use crate::market::{
    Activation, Auction, Bid, Headroom, Storage, StorageOutcome, Unit, UnitSettlement,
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
    match action.given().or_else(|| acting.action(view, player, step)) {
        None if player.shortcuts.offers_awards_at_cost => {
            shortcuts::offer_awards(view, player, &mut delivery.activations);
        }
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
            |player, memories, out| {
                if player.has_plants {
                    offer_plants(view, player, memories, out);
                }
                if player.has_storage {
                    offer_stores(view, (player, step), memories, out);
                }
            },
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
        enter(view, index, &headroom, bids, delivery);
        if let Some(storage) = &unit.storage {
            enter_store(view, storage, &headroom, delivery);
        }
    }
}

/// Each of a player's units, with its strategy and the place of its memory.
#[inline(always)]
fn strategies<'a>(
    setup: &'a Setup,
    player: &Player,
) -> impl Iterator<Item = ((usize, &'a Unit), (&'a BuiltIn, &'a Option<usize>))> + use<'a> {
    let built_in = setup.built_in[player.units.clone()].iter();
    let places = &setup.memory_places[player.units.clone()];
    setup.units_of(player).zip(built_in.zip(places))
}

/// In a loop of their own, plants do not pay for what storage has to work out.
#[inline(always)]
fn offer_plants(view: View, player: &Player, memories: &mut Memories, out: &mut Delivery) {
    let (known, price) = (view.for_energy_bids(), view.day_ahead_price());
    for ((index, unit), (built_in, place)) in strategies(view.setup, player) {
        if unit.storage.is_none() {
            let memory = place.map(|place| &mut memories.0[place]);
            let mut headroom = view.plant_headroom(player, (index, unit), || price);
            let bids = built_in.plant_energy_bids(&known, unit, &mut headroom, memory);
            enter(view, index, &headroom, bids, out);
        }
    }
}

#[inline(always)]
fn offer_stores(
    view: View,
    (player, step): (&Player, Step),
    memories: &mut Memories,
    out: &mut Delivery,
) {
    let known = view.for_energy_bids();
    for ((index, unit), (built_in, place)) in strategies(view.setup, player) {
        if let Some(storage) = &unit.storage {
            let memory = place.map(|place| &mut memories.0[place]);
            let mut headroom = view.headroom(player, (index, unit));
            let desk = UnitDesk {
                view,
                player,
                step,
                unit: index,
            };
            let bids = built_in.store_energy_bids((&known, &desk), unit, &mut headroom, memory);
            enter(view, index, &headroom, bids, out);
            enter_store(view, storage, &headroom, out);
        }
    }
}

#[inline(always)]
fn enter(view: View, index: usize, headroom: &Headroom, bids: [Bid; 2], delivery: &mut Delivery) {
    let settings = view.settings();
    delivery.activations[index] = headroom.offers(bids, &settings.energy, view.setup.sizes);
    if let Some(settlement) = delivery.unit_settlements.get_mut(index) {
        *settlement = UnitSettlement {
            self_dispatch_mw: headroom.self_dispatch_mw,
            ..Default::default()
        };
        delivery.settled_mwh[index] = [0.0; 2];
    }
}

/// What it sets out to trade, and the FCR that it holds.
#[inline(always)]
fn enter_store(view: View, storage: &Storage, headroom: &Headroom, delivery: &mut Delivery) {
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

/// Under mixed-price scoring, a winner offers its energy at the price that it named.
fn bind_prices(holdings: &Holdings, activations: &mut [[Activation; 2]]) {
    for (unit, activations) in activations.iter_mut().enumerate() {
        for (side, activation) in activations.iter_mut().enumerate() {
            let bound = holdings.bound_energy_price(unit, side);
            activation.bid_price = bound.unwrap_or(activation.bid_price);
        }
    }
}
