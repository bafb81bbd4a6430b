//! What each colour of `chart.css` stands for. On one page, a colour has one meaning.

use crate::market::Direction;

/// So many parties, such as bidders or a study's cases, have a colour of their own.
pub const OWN_COLOURS: usize = 12;
/// What is only the background to a story.
pub const GREY: usize = 12;
/// A figure of the whole market that has no direction.
pub const INK: usize = 15;
/// The parties that are left. They are grey, and share one entry of a legend.
pub(super) const OTHERS: usize = 16;

/// The colour of the party that has this place among those of a page.
pub fn party_colour(rank: usize) -> usize {
    if rank < OWN_COLOURS { rank } else { OTHERS }
}

pub fn direction_colour(direction: Direction) -> usize {
    13 + direction.index()
}

/// The class that gives a series its colour and dashes.
pub(super) fn series_class(colour: usize) -> String {
    format!("s{}", if colour >= OTHERS { GREY } else { colour })
}
