//! A step from action to reward, as the calls of its stages.

use super::action::Action;
use super::config::Task;
use super::episode::Episode;
use super::outcome::Outcome;
use super::scratch::Scratch;
use super::setup::Setup;
use super::stages::clearing::Clearing;
use super::stages::unit_states::UnitStates;
use super::stages::{capacity_auction, energy_offers, settlement};
use super::state::{MarketState, Part};
use super::view::View;
use crate::market::Auction;
use crate::random::Key;

/// Who is shown each delivered energy product.
pub(super) type Watch<'a> = Option<&'a mut dyn FnMut(&Outcome)>;

/// `place` is that of its first day in the series, if that is chosen.
pub(super) fn start(
    setup: &Setup,
    episode: &mut Episode,
    (key, place): (Key, Option<usize>),
    scratch: &mut Scratch,
) {
    scratch.fit(setup);
    scratch.profits.clear(setup);
    episode.start(setup);
    let market = &mut episode.market;
    market.begin_series(setup, key, place);
    if !setup.settings().capacity.auction {
        capacity_auction::hold(setup, &mut market.holdings, &mut market.zones);
    }
    open_if_due(setup, market, scratch);
}

/// `actions` gives each seat's, and `scratch` fits the game. The observation that follows is written on request.
pub(super) fn play<'a>(
    setup: &Setup,
    episode: &mut Episode,
    actions: &dyn Fn(usize) -> Action<'a>,
    scratch: &mut Scratch,
    mut watch: Watch,
) {
    scratch.profits.clear(setup);
    match episode.market.clock.next(setup) {
        Auction::Capacity => seal(setup, &mut episode.market, actions),
        Auction::Energy => deliver(setup, episode, actions, scratch, &mut watch),
    }
    open_if_due(setup, &mut episode.market, scratch);
    while setup.task == Task::Capacity && episode.market.clock.next(setup) == Auction::Energy {
        deliver(setup, episode, &|_| Action::Autopilot, scratch, &mut watch);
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
    if !setup.starts_product(clock.quarter) || clock.next(setup) == Auction::Capacity {
        return;
    }
    if clock.quarter == 0 {
        market.draw_prices(setup);
    }
    if setup.settings().capacity.auction {
        let room = (&mut scratch.forecast, &mut scratch.orders[0]);
        capacity_auction::clear(setup, market, &mut scratch.acting, room);
    }
}

/// One energy product: its offers, a clearing for each quarter-hour, and the settlement.
fn deliver<'a>(
    setup: &Setup,
    episode: &mut Episode,
    actions: &dyn Fn(usize) -> Action<'a>,
    scratch: &mut Scratch,
    watch: &mut Watch,
) {
    let Episode { market, memories } = episode;
    let delivery = &mut scratch.delivery;

    energy_offers::collect(
        View::new(setup, market),
        actions,
        memories,
        &mut scratch.acting,
        delivery,
    );

    let mut clearing = Clearing {
        setup,
        key: market.key,
        clock: &market.clock,
        awards: &market.holdings.awards,
        units: UnitStates {
            stores: &mut market.stores,
            memories,
            day_ahead_price: market.day_ahead.price(market.clock.quarter),
            stored_value: market.day_ahead.stored_value[0],
        },
        orders: &mut scratch.orders,
        delivery,
    };
    clearing.clear(&mut market.zones);

    settlement::settle_product(View::new(setup, market), delivery);

    scratch.profits.add(setup, market, delivery);
    if let Some(watch) = watch {
        watch(&Outcome::new(setup, market, delivery));
    }
    market.move_on(setup);
}
