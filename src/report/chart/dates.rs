//! The real dates of an episode's days, which need not follow each other.

use jiff::civil::Date;

use crate::series::Day;

/// More jumps than this are counted, and not named or drawn.
const MOST_JUMPS: usize = 3;

/// Empty on generated series.
#[derive(Clone, Debug, Default)]
pub struct Dates {
    /// The episode's day that has the first date.
    first: usize,
    dates: Vec<Date>,
}

impl Dates {
    /// Takes an episode's days in their order, each any number of times.
    pub fn add(&mut self, day: u32, date: Option<Day>) {
        if self.dates.is_empty() {
            self.first = day as usize;
        }
        if self.first + self.dates.len() == day as usize {
            let date = date.and_then(|date| date.to_string().parse::<Date>().ok());
            self.dates.extend(date);
        }
    }

    pub(super) fn of(&self, day: usize) -> Option<Date> {
        self.dates.get(day.checked_sub(self.first)?).copied()
    }

    /// The earliest and the latest year.
    pub(super) fn years(&self) -> Option<(i16, i16)> {
        let years = || self.dates.iter().map(|date| date.year());
        years().min().zip(years().max())
    }

    /// Whether a day and a month could mean two of its dates.
    pub(super) fn needs_years(&self) -> bool {
        let ends = self.dates.iter().min().zip(self.dates.iter().max());
        ends.is_some_and(|(first, last)| last.duration_since(*first).as_hours() > 365 * 24)
    }

    /// It is empty for a day that was not played.
    pub(super) fn label(&self, day: usize) -> String {
        let format = if self.needs_years() {
            "%b %Y"
        } else {
            "%-d %b"
        };
        let date = self.of(day);
        date.map_or_else(String::new, |date| date.strftime(format).to_string())
    }

    /// Each day whose date does not follow the one before, with those two dates.
    fn jumps(&self) -> Vec<(usize, Date, Date)> {
        let pairs = (self.first + 1..).zip(self.dates.windows(2));
        pairs
            .map(|(day, pair)| (day, pair[0], pair[1]))
            .filter(|&(_, before, after)| before.tomorrow().ok() != Some(after))
            .collect()
    }

    /// The days that get a line at their start, and a sentence on them.
    pub(super) fn breaks(&self) -> (Vec<usize>, String) {
        let jumps = self.jumps();
        let named = jumps
            .iter()
            .map(|(_, from, to)| format!("from {from} to {to}"));
        match jumps.len() {
            0 => (Vec::new(), String::new()),
            1..=MOST_JUMPS => (
                jumps.iter().map(|jump| jump.0).collect(),
                format!("dashed: a jump {}", Vec::from_iter(named).join(", and ")),
            ),
            count => (Vec::new(), format!("the dates jump {count} times")),
        }
    }
}
