//! The spellings of dates and times of day.

use jiff::civil::Date;

use super::zone::Mark;
use crate::import::options::DateOrder;
use crate::series::Day;

/// A date whose order of day and month may still be open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::import) enum WrittenDate {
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

/// Reads `20240131`.
fn compact_day(digits: &str) -> Option<Day> {
    let year = digits.get(..4).filter(|_| digits.len() == 8)?.parse().ok();
    let year = year.filter(|year| (1990..2100).contains(year))?;
    day(year, digits[4..6].parse().ok()?, digits[6..].parse().ok()?)
}

/// A date, a time of day or both.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::import) struct Stamp {
    pub date: Option<WrittenDate>,
    /// Since midnight, up to 24:00.
    pub seconds: Option<i32>,
    pub mark: Mark,
}

/// All of a cell as a time, with the end of its range if it is one.
pub(in crate::import) fn times(cell: &str) -> Option<(Stamp, Option<Stamp>)> {
    const UNTIL: [&str; 11] = [
        "->", "-", "/", "→", "~", "à", "bis", "tot", "to", "till", "til",
    ];
    let stamps = |mut scanner: Scanner| {
        let start = scanner.stamp()?;
        scanner.skip(" ");
        if scanner.0.is_empty() {
            return Some((start, None));
        }
        UNTIL.into_iter().find(|word| scanner.eat(word))?;
        scanner.skip(" ");
        let end = Some(scanner.stamp()?);
        scanner.0.is_empty().then_some((start, end))
    };
    stamps(Scanner(cell)).or_else(|| Scanner(cell).hour_range())
}

/// The dates in a text that have no time of day: each with its own text, and with the text between
/// it and the date before.
pub(in crate::import) fn dates_in(text: &str) -> Vec<(WrittenDate, &str, &str)> {
    let text = &text[..text.floor_char_boundary(600)];
    let (mut found, mut from) = (Vec::new(), 0);
    for (at, _) in text.char_indices() {
        if at < from || text[..at].ends_with(char::is_alphanumeric) {
            continue;
        }
        let mut scanner = Scanner(&text[at..]);
        if let Some(date) = scanner.date() {
            let end = text.len() - scanner.0.len();
            let clock = scanner
                .gap()
                .and_then(|_| scanner.clock(Style::Strict, false, true));
            if clock.is_none_or(|(seconds, _)| seconds == 0) {
                found.push((date, &text[at..end], &text[from..at]));
            }
            from = end;
        }
    }
    found
}

/// The hour, its pass, the minute and the second.
type ClockParts = (i8, Option<Mark>, Option<i8>, Option<i8>);

/// How freely a time of day may be written.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    /// `13:00` or `13h00`.
    Strict,
    /// Also `13.00`, `1300`, `13-00-00` and `13`, which only a date before them makes times.
    Loose,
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
            let is_iso = date.is_some() && s.0.starts_with(['T', 't']);
            let style = if date.is_some() {
                s.gap()?
            } else {
                Style::Strict
            };
            s.clock(style, is_iso, date.is_some())
        });
        let (seconds, mark) = clock.map_or((None, Mark::None), |(s, mark)| (Some(s), mark));
        (date.is_some() || clock.is_some()).then_some(Stamp {
            date,
            seconds,
            mark,
        })
    }

    /// Passes what stands between a date and its time of day.
    fn gap(&mut self) -> Option<Style> {
        const WORDS: [&str; 16] = [
            "", "t", "@", ";", "|", ":", "at", "um", "om", "à", "a las", "às", "alle", "kl", "klo",
            "godz",
        ];
        let gap = self
            .take(|c| !c.is_ascii_digit())
            .trim_matches([' ', ',', '_', '.']);
        match gap {
            // A second date may follow these, as the end of a range.
            "-" | "--" | "/" => Some(Style::Strict),
            _ => (WORDS.iter().any(|word| word.eq_ignore_ascii_case(gap))).then_some(Style::Loose),
        }
    }

    /// `00 - 01` or `02a-03`, alone or after a date.
    fn hour_range(&mut self) -> Option<(Stamp, Option<Stamp>)> {
        let date = self.attempt(Self::date);
        self.gap()?;
        let mut hour = |is_end: bool| {
            if is_end {
                self.skip(" ");
                self.eat("-").then(|| self.skip(" "))?;
            }
            let hour = self.small().filter(|&hour| hour <= 24)?;
            let mark = self.attempt(Self::pass).unwrap_or_default();
            self.eat("h");
            Some((i32::from(hour), mark))
        };
        let ((from, mark), (to, _)) = (hour(false)?, hour(true)?);
        self.skip(" ");
        self.eat("uhr");
        let hours = (to - from).rem_euclid(24);
        let spans_a_clock_change = from <= 3 && hours <= 2;
        let stamp = |date, hour: i32, mark| Stamp {
            date,
            seconds: Some(hour * 3600),
            mark,
        };
        (self.0.is_empty() && from < 24 && (hours == 1 || spans_a_clock_change))
            .then(|| (stamp(date, from, mark), Some(stamp(None, to, Mark::None))))
    }

    /// `202401311545` or `20240131T154500Z`.
    fn compact(&mut self) -> Option<Stamp> {
        let (date, mut time) = self.digits().split_at_checked(8)?;
        let date = compact_day(date)?;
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
        let is_whole = |s: &Self| s.0.is_empty() || s.0.starts_with([' ', '_', '-', 'T']);
        let compact = self.attempt(|s| compact_day(s.digits()).filter(|_| is_whole(s)));
        let date = compact
            .map(WrittenDate::Known)
            .or_else(|| self.separated_date())?;
        // As in Hungary and Croatia.
        self.attempt(|s| (s.eat(".") && s.0.is_empty()).then_some(()));
        Some(date)
    }

    /// Passes a separator within a date. A space may follow a dot.
    fn within_date(&mut self, separator: &str) -> bool {
        let found = self.eat(separator);
        if found && separator == "." {
            self.eat(" ");
        }
        found
    }

    fn separated_date(&mut self) -> Option<WrittenDate> {
        let known = |year, month, number| day(year, month, number).map(WrittenDate::Known);
        let separator = |s: &mut Self| {
            ["-", "/", ".", "_"]
                .into_iter()
                .find(|it| s.within_date(it))
        };
        if let Some(year) = self.attempt(|s| s.year(false)) {
            let between = separator(self)?;
            let month = self.small()?;
            return known(
                year,
                month,
                self.within_date(between).then(|| self.small())??,
            );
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
        let year = self
            .within_date(between)
            .then(|| self.year("/.".contains(between)))??;
        day(year, second, first).or_else(|| day(year, first, second))?;
        let dotted = between == ".";
        Some(WrittenDate::Open {
            first,
            second,
            year,
            dotted,
        })
    }

    fn clock_parts(&mut self, style: Style) -> Option<ClockParts> {
        let is_loose = style == Style::Loose;
        let joined =
            self.attempt(|s| Some(s.digits()).filter(|it| is_loose && [4, 6].contains(&it.len())));
        if let Some(digits) = joined {
            let part = |at: usize| digits.get(at..at + 2)?.parse().ok();
            return Some((part(0)?, None, part(2), part(4)));
        }
        let (hour, pass) = (self.small()?, self.attempt(Self::pass));
        let marks: &[&str] = if is_loose {
            &[":", "h", ".", "_", "-"]
        } else {
            &[":", "h"]
        };
        let rest = marks.iter().find_map(|&mark| {
            self.attempt(|s| {
                let mut part = || {
                    s.attempt(|s| {
                        let digits = s.eat(mark).then(|| s.digits())?;
                        let is_part = digits.len() == 2 || (digits.len() == 1 && mark == ":");
                        digits.parse().ok().filter(|_| is_part)
                    })
                };
                let (minute, second) = (part()?, part());
                // `14-15` is a range of hours.
                (mark != "-" || second.is_some()).then_some((minute, second))
            })
        });
        match rest {
            Some((minute, second)) => Some((hour, pass, Some(minute), second)),
            None => is_loose
                .then(|| self.eat("h"))
                .map(|_| (hour, pass, None, None)),
        }
    }

    fn clock(&mut self, style: Style, is_iso: bool, has_date: bool) -> Option<(i32, Mark)> {
        let (mut hour, pass, minute, second) = self.clock_parts(style)?;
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
        let seconds = seconds_of(hour, minute.unwrap_or(0), second.unwrap_or(0))?;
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
        let mark = self.attempt(|s| s.mark(has_date && minute.is_some() && !is_range));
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

fn seconds_of(hour: i8, minute: i8, second: i8) -> Option<i32> {
    let [hour, minute, second] = [hour, minute, second].map(i32::from);
    let seconds = hour * 3600 + minute * 60 + second;
    (minute < 60 && second < 60 && seconds <= 86_400).then_some(seconds)
}
