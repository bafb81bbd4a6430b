//! Dates, times and ranges of them, as they are written in one cell.

use super::scanner;
pub(in crate::import) use super::scanner::{Stamp, WrittenDate, dates_in};
use super::zone::Mark;
use crate::series::{DAY_SECONDS, Day};

/// A cell's time, and the end of its range if it has one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::import) struct Written {
    pub start: Stamp,
    pub end: Option<Stamp>,
}

impl Written {
    /// A spreadsheet's fractions of a day can leave a time a second short, which is made up for.
    pub fn parse(cell: &str) -> Option<Self> {
        let rounded = |stamp: Stamp| Stamp {
            seconds: stamp.seconds.map(|it| it + i32::from(it % 60 == 59)),
            ..stamp
        };
        let Self { start, end } = Self::to_the_second(cell)?;
        Some(Self {
            start: rounded(start),
            end: end.map(rounded),
        })
    }

    pub fn to_the_second(cell: &str) -> Option<Self> {
        if !(3..=120).contains(&cell.len()) {
            return None;
        }
        let (start, end) = scanner::times(cell)?;
        Some(Self { start, end })
    }

    /// A spreadsheet's count of days, or Unix time in seconds or a fraction of them.
    pub fn from_count(cell: &str) -> Option<Self> {
        Self::from_count_since(cell, false)
    }

    /// Likewise, where a workbook may count its days from 1904.
    pub fn from_count_since(cell: &str, is_1904: bool) -> Option<Self> {
        let count: f64 = cell
            .get(..cell.len().min(40))?
            .replace(',', ".")
            .parse()
            .ok()?;
        let (seconds, mark) = if (30_000.0..75_000.0).contains(&count) {
            let day_of_1970 = if is_1904 { 24_107.0 } else { 25_569.0 };
            // A few decimals only hold the minute.
            (((count - day_of_1970) * 1440.0).round() * 60.0, Mark::None)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::options::DateOrder;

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
            ("20240305 14:15", Mark::None),
            ("20240305_1415", Mark::None),
            ("2024_03_05_14_15", Mark::None),
            ("2024-03-05-14:15", Mark::None),
            ("2024-03-05_14-15-00", Mark::None),
            ("2024. 03. 05. 14:15", Mark::None),
            ("5. 3. 2024 14.15", Mark::None),
            ("05.03.2024 - 14:15", Mark::None),
            ("05.03.2024 / 14:15 -> 14:30", Mark::None),
            ("05.03.2024 kl. 14.15", Mark::None),
            ("05/03/2024 à 14h15", Mark::None),
            ("05MAR2024:14:15:00", Mark::None),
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
                ("2024-03-05".parse().ok(), Some(51_300), mark),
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
            "7-12",
            "2024-03-05 14-45",
        ] {
            assert_eq!(Written::parse(cell), None, "{cell}");
        }
    }
}
