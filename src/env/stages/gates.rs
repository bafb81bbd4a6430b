//! The auctions that clear at their gates, on the day before delivery.
//!
//! Each step seals every bidder's bids for one product. The last closes the gate, and all the
//! day's products are cleared at once, so no bid rests on the result of another.

use super::acting::Acting;
use super::capacity_auction::{self, Sheet, Work, Workspace};
use crate::env::action::{Action, Choice};
use crate::env::desk::UnitDesk;
use crate::env::schedule::Step;
use crate::env::scratch::Scratch;
use crate::env::setup::{Player, Setup};
use crate::env::state::history::push;
use crate::env::state::{Given, MarketState};
use crate::env::view::View;
use crate::market::{Auction, Award, Bid, QUARTERS_PER_DAY, fcr_auction};

#[inline(never)]
pub(in crate::env) fn take_bids<'a>(
    setup: &Setup,
    market: &mut MarketState,
    actions: &dyn Fn(usize) -> Action<'a>,
    scratch: &mut Scratch,
) {
    let step = market.clock.next(setup);
    let given = |player: &Player| player.seat.and_then(|seat| actions(seat).given());
    work_on(setup, market, (step, Work::CollectBids), &given, scratch);
    if step.quarter() + setup.block_quarters < QUARTERS_PER_DAY {
        return;
    }
    for quarter in (0..QUARTERS_PER_DAY).step_by(setup.block_quarters) {
        let step = Step {
            quarter: quarter as u8,
            ..step
        };
        work_on(setup, market, (step, Work::Clear), &given, scratch);
    }
    if let (Some(outlook), Auction::Capacity) = (&mut market.outlook, step.auction) {
        outlook.cursor.market.is_settled = setup.is_listed;
    }
}

/// Works on a copy of a product's page, since bids are made on a view of all pages.
fn work_on<'a>(
    setup: &Setup,
    market: &mut MarketState,
    (step, work): (Step, Work),
    given: &dyn Fn(&Player) -> Given<'a>,
    scratch: &mut Scratch,
) {
    let view = View::new(setup, market);
    let (page, zones) = (view.page(step.auction, step), setup.scenario.zones().len());
    let (units, named) = (
        page.part(setup.scenario.units().len()),
        page.part(setup.named_prices_len()),
    );
    let Scratch {
        acting,
        forecast,
        orders,
        page: copy,
        ..
    } = scratch;
    market.awards.units[units.clone()].clone_into(&mut copy.awards);
    market.awards.energy_prices[named.clone()].clone_into(&mut copy.energy_prices);
    let mut sheet = Sheet {
        awards: &mut copy.awards,
        energy_prices: &mut copy.energy_prices,
        clearings: Default::default(),
    };
    let product = setup.product_at(step.quarter());
    match (step.auction, work) {
        (Auction::Fcr, Work::Clear) => {
            let result = setup
                .scenario
                .source()
                .fcr_result(market.cursor_for(step), product);
            sheet.clearings[0][0] =
                fcr_auction::clear(result.price_eur_per_mw, result.demand_mw, sheet.awards);
            if let Some(outlook) = &mut market.outlook {
                push(
                    &mut outlook.fcr_prices[product],
                    result.price_eur_per_mw as f32,
                );
            }
        }
        (Auction::Fcr, _) => collect_fcr_bids(view, step, given, acting, sheet.awards),
        _ => {
            let workspace = Workspace {
                acting,
                forecast,
                orders: &mut orders.by_zone[0],
            };
            capacity_auction::run(view, (step, work), given, workspace, &mut sheet);
            for (zone, clearings) in market
                .zones
                .iter_mut()
                .zip(&sheet.clearings)
                .filter(|_| work == Work::Clear)
            {
                zone.history.add_auction(product, clearings);
            }
        }
    }
    market.awards.units[units].copy_from_slice(sheet.awards);
    market.awards.energy_prices[named].copy_from_slice(sheet.energy_prices);
    market.awards.clearings[page.part(zones)].copy_from_slice(&sheet.clearings[..zones]);
}

fn collect_fcr_bids<'a>(
    view: View,
    step: Step,
    given: &dyn Fn(&Player) -> Given<'a>,
    acting: &mut Acting,
    bids: &mut [[Award; 2]],
) {
    let (setup, rules) = (view.setup, view.settings().fcr.unwrap_or_default());
    let last_price = view.last_fcr_price(step.quarter());
    for player in &setup.players {
        let given = given(player).or_else(|| acting.action(view, player, step));
        for (at, (index, unit)) in setup.units_of(player).enumerate() {
            let Bid { price, mw } = match given {
                Some(given) => Choice::new(setup, player, step.auction, given, at)
                    .fcr_bid(unit, last_price, &rules),
                None => setup.built_in[index].fcr_bid(
                    unit,
                    &UnitDesk {
                        view,
                        player,
                        step,
                        unit: index,
                    },
                ),
            };
            let mw = setup.sizes.offered(mw);
            if mw > 0.0 {
                bids[index][0] = fcr_auction::offer(&rules, Bid { price, mw });
            }
        }
    }
}

/// Makes the awards of the product that starts now the units' holdings.
pub(in crate::env) fn begin_delivery(setup: &Setup, market: &mut MarketState) {
    let step = Step::today(Auction::Capacity, market.clock.quarter);
    let page = View::new(setup, market).page(Auction::Capacity, step);
    let MarketState {
        awards,
        holdings,
        zones,
        ..
    } = market;
    holdings
        .awards
        .copy_from_slice(awards.of_units(setup, page));
    holdings
        .energy_prices
        .copy_from_slice(&awards.energy_prices[page.part(setup.named_prices_len())]);
    for (zone, &clearings) in zones.iter_mut().zip(awards.of_zones(setup, page)) {
        zone.clearings = clearings;
    }
}
