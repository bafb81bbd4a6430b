//! Collecting the bids for a capacity product, and clearing its auction in each zone.

use super::acting::Acting;
use crate::bidders::{CapacityView, true_cost};
use crate::env::action::Choice;
use crate::env::setup::{Entrant, Player, Setup};
use crate::env::state::{Holdings, MarketState, ZoneState};
use crate::env::view::View;
use crate::market::capacity::{self, CapacityAuction};
use crate::market::{Auction, Direction, Forecast, MeritOrder};
use crate::random::Purpose;

/// Clears the product that starts now. It changes the holdings, the zones' clearings and the book.
#[inline(never)]
pub(in crate::env) fn clear(
    setup: &Setup,
    market: &mut MarketState,
    acting: &mut Acting,
    (forecast, orders): (&mut Forecast, &mut [MeritOrder; 2]),
) {
    let (settings, quarter) = (setup.settings(), market.clock.quarter);
    let (product, hours) = (setup.product_at(quarter), setup.hours_at(quarter));
    forecast.renew(&market.day_ahead.yesterday, hours, settings.forecast_margin);
    let mut key = market.key_at(Purpose::CapacityTies, quarter);
    // No capacity bid depends on the awards that it replaces.
    let mut awards = std::mem::take(&mut market.holdings.awards);
    for (index, zone) in setup.scenario.zones().iter().enumerate() {
        if index > 0 {
            key = key.purpose(Purpose::Zone);
        }
        let mut auction = CapacityAuction {
            rules: &zone.capacity,
            ties: settings.ties,
            min_bid_mw: settings.min_bid_mw,
            forecast,
            units: &setup.scenario.units()[zone.units.clone()],
            awards: &mut awards[zone.units.clone()],
            orders,
            key,
            ladders: None,
        };
        if setup.is_listed {
            let (source, cursor) = (setup.scenario.source(), &market.zones[index].cursor);
            auction.ladders =
                Some(Direction::BOTH.map(|d| source.capacity_ladder(cursor, product, d)));
        }
        auction.open();
        for entrant in &setup.entrants[index] {
            match *entrant {
                Entrant::AtCost(ref plants) => {
                    auction.enter_at_cost(plants.clone(), true_cost::plant_bid)
                }
                Entrant::Player(bidder) => {
                    let (player, mut named) = (
                        &setup.players[bidder],
                        std::mem::take(&mut market.holdings.energy_prices),
                    );
                    let (view, first) = (
                        View::new(setup, market),
                        player.units.start - zone.units.start,
                    );
                    enter_bids(view, player, first, acting, &mut auction, &mut named);
                    market.holdings.energy_prices = named;
                }
            }
        }
        auction.clear(&mut market.zones[index].clearings);
    }
    market.holdings.awards = awards;
    market.book.unseal(setup, product);
}

/// `first` is the place of the player's first unit in the auction.
#[inline(never)]
fn enter_bids(
    view: View,
    player: &Player,
    first: usize,
    acting: &mut Acting,
    auction: &mut CapacityAuction,
    named_prices: &mut [[f64; 2]],
) {
    let (setup, quarter, kind) = (view.setup, view.state.clock.quarter, Auction::Capacity);
    let last_prices = view.last_prices(player, quarter);
    let sealed = view
        .state
        .book
        .sealed(setup, setup.product_at(quarter), player);
    let given = sealed.or_else(|| acting.action(view, player, kind));
    let scale = &setup.price_scale;
    for (at, (index, unit)) in setup.units_of(player).enumerate() {
        let (margins, built_in) = (unit.margins(auction.forecast), &setup.built_in[index]);
        let choice = given.map(|given| Choice::new(setup, player, kind, given, at));
        let bids = match &choice {
            Some(choice) => choice.capacity_bids(unit, margins, last_prices, scale),
            None => built_in.capacity_bids(&CapacityView {
                unit,
                margins,
                last_prices,
            }),
        };
        let named = named_prices.get_mut(index).map(|named| {
            let cost = view.expected_energy_cost(unit);
            let prices = match &choice {
                Some(choice) => choice.named_energy_prices(cost, scale),
                None => built_in.named_energy_prices(cost),
            };
            *named = prices.map(|price| view.settings().energy.limit(price));
            *named
        });
        auction.enter(first + at, margins, bids, named);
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
