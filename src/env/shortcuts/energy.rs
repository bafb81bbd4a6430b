//! The energy offers of plants that have nothing to offer but their awards, at cost.

use crate::env::setup::Player;
use crate::env::view::View;
use crate::market::Activation;

/// Writes a player's offers among all units'.
#[inline(never)]
pub(in crate::env) fn offer_awards(view: View, player: &Player, offers: &mut [[Activation; 2]]) {
    let prices = &view.setup.shortcuts.prices_at_cost[player.units.clone()];
    let awards = &view.state.holdings.awards[player.units.clone()];
    let offers = &mut offers[player.units.clone()];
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
