//! A table that holds several series below each other.

use crate::import::cells::number::Number;
use crate::import::grid::{Grid, Interval, Part};
use crate::import::quantity::sign;
use crate::import::remark::{Remark, Result, listed, quoted};
use crate::import::shape::sheet::Sheet;
use crate::import::table::Row;

/// Where rows of one file disagree, names the labels that tell them apart.
pub(super) fn refuse(
    sheet: &Sheet,
    rows: &[Row],
    intervals: Vec<Interval>,
) -> Result<Vec<Interval>> {
    if intervals.is_sorted_by(|a, b| a.start + i64::from(a.minutes) * 60 <= b.start) {
        return Ok(intervals);
    }
    let parts = [Part {
        name: sheet.name.into(),
        noun: sheet.table.noun(),
        rows: intervals,
    }];
    let Err(clash) = Grid::covering(parts.iter())?.enter(&parts) else {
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
