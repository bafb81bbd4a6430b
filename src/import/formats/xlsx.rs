//! Excel workbooks.

use std::io::Cursor;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, Xlsx};

use super::sheets::{self, MAX_SHEETS, damaged};
use super::{archive, text};
use crate::import::limits::{Allowance, MAX_UNPACKED_BYTES};
use crate::import::options::Options;
use crate::import::remark::{Result, quoted};
use crate::import::table::{MAX_COLUMNS, Table};

/// The rows of a sheet in Excel.
const MAX_ROWS: u32 = 1 << 20;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn read(bytes: &[u8], options: &Options, allowance: &mut Allowance) -> Result<Table> {
    let unpacked = archive::check_all(bytes, allowance)?;
    // All sheets could name the same large part, which would be read once for each.
    let max_sheets = MAX_SHEETS.min(16 * MAX_UNPACKED_BYTES / unpacked.max(1));
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(damaged)?;
    let all = workbook.sheets_metadata().iter();
    let all = all.filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = all.map(|sheet| sheet.name.clone()).collect();
    sheets::choose(&names, max_sheets, options, |index| {
        sheet(&mut workbook, &names[index], allowance)
    })
}

fn sheet(workbook: &mut Workbook, name: &str, allowance: &mut Allowance) -> Result<Table> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let (mut table, mut open_row) = (Table::default(), 0);
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let before = table.bytes();
        let (row, column) = cell.get_position();
        let (column, value) = (column as usize, cell.get_value());
        if *value != DataRef::Empty {
            if row < open_row || row >= MAX_ROWS || (row == open_row && column < table.open_width())
            {
                return Err(damaged("its cells are out of order"));
            }
            if row > open_row {
                table.end_row(open_row + 1)?;
                open_row = row;
            }
            (table.open_width()..column.min(MAX_COLUMNS)).for_each(|_| table.push(""));
            push(&mut table, value);
        }
        allowance.take_cells(4 + table.bytes().saturating_sub(before))?;
    }
    table.end_row(open_row + 1)?;
    if let Some(lines) = table.as_lines() {
        table = text::split(&lines)?;
    }
    table.format = format!("xlsx, sheet {}", quoted(name));
    Ok(table)
}

fn push(table: &mut Table, value: &DataRef) {
    match value {
        DataRef::Int(number) => table.push_number(*number as f64),
        DataRef::Float(number) => table.push_number(*number),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            table.push(text);
        }
        DataRef::SharedString(text) => table.push(text),
        DataRef::Bool(value) => table.push(&value.to_string()),
        DataRef::DateTime(time) => table.push(&time_text(time)),
        DataRef::Error(_) => table.push("#N/A"),
        DataRef::Empty => table.push(""),
    }
}

fn time_text(time: &ExcelDateTime) -> String {
    let days = time.as_f64();
    if (0.0..=1.0).contains(&days) {
        let seconds = (days * 86_400.0).round() as u32;
        return format!(
            "{:02}:{:02}:{:02}",
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60
        );
    }
    if !(1.0..1e6).contains(&days) {
        return format!("day {days}");
    }
    let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
    format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
}
