//! Collecting the bids for a capacity product, and clearing its auction in each zone.

use super::acting::Acting;
use crate::bidders::CapacityView;
use crate::env::action::{Action, Choice};
use crate::env::desk::UnitDesk;
use crate::env::schedule::Step;
use crate::env::setup::{Player, Setup};
use crate::env::shortcuts::{self, Entrant};
use crate::env::state::{Given, Holdings, MarketState, ZoneState};
use crate::env::view::View;
use crate::market::capacity::{self, CapacityAuction};
use crate::market::{
    Auction, Award, Bid, CapacityClearing, Direction, Forecast, Margins, MeritOrder,
};
use crate::random::Purpose;

/// The memory that an auction works in.
pub(in crate::env) struct Workspace<'a> {
    pub acting: &'a mut Acting,
    pub forecast: &'a mut Forecast,
    pub orders: &'a mut [MeritOrder; 2],
}

/// One product's bids and what becomes of them, for all units and zones.
pub(in crate::env) struct Sheet<'a> {
    pub awards: &'a mut [[Award; 2]],
    /// Empty without mixed-price scoring.
    pub energy_prices: &'a mut [[f64; 2]],
    pub clearings: [[CapacityClearing; 2]; 2],
}

/// What is done with a product's auction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::env) enum Work {
    CollectBids,
    /// Of the bids that were collected earlier.
    Clear,
    Both,
}

/// Without real gates, a capacity step only seals its bids. Their auction waits until the product's
/// delivery starts, which is why all tasks give the same results.
pub(in crate::env) fn seal<'a>(
    setup: &Setup,
    market: &mut MarketState,
    actions: &dyn Fn(usize) -> Action<'a>,
) {
    let product = setup.product_at(market.clock.next(setup).quarter());
    for seat in 0..setup.seated.len() {
        market
            .book
            .seal(setup, product, seat, actions(seat).given());
    }
}

/// Clears the product that starts now. It changes the holdings, the zones' clearings and the book.
#[inline(never)]
pub(in crate::env) fn clear_at_delivery(
    setup: &Setup,
    market: &mut MarketState,
    workspace: Workspace,
) {
    let step = Step::today(Auction::Capacity, market.clock.quarter);
    let product = setup.product_at(step.quarter());
    // No capacity bid depends on the awards that it replaces.
    let mut holdings = std::mem::take(&mut market.holdings);
    let Holdings {
        awards,
        energy_prices,
    } = &mut holdings;
    let mut sheet = Sheet {
        awards,
        energy_prices,
        clearings: Default::default(),
    };
    let sealed = |player: &Player| market.book.sealed(setup, product, player);
    run(
        View::new(setup, market),
        (step, Work::Both),
        sealed,
        workspace,
        &mut sheet,
    );
    for (zone, clearings) in market.zones.iter_mut().zip(&sheet.clearings) {
        zone.clearings = *clearings;
    }
    market.holdings = holdings;
    market.book.unseal(setup, product);
}

/// `given` has a seat's action, unless its autopilot bids.
#[inline(always)]
pub(in crate::env) fn run<'a>(
    view: View,
    (step, work): (Step, Work),
    given: impl Fn(&Player) -> Given<'a>,
    Workspace {
        acting,
        forecast,
        orders,
    }: Workspace,
    sheet: &mut Sheet,
) {
    let (View { setup, state }, settings, quarter) = (view, view.settings(), step.quarter());
    forecast.renew(
        &state.day_ahead.yesterday,
        setup.hours_at(quarter),
        settings.forecast_margin,
    );
    let mut key = state.key_for(Purpose::CapacityTies, step);
    for (index, zone) in setup.scenario.zones().iter().enumerate() {
        if index > 0 {
            key = key.purpose(Purpose::Zone);
        }
        let mut auction = CapacityAuction {
            rules: &zone.capacity,
            ties: settings.ties,
            sizes: setup.sizes,
            forecast,
            units: &setup.scenario.units()[zone.units.clone()],
            awards: &mut sheet.awards[zone.units.clone()],
            orders,
            key,
            ladders: None,
        };
        if work == Work::Clear {
            auction.reopen(
                sheet
                    .energy_prices
                    .get(zone.units.clone())
                    .unwrap_or_default(),
            );
        } else {
            auction.open();
            for entrant in &setup.shortcuts.entrants[index] {
                match *entrant {
                    Entrant::AtCost(ref plants) => {
                        shortcuts::enter_at_cost(&mut auction, plants.clone())
                    }
                    Entrant::Player(bidder) => {
                        let player = &setup.players[bidder];
                        let given = given(player).or_else(|| acting.action(view, player, step));
                        enter_bids(
                            view,
                            (player, step),
                            given,
                            &mut auction,
                            sheet.energy_prices,
                        );
                    }
                }
            }
        }
        if work != Work::CollectBids {
            if setup.is_listed && index == 0 {
                let (source, product) = (setup.scenario.source(), setup.product_at(quarter));
                let ladder =
                    |direction| source.capacity_ladder(state.cursor_for(step), product, direction);
                auction.ladders = Some(Direction::each(ladder));
            }
            auction.clear(&mut sheet.clearings[index]);
        }
    }
}

#[inline(never)]
fn enter_bids(
    view: View,
    (player, step): (&Player, Step),
    given: Given,
    auction: &mut CapacityAuction,
    named_prices: &mut [[f64; 2]],
) {
    let first = view.setup.scenario.zones()[player.zone].units.start;
    unit_bids(
        view,
        (player, step),
        given,
        auction.forecast,
        #[inline(always)]
        |made| {
            if let Some(prices) = made.energy_prices {
                named_prices[made.unit] = prices;
            }
            auction.enter(
                made.unit - first,
                made.margins,
                made.bids,
                made.energy_prices,
            );
        },
    );
}

/// One unit's capacity bids, up and down.
pub(in crate::env) struct UnitBids {
    /// Its index in the scenario.
    pub unit: usize,
    pub margins: Margins,
    pub bids: [Bid; 2],
    /// What they name under mixed-price scoring.
    pub energy_prices: Option<[f64; 2]>,
}

/// Makes the bids of each of a player's units, from the `given` action or else by its strategy.
#[inline(always)]
pub(in crate::env) fn unit_bids(
    view: View,
    (player, step): (&Player, Step),
    given: Given,
    forecast: &Forecast,
    mut take: impl FnMut(UnitBids),
) {
    let (setup, last_prices) = (view.setup, view.last_prices(player, step.quarter()));
    for (at, (index, unit)) in setup.units_of(player).enumerate() {
        let (margins, built_in) = (unit.margins(forecast), &setup.built_in[index]);
        let known = CapacityView {
            unit,
            margins,
            last_prices,
            fcr_mw: view.fcr_mw(step, index),
        };
        let desk = || UnitDesk {
            view,
            player,
            step,
            unit: index,
        };
        let choice = given.map(|given| Choice::new(setup, player, Auction::Capacity, given, at));
        let bids = match &choice {
            Some(choice) => choice.capacity_bids(&known, &setup.price_scale),
            None => built_in.capacity_bids(&known, desk),
        };
        let energy_prices = setup.is_mixed_price().then(|| {
            let cost = view.expected_energy_cost(unit);
            let prices = match &choice {
                Some(choice) => choice.named_energy_prices(cost, &setup.price_scale),
                None => built_in.named_energy_prices(cost),
            };
            prices.map(|price| view.settings().energy.limit(price))
        });
        take(UnitBids {
            unit: index,
            margins,
            bids,
            energy_prices,
        });
    }
}

/// Where there is no auction, the units hold the same for the whole episode.
pub(in crate::env) fn hold(setup: &Setup, holdings: &mut Holdings, zones: &mut [ZoneState]) {
    for (zone, state) in setup.scenario.zones().iter().zip(zones) {
        let units = &setup.scenario.units()[zone.units.clone()];
        let awards = &mut holdings.awards[zone.units.clone()];
        state.clearings = capacity::hold(zone.capacity.held_share, units, awards);
    }
}
