//! The rows of data, and the wall-clock time of each.

use super::clock::WallTime;
use crate::import::cells::heading::Heading;
use crate::import::cells::number::{Number, is_missing};
use crate::import::cells::stamp::{Stamp, Written, WrittenDate};
use crate::import::cells::zone::Mark;
use crate::import::options::DateOrder;
use crate::import::quantity::columns::Choice;
use crate::import::remark::{Remark, Result, counted, quoted};
use crate::import::shape::layout::{Columns, is_date_alone, is_total};
use crate::import::shape::periods::{self, Label};
use crate::import::shape::separators;
use crate::import::shape::sheet::Sheet;
use crate::import::table::Row;
use crate::series::{DAY_SECONDS, Series};

/// A row's time, with day and month still open.
pub(in crate::import) struct Timed {
    date: WrittenDate,
    seconds: i32,
    mark: Mark,
    end: Option<Stamp>,
    label: Option<Label>,
}

/// Whether any row's time is written as 24:00. A spreadsheet's 23:59:59 is only a rounding error.
pub(in crate::import) fn has_24(sheet: &Sheet, rows: &[Row], times: &[Timed]) -> bool {
    rows.iter().zip(times).any(|(row, time)| {
        i64::from(time.seconds) == DAY_SECONDS
            && !row.cell(sheet.layout.time_column()).contains(":59")
    })
}

fn read(sheet: &Sheet, row: Row, columns: Columns) -> Option<Written> {
    let spelled = match sheet.has_samples {
        true => Written::to_the_second,
        false => Written::parse,
    };
    let parse = |cell| match sheet.layout.counted {
        true => Written::from_count_since(cell, sheet.table.counts_from_1904),
        false => spelled(cell),
    };
    let date = columns.date.map(|column| row.cell(column));
    let Some(clock) = columns.clock else {
        return parse(date?);
    };
    let mut written = match &sheet.layout.numbering {
        Some(numbering) => numbering.label(row).map(|_| Written::default())?,
        None => spelled(row.cell(clock))?,
    };
    // A spreadsheet may put a day of 1899 before a time of day.
    written.start.date = match date {
        Some("") | None => None,
        Some(date) => Some(parse(date)?.start.date?),
    };
    Some(written)
}

/// The rows that have a time. Titles between them and totals below them are passed over.
pub(in crate::import) fn rows<'a>(
    sheet: &Sheet<'a>,
    choice: &Choice,
    notes: &mut Vec<Remark>,
) -> Result<(Vec<Row<'a>>, Vec<Timed>)> {
    let (table, layout) = (sheet.table, sheet.layout);
    let header = || layout.header.iter().map(|&index| table.row(index));
    let time_text = |row: Row| {
        let columns = layout.start.date.into_iter().chain(layout.start.clock);
        columns
            .map(|column| row.cell(column))
            .collect::<Vec<_>>()
            .join(" ")
    };
    let no_time = |row: Row| match time_text(row).trim() {
        "" => Remark::at(row.line, "the row has a value but no time"),
        text => Remark::at(row.line, format!("{} is not a date and time", quoted(text))),
    };
    let has_value = |row: Row| Number::in_cell(row, choice.column).is_some();
    let starts_with_digit = |row: Row| {
        time_text(row)
            .trim()
            .starts_with(|c: char| c.is_ascii_digit())
    };
    if let Some(row) = header().next_back()
        && has_value(row)
        && (starts_with_digit(row) || layout.header.len() > 1)
    {
        return Err(no_time(row).into());
    }
    let width = header().map(|row| row.width).max().unwrap_or(usize::MAX);
    let date_of = |row: Row| Written::parse(row.filled().next()?.1)?.start.date;
    let above = table.rows_from(0).take(layout.first_row);
    let mut date = above
        .filter(|&row| is_date_alone(row))
        .last()
        .and_then(date_of);

    let (mut rows, mut times, mut skipped) = (Vec::new(), Vec::new(), Vec::new());
    let mut stray: Option<Row> = None;
    for row in table.rows_from(layout.first_row) {
        if layout.start.clock.is_some() && is_date_alone(row) {
            date = date_of(row);
            continue;
        }
        let Some(Written { start, end }) = read(sheet, row, layout.start) else {
            let is_like =
                |own: Row| own.cell(layout.time_column()) == row.cell(layout.time_column());
            let is_same = |own: Row| {
                choice
                    .columns()
                    .all(|column| own.cell(column) == row.cell(column))
            };
            if header().any(|own| is_like(own) && is_same(own)) {
                continue;
            }
            if header().any(is_like) && !row.cell(layout.time_column()).is_empty() {
                let text =
                    "a second table with other columns starts here; save each as a file of its own";
                return Err(Remark::at(row.line, text).into());
            }
            separators::refuse_change(table, row)?;
            let own = row.cell(layout.time_column());
            let is_named_total = !own.starts_with(|c: char| c.is_ascii_digit()) && is_total(own);
            if starts_with_digit(row)
                && !is_named_total
                && (has_value(row) || time_text(row).len() < 12)
            {
                return Err(no_time(row).into());
            }
            stray = stray.or(
                (has_value(row) && !is_named_total && !is_total(&time_text(row))).then_some(row),
            );
            skipped.push(row.line);
            continue;
        };
        if let Some(stray) = stray {
            return Err(no_time(stray).into());
        }
        date = start.date.or(date.filter(|_| layout.start.clock.is_some()));
        if !sheet.keeps(row) {
            continue;
        }
        separators::refuse_wider(table, row, width)?;
        let zone = layout
            .zone_column
            .and_then(|column| Mark::parse(row.cell(column)));
        times.push(Timed {
            date: date
                .ok_or_else(|| Remark::at(row.line, "the row has a time of day but no date"))?,
            seconds: start.seconds.unwrap_or(0),
            mark: zone
                .filter(|_| start.mark == Mark::None)
                .unwrap_or(start.mark),
            end: end.or_else(|| Some(read(sheet, row, layout.end)?.start)),
            label: layout.numbering.as_ref().and_then(|it| it.label(row)),
        });
        rows.push(row);
    }
    if let Some(&line) = skipped.first() {
        let text = format!(
            "passed over {} without a time, from here on",
            counted(skipped.len(), "row")
        );
        notes.push(Remark::at(line, text));
    }
    Ok((rows, times))
}

fn date_order(
    sheet: &Sheet,
    rows: &[Row],
    times: &[Timed],
    notes: &mut Vec<Remark>,
) -> Result<DateOrder> {
    use DateOrder::{DayFirst, MonthFirst};
    if let Some(order) = sheet.options.date_order {
        return Ok(order);
    }
    let days = |time: &Timed| (time.date.day(DayFirst), time.date.day(MonthFirst));
    let shown = times.iter().find_map(|time| match days(time) {
        (Some(_), None) => Some(DayFirst),
        (None, Some(_)) => Some(MonthFirst),
        _ => None,
    });
    if let Some(order) = shown {
        return Ok(order);
    }
    let open = times.iter().position(|time| days(time).0 != days(time).1);
    let Some(open) =
        open.filter(|&open| !matches!(times[open].date, WrittenDate::Open { dotted: true, .. }))
    else {
        return Ok(DayFirst);
    };
    let is_unbroken = |order| {
        let mut days: Vec<i64> = times
            .iter()
            .filter_map(|time| Some(time.date.day(order)?.0))
            .collect();
        days.sort_unstable();
        days.windows(2).all(|pair| pair[1] - pair[0] <= 1)
    };
    let known = sheet
        .publisher
        .and_then(|it| Some((it.date_order?, it.name)));
    let unbroken = || "since only then do the days follow each other".to_owned();
    let (order, why) = match (is_unbroken(DayFirst), is_unbroken(MonthFirst), known) {
        (true, false, _) => (DayFirst, unbroken()),
        (false, true, _) => (MonthFirst, unbroken()),
        (_, _, Some((order, publisher))) => (order, format!("as {publisher} writes it")),
        _ => {
            let cell = rows[open].cell(sheet.layout.start.date.unwrap_or(0));
            let text = format!(
                "{} is ambiguous: either the day or the month could be first",
                quoted(cell)
            );
            return Err(Remark::at(rows[open].line, text)
                .option("date_order", "dmy|mdy")
                .into());
        }
    };
    let first = if order == DayFirst { "day" } else { "month" };
    let text = format!("the {first} is assumed to come first in a date, {why}");
    notes.push(Remark::new(text).option("date_order", "dmy|mdy"));
    Ok(order)
}

/// Each row's wall-clock time, and the minutes to its end where it gives one.
pub(in crate::import) fn wall_times(
    sheet: &Sheet,
    rows: &[Row],
    times: &[Timed],
    has_values: &[bool],
    notes: &mut Vec<Remark>,
) -> Result<(Vec<WallTime>, Vec<Option<i64>>)> {
    let order = date_order(sheet, rows, times, notes)?;
    let resolution = sheet.layout.column_called("resolutioncode resolution");
    let (mut walls, mut lengths) = (
        Vec::with_capacity(rows.len()),
        Vec::with_capacity(rows.len()),
    );
    for ((row, time), &has_value) in rows.iter().zip(times).zip(has_values) {
        let cell = || quoted(row.cell(sheet.layout.start.date.unwrap_or(0)));
        let day = time.date.day(order).ok_or_else(|| {
            let text = format!("{} has its day and month in the other order", cell());
            Remark::at(row.line, text).option("date_order", "dmy|mdy")
        })?;
        let wall = day.0 * DAY_SECONDS + i64::from(time.seconds);
        if !Series::STARTS.contains(&wall) {
            return Err(
                Remark::at(row.line, format!("{} is not between 1970 and 2200", cell())).into(),
            );
        }
        let length = time.end.and_then(|end| {
            let seconds = i64::from(end.seconds.unwrap_or(0) - time.seconds);
            // An end may be written as the interval's last minute.
            let minutes = |seconds: i64| (seconds + 60) / 300 * 5;
            Some(match end.date {
                Some(date) => minutes((date.day(order)?.0 - day.0) * DAY_SECONDS + seconds),
                None => minutes(seconds.rem_euclid(DAY_SECONDS)),
            })
        });
        let coded = || match row.cell(resolution?) {
            "PT1H" => Some(60),
            code if is_missing(code) => None,
            code => code.strip_prefix("PT")?.strip_suffix('M')?.parse().ok(),
        };
        lengths.push(length.or_else(coded));
        walls.push(WallTime {
            wall,
            mark: time.mark,
            line: row.line,
            has_value,
        });
    }
    refuse_swapped_dates(times, &walls)?;
    if let Some(numbering) = &sheet.layout.numbering {
        let days = walls.iter().map(|time| time.wall);
        let labels: Vec<_> = days
            .zip(times.iter().filter_map(|time| time.label))
            .collect();
        let heading = &sheet.layout.headings[numbering.column];
        let places = periods::minutes(&labels, heading, sheet.options, notes)?;
        for (index, (minutes, length)) in places.into_iter().enumerate() {
            let (seconds, has_letter) = (60 * minutes, labels[index].1.has_letter);
            walls[index].wall += i64::from(seconds);
            walls[index].mark = Mark::Numbered {
                seconds,
                has_letter,
            };
            lengths[index] = length;
        }
    }
    Ok((walls, lengths))
}

/// A spreadsheet of another country converts the dates that it can, with day and month swapped,
/// and leaves the others as text. Sorting such rows would hide that.
fn refuse_swapped_dates(times: &[Timed], walls: &[WallTime]) -> Result<()> {
    let is_known = |time: &Timed| matches!(time.date, WrittenDate::Known(_));
    let is_mixed = times.iter().any(is_known) && !times.iter().all(is_known);
    let leap = walls
        .windows(2)
        .find(|pair| (pair[1].wall - pair[0].wall).abs() > 20 * DAY_SECONDS);
    match leap.filter(|_| is_mixed) {
        Some(pair) => {
            let text = "the dates leap and are written in two ways, as when a spreadsheet has swapped \
                        day and month in some of them; use the file as it was downloaded";
            Err(Remark::at(pair[1].line, text).into())
        }
        None => Ok(()),
    }
}

/// Text that may name the times' zone: their headings, and titles that are about them.
pub(in crate::import) fn zone_labels(sheet: &Sheet, first: Row) -> Vec<String> {
    let layout = sheet.layout;
    let columns = layout.start.clock.into_iter().chain(layout.start.date);
    let headings = columns.map(|column| layout.headings[column].text.clone());
    let in_column = layout
        .column_called("timezone zeitzone tz")
        .map(|column| first.cell(column).to_owned());
    // "Created 14:02 UTC" says nothing about the data.
    let titles = layout.titles(sheet.table).filter(|title| {
        let is_range = title
            .rsplit_once(" - ")
            .is_some_and(|(range, _)| Written::parse(range).is_some());
        is_range || Heading::new(title).has_part("timezone zeitzone timesin timesare zeitenin")
    });
    headings.chain(in_column).chain(titles).collect()
}
