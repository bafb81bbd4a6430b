//! Series of real prices and imbalances, on a regular grid without gaps.

use std::fmt;
use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::calendar::{DAY_SECONDS, QUARTER_SECONDS};
use super::{Lists, ListsError};

/// What a series holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    /// Day-ahead prices in €/MWh.
    Price,
    /// MW, positive when the system is short.
    Imbalance,
}

impl Kind {
    /// The unit of a series of this kind.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Price => "€/MWh",
            Self::Imbalance => "MW",
        }
    }

    /// The heading of the values in the plain format.
    pub fn plain_column(self) -> &'static str {
        match self {
            Self::Price => "price_eur_per_mwh",
            Self::Imbalance => "imbalance_mw",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Price => "price",
            Self::Imbalance => "imbalance",
        })
    }
}

/// Why values do not make a series.
#[derive(Debug, thiserror::Error, PartialEq)]
pub enum SeriesError {
    #[error("the step is {0} minutes, but must be 15, 30 or 60")]
    Step(u32),
    #[error("the series must start on a quarter-hour between 1970 and 2200")]
    Start,
    #[error("the series has no values")]
    Empty,
    #[error("the series covers more than {} years", Series::MAX_YEARS)]
    TooLong,
    #[error(
        "value {index} is {value}, but must be a number within ±{}",
        Series::MAX_VALUE
    )]
    Value { index: usize, value: f64 },
    #[error("the stored series are damaged")]
    Damaged,
    #[error("the stored series have format {0}, and this version reads formats 1 and 2")]
    Format(u8),
    #[error("the upward and downward volumes do not fit the imbalance")]
    Overlap,
    #[error(transparent)]
    Lists(#[from] ListsError),
}

/// Values at equal steps, each for the interval that starts at its time.
#[derive(Clone, PartialEq)]
pub struct Series {
    start_second: i64,
    step_minutes: u32,
    values: Box<[f64]>,
    overlap: Option<Box<[f64]>>,
}

impl Series {
    pub const MAX_YEARS: usize = 50;
    /// Far beyond any real price or imbalance, and small enough to keep all sums finite.
    pub const MAX_VALUE: f64 = 1e6;
    pub(crate) const MAX_SECONDS: i64 = Self::MAX_YEARS as i64 * 366 * DAY_SECONDS;
    /// Unix times from 1970 to 2200.
    pub(crate) const STARTS: std::ops::Range<i64> = 0..7_258_118_400;

    /// A series in €/MWh or MW, whose first interval starts at a Unix time in seconds.
    pub fn new(
        start_second: i64,
        step_minutes: u32,
        values: Vec<f64>,
    ) -> Result<Self, SeriesError> {
        if ![15, 30, 60].contains(&step_minutes) {
            return Err(SeriesError::Step(step_minutes));
        }
        if start_second % QUARTER_SECONDS != 0 || !Self::STARTS.contains(&start_second) {
            return Err(SeriesError::Start);
        }
        if values.is_empty() {
            return Err(SeriesError::Empty);
        }
        if values.len() as i64 * i64::from(step_minutes) * 60 > Self::MAX_SECONDS {
            return Err(SeriesError::TooLong);
        }
        let allowed = -Self::MAX_VALUE..=Self::MAX_VALUE;
        if let Some(index) = values.iter().position(|value| !allowed.contains(value)) {
            let value = values[index];
            return Err(SeriesError::Value { index, value });
        }
        Ok(Self {
            start_second,
            step_minutes,
            values: values.into(),
            overlap: None,
        })
    }

    /// An imbalance whose source gave upward and downward volumes apart. The values stay their
    /// difference, and `overlap_mw` has the smaller of each pair.
    pub fn with_overlap(self, overlap_mw: Vec<f64>) -> Result<Self, SeriesError> {
        let is_volume = |mw: &f64| (0.0..=Self::MAX_VALUE).contains(mw);
        if overlap_mw.len() != self.values.len() || !overlap_mw.iter().all(is_volume) {
            return Err(SeriesError::Overlap);
        }
        let overlap = Some(overlap_mw.into());
        Ok(Self { overlap, ..self })
    }

    /// The MW that were needed both up and down in each interval, if that is known.
    pub fn overlap(&self) -> Option<&[f64]> {
        self.overlap.as_deref()
    }

    pub fn start(&self) -> Timestamp {
        self.time(0)
    }

    /// The end of the last interval.
    pub fn end(&self) -> Timestamp {
        self.time(self.values.len())
    }

    pub fn step_minutes(&self) -> u32 {
        self.step_minutes
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The series in the plain format.
    pub fn to_plain_csv(&self, kind: Kind) -> String {
        let header = format!("time,{}\n", kind.plain_column());
        let rows = self.values.iter().enumerate();
        let rows = rows.map(|(index, value)| format!("{},{value}\n", self.time(index)));
        std::iter::once(header).chain(rows).collect()
    }

    fn time(&self, index: usize) -> Timestamp {
        let second = self.start_second + index as i64 * i64::from(self.step_minutes) * 60;
        Timestamp::from_second(second).expect("`new` bounds the start and the length")
    }
}

impl fmt::Debug for Series {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, step, start) = (self.values.len(), self.step_minutes, self.start());
        write!(f, "Series({count} values of {step} minutes from {start})")
    }
}

/// The real data that a scenario runs on. What is absent is generated.
#[derive(Clone, Debug, Default)]
pub struct Data {
    pub prices: Option<Arc<Series>>,
    pub imbalance: Option<Arc<Series>>,
    pub bids: Option<Arc<Lists>>,
}

/// Start, step and values.
#[derive(Serialize, Deserialize)]
struct Stored<Values>(i64, u32, Values);

impl Data {
    pub fn is_empty(&self) -> bool {
        self.prices.is_none() && self.imbalance.is_none() && self.bids.is_none()
    }

    /// The same, without the MW that netting cancels.
    #[must_use]
    pub fn netted(&self) -> Self {
        let netted = |series: &Series| Series {
            overlap: None,
            ..series.clone()
        };
        Self {
            imbalance: self.imbalance.as_deref().map(netted).map(Arc::new),
            ..self.clone()
        }
    }

    /// A versioned encoding, for snapshots and recordings. Format 1 is the two series. Format 2 adds
    /// the imbalance's overlap and then the bid lists' own bytes, and is written only if there is
    /// either, since ids and digests are taken from these bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let stored = [&self.prices, &self.imbalance].map(|series| {
            let series = series.as_deref()?;
            Some(Stored(
                series.start_second,
                series.step_minutes,
                series.values(),
            ))
        });
        let overlap = self.imbalance.as_deref().and_then(Series::overlap);
        let bytes = match (overlap, &self.bids) {
            (None, None) => postcard::to_stdvec(&(1u8, stored)),
            _ => postcard::to_stdvec(&(2u8, stored, overlap)),
        };
        let mut bytes = bytes.expect("numbers always encode");
        bytes.extend_from_slice(self.bids.as_deref().map_or(&[], Lists::as_bytes));
        bytes
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, SeriesError> {
        let Parts(stored, overlap, lists) = Parts::of(bytes)?;
        let [prices, imbalance] = stored.map(|stored| {
            stored
                .map(|Stored(start, step, values)| Series::new(start, step, values))
                .transpose()
        });
        let imbalance = match (imbalance?, overlap) {
            (Some(series), Some(overlap)) => Some(series.with_overlap(overlap)?),
            (None, Some(_)) => return Err(SeriesError::Damaged),
            (series, None) => series,
        };
        let lists = (!lists.is_empty()).then(|| Lists::from_bytes(lists.to_vec()));
        Ok(Self {
            prices: prices?.map(Arc::new),
            imbalance: imbalance.map(Arc::new),
            bids: lists.transpose()?.map(Arc::new),
        })
    }

    /// The memory that the bid lists in an encoding will take, found without unpacking them.
    pub fn memory_of_lists(bytes: &[u8]) -> u64 {
        Parts::of(bytes).map_or(0, |Parts(.., lists)| Lists::memory_of(lists))
    }
}

/// An encoding's series, overlap and lists.
struct Parts<'a>([Option<Stored<Vec<f64>>>; 2], Option<Vec<f64>>, &'a [u8]);

impl<'a> Parts<'a> {
    fn of(bytes: &'a [u8]) -> Result<Self, SeriesError> {
        let parts = match bytes.split_first() {
            Some((1, body)) => match postcard::take_from_bytes(body) {
                Ok((stored, [])) => Some(Self(stored, None, &[])),
                _ => None,
            },
            Some((2, body)) => postcard::take_from_bytes(body)
                .ok()
                .map(|((stored, overlap), lists)| Self(stored, overlap, lists)),
            Some((&format, _)) => return Err(SeriesError::Format(format)),
            None => None,
        };
        parts.ok_or(SeriesError::Damaged)
    }
}
