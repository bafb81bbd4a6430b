//! What all workbooks share: how cells become a table, and which sheet is read.

use std::fmt::Display;

use super::text;
use crate::import::limits::Allowance;
use crate::import::options::Options;
use crate::import::remark::{ImportError, Remark, Result, listed, printable, quoted};
use crate::import::shape::arrange::arrange;
use crate::import::table::{MAX_COLUMNS, MAX_ROWS, Table};

pub(super) const MAX_SHEETS: usize = 64;

pub(super) fn damaged(cause: impl Display) -> ImportError {
    let cause = printable(&cause.to_string(), 200);
    Remark::new(format!("the workbook is damaged: {cause}")).into()
}

#[derive(Clone, Copy)]
pub(super) enum Cell<'a> {
    Text(&'a str),
    Number(f64),
}

/// A sheet, whose cells come row by row and from the left.
#[derive(Default)]
pub(super) struct Cells {
    table: Table,
    open_row: u32,
}

impl Cells {
    /// Rows and columns count from 0.
    pub fn put(
        &mut self,
        row: u32,
        column: usize,
        cell: Cell,
        allowance: &mut Allowance,
    ) -> Result<()> {
        let (table, before) = (&mut self.table, self.open_row);
        if row < before || (row == before && column < table.open_width()) {
            return Err(damaged("its cells are out of order"));
        }
        if row as usize >= MAX_ROWS {
            return Err(
                Remark::new(format!("a sheet is past the limit of {MAX_ROWS} rows")).into(),
            );
        } else if row > before {
            table.end_row(before + 1)?;
            self.open_row = row;
        }
        let size = table.bytes();
        (table.open_width()..column.min(MAX_COLUMNS)).for_each(|_| table.push(""));
        match cell {
            Cell::Text(text) => table.push(text),
            Cell::Number(number) => table.push_number(number),
        }
        allowance.take_cells(4 + table.bytes() - size)
    }

    pub fn finish(self, format: String, counts_from_1904: bool) -> Result<Table> {
        let mut table = self.table;
        table.end_row(self.open_row + 1)?;
        if let Some(lines) = table.as_lines() {
            table = text::split(&lines)?;
        }
        (table.format, table.counts_from_1904) = (format, counts_from_1904);
        Ok(table)
    }
}

/// A fraction of a day as a time of day.
pub(super) fn clock_text(days: f64) -> String {
    let seconds = (days * 86_400.0).round() as u32;
    format!(
        "{:02}:{:02}:{:02}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60
    )
}

pub(super) fn is_called(name: &str, wanted: &str) -> bool {
    name.trim().to_lowercase() == wanted.to_lowercase()
}

/// The one sheet that holds a series, or the one that the options name.
pub(super) fn choose(
    noun: &str,
    names: &[String],
    max_sheets: usize,
    options: &Options,
    mut sheet: impl FnMut(usize) -> Result<Table>,
) -> Result<Table> {
    let ask = |text: String| Err(Remark::new(text).option("sheet", "NAME").into());
    if let Some(number) = options.sheet_number.filter(|&it| it < names.len()) {
        let mut table = sheet(number)?;
        table.sheets = names.len();
        return Ok(table);
    }
    if let Some(wanted) = &options.sheet {
        return match names.iter().position(|name| is_called(name, wanted)) {
            Some(index) => sheet(index),
            None => ask(format!(
                "no {noun} is called {}; there are {}",
                quoted(wanted),
                listed(names)
            )),
        };
    }
    if names.len() > max_sheets {
        return ask(format!("the file has more than {max_sheets} {noun}s"));
    }
    // A summary of the same data, by days or with the hours across, gives way to the plain rows.
    let fitness = |table: &Table| match arrange(table) {
        Ok((None, layout)) if layout.is_complete(table) => 3,
        Ok((arranged, _)) => 1 + u8::from(arranged.is_some()),
        Err(_) => 0,
    };
    let (mut best, mut best_fitness, mut with_series) = (Table::default(), 0, Vec::new());
    for (index, name) in names.iter().enumerate() {
        let table = sheet(index)?;
        if names.len() == 1 {
            return Ok(table);
        }
        let own = fitness(&table);
        if own > best_fitness {
            with_series.clear();
        }
        with_series.extend((own >= best_fitness.max(2)).then_some(name));
        if (own, table.len()) > (best_fitness, best.len()) {
            (best, best_fitness) = (table, own);
        }
    }
    if with_series.len() > 1 {
        let names = listed(with_series);
        return ask(format!("several {noun}s hold a series: {names}"));
    }
    Ok(best)
}
