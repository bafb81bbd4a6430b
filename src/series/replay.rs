//! Real series as whole market days, cut to those that all the real data share.

use std::sync::Arc;

use super::calendar::{DAY_SECONDS, QUARTER_SECONDS, QUARTERS};
use super::clock::MarketDay;
use super::cycle::Cycle;
use super::lists::WholeDays;
use super::{Data, Day, DaySpan, Kind, Series, Settings, SourceError};

/// The prices with the imbalance, and the four books of bid lists.
const NAMED_SPANS: usize = 5;
/// How the note starts that says which days all series have.
pub const SHARED_DAYS_NOTE: &str = "the days are cut to";

/// A series seen as the days of a cycle. The values are shared, never copied.
#[derive(Debug)]
pub(super) struct Track {
    series: Arc<Series>,
    days: Vec<MarketDay>,
    /// The series' start, in quarter-hours since 1970.
    start: i64,
    /// A value lasts `1 << shift` quarter-hours.
    shift: u32,
}

impl Track {
    /// The series holds each of the days whole.
    pub fn new(series: &Arc<Series>, days: Vec<MarketDay>) -> Self {
        Self {
            series: Arc::clone(series),
            days,
            start: series.start().as_second() / QUARTER_SECONDS,
            shift: (series.step_minutes() / 15).ilog2(),
        }
    }

    /// The series holds each of the cycle's days whole.
    pub fn on(series: &Arc<Series>, cycle: &Cycle) -> Self {
        Self::new(series, cycle.market_days().to_vec())
    }

    #[inline]
    fn index(&self, place: usize, quarter: usize) -> usize {
        (self.days[place].instant(quarter) - self.start) as usize >> self.shift
    }

    #[inline]
    pub fn row(&self, place: usize, quarter: usize) -> &[f64] {
        self.series.row(self.index(place, quarter))
    }

    /// Every quarter-hour's value in one column.
    pub fn column(&self, column: usize) -> Vec<f64> {
        let value = |at: usize| self.row(at / QUARTERS, at % QUARTERS)[column];
        (0..self.days.len() * QUARTERS).map(value).collect()
    }

    /// Of a series with one column.
    #[inline]
    pub fn value(&self, place: usize, quarter: usize) -> f64 {
        self.series.values()[self.index(place, quarter)]
    }

    #[inline]
    pub fn overlap(&self, place: usize, quarter: usize) -> f64 {
        (self.series.overlap()).map_or(0.0, |overlap| overlap[self.index(place, quarter)])
    }

    /// Every quarter-hour's overlap.
    pub fn overlaps(&self) -> impl Iterator<Item = f64> {
        (0..self.days.len() * QUARTERS).map(|at| self.overlap(at / QUARTERS, at % QUARTERS))
    }

    /// Every quarter-hour's value.
    pub fn quarters(&self) -> impl Iterator<Item = f64> {
        (0..self.days.len() * QUARTERS).map(|at| self.value(at / QUARTERS, at % QUARTERS))
    }
}

/// The real series of a scenario.
pub(super) struct Replay {
    pub cycle: Cycle,
    pub prices: Option<Track>,
    pub imbalance: Option<Track>,
}

impl Replay {
    /// `books` are the bid lists in use. `None` if there are no real data.
    pub fn new(
        settings: &Settings,
        data: &Data,
        books: &[WholeDays],
        notes: &mut Vec<String>,
    ) -> Result<Option<Self>, SourceError> {
        let days_of = |series: &Option<Arc<Series>>, kind| {
            let series = series.as_deref();
            series.map(|s| whole_days(s, kind, settings)).transpose()
        };
        let prices = days_of(&data.prices, Kind::Price)?;
        let imbalance = days_of(&data.imbalance, Kind::Imbalance)?;

        // Paired by position, the days go by the prices' calendar.
        let lag = match (prices, imbalance) {
            (Some(p), Some(i)) if settings.pair_by_position => i.from.0 - p.from.0,
            _ => 0,
        };
        let of_series = match (prices, imbalance) {
            (None, None) if books.is_empty() && data.is_basic() => return Ok(None),
            (Some(prices), Some(imbalance)) if data.is_basic() => Some(
                prices
                    .shared_with(DaySpan::new(imbalance.from.0 - lag, imbalance.to.0 - lag))
                    .ok_or_else(|| {
                        SourceError::data(format!(
                            "the prices ({prices}) and the imbalance ({imbalance}) share no whole \
                             day; to pair their first days anyway, pass --pair-by-position \
                             (series.pair_by_position)"
                        ))
                    })?,
            ),
            _ => prices.or(imbalance),
        };
        let mut spans = Vec::from_iter(of_series.map(|span| ("the series".to_owned(), span)));
        if !data.is_basic() {
            spans = spans_by_name(settings, data)?;
        }
        let cycle = Cycle::new(settings, &shared_days(spans, books, notes)?)?;
        if !settings.trust_clocks {
            data.check_clocks()?;
        }
        let clock = settings.market_clock();
        let track = |series: &Option<Arc<Series>>, lag| {
            let days = cycle.dates().map(|date| clock.day(Day(date.0 + lag)));
            series.as_ref().map(|it| Track::new(it, days.collect()))
        };
        Ok(Some(Self {
            prices: track(&data.prices, 0),
            imbalance: track(&data.imbalance, lag),
            cycle,
        }))
    }
}

pub(super) fn whole_days(
    series: &Series,
    kind: Kind,
    settings: &Settings,
) -> Result<DaySpan, SourceError> {
    let (start, end) = (series.start(), series.end());
    let instants = start.as_second() / QUARTER_SECONDS..end.as_second() / QUARTER_SECONDS;
    let clock = settings.market_clock();
    let is_whole = |&day: &i64| clock.day(Day(day)).is_within(&instants);
    let around = start.as_second() / DAY_SECONDS - 1..=end.as_second() / DAY_SECONDS + 1;
    let ends = (around.clone().find(is_whole)).zip(around.rev().find(is_whole));
    ends.map(|(from, to)| DaySpan::new(from, to)).ok_or_else(|| {
        let clock = match settings.clock {
            Some(_) => "local time (series.clock)".into(),
            None => format!("UTC{:+} (series.utc_offset_hours)", settings.utc_offset_hours),
        };
        SourceError::data(format!(
            "the {kind} series ({start} to {end}) holds no whole market day; market days start at \
             midnight {clock}"
        ))
    })
}

/// Each series' whole days. These series belong to their dates, so none is paired by position.
fn spans_by_name(settings: &Settings, data: &Data) -> Result<Vec<(String, DaySpan)>, SourceError> {
    if settings.pair_by_position {
        let message = "pairs only day-ahead prices with an imbalance, and would shift the \
                       imbalance against the other series";
        return Err(SourceError::setting("pair_by_position", message));
    }
    let span = |(kind, series): (Kind, &Arc<Series>)| {
        Ok((
            format!("the {kind} series"),
            whole_days(series, kind, settings)?,
        ))
    };
    data.series().map(span).collect()
}

/// The days that the series and all books have. There is a series or a book.
fn shared_days(
    mut spans: Vec<(String, DaySpan)>,
    books: &[WholeDays],
    notes: &mut Vec<String>,
) -> Result<Vec<Day>, SourceError> {
    let of_books = books.iter();
    spans.extend(of_books.map(|book| (format!("the {} lists", book.market), book.span)));
    spans.dedup();
    let each = spans.iter().map(|(name, span)| format!("{name} ({span})"));
    let each = each.collect::<Vec<_>>().join(" and ");
    let span = (spans.iter()).try_fold(spans[0].1, |all, (_, span)| all.shared_with(*span));
    let (shared, left_out): (Vec<Day>, Vec<Day>) = (span.iter())
        .flat_map(|span| (span.from.0..=span.to.0).map(Day))
        .partition(|&day| books.iter().all(|book| book.index_of(day).is_some()));
    let (Some(span), false) = (span, shared.is_empty()) else {
        return Err(SourceError::data(format!("{each} share no whole day")));
    };
    if spans.iter().any(|(_, own)| *own != span) {
        // A long list would hide which series are the short ones.
        let ends = [
            spans.iter().find(|(_, own)| own.from == span.from),
            spans.iter().find(|(_, own)| own.to == span.to),
        ];
        notes.push(match ends {
            [Some((first, _)), Some((last, _))] if spans.len() > NAMED_SPANS => format!(
                "{SHARED_DAYS_NOTE} {span}, from the first day of {first} to the last of {last}"
            ),
            _ => format!("{SHARED_DAYS_NOTE} {span}, which {each} share"),
        });
    }
    if let Some(first) = left_out.first() {
        notes.push(format!(
            "left out {} of the days from {span}, first {first}, for which a bid list is missing",
            left_out.len()
        ));
    }
    Ok(shared)
}
