//! The energy offers of plants that have nothing to offer but their awards.

use crate::env::action::Choice;
use crate::env::config::ActionMode;
use crate::env::setup::{Player, Setup};
use crate::env::state::Given;
use crate::env::view::View;
use crate::market::{Activation, Award, Bid, BidSizes, Headroom, Unit};

/// Writes a player's offers among all units', and says so, if a short cut fits.
#[inline(always)]
pub(in crate::env) fn offer_awards(
    view: View,
    player: &Player,
    given: Given,
    offers: &mut [[Activation; 2]],
) -> bool {
    let (setup, units) = (view.setup, || player.units.clone());
    let awards = || &view.state.holdings.awards[units()];
    match given {
        None if player.shortcuts.offers_awards_at_cost => {
            at_cost(
                &setup.shortcuts.prices_at_cost[units()],
                awards(),
                &mut offers[units()],
            );
        }
        Some((ActionMode::Relative, numbers)) if player.shortcuts.prices_awards => {
            let plants = &setup.scenario.units()[units()];
            at_prices(
                setup,
                plants,
                awards(),
                numbers.as_chunks().0,
                &mut offers[units()],
            );
        }
        _ => return false,
    }
    true
}

#[inline(never)]
fn at_cost(prices: &[[f64; 2]], awards: &[[Award; 2]], offers: &mut [[Activation; 2]]) {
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

#[inline(never)]
fn at_prices(
    setup: &Setup,
    plants: &[Unit],
    awards: &[[Award; 2]],
    numbers: &[[f32; 4]],
    offers: &mut [[Activation; 2]],
) {
    let rules = &setup.settings().energy;
    for (((plant, awards), numbers), offers) in plants.iter().zip(awards).zip(numbers).zip(offers) {
        let headroom = Headroom::of_awards(plant, Award::held_mw(awards));
        let bids =
            Choice::price_and_volume(numbers).energy_bids(&headroom, &setup.price_scale, None);
        *offers = headroom.offers(
            bids.map(|bid| Bid { mw: 0.0, ..bid }),
            rules,
            BidSizes::default(),
        );
    }
}
