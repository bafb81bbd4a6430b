//! A series written in a random dialect reads back as it was.

use balancing_gym::series::{Kind, Series};
use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::support::read;
use crate::writers::{self, FORMATS, Format};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Times {
    Start,
    DateAndClock,
    StartAndEnd,
    DateAndTwoClocks,
    Range,
}

/// How the file shows its clock.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Clock {
    Heading,
    Utc,
    Offset,
    Abbreviation,
    Column,
    Option,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Storage {
    Utf8,
    Utf8WithMark,
    Utf16Le,
    Utf16Be,
    Windows1252,
    Other(Format),
    Json(usize),
}

#[derive(Clone, Debug)]
struct Dialect {
    date: &'static str,
    time: &'static str,
    /// What stands between a date and its time.
    gap: &'static str,
    times: Times,
    clock: Clock,
    /// The decimal mark, and the one for thousands.
    marks: (&'static str, &'static str),
    /// The kind, the heading, the unit, and how many decimals the unit moves.
    unit: (Kind, &'static str, &'static str, i32),
    storage: Storage,
    separator: u8,
    line_end: &'static str,
    /// Titles, a row of units, empty rows, newest first, capitals, all quoted, values first.
    habits: [bool; 7],
}

fn dialects() -> impl Strategy<Value = Dialect> {
    use {Clock as C, Kind::*, Storage::*, Times::*};
    let parts = (
        select(
            &[
                "%Y-%m-%d",
                "%Y/%m/%d",
                "%d.%m.%Y",
                "%-d.%-m.%y",
                "%d/%m/%Y",
                "%-m/%-d/%Y",
                "%b %-d, %Y",
                "%d %B %Y",
            ][..],
        ),
        select(&["%H:%M", "%H:%M:%S", "%-H:%M", "%-I:%M %p"][..]),
        select(&[" ", " ", ", ", "_", " - ", " / ", "@", " at "][..]),
        select(&[Start, DateAndClock, StartAndEnd, DateAndTwoClocks, Range][..]),
        select(
            &[
                C::Heading,
                C::Utc,
                C::Offset,
                C::Abbreviation,
                C::Column,
                C::Option,
            ][..],
        ),
        select(
            &[
                (".", ""),
                (",", ""),
                (".", ","),
                (",", "."),
                (",", "\u{a0}"),
                (".", "'"),
            ][..],
        ),
        select(
            &[
                (Price, "Day-ahead price", "€/MWh", 0),
                (Price, "Börsenpreis", "ct/kWh", 1),
                (Price, "Spot", "EUR/kWh", 3),
                (Imbalance, "Net activation", "MW", 0),
                (Imbalance, "Net activation", "MWh", 0),
                (Imbalance, "NRV-Saldo", "kWh", -3),
            ][..],
        ),
        prop_oneof![
            5 => select(&[Utf8, Utf8WithMark, Utf16Le, Utf16Be, Windows1252][..]),
            5 => select(&FORMATS[1..]).prop_map(Other),
            2 => (0..4_usize).prop_map(Json),
        ],
        select(&b",;\t|"[..]),
        select(&["\n", "\r\n", "\r"][..]),
        any::<[bool; 7]>(),
    );
    parts.prop_map(
        |(date, time, gap, times, clock, marks, unit, storage, separator, line_end, habits)| {
            Dialect {
                date,
                time,
                gap,
                times,
                clock,
                marks,
                unit,
                storage,
                separator,
                line_end,
                habits,
            }
        },
    )
}

/// Start, minutes and value in hundredths.
type Row = (i64, i64, i64);

/// Rows around a clock change, a new year or neither, whose step may change once.
fn rows() -> impl Strategy<Value = Vec<Row>> {
    let stretch = || (select(&[15, 30, 60][..]), 3..12_i64);
    let around = select(
        &[
            "2023-03-26T01:00Z",
            "2024-10-27T01:00Z",
            "2019-12-31T23:00Z",
            "2025-07-19T22:00Z",
        ][..],
    );
    let values = prop::collection::vec(-300_000..300_000_i64, 96);
    (around, 2..8_i64, stretch(), stretch(), values).prop_map(
        |(around, hours_before, first, second, values)| {
            let mut time = around.parse::<Timestamp>().unwrap().as_second() - hours_before * 3600;
            let steps = [first, second]
                .into_iter()
                .flat_map(|(step, hours)| (0..hours * 60 / step).map(move |_| step));
            let row = |(minutes, value)| {
                time += minutes * 60;
                (time - minutes * 60, minutes, value)
            };
            steps.zip(values).map(row).collect()
        },
    )
}

impl Dialect {
    fn number(&self, (_, minutes, hundredths): Row) -> (f64, String) {
        let hours = if self.unit.2.ends_with("Wh") && self.unit.0 == Kind::Imbalance {
            minutes as f64 / 60.0
        } else {
            1.0
        };
        let value = hundredths as f64 / 100.0 * hours / 10_f64.powi(self.unit.3);
        let text = format!("{:.*}", (4 + self.unit.3.max(0)) as usize, value.abs());
        let (whole, fraction) = text.split_once('.').unwrap();
        let groups: Vec<_> = whole
            .as_bytes()
            .rchunks(3)
            .rev()
            .map(String::from_utf8_lossy)
            .collect();
        let sign = if value < 0.0 { "-" } else { "" };
        (
            value,
            format!(
                "{sign}{}{}{fraction}",
                groups.join(self.marks.1),
                self.marks.0
            ),
        )
    }

    /// The headings of the times, and a row's cells under them.
    fn time_cells(&self, (start, minutes, _): Row) -> Vec<(String, String)> {
        let (zone, label) = match self.clock {
            Clock::Utc => ("UTC", " (UTC)"),
            Clock::Heading => ("Europe/Vienna", " [CET/CEST]"),
            _ => ("Europe/Vienna", ""),
        };
        let zoned = |second| {
            Timestamp::from_second(second)
                .unwrap()
                .to_zoned_datetime(TimeZone::get(zone).unwrap())
        };
        let (from, to) = (zoned(start), zoned(start + minutes * 60));
        let suffix = match self.clock {
            Clock::Offset => "%:z",
            Clock::Abbreviation => " (%Z)",
            _ => "",
        };
        let date = |time: &ZonedDateTime| time.strftime(self.date).to_string();
        let clock =
            |time: &ZonedDateTime| time.strftime(&format!("{}{suffix}", self.time)).to_string();
        let both = |time| [date(time), clock(time)].join(self.gap);
        let mut cells = match self.times {
            Times::Start => vec![("Time", both(&from))],
            Times::DateAndClock => vec![("Tag", date(&from)), ("Uhrzeit", clock(&from))],
            Times::StartAndEnd => vec![("From", both(&from)), ("To", both(&to))],
            Times::DateAndTwoClocks => vec![
                ("Day", date(&from)),
                ("Start", clock(&from)),
                ("End", clock(&to)),
            ],
            Times::Range => vec![("Period", format!("{} - {}", both(&from), both(&to)))],
        };
        if self.clock == Clock::Column {
            cells.push(("Zone", from.strftime("%Z").to_string()));
        }
        cells
            .into_iter()
            .map(|(heading, cell)| (format!("{heading}{label}"), cell))
            .collect()
    }

    /// The cells, and beside each the number that a workbook would store.
    fn table(&self, rows: &[Row]) -> Vec<Vec<(String, Option<f64>)>> {
        let [
            titles,
            units_row,
            empty_rows,
            newest_first,
            capitals,
            _,
            values_first,
        ] = self.habits;
        let [titles, units_row, empty_rows] = [titles, units_row, empty_rows]
            .map(|it| it && !matches!(self.storage, Storage::Json(_)));
        let line = |times: Vec<String>, value: String, number| {
            let mut cells: Vec<_> = times.into_iter().map(|cell| (cell, None)).collect();
            cells.insert(if values_first { 0 } else { cells.len() }, (value, number));
            cells
                .iter_mut()
                .filter(|_| capitals)
                .for_each(|cell| cell.0 = cell.0.to_uppercase());
            cells
        };
        let headings: Vec<String> = self
            .time_cells(rows[0])
            .into_iter()
            .map(|cell| cell.0)
            .collect();
        let (_, name, unit, _) = self.unit;
        let mut table = Vec::new();
        if titles {
            table.push(vec![("Märkte; a report, by us".into(), None)]);
            table.push(vec![
                ("Created:".into(), None),
                ("02.01.2026 08:03".into(), None),
            ]);
            table.push(Vec::new());
        }
        if units_row {
            table.push(line(headings.clone(), name.into(), None));
            table.push(line(vec![String::new(); headings.len()], unit.into(), None));
        } else {
            table.push(line(headings, format!("{name} [{unit}]"), None));
        }
        let first = table.len();
        for (index, &row) in rows.iter().enumerate() {
            let (value, text) = self.number(row);
            table.push(line(
                self.time_cells(row)
                    .into_iter()
                    .map(|cell| cell.1)
                    .collect(),
                text,
                Some(value),
            ));
            if empty_rows && index % 5 == 0 {
                table.push(vec![(String::new(), None); 2]);
            }
        }
        if newest_first {
            table[first..].reverse();
        }
        table
    }

    fn write(&self, rows: &[Row]) -> Vec<u8> {
        let (mut table, all_quoted) = (self.table(rows), self.habits[5]);
        let cells = table.iter_mut().flatten();
        cells.filter(|_| all_quoted).for_each(|cell| cell.1 = None);
        match self.storage {
            Storage::Other(format) => return format.write(&table),
            Storage::Json(shape) => return writers::json(&table, shape),
            _ => {}
        }
        let separator = char::from(self.separator);
        let cell = |(text, _): &(String, _)| {
            if all_quoted || text.contains(separator) {
                format!("\"{text}\"")
            } else {
                text.clone()
            }
        };
        let lines = table.iter().map(|cells| {
            cells
                .iter()
                .map(cell)
                .collect::<Vec<_>>()
                .join(&separator.to_string())
        });
        let text = lines.collect::<Vec<_>>().join(self.line_end);
        let marked = format!("\u{feff}{text}");
        match self.storage {
            Storage::Utf8WithMark => marked.into(),
            Storage::Utf16Le => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Storage::Utf16Be => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Storage::Windows1252 => encoding_rs::WINDOWS_1252.encode(&text).0.into(),
            _ => text.into(),
        }
    }
}

proptest! {
    #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_series_survives_any_dialect(dialect in dialects(), rows in rows()) {
        let step = rows.iter().map(|row| row.1).min().unwrap();
        let values = rows.iter().flat_map(|&(_, minutes, value)| (0..minutes / step).map(move |_| value as f64 / 100.0));
        let expected = Series::new(rows[0].0, step as u32, values.collect()).unwrap();
        let zone = if dialect.clock == Clock::Option { "Europe/Vienna" } else { "" };
        let found = read(dialect.write(&rows), dialect.unit.0, &[("time_zone", zone)]);
        let found = found.map_err(|error| TestCaseError::fail(error.to_string()))?;
        prop_assert_eq!(format!("{found:?}"), format!("{expected:?}"));
        for (found, expected) in found.values().iter().zip(expected.values()) {
            prop_assert!((found - expected).abs() < 1e-9, "{found} for {expected}");
        }
    }
}
