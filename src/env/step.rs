//! A step from action to reward, as the calls of its stages.

use super::action::Action;
use super::config::{StepKind, Task};
use super::episode::Episode;
use super::outcome::Outcome;
use super::scratch::Scratch;
use super::setup::Setup;
use super::stages::clearing::Clearing;
use super::stages::{capacity_auction, energy_offers, settlement};
use super::state::{MarketState, Part};
use super::view::View;
use crate::market::on_vectors;
use crate::random::Key;

/// `place` is that of its first day in the series, if that is chosen.
pub(super) fn start(
    setup: &Setup,
    episode: &mut Episode,
    (key, place): (Key, Option<usize>),
    scratch: &mut Scratch,
) {
    scratch.prepare(setup);
    episode.start(setup);
    let market = &mut episode.market;
    market.begin_series(setup, key, place);
    if !setup.settings().capacity.auction {
        capacity_auction::hold(setup, &mut market.holdings, &mut market.zones);
    }
    open_if_due(setup, market, scratch);
}

/// `actions` gives each seat's. The observation that follows is written on request.
pub(super) fn play<'a>(
    setup: &Setup,
    episode: &mut Episode,
    actions: &dyn Fn(usize) -> Action<'a>,
    scratch: &mut Scratch,
    watch: &mut dyn FnMut(&Outcome),
) {
    scratch.prepare(setup);
    match episode.market.clock.next(setup) {
        StepKind::Capacity => seal(setup, &mut episode.market, actions),
        StepKind::Energy => deliver(setup, episode, actions, scratch, watch),
    }
    open_if_due(setup, &mut episode.market, scratch);
    while setup.task == Task::Capacity && episode.market.clock.next(setup) == StepKind::Energy {
        deliver(setup, episode, &|_| Action::Autopilot, scratch, watch);
    }
}

/// A capacity step only seals its bids. Their auction waits until the product's delivery starts,
/// which is why all tasks give the same results.
fn seal<'a>(setup: &Setup, market: &mut MarketState, actions: &dyn Fn(usize) -> Action<'a>) {
    let product = market.clock.sealed_products;
    for seat in 0..setup.seated.len() {
        market
            .book
            .seal(setup, product, seat, actions(seat).given());
    }
    market.clock.sealed_products += 1;
}

/// Clears the capacity product whose first energy step is next. The day's prices are drawn no
/// earlier, so that a fork that is reseeded before then gets others.
#[inline(always)]
fn open_if_due(setup: &Setup, market: &mut MarketState, scratch: &mut Scratch) {
    let clock = market.clock;
    if !setup.starts_product(clock.quarter) || clock.next(setup) == StepKind::Capacity {
        return;
    }
    if clock.quarter == 0 {
        market.draw_prices(setup);
    }
    if setup.settings().capacity.auction {
        let (acting, orders) = (&mut scratch.acting, &mut scratch.orders[0]);
        on_vectors(
            #[inline(always)]
            move || capacity_auction::clear(setup, market, acting, orders),
        );
    }
}

/// One energy product: its offers, a clearing for each quarter-hour, and the settlement.
fn deliver<'a>(
    setup: &Setup,
    episode: &mut Episode,
    actions: &dyn Fn(usize) -> Action<'a>,
    scratch: &mut Scratch,
    watch: &mut dyn FnMut(&Outcome),
) {
    on_vectors(
        #[inline(always)]
        move || {
            let Episode { market, memories } = episode;
            let delivery = &mut scratch.delivery;

            let view = View {
                setup,
                state: market,
            };
            energy_offers::collect(view, actions, memories, &mut scratch.acting, delivery);

            Clearing {
                setup,
                key: market.key,
                clock: market.clock,
                day_ahead_price: market.day_ahead.price(market.clock.quarter),
                stored_value: market.day_ahead.stored_value[0],
                awards: &market.holdings.awards,
                stores: &mut market.stores,
                memories,
                orders: &mut scratch.orders,
                delivery,
            }
            .clear(&mut market.zones);

            settlement::settle_product(
                View {
                    setup,
                    state: market,
                },
                delivery,
            );

            let outcome = Outcome::new(setup, market, delivery);
            scratch.profits.add(setup, &outcome);
            watch(&outcome);
            market.move_on(setup);
        },
    );
}
