//! A step from action to reward, as the calls of its stages.

use super::action::Action;
use super::episode::Episode;
use super::outcome::Outcome;
use super::scratch::Scratch;
use super::setup::Setup;
use super::shortcuts;
use super::stages::capacity_auction::{self, Workspace};
use super::stages::{clearing, energy_offers, gates, settlement};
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
    play_undecided(setup, episode, scratch, &mut None);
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
    take_step(setup, episode, actions, scratch, &mut watch);
    play_undecided(setup, episode, scratch, &mut watch);
}

/// The autopilots take the steps up to the next that the seats decide.
#[inline(always)]
fn play_undecided(setup: &Setup, episode: &mut Episode, scratch: &mut Scratch, watch: &mut Watch) {
    while !episode.market.clock.next(setup).is_decided {
        take_step(setup, episode, &|_| Action::Autopilot, scratch, watch);
    }
}

fn take_step<'a>(
    setup: &Setup,
    episode: &mut Episode,
    actions: &dyn Fn(usize) -> Action<'a>,
    scratch: &mut Scratch,
    watch: &mut Watch,
) {
    let market = &mut episode.market;
    if market.clock.next(setup).auction == Auction::Energy {
        deliver(setup, episode, actions, scratch, watch);
    } else {
        match setup.has_real_gates() {
            true => gates::take_bids(setup, market, actions, scratch),
            false => capacity_auction::seal(setup, market, actions),
        }
        market.clock.advance(setup);
    }
    open_if_due(setup, &mut episode.market, scratch);
}

/// Gets ready for an energy step that is next.
#[inline(always)]
fn open_if_due(setup: &Setup, market: &mut MarketState, scratch: &mut Scratch) {
    if !market.open_next_product(setup) {
        return;
    }
    if setup.has_real_gates() {
        return gates::begin_delivery(setup, market);
    }
    let Scratch {
        acting,
        forecast,
        orders,
        ..
    } = scratch;
    let orders = &mut orders.by_zone[0];
    capacity_auction::clear_at_delivery(
        setup,
        market,
        Workspace {
            acting,
            forecast,
            orders,
        },
    );
}

/// One energy product: its offers, a clearing for each quarter-hour, and the settlement.
#[inline(always)]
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

    match setup.shortcuts.clears_plants {
        true => shortcuts::clear_plants(setup, market, &mut scratch.orders, delivery),
        false => clearing::clear(setup, (market, memories), &mut scratch.orders, delivery),
    }

    settlement::settle_product(View::new(setup, market), delivery);

    scratch.profits.add(setup, market, delivery);
    if let Some(watch) = watch {
        watch(&Outcome::new(setup, market, delivery));
    }
    market.move_on(setup);
}
