//! All of an episode that bids and observations may rest on.

use super::awards::Awards;
use super::book::Book;
use super::clock::Clock;
use super::day_ahead::DayAhead;
use super::holdings::Holdings;
use super::outlook::Outlook;
use super::part::Part;
use super::stores::Stores;
use super::zone::ZoneState;
use crate::env::schedule::{Day, Step};
use crate::env::setup::Setup;
use crate::market::QUARTERS_PER_DAY;
use crate::random::{Key, Purpose};
use crate::series::Cursor;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct MarketState {
    pub key: Key,
    pub clock: Clock,
    pub day_ahead: DayAhead,
    pub zones: Vec<ZoneState>,
    pub book: Book,
    pub holdings: Holdings,
    pub stores: Stores,
    pub awards: Awards,
    pub outlook: Option<Box<Outlook>>,
}

/// The one list of its parts, borrowed as `$borrow` says.
macro_rules! parts {
    ($state:ident, $($borrow:tt)+) => {{
        let MarketState { key: _, clock, day_ahead, zones, book, holdings, stores, awards, outlook } = $state;
        [clock as $($borrow)+ dyn Part, day_ahead, zones, book, holdings, stores, awards, outlook]
    }};
}

impl Part for MarketState {
    fn start(&mut self, setup: &Setup) {
        parts!(self, &mut)
            .into_iter()
            .for_each(|part| part.start(setup));
    }

    fn heap_bytes(&self) -> usize {
        parts!(self, &).into_iter().map(Part::heap_bytes).sum()
    }

    fn is_possible(&self, setup: &Setup) -> bool {
        parts!(self, &)
            .into_iter()
            .all(|part| part.is_possible(setup))
    }
}

impl MarketState {
    /// The key of a stream for a quarter-hour of today.
    #[inline]
    pub fn key_at(&self, purpose: Purpose, quarter: usize) -> Key {
        self.key.purpose(purpose).at(self.clock.time(quarter))
    }

    /// The same for the product of a step, whichever day that is for.
    #[inline]
    pub fn key_for(&self, purpose: Purpose, step: Step) -> Key {
        let ahead = (self.clock.delivery_day(step) - self.clock.day) as usize;
        self.key_at(purpose, ahead * QUARTERS_PER_DAY + step.quarter())
    }

    /// The place in the series of the day on which a step's product is delivered.
    #[inline]
    pub fn cursor_for(&self, step: Step) -> &Cursor {
        match &self.outlook {
            Some(outlook) if step.day != Day::Today => &outlook.cursor,
            _ => &self.zones[0].cursor,
        }
    }

    #[inline]
    pub fn weekday_for(&self, step: Step) -> u8 {
        match &self.outlook {
            Some(outlook) if step.day != Day::Today => outlook.weekday,
            _ => self.clock.weekday,
        }
    }
}
