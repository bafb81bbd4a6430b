//! The clock that market days follow.
//!
//! A market day always has 96 quarter-hours, named by the wall clock. Of an hour that the clock
//! repeats, it has the first. For an hour that the clock skips, it has the hour before once more.

use std::ops::Range;

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone, TimeZoneDatabase};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::Day;
use super::calendar::{DAY_SECONDS, QUARTER_SECONDS, QUARTERS};

/// A time zone, written as `Europe/Berlin`.
#[derive(Clone, Debug, PartialEq)]
pub struct Clock(TimeZone);

/// A day on a clock.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct MarketDay {
    pub date: Day,
    /// In quarter-hours since 1970.
    start: i64,
    /// From this quarter-hour on, the day runs `shift` quarter-hours later.
    change: u8,
    shift: i16,
    skipped: (u8, u8),
}

impl Clock {
    /// The clock of the bid lists' products.
    pub fn german() -> Self {
        Self::named("Europe/Berlin").expect("the bundled zones have it")
    }

    pub(crate) fn zone(&self) -> &TimeZone {
        &self.0
    }

    /// The rules are bundled, so that every machine has the same.
    fn named(name: &str) -> Option<Self> {
        let zone = TimeZoneDatabase::bundled().get(name).ok();
        zone.filter(|zone| zone.iana_name().is_some()).map(Self)
    }

    /// `hours` is within a day.
    pub(super) fn fixed(hours: f64) -> Self {
        let offset = Offset::from_seconds((hours * 3600.0) as i32);
        Self(TimeZone::fixed(offset.unwrap_or(Offset::UTC)))
    }

    /// The quarter-hours that pass on a day: 92 or 100 when the clock changes by an hour.
    pub fn quarters_of(&self, date: Day) -> usize {
        (self.day(Day(date.0 + 1)).start - self.day(date).start).max(0) as usize
    }

    /// `date` is within a few days of the years 1970 to 2250.
    pub(super) fn day(&self, date: Day) -> MarketDay {
        // The offset in quarter-hours, and whether the clock skips that time.
        let at = |quarter: usize| {
            let wall = date.0 * DAY_SECONDS + quarter as i64 * QUARTER_SECONDS;
            let wall = Offset::UTC.to_datetime(Timestamp::from_second(wall).unwrap_or_default());
            let (offset, is_skipped) = match self.0.to_ambiguous_timestamp(wall).offset() {
                AmbiguousOffset::Unambiguous { offset } => (offset, false),
                AmbiguousOffset::Fold { before, .. } => (before, false),
                AmbiguousOffset::Gap { after, .. } => (after, true),
            };
            (i64::from(offset.seconds()) / QUARTER_SECONDS, is_skipped)
        };
        let (first, last) = (at(0), at(QUARTERS - 1));
        let mut day = MarketDay {
            date,
            start: date.0 * QUARTERS as i64 - first.0,
            change: QUARTERS as u8,
            shift: (first.0 - last.0) as i16,
            skipped: (0, 0),
        };
        if first != last || first.1 {
            let quarters: [_; QUARTERS] = std::array::from_fn(at);
            let unchanged = quarters.iter().take_while(|it| it.0 == first.0).count();
            let from = quarters.iter().take_while(|it| !it.1).count();
            let skipped = quarters.iter().filter(|it| it.1).count();
            day.change = unchanged as u8;
            day.skipped = (from as u8, (from + skipped) as u8);
        }
        day
    }
}

impl MarketDay {
    /// When one of its quarter-hours starts, in quarter-hours since 1970.
    #[inline]
    pub fn instant(self, quarter: usize) -> i64 {
        let is_shifted = quarter >= self.change.into();
        self.start + quarter as i64 + if is_shifted { self.shift.into() } else { 0 }
    }

    /// Whether all of its instants are among these.
    pub fn is_within(self, instants: &Range<i64>) -> bool {
        let change = usize::from(self.change).clamp(1, QUARTERS - 1);
        let ends = [0, change - 1, change, QUARTERS - 1];
        ends.iter()
            .all(|&end| instants.contains(&self.instant(end)))
    }

    /// The quarter-hours that the clock skips.
    #[inline]
    pub fn skipped(self) -> Option<Range<usize>> {
        let (from, to) = self.skipped;
        (from < to).then(|| from.into()..to.into())
    }
}

impl Serialize for Clock {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.0.iana_name().unwrap_or_default())
    }
}

impl<'de> Deserialize<'de> for Clock {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        Self::named(name.trim()).ok_or_else(|| {
            de::Error::custom(format!(
                "{name:?} is not a time zone such as \"Europe/Berlin\""
            ))
        })
    }
}
