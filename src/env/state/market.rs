//! All of an episode that bids and observations may rest on, and how it moves through the days.

use super::book::Book;
use super::clock::Clock;
use super::day_ahead::DayAhead;
use super::holdings::Holdings;
use super::part::Part;
use super::stores::Stores;
use super::zone::ZoneState;
use crate::env::setup::Setup;
use crate::market::QUARTERS_PER_DAY;
use crate::random::{Key, Purpose};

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
        let past = |prices: &[f64; QUARTERS_PER_DAY]| {
            self.day_ahead.set_yesterday(prices);
            for zone in &mut self.zones {
                let products = prices.chunks(setup.block_quarters);
                for (past, prices) in zone.history.prices.iter_mut().zip(products) {
                    let mean = prices.iter().sum::<f64>() / prices.len() as f64;
                    past.add_day(mean, [0.0; 2], [0.0; 2]);
                }
            }
        };
        let home = match place {
            Some(place) => setup.scenario.source().start_on(key, place, past),
            None => setup.scenario.source().start(key, past),
        };
        let abroad = setup.scenario.sources().zip(keys).skip(1);
        let abroad = abroad.map(|(source, key)| source.start(key, |_| ()));
        for (zone, cursor) in self.zones.iter_mut().zip([home].into_iter().chain(abroad)) {
            zone.cursor = cursor;
        }
        let (
            ZoneState {
                cursor, history, ..
            },
            rules,
        ) = (&mut self.zones[0], &setup.settings().capacity);
        setup
            .scenario
            .source()
            .past_capacity_ladders(cursor, |product, direction, ladder| {
                let all = ladder.take(ladder.total_mw()).paid(rules.pricing, None);
                history.add_published(product, direction.index(), all);
            });
        self.begin_day(setup);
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
            self.begin_day(setup);
        }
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
