//! A real series, on a regular grid without gaps.

use std::fmt;

use jiff::Timestamp;

use super::kind::Kind;
use crate::series::ListsError;
use crate::series::calendar::{DAY_SECONDS, QUARTER_SECONDS};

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
    #[error("the stored series have format {0}, and this version reads formats 1 to 3")]
    Format(u8),
    #[error("the upward and downward volumes do not fit the imbalance")]
    Overlap,
    #[error("{values} values do not make whole rows of {columns}")]
    Rows { values: usize, columns: usize },
    #[error("the series has more than {} values", Series::MAX_VALUES)]
    TooMany,
    #[error("row {row} is not a row of the {kind} series: {rule}")]
    Row {
        kind: Kind,
        row: usize,
        rule: &'static str,
    },
    #[error("setpoints are kept for each quarter-hour, but the step is {0} minutes")]
    SetpointStep(u32),
    #[error("there must be 1 to {} features, but there are {}", Series::MAX_FEATURES, .0)]
    Features(usize),
    #[error(
        "the feature {:?} needs a name of its own, of 1 to {} bytes without control characters",
        .0,
        Series::MAX_NAME_BYTES
    )]
    Name(String),
    #[error(transparent)]
    Lists(#[from] ListsError),
}

/// Rows at equal steps, each for the interval that starts at its time.
#[derive(Clone)]
pub struct Series {
    start_second: i64,
    step_minutes: u32,
    width: usize,
    /// Row by row.
    values: Box<[f64]>,
    overlap: Option<Box<[f64]>>,
    /// Those of features. Other kinds have fixed columns.
    names: Box<[String]>,
    is_interpolated: bool,
}

impl Series {
    pub const MAX_YEARS: usize = 50;
    /// Far beyond any real price or imbalance, and small enough to keep all sums finite.
    pub const MAX_VALUE: f64 = 1e6;
    /// In all columns together: 128 MiB of them.
    pub const MAX_VALUES: usize = 1 << 24;
    pub const MAX_FEATURES: usize = 64;
    pub const MAX_NAME_BYTES: usize = 64;
    pub(crate) const MAX_SECONDS: i64 = Self::MAX_YEARS as i64 * 366 * DAY_SECONDS;
    /// Unix times from 1970 to 2200.
    pub(crate) const STARTS: std::ops::Range<i64> = 0..7_258_118_400;

    /// A series in €/MWh or MW, whose first interval starts at a Unix time in seconds.
    pub fn new(
        start_second: i64,
        step_minutes: u32,
        values: Vec<f64>,
    ) -> Result<Self, SeriesError> {
        Self::of_kind(Kind::Price, start_second, step_minutes, values)
    }

    /// A series whose `values` come row by row, with one for each of [`Kind::columns`].
    pub fn of_kind(
        kind: Kind,
        start_second: i64,
        step_minutes: u32,
        values: Vec<f64>,
    ) -> Result<Self, SeriesError> {
        let width = kind.columns().len();
        if width == 0 {
            return Err(SeriesError::Features(0));
        }
        if kind == Kind::Setpoints && step_minutes != 15 {
            return Err(SeriesError::SetpointStep(step_minutes));
        }
        let series = Self::checked(kind, start_second, step_minutes, width, values)?;
        let mut rows = series.values.chunks(width).enumerate();
        match rows.find_map(|(row, values)| Some((row, broken_rule(kind, values)?))) {
            Some((row, rule)) => Err(SeriesError::Row { kind, row, rule }),
            None => Ok(series),
        }
    }

    /// The user's own columns, row by row.
    pub fn features(
        start_second: i64,
        step_minutes: u32,
        names: Vec<String>,
        values: Vec<f64>,
    ) -> Result<Self, SeriesError> {
        let width = names.len();
        if !(1..=Self::MAX_FEATURES).contains(&width) {
            return Err(SeriesError::Features(width));
        }
        for (index, name) in names.iter().enumerate() {
            if !(1..=Self::MAX_NAME_BYTES).contains(&name.len())
                || name.contains(char::is_control)
                || names[..index].contains(name)
            {
                let shown = name.chars().take(Self::MAX_NAME_BYTES + 1);
                return Err(SeriesError::Name(shown.collect()));
            }
        }
        Ok(Self {
            names: names.into(),
            ..Self::checked(Kind::Features, start_second, step_minutes, width, values)?
        })
    }

    fn checked(
        kind: Kind,
        start_second: i64,
        step_minutes: u32,
        width: usize,
        mut values: Vec<f64>,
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
        if !values.len().is_multiple_of(width) {
            let (values, columns) = (values.len(), width);
            return Err(SeriesError::Rows { values, columns });
        }
        if (values.len() / width) as i64 * i64::from(step_minutes) * 60 > Self::MAX_SECONDS {
            return Err(SeriesError::TooLong);
        }
        if values.len() > Self::MAX_VALUES {
            return Err(SeriesError::TooMany);
        }
        let allowed = -Self::MAX_VALUE..=Self::MAX_VALUE;
        for (index, value) in values.iter_mut().enumerate() {
            if value.is_nan() && kind.may_be_empty() {
                // One pattern of bits, so that equal series have equal hashes.
                *value = f64::NAN;
            } else if !allowed.contains(value) {
                let value = *value;
                return Err(SeriesError::Value { index, value });
            }
        }
        Ok(Self {
            start_second,
            step_minutes,
            width,
            values: values.into(),
            overlap: None,
            names: Box::default(),
            is_interpolated: false,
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

    /// Marks a series whose gaps were filled with the help of the values after them.
    #[must_use]
    pub fn with_interpolated_gaps(self) -> Self {
        Self {
            is_interpolated: true,
            ..self
        }
    }

    /// Whether some values give away later ones.
    pub fn is_interpolated(&self) -> bool {
        self.is_interpolated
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
        self.time(self.rows())
    }

    pub fn step_minutes(&self) -> u32 {
        self.step_minutes
    }

    /// Row by row. NaN stands for an empty cell.
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// How many values a row has.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    pub fn rows(&self) -> usize {
        self.values.len() / self.width
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.width..][..self.width]
    }

    /// The names of features. Other kinds have none.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The series in the plain format.
    pub fn to_plain_csv(&self, kind: Kind) -> String {
        let own = self.names.iter().map(|name| plain_heading(name));
        let headings = kind.columns().iter().map(|&it| it.to_owned()).chain(own);
        let mut text = format!("time,{}\n", Vec::from_iter(headings).join(","));
        for (index, row) in self.values.chunks(self.width).enumerate() {
            text += &self.time(index).to_string();
            for value in row {
                text.push(',');
                if !value.is_nan() {
                    text += &value.to_string();
                }
            }
            text.push('\n');
        }
        text
    }

    fn time(&self, index: usize) -> Timestamp {
        let second = self.start_second + index as i64 * i64::from(self.step_minutes) * 60;
        Timestamp::from_second(second).expect("`new` bounds the start and the length")
    }
}

/// What a kind asks of each row, if this one fails it.
fn broken_rule(kind: Kind, row: &[f64]) -> Option<&'static str> {
    match kind {
        Kind::FcrResults if row[1] <= 0.0 => Some("the demand must be above 0 MW"),
        Kind::FcrActivation | Kind::Setpoints if row.iter().any(|&mw| mw < 0.0) => {
            Some("each direction's MW must be 0 or more")
        }
        Kind::Setpoints if !(row[..5].iter().rev().is_sorted() && row[5..].is_sorted()) => {
            Some("the five upward slices must fall, and the five downward ones rise")
        }
        _ => None,
    }
}

/// A user's heading as a cell, which a spreadsheet will not take for a formula.
fn plain_heading(name: &str) -> String {
    let guard = if name.starts_with(['=', '+', '-', '@']) {
        "'"
    } else {
        ""
    };
    format!("\"{guard}{}\"", name.replace('"', "\"\""))
}

impl PartialEq for Series {
    /// Empty cells equal each other.
    fn eq(&self, other: &Self) -> bool {
        let is_same = |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan());
        let shape = |it: &Self| (it.start_second, it.step_minutes, it.width, it.rows());
        shape(self) == shape(other)
            && (&self.overlap, &self.names) == (&other.overlap, &other.names)
            && self.values.iter().zip(&other.values).all(is_same)
    }
}

impl fmt::Debug for Series {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, step, start) = (self.rows(), self.step_minutes, self.start());
        write!(f, "Series({count} values of {step} minutes from {start})")
    }
}
