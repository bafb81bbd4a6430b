//! Tables with a column for each hour or period of the day, and a row for each day or series.

use std::collections::HashMap;
use std::ops::Range;

use super::dates::{Titles, is_clock, is_date, joined};
use super::layout::{SAMPLE_ROWS, is_total};
use super::periods::Label;
use super::separators;
use crate::import::cells::number::{Number, is_missing};
use crate::import::cells::stamp::Written;
use crate::import::cells::unit::Unit;
use crate::import::remark::{Remark, Result};
use crate::import::table::{MAX_COLUMNS, Row, Table};

/// The shortest day has so many hours.
const FEWEST: usize = 23;

/// One series on one day.
struct Line<'a> {
    row: Row<'a>,
    date: String,
    header: Row<'a>,
    hours: Range<usize>,
}

/// The columns in which a row names the periods of a day, if it does.
fn hours_in(row: Row) -> Option<Range<usize>> {
    let opens = |cell| Label::parse(cell).is_some_and(|it| it.number <= 1) || is_clock(cell);
    let (first, cell) = row
        .filled()
        .find(|&(_, cell)| row.width >= FEWEST && opens(cell))?;
    let cells = (first..row.width).map(|column| row.cell(column));
    let count = if is_clock(cell) {
        cells.take_while(|cell| is_clock(cell)).count()
    } else {
        let ranks: Vec<i32> = cells.map_while(Label::parse).map(Label::rank).collect();
        let steps = ranks
            .windows(2)
            .filter(|pair| pair[1] == pair[0] + 1)
            .count();
        if 5 * steps >= 4 * ranks.len() {
            ranks.len()
        } else {
            0
        }
    };
    (count >= FEWEST).then_some(first..first + count)
}

/// The first row that names the periods of a day, and their columns.
fn header_of(table: &Table) -> Option<(usize, Range<usize>)> {
    let mut sample = table.rows_from(0).take(SAMPLE_ROWS).enumerate();
    sample.find_map(|(index, row)| Some((index, hours_in(row)?)))
}

pub(in crate::import) fn has_hour_in(table: &Table, column: usize) -> bool {
    header_of(table).is_some_and(|(_, hours)| hours.contains(&column))
}

/// The table with a row for each period and a column for each series.
pub(in crate::import) fn unfold(table: &Table) -> Result<Option<Table>> {
    let Some((top, hours)) = header_of(table) else {
        return Ok(None);
    };
    let (header, leading) = (table.row(top), 0..hours.start);
    let is_day = |cell: &str| is_date(cell) || Written::from_count(cell).is_some();
    let below = || {
        table
            .rows_from(top + 1)
            .take(SAMPLE_ROWS)
            .filter(|row| has_values(*row, &hours))
    };
    let date_column = leading
        .clone()
        .find(|&column| below().any(|row| is_day(row.cell(column))));
    let lines = lines(table, top, hours.clone(), date_column)?;
    let days = || lines.chunk_by(|a, b| a.date == b.date && a.header.line == b.header.line);

    let by_date = by_date(&lines);
    // A weekday changes only with the date, and is no part of a series' name.
    let is_of_name = |&column: &usize| {
        let is_same = |lines: &[Line]| {
            lines
                .iter()
                .all(|it| it.row.cell(column) == lines[0].row.cell(column))
        };
        let is_text = lines
            .iter()
            .any(|it| Number::in_cell(it.row, column).is_none());
        let is_weekday = !is_same(&lines)
            && by_date.values().all(|of_day| {
                of_day
                    .iter()
                    .all(|row| row.cell(column) == of_day[0].cell(column))
            });
        Some(column) != date_column && is_text && !is_weekday
    };
    let name_columns: Vec<usize> = leading.clone().take(16).filter(is_of_name).collect();
    let name = |line: &Line| {
        let cells = name_columns.iter().map(|&column| line.row.cell(column));
        cells
            .filter(|cell| !cell.is_empty())
            .collect::<Vec<_>>()
            .join(" ")
    };

    let mut new = table.emptied();
    let corner: Vec<&str> = leading.map(|column| header.cell(column)).collect();
    for row in table.rows_from(0).take(top) {
        new.push(&joined(row, " "));
        new.end_row(row.line)?;
    }
    new.push(&corner.join(" "));
    new.end_row(header.line)?;
    // The dates' own heading may name their time zone.
    let date_heading = date_column.map(|column| header.cell(column));
    let date_heading =
        date_heading.filter(|text| !text.is_empty() && Unit::in_text(text).is_none());
    new.push(date_heading.unwrap_or("Date"));
    new.push("Period");
    let mut columns = HashMap::new();
    for name in lines.iter().map(name) {
        if !columns.contains_key(&name) && columns.len() < MAX_COLUMNS {
            new.push(if name.is_empty() { "value" } else { &name });
            columns.insert(name, columns.len());
        }
    }
    new.end_row(header.line)?;

    let mut series: Vec<Option<Row>> = vec![None; columns.len()];
    for day in days() {
        for line in day {
            let column = columns[&name(line)];
            if series[column].is_some() {
                add_day(&mut new, &day[0], &mut series)?;
            }
            series[column] = Some(line.row);
        }
        add_day(&mut new, &day[0], &mut series)?;
    }
    Ok(Some(new))
}

fn by_date<'a>(lines: &'a [Line]) -> HashMap<&'a str, Vec<Row<'a>>> {
    let mut days: HashMap<_, Vec<_>> = HashMap::new();
    for line in lines {
        days.entry(line.date.as_str()).or_default().push(line.row);
    }
    days
}

fn has_values(row: Row, hours: &Range<usize>) -> bool {
    // A title's date may be written as a number.
    let is_value = |column| Number::in_cell(row, column).is_some() && !is_date(row.cell(column));
    hours.clone().any(is_value)
}

/// The rows of values. Each day may come with a title and a header of its own.
fn lines(
    table: &Table,
    top: usize,
    mut hours: Range<usize>,
    date_column: Option<usize>,
) -> Result<Vec<Line<'_>>> {
    let (mut titles, mut lines) = (Titles::default(), Vec::<Line>::new());
    let mut header = table.row(top);
    for (index, row) in table.rows_from(0).enumerate() {
        let is_like_header =
            (0..hours.start.max(1)).all(|column| row.cell(column) == header.cell(column));
        if let Some(own) = hours_in(row).filter(|own| is_like_header && own.start == hours.start) {
            (header, hours) = (row, own);
            if is_date(row.cell(0)) {
                titles.read(row);
            }
        } else if index < top || !has_values(row, &hours) {
            titles.read(row);
        } else {
            separators::refuse_wider(table, row, header.width)?;
            let date = match date_column.map(|column| row.cell(column)) {
                // The means below the days.
                Some(text) if is_total(text) => continue,
                Some("") => lines.last().map(|line| line.date.as_str()),
                Some(date) => Some(date),
                None => titles.date()?,
            };
            let text = "the row has a value for each hour, but neither it nor a title has a date";
            let date = date.ok_or_else(|| Remark::at(row.line, text))?.to_owned();
            lines.push(Line {
                row,
                date,
                header,
                hours: hours.clone(),
            });
        }
    }
    Ok(lines)
}

/// Adds a row for each period in which a series has a value, and empties `series`.
fn add_day(new: &mut Table, day: &Line, series: &mut [Option<Row>]) -> Result<()> {
    let line = series
        .iter()
        .flatten()
        .map(|row| row.line)
        .min()
        .unwrap_or(0);
    for column in day.hours.clone() {
        if series
            .iter()
            .flatten()
            .any(|row| !is_missing(row.cell(column)))
        {
            new.push(&day.date);
            new.push_from(day.header, column);
            for row in &*series {
                match row {
                    Some(row) => new.push_from(*row, column),
                    None => new.push(""),
                }
            }
            new.end_row(line)?;
        }
    }
    series.fill(None);
    Ok(())
}
