//! What an episode reads of the further markets. A series that no rule reads gives neutral values.

use super::Source;
use crate::random::{Key, Purpose};
use crate::series::calendar::{PAST_DAYS, QUARTERS};
use crate::series::cross_market::{FeatureColumn, Feed, Origin, Reads, ResultGenerator};
use crate::series::ladders::BLOCKS;
use crate::series::{Cursor, Day, Kind};

/// The published result of one FCR auction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FcrResult {
    /// For the whole block.
    pub price_eur_per_mw: f64,
    pub demand_mw: f64,
}

const BLOCK_QUARTERS: usize = QUARTERS / BLOCKS;

#[inline]
fn observed(row: &[f64]) -> [Option<f64>; 2] {
    [row[0], row[1]].map(|price| (!price.is_nan()).then_some(price))
}

impl Source {
    pub fn reads(&self) -> Reads {
        self.reads
    }

    /// Each series that the scenario reads, and whether it is real or generated.
    pub fn origins(&self) -> &[Origin] {
        &self.origins
    }

    /// The result of one of today's six blocks.
    #[inline]
    pub fn fcr_result(&self, cursor: &Cursor, block: usize) -> FcrResult {
        let price_eur_per_mw = match &self.feeds.fcr_results {
            Feed::Real(track) => track.row(cursor.day, block * BLOCK_QUARTERS)[0],
            Feed::Generated(generator) => {
                let weekday = self.weekday(cursor.day);
                generator.price(&cursor.drivers, self.fcr_key(cursor), weekday, block)
            }
            Feed::Unread => 0.0,
        };
        FcrResult {
            price_eur_per_mw,
            demand_mw: self.fcr_demand_mw(cursor, block * BLOCK_QUARTERS),
        }
    }

    /// Visits the FCR prices of the seven days before today, oldest first. A day that real results
    /// lack, or that is held out, has zeros.
    pub fn past_fcr_prices(&self, cursor: &Cursor, mut visit: impl FnMut([f64; BLOCKS])) {
        let Some((past, today)) = self.feeds.past_fcr_results.as_ref().zip(self.date(cursor))
        else {
            return (ResultGenerator::past(&cursor.drivers).iter().copied()).for_each(visit);
        };
        for ago in (1..=PAST_DAYS as i64).rev() {
            let quarters = past.on(Day(today.0 - ago)).unwrap_or([0.0; QUARTERS]);
            visit(std::array::from_fn(|at| quarters[at * BLOCK_QUARTERS]));
        }
    }

    /// Visits the needs and the energy prices of the six quarter-hours before today, oldest first.
    /// There are none if the imbalance is generated, or if yesterday is absent or held out.
    pub fn past_quarters(
        &self,
        cursor: &Cursor,
        mut visit: impl FnMut([f64; 2], [Option<f64>; 2]),
    ) {
        let (feeds, today) = (&self.feeds, self.date(cursor));
        let Some((imbalance, today)) = feeds.past_imbalance.as_ref().zip(today) else {
            return;
        };
        let yesterday = Day(today.0 - 1);
        for quarter in QUARTERS - 6..QUARTERS {
            let Some((net, overlap)) = imbalance.row(yesterday, quarter) else {
                return;
            };
            let overlap = if self.netting { 0.0 } else { overlap };
            let needs = [net[0], -net[0]].map(|mw| (mw.max(0.0) + overlap) * feeds.imbalance_scale);
            let prices =
                (feeds.past_energy_prices.as_ref()).and_then(|it| it.row(yesterday, quarter));
            visit(needs, prices.map_or([None; 2], |(row, _)| observed(row)));
        }
    }

    /// The intraday price in €/MWh. Call it once for each quarter-hour, before its
    /// [`Source::needs`]. A generated one follows the needs that have ended by its gate.
    #[inline]
    pub fn intraday_price(&self, cursor: &mut Cursor, quarter: usize, day_ahead_price: f64) -> f64 {
        match &self.feeds.intraday {
            Feed::Real(track) => track.value(cursor.day, quarter),
            Feed::Generated(generator) => {
                let today = cursor.imbalance_key;
                generator.price(&mut cursor.drivers, today, quarter, day_ahead_price)
            }
            Feed::Unread => day_ahead_price,
        }
    }

    /// The mean prices of the activated energy in €/MWh, where any was observed. The downward one
    /// is what the bidder pays. Call it once for each quarter-hour.
    #[inline]
    pub fn energy_prices(
        &self,
        cursor: &mut Cursor,
        quarter: usize,
        day_ahead_price: f64,
        intraday_price: f64,
        needs_mw: [f64; 2],
    ) -> [Option<f64>; 2] {
        match &self.feeds.energy_prices {
            _ if self.is_skipped(cursor, quarter) => [None; 2],
            Feed::Real(track) => observed(track.row(cursor.day, quarter)),
            Feed::Generated(generator) => {
                let (today, prices) = (cursor.imbalance_key, [day_ahead_price, intraday_price]);
                generator.prices(&mut cursor.drivers, today, quarter, prices, needs_mw)
            }
            Feed::Unread => [None; 2],
        }
    }

    /// The FCR that is activated up and down, as shares of the demand. Call it once for each
    /// quarter-hour.
    #[inline]
    pub fn fcr_activation(&self, cursor: &mut Cursor, quarter: usize) -> [f64; 2] {
        match &self.feeds.fcr_activation {
            _ if self.is_skipped(cursor, quarter) => [0.0; 2],
            Feed::Real(track) => {
                let row = track.row(cursor.day, quarter);
                let demand_mw = self.fcr_demand_mw(cursor, quarter);
                [row[0], row[1]].map(|mw| (mw / demand_mw).min(1.0))
            }
            Feed::Generated(generator) => {
                generator.shares(&mut cursor.drivers, cursor.imbalance_key, quarter)
            }
            Feed::Unread => [0.0; 2],
        }
    }

    /// By direction, the MW of a quarter-hour's five slices, if there are setpoints.
    #[inline]
    pub fn slices(&self, cursor: &Cursor, quarter: usize) -> Option<[[f64; 5]; 2]> {
        let row = self.feeds.given(Kind::Setpoints, cursor, quarter)?;
        let scale = match self.is_skipped(cursor, quarter) {
            true => 0.0,
            false => self.feeds.imbalance_scale,
        };
        Some([0, 5].map(|first| std::array::from_fn(|slice| row[first + slice] * scale)))
    }

    pub fn features(&self) -> &[FeatureColumn] {
        &self.feeds.feature_columns
    }

    /// Today's value of one of [`Source::features`].
    #[inline]
    pub fn feature(&self, cursor: &Cursor, column: usize, quarter: usize) -> f64 {
        (self.feeds.given(Kind::Features, cursor, quarter)).map_or(0.0, |row| row[column])
    }

    pub(super) fn start_drivers(&self, cursor: &mut Cursor) {
        let (feeds, drivers) = (&self.feeds, &mut cursor.drivers);
        let key = cursor.key.purpose(Purpose::CrossMarket);
        if let Some(generator) = feeds.intraday.generator() {
            generator.start(drivers, key);
        }
        if let Some(generator) = feeds.energy_prices.generator() {
            generator.start(drivers, key);
        }
        if let Some(generator) = feeds.fcr_activation.generator() {
            generator.start(drivers, key);
        }
        if let Some(generator) = feeds.fcr_results.generator() {
            generator.start(drivers, key, self.weekday(cursor.day));
        }
    }

    /// Ends the cursor's day, or the one before an episode that is starting.
    pub(super) fn end_fcr_day(&self, cursor: &mut Cursor) {
        if let Some(generator) = self.feeds.fcr_results.generator() {
            let ahead = if cursor.days_begun == 0 { 6 } else { 0 };
            let (key, weekday) = (self.fcr_key(cursor), self.weekday(cursor.day));
            generator.end_day(&mut cursor.drivers, key, (weekday + ahead) % 7);
        }
    }

    /// A new seed changes today's FCR prices for as long as it changes those of aFRR capacity.
    fn fcr_key(&self, cursor: &Cursor) -> Key {
        let today = match self.is_listed() {
            true => cursor.market.key,
            false => cursor.today(Purpose::Ladders),
        };
        today.purpose(Purpose::CrossMarket)
    }

    #[inline]
    fn fcr_demand_mw(&self, cursor: &Cursor, quarter: usize) -> f64 {
        match &self.feeds.fcr_results {
            Feed::Real(track) => track.row(cursor.day, quarter)[1],
            Feed::Generated(_) | Feed::Unread => self.feeds.fcr_demand_mw,
        }
    }

    #[inline]
    pub(super) fn is_skipped(&self, cursor: &Cursor, quarter: usize) -> bool {
        (self.cycle.as_ref()).is_some_and(|cycle| cycle.is_skipped(cursor.day, quarter))
    }
}
