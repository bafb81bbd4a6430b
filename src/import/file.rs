//! One file, from its cells to intervals in €/MWh or MW.

use serde::Serialize;

use super::grid::Grid;
use super::layout::Layout;
use super::number::Number;
use super::options::{Edge, Options};
use super::remark::{Remark, Result, counted, listed, printable, quoted};
use super::sheet::Sheet;
use super::steps::Interval;
use super::table::{Row, Table};
use super::zone::{Clues, WallTime};
use super::{columns, sign, steps, times, values, zone};
use crate::series::{Kind, Series};

/// How one file was read.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FileReport {
    pub name: String,
    pub format: String,
    pub publisher: Option<&'static str>,
    pub column: String,
    /// The file's own unit.
    pub unit: String,
    pub time_zone: String,
    /// The rows that have a value.
    pub rows: usize,
}

pub(super) fn read(
    name: &str,
    table: &Table,
    kind: Kind,
    options: &Options,
    notes: &mut Vec<Remark>,
) -> Result<(Vec<Interval>, FileReport)> {
    let layout = Layout::of(table)?;
    let mut sheet = Sheet::new(table, &layout, kind, options)?;
    // An area may head a column in one export and label rows in the next.
    let is_label = |sheet: &mut Sheet, wanted: &str| {
        !wanted.starts_with('#')
            && Number::parse(wanted).is_none()
            && !columns::is_named(sheet, wanted)
            && sheet.filter(wanted).is_ok()
    };
    let wanted = options
        .column
        .as_deref()
        .filter(|wanted| !is_label(&mut sheet, wanted));
    let choice = columns::choose(&sheet, wanted, notes)?;

    let (rows, timed) = times::rows(&sheet, &choice, notes)?;
    let unit = values::unit(&sheet, &choice, &rows, notes)?;
    let (values, opposed) = values::read(&sheet, &choice, &rows, notes)?;
    let (Some(&first), true) = (rows.first(), values.iter().any(Option::is_some)) else {
        return Err(Remark::new(format!("no row has a value for {}", quoted(&choice.name))).into());
    };
    let (walls, lengths) = times::wall_times(&sheet, &rows, &timed, &values, notes)?;
    drop(timed);
    let (mut intervals, time_zone) = place(&sheet, first, walls, lengths, values, opposed, notes)?;

    if kind == Kind::Imbalance {
        sign::net_directions(&sheet, &choice, &rows, &mut intervals);
    }
    note_empty_ends(&intervals, notes);
    intervals.retain(|row| row.value.is_some());
    for row in &mut intervals {
        let value = unit.convert(row.value.unwrap_or(0.0), row.minutes);
        if value.abs() > Series::MAX_VALUE {
            let text = format!("{value:e} {} is beyond the limit of a million", kind.unit());
            return Err(Remark::at(row.line, text).option("unit", "UNIT").into());
        }
        row.value = Some(value);
        row.opposed = unit.convert(row.opposed, row.minutes);
    }
    let intervals = refuse_several_series(&sheet, &rows, name, intervals)?;
    let report = FileReport {
        name: printable(name, 200),
        format: table.format.clone(),
        publisher: sheet.publisher.map(|publisher| publisher.name),
        column: printable(&choice.name, 700),
        unit: unit.to_string(),
        time_zone,
        rows: intervals.len(),
    };
    Ok((intervals, report))
}

/// The rows as intervals in time order, and the name of their clock.
fn place(
    sheet: &Sheet,
    first: Row,
    mut walls: Vec<WallTime>,
    mut lengths: Vec<Option<i64>>,
    mut values: Vec<Option<f64>>,
    mut opposed: Vec<f64>,
    notes: &mut Vec<Remark>,
) -> Result<(Vec<Interval>, String)> {
    let direction = walls
        .windows(2)
        .map(|pair| (pair[1].wall - pair[0].wall).signum());
    if direction.sum::<i64>() < 0 {
        walls.reverse();
        lengths.reverse();
        values.reverse();
        opposed.reverse();
    }
    let are_ends = sheet
        .options
        .times
        .map_or(sheet.layout.only_ends, |edge| edge == Edge::End);
    if are_ends && sheet.options.times.is_none() {
        let text = "each time is assumed to be the end of its interval, as its heading says";
        notes.push(Remark::new(text).option("times", "start"));
    }
    let clues = Clues {
        chosen: sheet.options.time_zone.as_ref(),
        labels: &times::zone_labels(sheet, first),
        publisher: sheet.publisher.and_then(|it| Some((it.name, it.zone?))),
        are_ends,
    };
    let (instants, zone) = zone::resolve(&mut walls, &clues, notes)?;
    let rows = (0..walls.len()).filter_map(|index| {
        let interval = Interval {
            start: instants[index]?,
            minutes: 0,
            value: values[index],
            opposed: opposed.get(index).copied().unwrap_or(0.0),
            line: walls[index].line,
        };
        Some((interval, lengths[index]))
    });
    let mut intervals = steps::measure(rows.collect(), are_ends)?;
    intervals.sort_by_key(|row| row.start);
    Ok((intervals, zone))
}

fn note_empty_ends(intervals: &[Interval], notes: &mut Vec<Remark>) {
    let is_empty = |row: &&Interval| row.value.is_none();
    let leading = intervals.iter().take_while(is_empty).count();
    let trailing = intervals.iter().rev().take_while(is_empty).count();
    for (count, place) in [(leading, "before the first"), (trailing, "after the last")] {
        if count > 0 {
            notes.push(Remark::new(format!(
                "left out {} {place} value",
                counted(count, "empty row")
            )));
        }
    }
}

/// Where rows of one file disagree, names the labels that tell them apart.
fn refuse_several_series(
    sheet: &Sheet,
    rows: &[Row],
    name: &str,
    intervals: Vec<Interval>,
) -> Result<Vec<Interval>> {
    if intervals.is_sorted_by(|a, b| a.start + i64::from(a.minutes) * 60 <= b.start) {
        return Ok(intervals);
    }
    let parts = [(name.to_owned(), intervals)];
    let Err(clash) = Grid::covering(&parts)?.enter(&parts) else {
        let [(_, intervals)] = parts;
        return Ok(intervals);
    };
    let row_at = |line| rows.iter().find(|row| row.line == line);
    let labels = sheet.labels();
    let differing = row_at(clash.earlier.1.line)
        .zip(row_at(clash.later.1.line))
        .and_then(|(a, b)| {
            let is_value = |column: usize| {
                Number::in_cell(*a, column).is_some()
                    && !sheet.layout.headings[column].has_part("sequence")
            };
            let differs = |&column: &usize| a.cell(column) != b.cell(column) && !is_value(column);
            labels.iter().map(|&(column, _)| column).find(differs)
        });
    Err(match differing {
        Some(column) => {
            let texts = labels
                .iter()
                .filter(|label| label.0 == column)
                .map(|label| label.1);
            let heading = quoted(&sheet.layout.headings[column].text);
            let text = format!(
                "the file holds several series, which {heading} tells apart: {}",
                listed(texts)
            );
            Remark::at(clash.later.1.line, text).option("rows", "TEXT")
        }
        None => clash.remark(&parts),
    }
    .into())
}
