//! How far a seat's observations have told it what happened. Its page shows no more.

use crate::env::{Episode, Game, Task};
use crate::market::{Auction, Bidding, Gates, QUARTERS_PER_DAY, UNSEEN_QUARTERS};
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
    let has_real_gates = settings.gates == Gates::Real;

    // A reserve's prices are told a day later, at the step for the same hours.
    let asked_until = match (game.task(), game.next(episode)) {
        (Task::Joint, Auction::Energy) => QUARTERS_PER_DAY,
        (_, Auction::Fcr) => 0,
        _ => (game.next_quarter(episode) / block + 1) * block,
    };
    let asked_until = game.next_day(episode) as usize * QUARTERS_PER_DAY + asked_until;
    let a_day_later = match game.has_steps(Auction::Capacity) || !is_standalone {
        true => asked_until.saturating_sub(QUARTERS_PER_DAY),
        false => 0,
    };
    // Within a product the charge is drawn towards its end, which would give that away.
    let ended_at = |gate: usize| gate.saturating_sub(UNSEEN_QUARTERS);
    let whole_products = |quarters: usize| quarters / product * product;
    if !(game.has_steps(Auction::Energy) && is_standalone) {
        // It learns energy prices after two days, when they have left the picture.
        return Known {
            reserve_prices: a_day_later,
            day_ahead_prices: a_day_later,
            stores: if has_real_gates {
                whole_products(ended_at(delivered))
            } else {
                0
            },
            ..Known::default()
        };
    }
    let activations = ended_at(delivered.saturating_sub(if is_energy_next { 0 } else { product }));
    Known {
        // Under real gates, each energy step tells what its product's reserves were paid.
        reserve_prices: if has_real_gates {
            delivered
        } else {
            a_day_later
        },
        day_ahead_prices: delivered,
        intraday_prices: delivered,
        activations,
        stores: whole_products(activations),
    }
}
