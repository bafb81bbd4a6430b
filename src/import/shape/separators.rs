//! Text in which a second separator stands beside the first.

use super::layout::{Layout, SAMPLE_ROWS};
use crate::import::cells::number::{Number, is_missing};
use crate::import::cells::stamp::Written;
use crate::import::remark::{Remark, Result, quoted};
use crate::import::table::{Row, Table};

pub(in crate::import) const SEPARATORS: [(u8, &str); 4] = [
    (b';', "semicolons"),
    (b'\t', "tabs"),
    (b',', "commas"),
    (b'|', "bars"),
];

/// The separators that the table does not use, each with the start of a message.
fn others(table: &Table) -> impl Iterator<Item = (char, impl Fn() -> String)> {
    let own = SEPARATORS
        .into_iter()
        .find(|it| Some(it.0) == table.separator);
    let pairs = SEPARATORS
        .into_iter()
        .filter_map(move |other| Some((own?, other)));
    pairs
        .filter(|(own, other)| own != other)
        .map(|((_, own), (other, name))| {
            // A tab within a cell has become a space.
            let mark = if other == b'\t' {
                ' '
            } else {
                char::from(other)
            };
            (mark, move || {
                format!("the file mixes two separators, {own} and {name}")
            })
        })
}

/// The first column that holds several values, in a row that is narrower than the header. The
/// columns from there on are not under their headings.
pub(in crate::import) fn mixed(table: &Table, layout: &Layout) -> Option<(usize, Remark)> {
    let width = layout
        .header
        .iter()
        .map(|&index| table.row(index).width)
        .max()?;
    let rows = table.rows_from(layout.first_row).take(SAMPLE_ROWS);
    let mut narrow = rows.filter(|row| row.width < width);
    narrow.find_map(|row| {
        let mut cells = row
            .filled()
            .filter(|(_, cell)| Number::parse(cell).is_none());
        cells.find_map(|(column, cell)| {
            let (_, text) = others(table).find(|&(mark, _)| {
                let is_value = |part| Number::parse(part).is_some() || is_missing(part);
                cell.contains(mark) && cell.split(mark).all(is_value)
            })?;
            let text = format!(
                "{}, as in {}; use one separator throughout",
                text(),
                quoted(cell)
            );
            Some((column, Remark::at(row.line, text)))
        })
    })
}

/// Refuses a row that has its time and value only under another separator.
pub(in crate::import) fn refuse_change(table: &Table, row: Row) -> Result<()> {
    let cell = row.cell(0);
    let is_data = |&(mark, _): &(char, _)| {
        let is_time = |text| Written::parse(text).is_some();
        let mut splits = cell
            .match_indices(mark)
            .take(4)
            .map(|(at, _)| cell.split_at(at));
        splits.any(|(time, rest)| {
            let is_cell = |part| Number::parse(part).is_some() || is_missing(part) || is_time(part);
            is_time(time)
                && (mark != ' ' || rest.split(mark).all(is_cell))
                && rest.split(mark).any(|part| Number::parse(part).is_some())
        })
    };
    match others(table)
        .filter(|_| Written::parse(cell).is_none())
        .find(is_data)
    {
        Some((_, text)) => {
            let text = format!(
                "{}, from this line on; use one separator throughout",
                text()
            );
            Err(Remark::at(row.line, text).into())
        }
        None => Ok(()),
    }
}

/// Refuses a row of text with cells beyond the header's width.
pub(in crate::import) fn refuse_wider(table: &Table, row: Row, width: usize) -> Result<()> {
    if table.separator.is_some() && (width..row.width).any(|extra| !row.cell(extra).is_empty()) {
        let text =
            "the row has more cells than the header, as when a decimal comma is also the separator";
        return Err(Remark::at(row.line, text).into());
    }
    Ok(())
}
