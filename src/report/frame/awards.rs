//! What the seats have been awarded for the blocks that are still to come.

use std::iter::once;

use crate::env::{Episode, Game};
use crate::market::QUARTERS_PER_DAY;
use crate::report::auction_side::AuctionSide;
use crate::report::text::clock;
use crate::report::{Cell, Table};

/// For today and tomorrow, as a seat's observations have them. `None` until one of the bidders holds
/// such an award, which needs real gates.
pub(super) fn ahead(game: &Game, episode: &Episode, bidders: &[usize]) -> Option<Table> {
    let (scenario, today) = (game.scenario(), episode.day());
    let block = 4 * scenario.settings().capacity.product_hours;
    let starts = (0..QUARTERS_PER_DAY).step_by(block).map(clock);
    let mut table = Table::new(
        "Awards ahead in MW, by the start of their block",
        once("Reserve".to_owned()).chain(starts),
    );
    let mut has_rows = false;
    for bidder in bidders.iter().map(|&index| &scenario.bidders()[index]) {
        for (day, name) in (today..scenario.settings().days).zip(["today", "tomorrow"]) {
            for side in AuctionSide::held_in(scenario) {
                let mut sums = vec![0.0; QUARTERS_PER_DAY / block];
                for unit in bidder.units.clone() {
                    let awards = game.awarded_mw(episode, side.auction, day, unit);
                    for (sum, mw) in sums.iter_mut().zip(awards) {
                        *sum += mw[side.direction.index()];
                    }
                }
                let ends = (1..).map(|count| day as usize * QUARTERS_PER_DAY + count * block);
                let is_ahead = |(mw, end)| (end > episode.delivered_quarters()).then_some(mw);
                let ahead = Vec::from_iter(sums.into_iter().zip(ends).map(is_ahead));
                if ahead.iter().flatten().any(|&mw| mw > 0.0) {
                    let label = Cell::text(format!("{}: {}, {name}", bidder.name, side.label()));
                    table
                        .push(once(label).chain(ahead.into_iter().map(|mw| Cell::optional(mw, 1))));
                    has_rows = true;
                }
            }
        }
    }
    has_rows.then_some(table)
}
