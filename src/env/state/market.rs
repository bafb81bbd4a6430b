//! All of an episode that bids and observations may rest on, and how it moves through the days.

use super::book::Book;
use super::clock::Clock;
use super::day_ahead::DayAhead;
use super::holdings::Holdings;
use super::part::Part;
use super::stores::Stores;
use super::zone::ZoneState;
use crate::env::setup::Setup;
use crate::market::{Direction, QUARTERS_PER_DAY};
use crate::random::{Key, Purpose};
use crate::series::Day;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct MarketState {
    pub key: Key,
    pub clock: Clock,
    pub day_ahead: DayAhead,
    pub zones: Vec<ZoneState>,
    pub book: Book,
    pub holdings: Holdings,
    pub stores: Stores,
}

/// The one list of its parts, borrowed as `$borrow` says.
macro_rules! parts {
    ($state:ident, $($borrow:tt)+) => {{
        let MarketState { key: _, clock, day_ahead, zones, book, holdings, stores } = $state;
        [clock as $($borrow)+ dyn Part, day_ahead, zones, book, holdings, stores]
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

    /// By zone, the key of its series.
    fn series_keys(&self) -> [Key; 2] {
        let abroad = self.key.purpose(Purpose::Zone).purpose(Purpose::Imbalance);
        [self.key, abroad]
    }

    /// Places a started state in its series, and tells it the prices of the days before.
    pub fn begin_series(&mut self, setup: &Setup, key: Key, place: Option<usize>) {
        self.key = key;
        let keys = self.series_keys();
        let past = |prices: Option<&_>| self.add_past_day(setup, prices);
        let home = match place {
            Some(place) => setup.scenario.source().start_on(key, place, past),
            None => setup.scenario.source().start(key, past),
        };
        let abroad = setup.scenario.sources().zip(keys).skip(1);
        let abroad = abroad.map(|(source, key)| source.start(key, |_| ()));
        for (zone, cursor) in self.zones.iter_mut().zip([home].into_iter().chain(abroad)) {
            zone.cursor = cursor;
        }
        self.add_past_capacity_prices(setup, |_| true);
        self.begin_day(setup);
    }

    /// Notes the day-ahead prices of a day that was not played.
    fn add_past_day(&mut self, setup: &Setup, prices: Option<&[f64; QUARTERS_PER_DAY]>) {
        match prices {
            Some(prices) => self.day_ahead.set_yesterday(prices),
            None => self.day_ahead.yesterday = setup.settings().series.price.typical_day(),
        }
        let products = prices.unwrap_or(&[0.0; _]).chunks(setup.block_quarters);
        for zone in &mut self.zones {
            for (past, prices) in zone.history.prices.iter_mut().zip(products.clone()) {
                past.add_day_ahead(prices.iter().sum::<f64>() / prices.len() as f64);
            }
        }
    }

    /// Notes the last week's auctions of listed bids alone, in some directions.
    fn add_past_capacity_prices(&mut self, setup: &Setup, is_wanted: impl Fn(Direction) -> bool) {
        let (home, pricing) = (&mut self.zones[0], setup.settings().capacity.pricing);
        let source = setup.scenario.source();
        source.past_capacity_ladders(&home.cursor, |product, direction, ladder| {
            if is_wanted(direction) {
                let all = ladder.take(ladder.total_mw()).paid(pricing, None);
                home.history.add_published(product, direction.index(), all);
            }
        });
    }

    /// Today does not follow the real day that was played last. So what that day left is no past
    /// of today's, and may even be today's own result. The true past takes its place, where known.
    #[cold]
    fn replace_past(&mut self, setup: &Setup) {
        let (source, cursor) = (setup.scenario.source(), self.zones[0].cursor.clone());
        let is_real = |direction| !setup.is_listed || source.has_capacity_lists(direction);
        for zone in &mut self.zones {
            zone.history.forget_results(is_real);
        }
        self.book.start(setup);
        source.real_past_prices(&cursor, |prices| self.add_past_day(setup, prices));
        self.add_past_capacity_prices(setup, is_real);
    }

    /// Gives it another future. What its bidders know already stays as it is.
    pub fn reseed(&mut self, setup: &Setup, key: Key) {
        self.key = key;
        let sources = setup.scenario.sources().zip(self.series_keys());
        for (zone, (source, key)) in self.zones.iter_mut().zip(sources) {
            source.reseed(&mut zone.cursor, key);
        }
    }

    fn begin_day(&mut self, setup: &Setup) {
        let zones = self.zones.iter_mut().zip(setup.scenario.sources());
        for (index, (zone, source)) in zones.enumerate() {
            let weekday = source.begin_day(&mut zone.cursor);
            if index == 0 {
                self.clock.weekday = weekday;
            }
        }
    }

    #[inline(never)]
    pub fn draw_prices(&mut self, setup: &Setup) {
        let mut prices = [0.0; QUARTERS_PER_DAY];
        let source = setup.scenario.source();
        source.prices(&mut self.zones[0].cursor, &mut prices);
        self.day_ahead.begin_day(&prices);
    }

    /// Moves past a delivered energy product.
    #[inline]
    pub fn move_on(&mut self, setup: &Setup) {
        self.clock.quarter += setup.product_quarters;
        if setup.keeps_prices && setup.starts_product(self.clock.quarter) {
            self.end_capacity_product(setup);
        }
        if self.clock.quarter == QUARTERS_PER_DAY {
            self.clock.end_day();
            self.day_ahead.end_day();
            let last = self.date(setup);
            self.begin_day(setup);
            if last.map(|last| Day(last.0 + 1)) != self.date(setup) {
                self.replace_past(setup);
            }
        }
    }

    fn date(&self, setup: &Setup) -> Option<Day> {
        setup.scenario.source().date(&self.zones[0].cursor)
    }

    fn end_capacity_product(&mut self, setup: &Setup) {
        let quarters = self.clock.quarter - setup.block_quarters..self.clock.quarter;
        let product = setup.product_at(quarters.start);
        let day_ahead = self.day_ahead.mean(quarters);
        for zone in &mut self.zones {
            zone.history
                .end_product(product, day_ahead, &zone.clearings);
        }
        self.book.record(setup, product, &self.holdings.awards);
    }
}
