//! How far a seat's observations have told it what happened. Its page shows no more.

use crate::env::{Episode, Game, Task};
use crate::market::{Auction, Bidding, QUARTERS_PER_DAY, UNSEEN_QUARTERS};
use crate::report::timeline::Known;

/// `delivered` counts the episode's quarter-hours so far.
pub(super) fn to_a_seat(game: &Game, episode: &Episode, delivered: usize) -> Known {
    let settings = game.scenario().settings();
    let (product, block) = (
        settings.energy.product_quarters(),
        4 * settings.capacity.product_hours,
    );
    let is_standalone = settings.energy.bidding == Bidding::Standalone;
    let is_energy_next = game.next(episode) == Auction::Energy;

    // A capacity product's prices are told a day later, at the step for the same hours.
    let asked_until = match game.task() {
        Task::Joint if is_energy_next => QUARTERS_PER_DAY,
        _ => (game.next_quarter(episode) / block + 1) * block,
    };
    let asked_until = episode.day() as usize * QUARTERS_PER_DAY + asked_until;
    let capacity_prices = match game.has_steps(Auction::Capacity) || !is_standalone {
        true => asked_until.saturating_sub(QUARTERS_PER_DAY),
        false => 0,
    };
    if !(game.has_steps(Auction::Energy) && is_standalone) {
        // It learns energy prices after two days, when they have left the picture.
        return Known {
            capacity_prices,
            spot_prices: capacity_prices,
            ..Known::default()
        };
    }
    let last_gate = delivered.saturating_sub(if is_energy_next { 0 } else { product });
    let activations = last_gate.saturating_sub(UNSEEN_QUARTERS);
    Known {
        capacity_prices,
        spot_prices: delivered,
        activations,
        // Within a product the charge is drawn towards its end, which would give that away.
        stores: activations / product * product,
    }
}
