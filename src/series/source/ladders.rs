//! The listed market's bids on a cursor's day.

use super::Source;
use crate::market::{Direction, Ladder};
use crate::series::Cursor;

impl Source {
    /// The listed bids for one of today's capacity products, in €/MW/h. The auction's demand is all
    /// of their MW.
    #[inline]
    pub fn capacity_ladder(
        &self,
        cursor: &Cursor,
        product: usize,
        direction: Direction,
    ) -> Ladder<'_> {
        self.rivals.as_ref().map_or(Ladder::EMPTY, |rivals| {
            rivals.capacity(cursor, self.weekday(cursor.day), product, direction)
        })
    }

    /// The listed energy bids for one of today's quarter-hours, as costs to the operator.
    #[inline(always)]
    pub fn energy_ladder(
        &self,
        cursor: &Cursor,
        quarter: usize,
        direction: Direction,
        day_ahead_price: f64,
    ) -> Ladder<'_> {
        match &self.rivals {
            Some(rivals) => rivals.energy(cursor, quarter, direction, day_ahead_price),
            None => Ladder::EMPTY,
        }
    }

    /// Whether this direction's capacity ladders are published ones.
    pub fn has_capacity_lists(&self, direction: Direction) -> bool {
        (self.rivals.as_ref()).is_some_and(|rivals| rivals.has_capacity_lists(direction))
    }

    /// Visits each capacity auction of the seven days before the cursor's, the oldest day first.
    /// A day that the published lists lack has empty ladders. Generated ones are those before an
    /// episode's first day.
    pub fn past_capacity_ladders(
        &self,
        cursor: &Cursor,
        visit: impl FnMut(usize, Direction, Ladder<'_>),
    ) {
        if let Some(rivals) = &self.rivals {
            let weekday = self.weekday(cursor.day);
            rivals.past_capacity(cursor.key, self.date(cursor), weekday, visit);
        }
    }
}
