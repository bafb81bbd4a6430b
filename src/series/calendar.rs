//! Market days.

use std::fmt;
use std::str::FromStr;

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::Offset;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// Quarter-hours in a market day, which always has 24 hours.
pub(super) const QUARTERS: usize = 96;
pub(super) const QUARTER_SECONDS: i64 = 900;
pub(crate) const DAY_SECONDS: i64 = 86_400;
/// The days of prices that bidders know when an episode starts.
pub(super) const PAST_DAYS: usize = 7;

/// A calendar day, counted from 1 January 1970 and written as `2024-01-31`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Day(pub(crate) i64);

impl Day {
    /// Its month, written as `2024-01`.
    pub(crate) fn month(self) -> String {
        let date = self.to_string();
        let month = date.rsplit_once('-').map_or(&*date, |(month, _)| month);
        month.to_owned()
    }

    /// Monday is 0.
    pub(super) fn weekday(self) -> u8 {
        (self.0 + 3).rem_euclid(7) as u8
    }
}

/// Which of two daily profiles a weekday has.
pub(super) fn is_weekend(weekday: u8) -> bool {
    weekday >= 5
}

impl From<Date> for Day {
    fn from(date: Date) -> Self {
        let since_epoch = date.duration_since(Date::constant(1970, 1, 1));
        Self(since_epoch.as_secs() / DAY_SECONDS)
    }
}

impl FromStr for Day {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match Date::strptime("%Y-%m-%d", text) {
            Ok(date) => Ok(date.into()),
            Err(_) => Err(format!("{text:?} is not a day such as 2024-01-31")),
        }
    }
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Timestamp::from_second(self.0 * DAY_SECONDS) {
            Ok(midnight) => Offset::UTC.to_datetime(midnight).date().fmt(f),
            Err(_) => write!(f, "day {}", self.0),
        }
    }
}

impl Serialize for Day {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Day {
    /// Takes a TOML date as well as a string.
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => text,
            other => other.to_string(),
        };
        text.parse().map_err(de::Error::custom)
    }
}

/// The days from one to another, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DaySpan {
    pub from: Day,
    pub to: Day,
}

impl DaySpan {
    pub(super) fn new(from: i64, to: i64) -> Self {
        Self {
            from: Day(from),
            to: Day(to),
        }
    }

    /// From the first of some days in time order to the last.
    pub(super) fn of(days: &[Day]) -> Option<Self> {
        let (&from, &to) = days.first().zip(days.last())?;
        Some(Self { from, to })
    }

    pub fn days(self) -> usize {
        usize::try_from(self.to.0 - self.from.0 + 1).unwrap_or(0)
    }

    pub(super) fn contains(self, day: Day) -> bool {
        (self.from..=self.to).contains(&day)
    }

    /// The days in both, if there are any.
    pub(super) fn shared_with(self, other: Self) -> Option<Self> {
        let (from, to) = (self.from.max(other.from), self.to.min(other.to));
        (from <= to).then_some(Self { from, to })
    }
}

impl fmt::Display for DaySpan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}", self.from, self.to)
    }
}

impl FromStr for DaySpan {
    type Err = String;

    /// Reads `2024-01-01..2024-09-30`.
    fn from_str(text: &str) -> Result<Self, String> {
        let (from, to) = text
            .split_once("..")
            .ok_or_else(|| format!("{text:?} is not a span such as 2024-01-01..2024-09-30"))?;
        let (from, to) = (from.trim().parse()?, to.trim().parse()?);
        if from > to {
            return Err(format!("{text:?} ends before it starts"));
        }
        Ok(Self { from, to })
    }
}

impl Serialize for DaySpan {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&format_args!("{}..{}", self.from, self.to))
    }
}

impl<'de> Deserialize<'de> for DaySpan {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        text.parse().map_err(de::Error::custom)
    }
}
