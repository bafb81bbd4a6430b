//! The real days of a range, and the ways an episode moves through them.

use std::ops;

use jiff::Timestamp;

use super::calendar::QUARTER_SECONDS;
use super::clock::MarketDay;
use super::{Day, DaySpan, Range, Sampling, Settings, SourceError};
use crate::random::Key;

/// The days of the chosen range. An episode that outlasts them goes on with the first.
#[derive(Debug)]
pub(super) struct Cycle {
    pub span: DaySpan,
    /// In time order. Bid lists may leave some of the span out.
    days: Vec<MarketDay>,
    /// The places of each weekday.
    by_weekday: [Vec<usize>; 7],
    sampling: Sampling,
    start: Option<usize>,
    block_days: u64,
}

impl Cycle {
    /// `shared` has the days that all real data have, in time order, and is not empty.
    pub fn new(settings: &Settings, shared: &[Day]) -> Result<Self, SourceError> {
        let (span, dates) = chosen_range(settings, shared)?;
        let clock = settings.market_clock();
        let mut cycle = Self {
            span,
            days: dates.iter().map(|&date| clock.day(date)).collect(),
            by_weekday: Default::default(),
            sampling: settings.sampling(),
            start: None,
            block_days: settings.block_days.into(),
        };
        for (place, date) in dates.iter().enumerate() {
            cycle.by_weekday[usize::from(date.weekday())].push(place);
        }
        let start = settings.start_day.map(|day| cycle.place_of(day));
        cycle.start = (start.transpose()).map_err(|why| SourceError::setting("start_day", why))?;
        Ok(cycle)
    }

    pub fn len(&self) -> usize {
        self.days.len()
    }

    pub fn dates(&self) -> impl Iterator<Item = Day> {
        self.days.iter().map(|day| day.date)
    }

    pub fn date(&self, place: usize) -> Day {
        self.days[place].date
    }

    pub fn weekday(&self, place: usize) -> u8 {
        self.date(place).weekday()
    }

    /// The quarter-hours that the clock skips.
    #[inline]
    pub fn skipped(&self, place: usize) -> Option<ops::Range<usize>> {
        self.days[place].skipped()
    }

    #[inline]
    pub fn is_skipped(&self, place: usize, quarter: usize) -> bool {
        self.skipped(place).is_some_and(|it| it.contains(&quarter))
    }

    pub fn market_days(&self) -> &[MarketDay] {
        &self.days
    }

    pub fn time(&self, place: usize, quarter: usize) -> Option<Timestamp> {
        if self.is_skipped(place, quarter) {
            return None;
        }
        Timestamp::from_second(self.days[place].instant(quarter) * QUARTER_SECONDS).ok()
    }

    pub fn place_of(&self, day: Day) -> Result<usize, String> {
        let found = self.days.binary_search_by_key(&day, |day| day.date);
        found.map_err(|_| match self.span.contains(day) {
            true => format!("{day} is left out, since its bid lists lack some products"),
            false => format!("{day} is outside the days in use, {}", self.span),
        })
    }

    /// Where an episode starts.
    pub fn first(&self, key: Key) -> usize {
        match (self.start, self.sampling) {
            (Some(place), _) => place,
            (None, Sampling::Replay) => 0,
            (None, _) => key.below(self.len()),
        }
    }

    /// The day that follows a place, once an episode has had `elapsed` days.
    pub fn next(&self, place: usize, elapsed: u64, key: Key) -> usize {
        let days = self.len();
        if self.sampling != Sampling::Bootstrap || !elapsed.is_multiple_of(self.block_days) {
            return (place + 1) % days;
        }
        // A block starts on the weekday that is due, where there is more than one to draw from.
        let due = &self.by_weekday[usize::from(self.weekday(place) + 1) % 7];
        if days < 14 || due.len() < 2 {
            return key.below(days);
        }
        due[key.below(due.len())]
    }
}

fn chosen_range<'a>(
    settings: &Settings,
    shared: &'a [Day],
) -> Result<(DaySpan, &'a [Day]), SourceError> {
    let all = DaySpan::of(shared).expect("the data share a day");
    let (key, own, other) = match settings.range {
        Range::All => return Ok((all, shared)),
        Range::Train => ("train", settings.train, settings.test),
        Range::Test => ("test", settings.test, settings.train),
    };
    let before = |span: DaySpan| shared.partition_point(|&day| day < span.from);
    let through = |span: DaySpan| shared.partition_point(|&day| day <= span.to);
    let days = match (own, other) {
        (Some(named), _) => &shared[before(named)..through(named)],
        // The longer of the stretches that the named range leaves.
        (None, Some(other)) if other.from.0 - all.from.0 > all.to.0 - other.to.0 => {
            &shared[..before(other)]
        }
        (None, Some(other)) => &shared[through(other)..],
        (None, None) => {
            let test_days = (shared.len() as f64 * settings.test_share).round() as usize;
            let test_days = test_days.max(usize::from(settings.test_share > 0.0));
            let (train, test) = shared.split_at(shared.len() - test_days);
            match settings.range {
                Range::Test => test,
                _ => train,
            }
        }
    };
    let span = DaySpan::of(days).ok_or_else(|| {
        let message = format!(
            "the {key} range has none of the series' days, {all}; name it as \
             \"FROM..TO\", change series.test_share, or use series.range = \"all\""
        );
        SourceError::setting(key, message)
    })?;
    Ok((span, days))
}
