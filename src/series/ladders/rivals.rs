//! Finds an auction's ladder, real or generated.

use std::sync::Arc;

use super::capacity::CapacityGenerator;
use super::energy::EnergyGenerator;
use super::settings::{BLOCKS, Listed};
use crate::market::{Auction, Direction, Ladder};
use crate::random::{Key, Purpose};
use crate::series::calendar::{PAST_DAYS, QUARTERS};
use crate::series::cycle::Cycle;
use crate::series::lists::{WholeDay, WholeDays};
use crate::series::past::first_known_day;
use crate::series::{Cursor, Day, Lists, MarketState, Settings};

/// The real lists of one market and direction.
#[derive(Debug)]
struct Book {
    lists: Arc<Lists>,
    /// By place in the cycle.
    played: Vec<WholeDay>,
    /// The days that an episode's past may come from, in time order.
    published: Vec<WholeDay>,
}

impl Book {
    fn on(&self, date: Day) -> Option<WholeDay> {
        let found = self.published.binary_search_by_key(&date, |it| it.day);
        Some(self.published[found.ok()?])
    }
}

/// The rest of the market.
#[derive(Debug)]
pub(in crate::series) struct Rivals {
    listed: Listed,
    /// By market and direction.
    books: [[Option<Book>; 2]; 2],
    capacity: [CapacityGenerator; 2],
    energy: [EnergyGenerator; 2],
}

impl Rivals {
    /// Each book has all the days of the cycle.
    pub fn new(
        settings: &Settings,
        listed: Listed,
        lists: Option<Arc<Lists>>,
        books: Vec<WholeDays>,
        cycle: Option<&Cycle>,
        has_observed_prices: bool,
    ) -> Self {
        let bids = settings.bids.clone().unwrap_or_default();
        let book = |market, direction| {
            let book =
                (books.iter()).find(|it| (it.market, it.direction) == (market, direction))?;
            let cycle = cycle?;
            let is_known = |it: &WholeDay| it.day >= first_known_day(settings, cycle);
            let played = cycle.dates().filter_map(|day| book.index_of(day));
            Some(Book {
                lists: lists.clone()?,
                played: played.map(|index| book.days[index]).collect(),
                published: book.days.iter().copied().filter(is_known).collect(),
            })
        };
        Self {
            listed,
            books: Auction::AFRR.map(|market| Direction::BOTH.map(|way| book(market, way))),
            capacity: [&bids.capacity_up, &bids.capacity_down].map(CapacityGenerator::new),
            energy: [
                EnergyGenerator::new(&bids.energy_up, Direction::Up, has_observed_prices),
                EnergyGenerator::new(&bids.energy_down, Direction::Down, has_observed_prices),
            ],
        }
    }

    /// The state on the day before an episode's first.
    pub fn start(&self, episode: Key) -> MarketState {
        self.through_past(episode, |_, _| ())
    }

    /// Visits the state on each of the days before an episode, with how long ago that is.
    fn through_past(
        &self,
        episode: Key,
        mut visit: impl FnMut(usize, &MarketState),
    ) -> MarketState {
        let key = episode.purpose(Purpose::Ladders);
        let mut state = MarketState {
            levels: [0, 1].map(|way| self.capacity[way].start(key.at(u64::MAX).at(way as u64))),
            key: key.at(0),
            is_settled: false,
        };
        for day in 1..=PAST_DAYS {
            self.begin_day(&mut state, key.at(day as u64));
            visit(PAST_DAYS + 1 - day, &state);
        }
        state
    }

    pub fn begin_day(&self, state: &mut MarketState, key: Key) {
        let next =
            |way: usize| self.capacity[way].next(&state.levels[way], state.key.at(way as u64));
        *state = MarketState {
            levels: [0, 1].map(next),
            key,
            is_settled: false,
        };
    }

    #[inline]
    fn book(&self, market: Auction, direction: Direction) -> Option<&Book> {
        self.books[market as usize][direction.index()].as_ref()
    }

    #[inline]
    pub fn capacity(
        &self,
        cursor: &Cursor,
        weekday: u8,
        product: usize,
        direction: Direction,
    ) -> Ladder<'_> {
        let book = self.book(Auction::Capacity, direction);
        let real = book.map(|book| (book, book.played[cursor.day]));
        self.capacity_of(real, &cursor.market, weekday, product, direction)
    }

    fn capacity_of<'a>(
        &'a self,
        real: Option<(&'a Book, WholeDay)>,
        state: &MarketState,
        weekday: u8,
        product: usize,
        direction: Direction,
    ) -> Ladder<'a> {
        let (quarter, way) = (product * self.listed.product_hours * 4, direction.index());
        let ladder = match real.map(|(book, day)| book.lists.page(day, quarter)) {
            Some(list) if list.bids > 0 => return list.ladder(),
            Some(result) => result.ladder(),
            None => {
                let (key, block) = (state.key.at(way as u64), quarter * BLOCKS / QUARTERS);
                self.capacity[way].ladder(&state.levels[way], key, weekday, block)
            }
        };
        ladder.sized(self.listed.demand_mw[way])
    }

    pub fn has_capacity_lists(&self, direction: Direction) -> bool {
        self.book(Auction::Capacity, direction).is_some()
    }

    pub fn past_capacity(
        &self,
        episode: Key,
        today: Option<Day>,
        weekday: u8,
        mut visit: impl FnMut(usize, Direction, Ladder<'_>),
    ) {
        self.through_past(episode, |ago, state| {
            let books = Direction::BOTH.map(|way| self.book(Auction::Capacity, way).zip(today));
            let weekday = (weekday + 7 - (ago % 7) as u8) % 7;
            for product in 0..24 / self.listed.product_hours {
                for (direction, book) in Direction::BOTH.into_iter().zip(books) {
                    let of = |real| self.capacity_of(real, state, weekday, product, direction);
                    let ladder = match book {
                        Some((book, today)) => (book.on(Day(today.0 - ago as i64)))
                            .map_or(Ladder::EMPTY, |day| of(Some((book, day)))),
                        None => of(None),
                    };
                    visit(product, direction, ladder);
                }
            }
        });
    }

    #[inline(always)]
    pub fn energy(
        &self,
        cursor: &Cursor,
        quarter: usize,
        direction: Direction,
        day_ahead_price: f64,
    ) -> Ladder<'_> {
        match self.book(Auction::Energy, direction) {
            Some(book) => book.lists.page(book.played[cursor.day], quarter).ladder(),
            None => {
                // The imbalance draws from the first 96 of this key's children.
                let key = (cursor.imbalance_key).at((QUARTERS + direction.index()) as u64);
                self.energy[direction.index()].ladder(key, quarter, day_ahead_price)
            }
        }
    }
}
