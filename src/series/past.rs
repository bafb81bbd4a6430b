//! The real days before one that is played. A day's history is its true past, or absent: it never
//! comes from the end of the range, although an episode that outlasts the range goes on there.

use std::sync::Arc;

use super::calendar::{PAST_DAYS, QUARTER_SECONDS, QUARTERS};
use super::clock::MarketDay;
use super::cycle::Cycle;
use super::{Day, Range, Series, Settings};

/// The first day that an episode may look back to. Those before the training range may be held out.
pub(super) fn first_known_day(settings: &Settings, cycle: &Cycle) -> Day {
    match settings.range {
        Range::Train => cycle.span.from,
        Range::All | Range::Test => Day(cycle.span.from.0 - PAST_DAYS as i64),
    }
}

/// A series on every day that is played or looked back to.
#[derive(Debug)]
pub(super) struct Past {
    series: Arc<Series>,
    first: Day,
    /// From `first` on. `None` where the series lacks a part of the day.
    days: Vec<Option<MarketDay>>,
}

impl Past {
    pub fn new(series: &Arc<Series>, settings: &Settings, cycle: &Cycle) -> Self {
        let (first, clock) = (first_known_day(settings, cycle), settings.market_clock());
        let [start, end] =
            [series.start(), series.end()].map(|it| it.as_second() / QUARTER_SECONDS);
        let whole = |date| Some(clock.day(Day(date))).filter(|day| day.is_within(&(start..end)));
        Self {
            series: Arc::clone(series),
            first,
            days: (first.0..=cycle.span.to.0).map(whole).collect(),
        }
    }

    /// A quarter-hour's row and its overlap, if its day is known.
    pub fn row(&self, date: Day, quarter: usize) -> Option<(&[f64], f64)> {
        let index = self.indices(date)?(quarter);
        let overlap = self.series.overlap().map_or(0.0, |overlap| overlap[index]);
        Some((self.series.row(index), overlap))
    }

    /// Each quarter-hour's first value on a day, if that is known.
    pub fn on(&self, date: Day) -> Option<[f64; QUARTERS]> {
        let index = self.indices(date)?;
        Some(std::array::from_fn(|at| self.series.row(index(at))[0]))
    }

    fn indices(&self, date: Day) -> Option<impl Fn(usize) -> usize> {
        let day = (*self
            .days
            .get(usize::try_from(date.0 - self.first.0).ok()?)?)?;
        let start = self.series.start().as_second() / QUARTER_SECONDS;
        let quarters_each = i64::from(self.series.step_minutes() / 15);
        Some(move |quarter| ((day.instant(quarter) - start) / quarters_each) as usize)
    }
}
