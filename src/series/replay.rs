//! Real series as a cycle of whole market days, and the ways an episode moves through it.

use std::sync::Arc;

use jiff::Timestamp;

use super::{
    DAY_SECONDS, Data, Day, DaySpan, Kind, QUARTER_SECONDS, QUARTERS, Range, Sampling, Series,
    Settings, SourceError,
};
use crate::random::Key;

/// A series seen from the first midnight of the range. The values are shared, never copied.
#[derive(Debug)]
pub(super) struct Track {
    series: Arc<Series>,
    first_quarter: usize,
    /// A value lasts `1 << shift` quarter-hours.
    shift: u32,
}

impl Track {
    fn new(series: &Arc<Series>, first: Day, utc_offset: i64) -> Self {
        let seconds = first.0 * DAY_SECONDS - utc_offset - series.start().as_second();
        Self {
            series: Arc::clone(series),
            first_quarter: (seconds / QUARTER_SECONDS) as usize,
            shift: (series.step_minutes() / 15).ilog2(),
        }
    }

    #[inline]
    pub fn value(&self, day: usize, quarter: usize) -> f64 {
        self.series.values()[(self.first_quarter + day * QUARTERS + quarter) >> self.shift]
    }

    /// Every quarter-hour of the first `days` days.
    pub fn quarters(&self, days: usize) -> impl Iterator<Item = f64> {
        (0..days * QUARTERS).map(|quarter| self.value(0, quarter))
    }
}

/// The days of the chosen range. The last precedes the first, so that not even the days before an
/// episode come from outside it.
#[derive(Debug)]
pub(super) struct Cycle {
    pub span: DaySpan,
    utc_offset: i64,
    sampling: Sampling,
    start: Option<usize>,
    block_days: u64,
}

/// The real series of a scenario.
pub(super) struct Replay {
    pub cycle: Cycle,
    pub prices: Option<Track>,
    pub imbalance: Option<Track>,
}

impl Replay {
    /// `None` if there is no real series.
    pub fn new(settings: &Settings, data: &Data) -> Result<Option<Self>, SourceError> {
        let utc_offset = (settings.utc_offset_hours * 3600.0) as i64;
        let days_of = |series: &Option<Arc<Series>>, kind| {
            let series = series.as_deref();
            series.map(|s| whole_days(s, kind, utc_offset)).transpose()
        };
        let prices = days_of(&data.prices, Kind::Price)?;
        let imbalance = days_of(&data.imbalance, Kind::Imbalance)?;

        // Paired by position, the days go by the prices' calendar.
        let lag = match (prices, imbalance) {
            (Some(p), Some(i)) if settings.pair_by_position => i.from.0 - p.from.0,
            _ => 0,
        };
        let shared = match (prices, imbalance) {
            (None, None) => return Ok(None),
            (Some(only), None) | (None, Some(only)) => only,
            (Some(prices), Some(imbalance)) => prices
                .shared_with(DaySpan::new(imbalance.from.0 - lag, imbalance.to.0 - lag))
                .ok_or_else(|| {
                    SourceError::data(format!(
                        "the prices ({prices}) and the imbalance ({imbalance}) share no whole \
                         day; to pair their first days anyway, pass --pair-by-position \
                         (series.pair_by_position)"
                    ))
                })?,
        };
        let span = chosen_range(settings, shared)?;
        let start = match settings.start_day {
            Some(day) if span.contains(day) => Some((day.0 - span.from.0) as usize),
            Some(day) => {
                let message = format!("{day} is outside the days in use, {span}");
                return Err(SourceError::setting("start_day", message));
            }
            None => None,
        };
        let track = |series: &Option<Arc<Series>>, lag| {
            let first = Day(span.from.0 + lag);
            series.as_ref().map(|s| Track::new(s, first, utc_offset))
        };
        Ok(Some(Self {
            cycle: Cycle {
                span,
                utc_offset,
                sampling: settings.sampling(),
                start,
                block_days: settings.block_days.into(),
            },
            prices: track(&data.prices, 0),
            imbalance: track(&data.imbalance, lag),
        }))
    }
}

fn whole_days(series: &Series, kind: Kind, utc_offset: i64) -> Result<DaySpan, SourceError> {
    let (start, end) = (series.start(), series.end());
    let span = DaySpan::new(
        (start.as_second() + utc_offset + DAY_SECONDS - 1).div_euclid(DAY_SECONDS),
        (end.as_second() + utc_offset).div_euclid(DAY_SECONDS) - 1,
    );
    if span.days() == 0 {
        let hours = utc_offset as f64 / 3600.0;
        return Err(SourceError::data(format!(
            "the {kind} series ({start} to {end}) holds no whole market day; market days start \
             at midnight UTC{hours:+} (series.utc_offset_hours)"
        )));
    }
    Ok(span)
}

fn chosen_range(settings: &Settings, shared: DaySpan) -> Result<DaySpan, SourceError> {
    let (key, own, other) = match settings.range {
        Range::All => return Ok(shared),
        Range::Train => ("train", settings.train, settings.test),
        Range::Test => ("test", settings.test, settings.train),
    };
    let (first, last) = (shared.from.0, shared.to.0);
    let span = match (own, other) {
        (Some(named), _) => named,
        // The longer of the stretches that the named range leaves.
        (None, Some(other)) if other.from.0 - first > last - other.to.0 => {
            DaySpan::new(first, other.from.0 - 1)
        }
        (None, Some(other)) => DaySpan::new(other.to.0 + 1, last),
        (None, None) => {
            let test_days = (shared.days() as f64 * settings.test_share).round() as i64;
            let test_days = test_days.max(i64::from(settings.test_share > 0.0));
            match settings.range {
                Range::Test => DaySpan::new(last - test_days + 1, last),
                _ => DaySpan::new(first, last - test_days),
            }
        }
    };
    span.shared_with(shared).ok_or_else(|| {
        let message = format!(
            "the {key} range has none of the series' days, {shared}; name it as \
             \"FROM..TO\", change series.test_share, or use series.range = \"all\""
        );
        SourceError::setting(key, message)
    })
}

impl Cycle {
    pub fn weekday(&self, day: usize) -> u8 {
        self.date(day).weekday()
    }

    pub fn date(&self, day: usize) -> Day {
        Day(self.span.from.0 + day as i64)
    }

    pub fn time(&self, day: usize, quarter: usize) -> Option<Timestamp> {
        let midnight = self.date(day).0 * DAY_SECONDS - self.utc_offset;
        Timestamp::from_second(midnight + quarter as i64 * QUARTER_SECONDS).ok()
    }

    pub fn place_of(&self, day: Day) -> Result<usize, String> {
        if !self.span.contains(day) {
            return Err(format!("{day} is outside the days in use, {}", self.span));
        }
        Ok((day.0 - self.span.from.0) as usize)
    }

    /// Where an episode starts.
    pub fn first(&self, key: Key) -> usize {
        match (self.start, self.sampling) {
            (Some(day), _) => day,
            (None, Sampling::Replay) => 0,
            (None, _) => key.below(self.span.days()),
        }
    }

    /// The day that comes `back` days before `day`.
    pub fn before(&self, day: usize, back: usize) -> usize {
        let days = self.span.days();
        (day + days - back % days) % days
    }

    /// The day that follows `day`, once an episode has had `elapsed` days.
    pub fn next(&self, day: usize, elapsed: u64, key: Key) -> usize {
        let days = self.span.days();
        if self.sampling != Sampling::Bootstrap || !elapsed.is_multiple_of(self.block_days) {
            return (day + 1) % days;
        }
        if days < 14 {
            return key.below(days);
        }
        // A block starts on the weekday that is due, where there is more than one to draw from.
        let first_due = (day + 1) % 7;
        first_due + 7 * key.below((days - first_due).div_ceil(7))
    }
}
