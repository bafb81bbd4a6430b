//! What the system needs in each quarter-hour.

use super::{Imbalance, Source};
use crate::market::Direction;
use crate::series::Cursor;
use crate::series::cross_market::record_need;

impl Source {
    /// The imbalances in MW from a quarter-hour of today on. Call it in time order.
    #[inline(always)]
    pub fn imbalance(
        &self,
        cursor: &mut Cursor,
        first_quarter: usize,
        price_at: impl Fn(usize) -> f64,
        out: &mut [f64],
    ) {
        let quarters = (first_quarter..).zip(&mut *out);
        match &self.imbalance {
            Imbalance::Generated(generator) => {
                for (quarter, mw) in quarters {
                    let key = cursor.imbalance_key.at(quarter as u64);
                    *mw = generator.quarter(&mut cursor.imbalance, key, price_at(quarter));
                }
            }
            Imbalance::Replayed { track, scale } => {
                for (quarter, mw) in quarters {
                    *mw = track.value(cursor.day, quarter) * scale;
                }
            }
        }
        if let Some(skipped) = self.skipped(cursor) {
            for (quarter, mw) in (first_quarter..).zip(out) {
                if skipped.contains(&quarter) {
                    *mw = 0.0;
                }
            }
        }
    }

    /// The MW that are needed up and down from a quarter-hour of today on. Call it in time order,
    /// in place of [`Source::imbalance`], which gives their difference.
    #[inline(always)]
    pub fn needs(
        &self,
        cursor: &mut Cursor,
        first_quarter: usize,
        price_at: impl Fn(usize) -> f64,
        out: &mut [[f64; 2]],
    ) {
        for (quarter, needs) in (first_quarter..).zip(out) {
            let mut net = [0.0];
            self.imbalance(cursor, quarter, &price_at, &mut net);
            let overlap = self.overlap(cursor, quarter);
            *needs = Direction::each(|way| (way.sign() * net[0]).max(0.0) + overlap);
            if self.reads.intraday {
                record_need(&mut cursor.drivers, net[0]);
            }
        }
    }

    #[inline]
    fn overlap(&self, cursor: &Cursor, quarter: usize) -> f64 {
        if self.netting || self.is_skipped(cursor, quarter) {
            return 0.0;
        }
        match &self.imbalance {
            Imbalance::Generated(generator) => {
                generator.overlap(cursor.imbalance_key.at(quarter as u64))
            }
            Imbalance::Replayed { track, scale } => track.overlap(cursor.day, quarter) * scale,
        }
    }

    /// The quarter-hours that the clock skips today.
    #[inline]
    fn skipped(&self, cursor: &Cursor) -> Option<std::ops::Range<usize>> {
        self.cycle.as_ref()?.skipped(cursor.day)
    }
}
