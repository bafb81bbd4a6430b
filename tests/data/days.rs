//! Whole days in the layouts that number their hours, or set them side by side.

use balancing_gym::series::Kind::Price;
use balancing_gym::series::Series;
use jiff::civil::{Date, date};
use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::support::{assert_same, assert_says, read, series};
use crate::writers::{FORMATS, cells};

/// How a period is named.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Name {
    /// From 1, up to 23 or 25 hours.
    Count,
    CountFromZero,
    Prefixed,
    HourAndQuarter,
    /// 1 to 24, with one skipped or repeated.
    WallNumber,
    Lettered,
    HourRange,
    Start,
    /// `02:01` for the second 02:00.
    NudgedStart,
    /// On the clock that holds from then on.
    End,
    /// On the clock that held until then, with 24:00.
    EndOnOldClock,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    DateInEachRow,
    DateOnce,
    YearMonthDay,
    DateInTitle,
    /// A row for each day.
    Across,
    /// A title, a header and two series for each day.
    AcrossUnderTitles,
}

struct Day {
    date: Date,
    names: Vec<String>,
    values: Vec<f64>,
}

fn names(date: Date, zone: &TimeZone, step: i64, name: Name) -> Vec<String> {
    let midnight = |date: Date| {
        date.to_zoned_datetime(zone.clone())
            .unwrap()
            .timestamp()
            .as_second()
    };
    let minute_at = |second| {
        let time = zone.to_datetime(Timestamp::from_second(second).unwrap());
        i64::from(time.hour()) * 60 + i64::from(time.minute())
    };
    let starts = (midnight(date)..midnight(date + 1.day())).step_by(60 * step as usize);
    let walls: Vec<i64> = starts.clone().map(minute_at).collect();
    let clock = |minute: i64| format!("{:02}:{:02}", minute / 60, minute % 60);
    let one = |(index, start): (usize, i64)| {
        let (wall, is_second) = (walls[index], walls[..index].contains(&walls[index]));
        let letter = if is_second {
            "B"
        } else if walls[index + 1..].contains(&wall) {
            "A"
        } else {
            ""
        };
        match name {
            Name::Count => (index + 1).to_string(),
            Name::CountFromZero => index.to_string(),
            Name::Prefixed => format!(
                "{}{:02}",
                if step == 60 { "H" } else { "Period " },
                index + 1
            ),
            Name::HourAndQuarter => format!("H{}Q{}", index / 4 + 1, index % 4 + 1),
            Name::WallNumber => (wall / step + 1).to_string(),
            Name::Lettered => format!("{}{letter}", wall / step + 1),
            Name::HourRange => format!("{:02} - {:02}", wall / 60, (wall / 60 + 1) % 24),
            Name::Start => clock(wall),
            Name::NudgedStart => clock(wall + i64::from(is_second)),
            Name::End => clock(minute_at(start + 60 * step)),
            Name::EndOnOldClock => clock(wall + step),
        }
    };
    starts.enumerate().map(one).collect()
}

fn text(days: &[Day], shape: Shape, date_style: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for (index, day) in days.iter().enumerate() {
        let date = day.date.strftime(date_style).to_string();
        let values: Vec<String> = day.values.iter().map(f64::to_string).collect();
        let mut rows = |header: &str, before: &dyn Fn(usize) -> String| {
            lines.extend(
                (index == 0 || shape == Shape::DateInTitle)
                    .then(|| format!("{header}Period|Price [EUR/MWh]")),
            );
            let rows = day.names.iter().zip(&values).enumerate();
            lines.extend(rows.map(|(row, (name, value))| format!("{}{name}|{value}", before(row))));
        };
        match shape {
            Shape::DateInEachRow => rows("Delivery day|", &|_| format!("{date}|")),
            Shape::DateOnce => rows("Date|", &|row| {
                format!("{}|", if row == 0 { date.as_str() } else { "" })
            }),
            Shape::YearMonthDay => rows("Tag|Monat|Jahr|", &|_| {
                day.date.strftime("%-d|%-m|%Y|").to_string()
            }),
            Shape::DateInTitle => {
                rows("", &|_| String::new());
                let title = format!("Results for {date}|Created 02.01.2026");
                lines.insert(lines.len() - values.len() - 1, title);
            }
            Shape::Across => {
                if index == 0 || day.names != days[index - 1].names {
                    lines.push(format!("Date|Weekday|{}|Mean", day.names.join("|")));
                }
                lines.push(format!(
                    "{date}|{:?}|{}|7.5",
                    day.date.weekday(),
                    values.join("|")
                ));
            }
            Shape::AcrossUnderTitles => lines.extend([
                format!("Market||{date}"),
                format!("|{}", day.names.join("|")),
                format!("Traded (MWh){}", "|31000.5".repeat(values.len())),
                format!("Spain (EUR/MWh)|{}", values.join("|")),
            ]),
        }
    }
    lines.join("\n")
}

proptest! {
    #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(18), failure_persistence: None, ..Config::default() })]

    #[test]
    fn whole_days_survive_any_layout(
        name in { use Name::*; select(vec![Count, CountFromZero, Prefixed, HourAndQuarter, WallNumber, Lettered, HourRange, Start, NudgedStart, End, EndOnOldClock]) },
        shape in { use Shape::*; select(vec![DateInEachRow, DateOnce, YearMonthDay, DateInTitle, Across, AcrossUnderTitles]) },
        format in select(&FORMATS[..]),
        date_style in select(&["%Y-%m-%d", "%-d. %-m. %Y", "%d/%m/%Y", "%Y%m%d", "%d %B %Y"][..]),
        zone in select(&["Europe/London", "Europe/Madrid", "Europe/Helsinki"][..]),
        around in select(vec![date(2023, 3, 26), date(2024, 10, 27), date(2021, 6, 14)]),
        (before, count) in (0..2_i64, 1..4_i64),
        step in select(&[15_i64, 30, 60][..]),
        values in prop::collection::vec(-400..4000_i32, 300),
    ) {
        let step = match name {
            Name::HourAndQuarter => 15,
            Name::HourRange => 60,
            _ => step,
        };
        let (rules, first) = (TimeZone::get(zone).unwrap(), around - before.days());
        let mut values = values.into_iter().map(|value| f64::from(value) / 4.0);
        let day = |index: i64| {
            let date = first + index.days();
            let names = names(date, &rules, step, name);
            Day { date, values: values.by_ref().take(names.len()).collect(), names }
        };
        let days: Vec<Day> = (0..count).map(day).collect();
        let text = text(&days, shape, date_style);
        let found = read(format.write(&cells(&text)), Price, &[("time_zone", zone)]);
        let found = found.map_err(|error| TestCaseError::fail(format!("{error}\n{text}")))?;
        let start = first.to_zoned_datetime(rules).unwrap().timestamp().as_second();
        let values = days.into_iter().flat_map(|day| day.values).collect();
        prop_assert_eq!(found, Series::new(start, step as u32, values).unwrap(), "{}", text);
    }
}

const PRAGUE: (&str, &str) = ("time_zone", "Europe/Prague");

/// Rows of a day whose values count from 0.
fn day(date: &str, names: impl IntoIterator<Item = impl ToString>) -> String {
    let row =
        |(value, name): (usize, _)| format!("{date};{};{value}.5\n", ToString::to_string(&name));
    names.into_iter().enumerate().map(row).collect()
}

fn counted(count: i32) -> Vec<f64> {
    (0..count).map(|value| f64::from(value) + 0.5).collect()
}

#[test]
fn an_hours_quarters_may_have_a_column_of_their_own() {
    for (heading, first, apart) in [("Quarter", 1, 1), ("Minute", 0, 15)] {
        let names =
            (0..100).map(|index| format!("{};{}", index / 4 + 1, first + index % 4 * apart));
        let text = format!("Date;Hour;{heading};Price\n{}", day("27.10.2024", names));
        assert_same(
            &read(text, Price, &[PRAGUE]).unwrap(),
            &series("2024-10-26T22:00Z", 15, &counted(100)),
        );
    }
}

#[test]
fn a_column_of_times_may_lack_its_colons() {
    for style in ["HH.00", "HH00", "HH.00-NN.00"] {
        let name = |hour: i32| {
            style
                .replace("HH", &format!("{hour:02}"))
                .replace("NN", &(hour + 1).to_string())
        };
        let text = format!("Dato;Tid;Pris\n{}", day("13.06.2023", (0..24).map(name)));
        assert_same(
            &read(text, Price, &[PRAGUE]).unwrap(),
            &series("2023-06-12T22:00Z", 60, &counted(24)),
        );
    }
}

#[test]
fn the_extra_hour_may_be_called_after_the_one_before_it() {
    let names = ["1", "2", "2A"]
        .map(String::from)
        .into_iter()
        .chain((3..=24).map(|it| it.to_string()));
    let text = format!("Data;Godzina;Cena\n{}", day("20241027", names));
    assert_same(
        &read(text, Price, &[PRAGUE]).unwrap(),
        &series("2024-10-26T22:00Z", 60, &counted(25)),
    );
}

#[test]
fn periods_may_become_shorter_and_the_last_day_may_be_cut_short() {
    let days = [("30.09.2025", 24), ("01.10.2025", 96), ("02.10.2025", 24)];
    let rows = days.map(|(date, count)| day(date, 1..=count)).concat();
    let found = read(format!("Day;Period;Price\n{rows}"), Price, &[PRAGUE]).unwrap();
    let hours = counted(24).into_iter().flat_map(|value| [value; 4]);
    let values: Vec<f64> = hours.chain(counted(96)).chain(counted(24)).collect();
    assert_same(&found, &series("2025-09-29T22:00Z", 15, &values));
}

#[test]
fn numbers_that_leave_their_times_open_are_refused() {
    let table = |rows: String| format!("Day;Period;Price\n{rows}");
    let morning = table(day("13.06.2023", 1..=8));
    let two_dates = format!(
        "13.06.2023 to 14.06.2023\nx;Hour;Price\n{}",
        day("x", 1..=24)
    );
    for (text, set, part) in [
        (table(day("26.03.2023", 1..=23)), &[][..], "time_zone="),
        (
            table(day("26.03.2023", 1..=24)),
            &[PRAGUE],
            "line 4: 2023-03-26T02:00:00 has a value",
        ),
        (
            table(day("13.06.2023", 1..=25)),
            &[PRAGUE],
            "line 26: the period has a value, but that day is over",
        ),
        (
            table(day("27.10.2024", 1..=24)),
            &[PRAGUE],
            "a gap follows, from 2024-10-27T01:00:00Z",
        ),
        (morning.clone(), &[PRAGUE], "period_minutes=15|30|60"),
        (
            table(day("13.06.2023", 1..=24) + &day("14.06.2023", 25..=48)),
            &[PRAGUE],
            "run on from one day",
        ),
        (
            "For 13.06.2023\nHour,Price\n1,82,5\n2,80,5\n".into(),
            &[PRAGUE],
            "more cells than the header",
        ),
        (two_dates, &[PRAGUE], "several above them"),
    ] {
        assert_says(read(text, Price, set).unwrap_err(), &[part]);
    }
    let found = read(morning, Price, &[PRAGUE, ("period_minutes", "30")]).unwrap();
    assert_same(&found, &series("2023-06-12T22:00Z", 30, &counted(8)));
}
