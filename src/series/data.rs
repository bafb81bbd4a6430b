//! Series of real prices and imbalances, on a regular grid without gaps.

use std::fmt;
use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::QUARTER_SECONDS;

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
    #[error("the stored series have format {0}, and this version reads format {FORMAT}")]
    Format(u8),
}

/// Values at equal steps, each for the interval that starts at its time.
#[derive(Clone, PartialEq)]
pub struct Series {
    start_second: i64,
    step_minutes: u32,
    values: Box<[f64]>,
}

impl Series {
    pub const MAX_YEARS: usize = 50;
    /// Far beyond any real price or imbalance, and small enough to keep all sums finite.
    pub const MAX_VALUE: f64 = 1e6;
    pub(crate) const MAX_SECONDS: i64 = Self::MAX_YEARS as i64 * 366 * super::DAY_SECONDS;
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
        })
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

/// The real series that a scenario runs on. What is absent is generated.
#[derive(Clone, Debug, Default)]
pub struct Data {
    pub prices: Option<Arc<Series>>,
    pub imbalance: Option<Arc<Series>>,
}

const FORMAT: u8 = 1;

/// Start, step and values.
#[derive(Serialize, Deserialize)]
struct Stored<Values>(i64, u32, Values);

impl Data {
    /// A versioned encoding, for snapshots and recordings.
    pub fn to_bytes(&self) -> Vec<u8> {
        let stored = [&self.prices, &self.imbalance].map(|series| {
            let series = series.as_deref()?;
            Some(Stored(
                series.start_second,
                series.step_minutes,
                series.values(),
            ))
        });
        postcard::to_extend(&stored, vec![FORMAT]).expect("numbers always encode")
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, SeriesError> {
        let body = match bytes.split_first() {
            Some((&FORMAT, body)) => body,
            Some((&format, _)) => return Err(SeriesError::Format(format)),
            None => return Err(SeriesError::Damaged),
        };
        let Ok((stored, [])) = postcard::take_from_bytes::<[Option<Stored<Vec<f64>>>; 2]>(body)
        else {
            return Err(SeriesError::Damaged);
        };
        let [prices, imbalance] = stored.map(|stored| {
            stored
                .map(|Stored(start, step, values)| Series::new(start, step, values).map(Arc::new))
                .transpose()
        });
        Ok(Self {
            prices: prices?,
            imbalance: imbalance?,
        })
    }
}
