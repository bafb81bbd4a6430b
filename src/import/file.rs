//! One file, from its cells to intervals in €/MWh or MW.

use serde::Serialize;

use super::cells::number::Number;
use super::dead_ends;
use super::grid::{Grid, Part};
use super::options::Options;
use super::quantity::{columns, scale, sign, values};
use super::remark::{Remark, Result, counted, listed, printable, quoted};
use super::shape::arrange::arrange;
use super::shape::layout::Layout;
use super::shape::separators;
use super::shape::sheet::Sheet;
use super::table::{Row, Table};
use super::timing::clock::{self, Clues, WallTime};
use super::timing::steps::Interval;
use super::timing::{edges, steps, times};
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
    let (arranged, layout) = arrange(table)?;
    let table = arranged.as_ref().unwrap_or(table);
    intervals(name, table, &layout, kind, options, notes).map_err(|error| {
        let read =
            |options: &Options| intervals(name, table, &layout, kind, options, &mut Vec::new());
        dead_ends::true_cause(error, options, table.bytes(), &|options| {
            read(options).map(drop)
        })
    })
}

fn intervals(
    name: &str,
    table: &Table,
    layout: &Layout,
    kind: Kind,
    options: &Options,
    notes: &mut Vec<Remark>,
) -> Result<(Vec<Interval>, FileReport)> {
    let mut sheet = Sheet::new(table, layout, kind, options)?;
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
    let choice = match (
        columns::choose(&sheet, wanted, notes),
        separators::mixed(table, layout),
    ) {
        (Ok(choice), Some((first, _)))
            if wanted.is_some() && choice.columns().all(|column| column < first) =>
        {
            choice
        }
        (_, Some((_, mixed))) => return Err(mixed.into()),
        (choice, None) => choice?,
    };

    let (rows, timed) = times::rows(&sheet, &choice, notes)?;
    let scale = scale::find(&sheet, &choice, &rows, notes)?;
    let (mut values, mut opposed) = values::read(&sheet, &choice, &rows, notes)?;
    scale.exchange(&rows, &mut values);
    let (Some(&first), true) = (rows.first(), values.iter().any(Option::is_some)) else {
        return Err(Remark::new(format!("no row has a value for {}", quoted(&choice.name))).into());
    };
    let (mut walls, mut lengths) = times::wall_times(&sheet, &rows, &timed, &values, notes)?;
    let has_24 = times::has_24(&sheet, &rows, &timed);
    drop(timed);
    let direction = walls
        .windows(2)
        .map(|pair| (pair[1].wall - pair[0].wall).signum());
    if direction.sum::<i64>() < 0 {
        walls.reverse();
        lengths.reverse();
        values.reverse();
        opposed.reverse();
    }
    let has_lengths = lengths.iter().any(Option::is_some);
    let is_closed = !has_lengths && layout.numbering.is_none() && edges::close_days(&mut walls);
    let are_ends = edges::are_ends(
        &sheet,
        &choice,
        &walls,
        has_lengths,
        has_24 || is_closed,
        notes,
    );
    let (instants, time_zone) = resolve(&sheet, first, &mut walls, are_ends, notes)?;
    let placed = (0..walls.len()).filter_map(|index| {
        let interval = Interval {
            start: instants[index]?,
            minutes: 0,
            value: values[index],
            opposed: opposed.get(index).copied().unwrap_or(0.0),
            line: walls[index].line,
        };
        Some((interval, lengths[index]))
    });
    let placed = placed.collect();
    drop((walls, lengths, values, opposed, instants));
    let mut intervals = steps::measure(placed, are_ends)?;
    intervals.sort_by_key(|row| row.start);

    if kind == Kind::Imbalance {
        sign::net_directions(&sheet, &choice, &rows, &mut intervals);
    }
    note_empty_ends(&intervals, notes);
    intervals.retain(|row| row.value.is_some());
    for row in &mut intervals {
        let value = scale.unit.convert(row.value.unwrap_or(0.0), row.minutes);
        if value.abs() > Series::MAX_VALUE {
            let text = format!("{value:e} {} is beyond the limit of a million", kind.unit());
            return Err(Remark::at(row.line, text).option("unit", "UNIT").into());
        }
        row.value = Some(value);
        row.opposed = scale.unit.convert(row.opposed, row.minutes);
    }
    let intervals = refuse_several_series(&sheet, &rows, name, intervals)?;
    let report = FileReport {
        name: printable(name, 200),
        format: table.format.clone(),
        publisher: sheet.publisher.map(|publisher| publisher.name),
        column: printable(&choice.name, 700),
        unit: scale.unit.to_string(),
        time_zone,
        rows: intervals.len(),
    };
    Ok((intervals, report))
}

/// Each time's instant, and the name of the clock.
fn resolve(
    sheet: &Sheet,
    first: Row,
    walls: &mut [WallTime],
    are_ends: bool,
    notes: &mut Vec<Remark>,
) -> Result<(Vec<Option<i64>>, String)> {
    let clues = Clues {
        chosen: sheet.options.time_zone.as_ref(),
        labels: &times::zone_labels(sheet, first),
        publisher: sheet.publisher.and_then(|it| Some((it.name, it.zone?))),
        are_ends,
    };
    clock::resolve(walls, &clues, notes)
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
    let parts = [Part {
        name: name.into(),
        noun: sheet.table.noun(),
        rows: intervals,
    }];
    let Err(clash) = Grid::covering(&parts)?.enter(&parts) else {
        let [part] = parts;
        return Ok(part.rows);
    };
    let at_once = parts[0]
        .rows
        .iter()
        .filter(|row| row.start == clash.later.1.start);
    let lines = at_once.take(64).chain([&clash.earlier.1, &clash.later.1]);
    let rivals: Vec<&Row> = lines
        .filter_map(|interval| rows.iter().find(|row| row.line == interval.line))
        .collect();
    let labels = sheet.labels();
    let differs = |&column: &usize| {
        let is_value = rivals
            .iter()
            .any(|row| Number::in_cell(**row, column).is_some())
            && !sheet.layout.headings[column].has_part("sequence");
        !is_value
            && rivals
                .iter()
                .any(|row| row.cell(column) != rivals[0].cell(column))
    };
    // Up and down are the halves of one imbalance, so any other label is the better cause.
    let is_direction = |&column: &usize| sign::situation(rivals[0].cell(column)).is_some();
    let mut columns: Vec<usize> = labels.iter().map(|&(column, _)| column).collect();
    columns.dedup();
    let differing = columns.into_iter().filter(differs).min_by_key(is_direction);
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
