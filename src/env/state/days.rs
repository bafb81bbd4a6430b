//! How an episode moves through its days, and learns what is published on the way.

use super::day_ahead::hourly;
use super::market::MarketState;
use super::part::Part;
use crate::env::setup::Setup;
use crate::market::{Auction, DAY_AHEAD_RESULT, FCR_GATE, QUARTERS_PER_DAY};
use crate::random::{Key, Purpose};
use crate::series::{Cursor, Day, Source};

/// Moves a cursor to the next day. Gives its weekday, and whether it follows the last one.
fn next_day(source: &Source, cursor: &mut Cursor) -> (u8, bool) {
    let due = source.date(cursor).map(|last| Day(last.0 + 1));
    (source.begin_day(cursor), source.date(cursor) == due)
}

impl MarketState {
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
        self.add_past_capacity_prices(setup, &home, |_| true);
        let abroad = setup.scenario.sources().zip(keys).skip(1);
        let abroad = abroad.map(|(source, key)| source.start(key, |_| ()));
        for (zone, cursor) in self.zones.iter_mut().zip([home].into_iter().chain(abroad)) {
            zone.cursor = cursor;
        }
        self.begin_day(setup);
        if let Some(outlook) = &mut self.outlook {
            outlook.cursor = self.zones[0].cursor.clone();
            outlook.weekday = self.clock.weekday;
            outlook.curve = [self.day_ahead.yesterday.map(|price| price as f32); 2];
        }
        self.add_past_fcr_prices(setup);
        self.add_past_activations(setup);
    }

    /// Gives it another future. What its bidders know already stays as it is.
    pub fn reseed(&mut self, setup: &Setup, key: Key) {
        self.key = key;
        let sources = setup.scenario.sources().zip(self.series_keys());
        for (zone, (source, key)) in self.zones.iter_mut().zip(sources) {
            source.reseed(&mut zone.cursor, key);
        }
        if let Some(outlook) = &mut self.outlook {
            setup.scenario.source().reseed(&mut outlook.cursor, key);
        }
    }

    /// Says whether the new day follows the last one.
    fn begin_day(&mut self, setup: &Setup) -> bool {
        let is_next_day;
        (self.clock.weekday, is_next_day) =
            next_day(setup.scenario.source(), &mut self.zones[0].cursor);
        for (zone, source) in self.zones.iter_mut().zip(setup.scenario.sources()).skip(1) {
            source.begin_day(&mut zone.cursor);
        }
        is_next_day
    }

    /// Draws the prices of an energy step that is next, and says whether a capacity product's
    /// delivery starts with it. They are drawn no earlier, so that a fork that is reseeded before
    /// then gets others.
    #[inline(always)]
    pub fn open_next_product(&mut self, setup: &Setup) -> bool {
        let (settings, quarter) = (setup.settings(), self.clock.quarter);
        if self.clock.next(setup).auction != Auction::Energy {
            return false;
        }
        if quarter == 0 {
            self.draw_prices(setup);
        }
        if settings.intraday.is_some() {
            self.draw_intraday_price(setup);
        }
        setup.starts_product(quarter) && settings.capacity.auction
    }

    /// Takes today's day-ahead prices, just before its first energy product.
    #[inline(never)]
    pub fn draw_prices(&mut self, setup: &Setup) {
        let source = setup.scenario.source();
        let Some(outlook) = self.outlook.as_deref_mut() else {
            let mut prices = [0.0; QUARTERS_PER_DAY];
            source.prices(&mut self.zones[0].cursor, &mut prices);
            return self.day_ahead.begin_day(&prices);
        };
        if !std::mem::take(&mut outlook.is_published) {
            source.prices(&mut outlook.cursor, &mut outlook.prices);
        }
        self.day_ahead.begin_day(&outlook.prices);
        outlook.curve = [hourly(|at| outlook.prices[at]).map(|price| price as f32); 2];
    }

    /// Takes the next energy product's intraday price, at its gate.
    pub fn draw_intraday_price(&mut self, setup: &Setup) {
        let (cursor, quarter) = (&mut self.zones[0].cursor, self.clock.quarter);
        let price = self.day_ahead.price(quarter);
        self.day_ahead.intraday_price = setup
            .scenario
            .source()
            .intraday_price(cursor, quarter, price);
    }

    /// Moves past a delivered energy product.
    #[inline]
    pub fn move_on(&mut self, setup: &Setup) {
        self.clock.quarter += setup.product_quarters;
        if self.outlook.is_some() {
            self.pass_real_gates(setup);
        } else if setup.keeps_prices && setup.starts_product(self.clock.quarter) {
            self.end_capacity_product(setup);
        }
        if self.clock.quarter == QUARTERS_PER_DAY {
            self.end_day(setup);
        } else {
            self.clock.advance(setup);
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

    #[inline(never)]
    fn pass_real_gates(&mut self, setup: &Setup) {
        match self.clock.quarter {
            FCR_GATE => self.turn_to_tomorrow(setup),
            DAY_AHEAD_RESULT => self.publish_tomorrow(setup),
            _ => {}
        }
    }

    /// From here on, today is the day before delivery.
    fn turn_to_tomorrow(&mut self, setup: &Setup) {
        let today = std::array::from_fn(|quarter| self.day_ahead.price(quarter));
        self.add_past_day(setup, Some(&today));
        let Some(outlook) = self.outlook.as_deref_mut() else {
            return;
        };
        (outlook.weekday, outlook.is_next_day) =
            next_day(setup.scenario.source(), &mut outlook.cursor);
        if !outlook.is_next_day && self.clock.day + 1 < setup.settings().days {
            let tomorrow = outlook.cursor.clone();
            self.replace_past_auctions(setup, &tomorrow);
        }
    }

    /// An episode that ends with the real series has no tomorrow to look at.
    fn publish_tomorrow(&mut self, setup: &Setup) {
        let is_played = self.clock.day + 1 < setup.settings().days;
        let outlook = self.outlook.as_deref_mut();
        if let Some(outlook) = outlook.filter(|outlook| outlook.is_next_day || is_played) {
            setup
                .scenario
                .source()
                .prices(&mut outlook.cursor, &mut outlook.prices);
            outlook.curve[1] = hourly(|at| outlook.prices[at]).map(|price| price as f32);
            outlook.is_published = true;
        }
    }

    #[inline(never)]
    fn end_day(&mut self, setup: &Setup) {
        self.awards.end_day(self.clock.day);
        self.clock.end_day(setup);
        self.day_ahead.end_day();
        let mut is_next_day = self.begin_day(setup);
        let home = &mut self.zones[0].cursor;
        if let Some(outlook) = &self.outlook {
            // A new seed since the gates must not choose another day than the one that was bid for.
            (home.day, home.market) = (outlook.cursor.day, outlook.cursor.market);
            (self.clock.weekday, is_next_day) = (outlook.weekday, outlook.is_next_day);
        } else if !is_next_day {
            let today = home.clone();
            self.book.start(setup);
            self.replace_past_auctions(setup, &today);
        }
        if !is_next_day {
            self.replace_past_activations(setup);
        }
    }
}
