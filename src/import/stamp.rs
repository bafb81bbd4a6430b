//! Dates, times and ranges of them, as they are written in one cell.

use jiff::civil::Date;

use super::options::DateOrder;
use super::zone::Mark;
use crate::series::{DAY_SECONDS, Day};

/// A date whose order of day and month may still be open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum WrittenDate {
    Known(Day),
    Open {
        first: i8,
        second: i8,
        year: i16,
        dotted: bool,
    },
}

impl WrittenDate {
    pub fn day(self, order: DateOrder) -> Option<Day> {
        match (self, order) {
            (Self::Known(day), _) => Some(day),
            (
                Self::Open {
                    first,
                    second,
                    year,
                    ..
                },
                DateOrder::DayFirst,
            ) => day(year, second, first),
            (
                Self::Open {
                    first,
                    second,
                    year,
                    ..
                },
                DateOrder::MonthFirst,
            ) => day(year, first, second),
        }
    }
}

fn day(year: i16, month: i8, day: i8) -> Option<Day> {
    Date::new(year, month, day).ok().map(Day::from)
}

/// A date, a time of day or both.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Stamp {
    pub date: Option<WrittenDate>,
    /// Since midnight, up to 24:00.
    pub seconds: Option<i32>,
    pub mark: Mark,
}

/// A cell's time, and the end of its range if it has one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Written {
    pub start: Stamp,
    pub end: Option<Stamp>,
}

impl Written {
    pub fn parse(cell: &str) -> Option<Self> {
        if !(4..=120).contains(&cell.len()) {
            return None;
        }
        let mut scanner = Scanner(cell);
        let start = scanner.stamp()?;
        scanner.skip(" ");
        if scanner.0.is_empty() {
            return Some(Self { start, end: None });
        }
        ["-", "/", "bis", "to"]
            .into_iter()
            .find(|word| scanner.eat(word))?;
        scanner.skip(" ");
        let end = Some(scanner.stamp()?);
        scanner.0.is_empty().then_some(Self { start, end })
    }

    /// A spreadsheet's count of days, or Unix time in seconds or a fraction of them.
    pub fn from_count(cell: &str) -> Option<Self> {
        let count: f64 = cell
            .get(..cell.len().min(40))?
            .replace(',', ".")
            .parse()
            .ok()?;
        let (seconds, mark) = if (30_000.0..75_000.0).contains(&count) {
            // Day 25,569 is 1 January 1970. A few decimals only hold the minute.
            (((count - 25_569.0) * 1440.0).round() * 60.0, Mark::None)
        } else {
            let mut scaled = [1.0, 1e3, 1e6, 1e9].into_iter().map(|unit| count / unit);
            (
                scaled.find(|seconds| (5e8..4e9).contains(seconds))?,
                Mark::Offset(0),
            )
        };
        let seconds = seconds.round() as i64;
        let start = Stamp {
            date: Some(WrittenDate::Known(Day(seconds / DAY_SECONDS))),
            seconds: Some((seconds % DAY_SECONDS) as i32),
            mark,
        };
        Some(Self { start, end: None })
    }
}

/// The beginnings of the months' names in English, German, French and Dutch.
const MONTHS: [&str; 12] = [
    "jan jän",
    "feb fév",
    "mar mär mrz mrt maa",
    "apr avr",
    "may mai mei",
    "jun juin",
    "jul juil",
    "aug aoû",
    "sep",
    "oct okt",
    "nov",
    "dec dez déc",
];
const WEEKDAYS: &str = "mo tu we th fr sa su di mi do so";

/// What is left of a cell. A method that returns nothing may have used some of it up.
#[derive(Clone, Copy)]
struct Scanner<'a>(&'a str);

impl<'a> Scanner<'a> {
    /// Runs `read`, and uses nothing up if it fails.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut copy = *self;
        let found = read(&mut copy)?;
        *self = copy;
        Some(found)
    }

    fn take(&mut self, is_part: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self
            .0
            .split_at(self.0.find(|c| !is_part(c)).unwrap_or(self.0.len()));
        self.0 = rest;
        taken
    }

    fn skip(&mut self, chars: &str) {
        self.take(|c| chars.contains(c));
    }

    fn eat(&mut self, text: &str) -> bool {
        let found =
            (self.0.get(..text.len())).is_some_and(|start| start.eq_ignore_ascii_case(text));
        self.0 = &self.0[if found { text.len() } else { 0 }..];
        found
    }

    fn digits(&mut self) -> &'a str {
        self.take(|c| c.is_ascii_digit())
    }

    /// A number of one or two digits.
    fn small(&mut self) -> Option<i8> {
        Some(self.digits())
            .filter(|digits| digits.len() <= 2)?
            .parse()
            .ok()
    }

    fn year(&mut self, may_be_short: bool) -> Option<i16> {
        let digits = self.digits();
        match (digits.len(), digits.parse().ok()?) {
            (4, year) => Some(year),
            (2, year) if may_be_short => Some(year + if year < 70 { 2000 } else { 1900 }),
            _ => None,
        }
    }

    fn name_among(&mut self, lists: &[&str]) -> Option<i8> {
        let word = self.take(char::is_alphabetic).to_lowercase();
        let has_it = |list: &&str| list.split(' ').any(|start| word.starts_with(start));
        Some(lists.iter().position(has_it)? as i8 + 1)
    }

    fn stamp(&mut self) -> Option<Stamp> {
        if let Some(stamp) = self.attempt(Self::compact) {
            return Some(stamp);
        }
        let date = self.attempt(Self::date).or_else(|| {
            self.attempt(|s| {
                s.name_among(&[WEEKDAYS])?;
                s.skip("., ");
                s.date()
            })
        });
        let clock = self.attempt(|s| {
            let is_iso = date.is_some() && s.eat("T");
            s.skip(if date.is_some() { ", _" } else { "" });
            s.clock(is_iso, date.is_some())
        });
        let (seconds, mark) = clock.map_or((None, Mark::None), |(s, mark)| (Some(s), mark));
        (date.is_some() || clock.is_some()).then_some(Stamp {
            date,
            seconds,
            mark,
        })
    }

    /// `202401311545` or `20240131T154500Z`.
    fn compact(&mut self) -> Option<Stamp> {
        let (date, mut time) = self.digits().split_at_checked(8)?;
        let year = date[..4]
            .parse()
            .ok()
            .filter(|year| (1990..2100).contains(year))?;
        let date = day(year, date[4..6].parse().ok()?, date[6..].parse().ok()?)?;
        if time.is_empty() && self.eat("T") {
            time = self.digits();
        }
        let part = |at: usize| {
            time.get(at..at + 2)
                .map_or(Some(0), |part| part.parse().ok())
        };
        let seconds = match time.len() {
            0 if self.0.is_empty() => None,
            4 | 6 => Some(seconds_of(part(0)?, part(2)?, part(4)?)?),
            _ => return None,
        };
        Some(Stamp {
            date: Some(WrittenDate::Known(date)),
            seconds,
            mark: self.attempt(|s| s.mark(true)).unwrap_or_default(),
        })
    }

    fn date(&mut self) -> Option<WrittenDate> {
        let known = |year, month, number| day(year, month, number).map(WrittenDate::Known);
        let separator = |s: &mut Self| ["-", "/", "."].into_iter().find(|it| s.eat(it));
        if let Some(year) = self.attempt(|s| s.year(false)) {
            let between = separator(self)?;
            let month = self.small()?;
            return known(year, month, self.eat(between).then(|| self.small())??);
        }
        let Some(first) = self.attempt(Self::small) else {
            let month = self.name_among(&MONTHS)?;
            self.skip(". -");
            let number = self.small()?;
            self.skip(", -");
            return known(self.year(false)?, month, number);
        };
        let named = self.attempt(|s| {
            s.skip(". -/");
            s.name_among(&MONTHS)
        });
        if let Some(month) = named {
            self.skip("., -/");
            return known(self.year(true)?, month, first);
        }
        let between = separator(self)?;
        let second = self.small()?;
        // In 24-01-05 the year could be at either end.
        let year = self.eat(between).then(|| self.year(between != "-"))??;
        day(year, second, first).or_else(|| day(year, first, second))?;
        let dotted = between == ".";
        Some(WrittenDate::Open {
            first,
            second,
            year,
            dotted,
        })
    }

    fn clock(&mut self, is_iso: bool, has_date: bool) -> Option<(i32, Mark)> {
        let mut hour = self.small()?;
        let pass = self.attempt(Self::pass);
        let minute = self.eat(":").then(|| self.small())??;
        let second = self.attempt(|s| s.eat(":").then(|| s.small())?);
        if second.is_some() {
            self.attempt(|s| (s.eat(".") && !s.digits().is_empty()).then_some(()));
        }
        let half = self.attempt(|s| {
            s.skip(" ");
            ["am", "a.m.", "pm", "p.m.", "uhr"]
                .into_iter()
                .position(|word| s.eat(word))
        });
        if let Some(half @ 0..4) = half {
            hour = (hour <= 12).then_some(hour % 12 + if half < 2 { 0 } else { 12 })?;
        }
        let seconds = seconds_of(hour, minute, second.unwrap_or(0))?;
        // `00:00-01:00` is a range, but `2024-01-01T00:00-01:00` has an offset.
        let mut ahead = *self;
        let end = ahead
            .eat("-")
            .then(|| Some((ahead.small()?, ahead.eat(":").then(|| ahead.small())??)));
        let minutes = end
            .flatten()
            .map(|(h, m)| i32::from(h) * 60 + i32::from(m) - seconds / 60);
        let is_range =
            !is_iso && second.is_none() && minutes.is_some_and(|m| m.rem_euclid(1440) <= 60);
        let mark = self.attempt(|s| s.mark(has_date && !is_range));
        Some((seconds, mark.or(pass).unwrap_or_default()))
    }

    /// The `A` or `B` of an hour that the clocks repeat.
    fn pass(&mut self) -> Option<Mark> {
        match self.take(char::is_alphabetic) {
            "A" | "a" => Some(Mark::FirstPass),
            "B" | "b" => Some(Mark::SecondPass),
            _ => None,
        }
    }

    fn mark(&mut self, may_be_negative: bool) -> Option<Mark> {
        self.skip(" ");
        let closing = [("(", ")"), ("[", "]")]
            .into_iter()
            .find(|(opening, _)| self.eat(opening));
        let mark = self.attempt(Self::pass).or_else(|| {
            let all = self.0;
            let name = self.take(char::is_alphabetic);
            self.attempt(|s| {
                let is_signed = s.eat("+") || (may_be_negative && s.eat("-"));
                let digits = s.take(|c| c.is_ascii_digit() || c == ':');
                // A range may follow at once: `00:00Z-2024-01-01`.
                let is_whole =
                    !s.0.starts_with(['-', '.']) && (!s.0.starts_with('/') || digits.len() > 2);
                (is_signed && !digits.is_empty() && (is_whole || digits.contains(':')))
                    .then_some(())
            });
            let text = &all[..all.len() - self.0.len()];
            Mark::parse(text).filter(|_| !name.eq_ignore_ascii_case("to"))
        })?;
        if closing.is_some_and(|(_, closing)| !self.eat(closing)) {
            return None;
        }
        // The name that RFC 9557 puts after an offset adds nothing.
        self.attempt(|s| {
            (s.eat("[") && !s.take(|c| c != ']').is_empty() && s.eat("]")).then_some(())
        });
        Some(mark)
    }
}

/// A spreadsheet's fractions of a day can leave a time a second short.
fn seconds_of(hour: i8, minute: i8, second: i8) -> Option<i32> {
    let [hour, minute, second] = [hour, minute, second].map(i32::from);
    let seconds = hour * 3600 + minute * 60 + second;
    (minute < 60 && second < 60 && seconds <= 86_400).then_some(seconds + i32::from(second == 59))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_time_in_many_spellings() {
        for (cell, mark) in [
            ("2024-03-05T14:15:00Z", Mark::Offset(0)),
            ("2024-03-05 14:15:00.000+0100", Mark::Offset(3600)),
            ("2024-03-05T14:15-05:00", Mark::Offset(-18_000)),
            ("2024-03-05 14:15:00 -05:00", Mark::Offset(-18_000)),
            ("2024-03-05T14:15+01:00[Europe/Vienna]", Mark::Offset(3600)),
            ("2024-03-05T14:15Z/2024-03-05T14:30Z", Mark::Offset(0)),
            ("2024/3/5 14:15 UTC+1", Mark::Offset(3600)),
            ("20240305T141500Z", Mark::Offset(0)),
            ("202403051415", Mark::None),
            ("Di, 05.03.24 14:15 Uhr", Mark::None),
            ("5. März 2024, 14:14:59", Mark::None),
            ("05-Mar-24 2:15 pm", Mark::None),
            ("Mar 5, 2024 2:15 PM", Mark::None),
            ("05.03.2024 14:15-14:30", Mark::None),
            ("05.03.2024 14:15 bis 14:30", Mark::None),
            ("05.03.2024 14B:15:00", Mark::SecondPass),
            (
                "05/03/2024 14:15:00 (CET) - 05/03/2024 14:30:00",
                Mark::Winter(3600),
            ),
        ] {
            let start = Written::parse(cell).expect(cell).start;
            let found = start.date.and_then(|date| date.day(DateOrder::DayFirst));
            assert_eq!(
                (found, start.seconds, start.mark),
                (day(2024, 3, 5), Some(51_300), mark),
                "{cell}"
            );
        }
    }

    #[test]
    fn near_misses_are_no_times() {
        for cell in [
            "28.32",
            "1.234.567",
            "2024-02-30",
            "25:00",
            "13:00 PM",
            "2024-03-05 14:15 XYZ",
            "Mai 24",
        ] {
            assert_eq!(Written::parse(cell), None, "{cell}");
        }
    }
}
