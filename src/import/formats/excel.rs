//! Excel's workbooks: xlsx, and the older xls.

use std::io::Cursor;

use calamine::{
    Data, DataRef, ExcelDateTime, Reader, Sheet, SheetType, Xls, XlsError, XlsOptions, Xlsx,
};

use super::sheets::{self, Cell, Cells, MAX_SHEETS, clock_text, damaged};
use super::{archive, xls_size};
use crate::import::limits::{Allowance, MAX_UNPACKED_BYTES};
use crate::import::options::Options;
use crate::import::remark::{Remark, Result, quoted};
use crate::import::table::Table;

pub(super) fn read_xlsx(
    bytes: &[u8],
    options: &Options,
    allowance: &mut Allowance,
) -> Result<Table> {
    let unpacked = archive::check_all(bytes, allowance)?;
    // All sheets could name the same large part, which would be read once for each.
    let max_sheets = MAX_SHEETS.min(16 * MAX_UNPACKED_BYTES / unpacked.max(1));
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let (names, is_1904) = (names(workbook.sheets_metadata()), workbook.has_1904_epoch());
    sheets::choose("sheet", &names, max_sheets, options, |index| {
        let mut reader = workbook
            .worksheet_cells_reader(&names[index])
            .map_err(damaged)?;
        let mut cells = Cells::default();
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            put(&mut cells, cell.get_position(), cell.get_value(), allowance)?;
        }
        cells.finish(format!("xlsx, sheet {}", quoted(&names[index])), is_1904)
    })
}

pub(super) fn read_xls(
    bytes: &[u8],
    options: &Options,
    allowance: &mut Allowance,
) -> Result<Table> {
    // The library loads every sheet whole, with the empty cells between the others.
    allowance.take_parts(xls_size::loaded(bytes)?)?;
    let mut limits = XlsOptions::default();
    limits.max_cells = (allowance.cells_left() / size_of::<Data>()).min(100_000 + 4 * bytes.len());
    let mut workbook =
        Xls::new_with_options(Cursor::new(bytes), limits).map_err(|error| match error {
            XlsError::Password => xls_size::locked(),
            XlsError::CellLimitExceeded { max, .. } => Remark::new(format!(
                "the sheets span more than the limit of {max} cells"
            ))
            .into(),
            _ => damaged(error),
        })?;
    let (names, is_1904) = (names(workbook.sheets_metadata()), workbook.has_1904_epoch());
    sheets::choose("sheet", &names, MAX_SHEETS, options, |index| {
        let range = workbook.worksheet_range(&names[index]).map_err(damaged)?;
        let ((top, left), mut cells) = (range.start().unwrap_or_default(), Cells::default());
        for (row, column, value) in range.used_cells() {
            let value = match value {
                Data::Int(number) => DataRef::Int(*number),
                Data::Float(number) => DataRef::Float(*number),
                Data::Bool(value) => DataRef::Bool(*value),
                Data::DateTime(time) => DataRef::DateTime(*time),
                Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => {
                    DataRef::SharedString(text)
                }
                Data::Error(error) => DataRef::Error(error.clone()),
                Data::Empty => DataRef::Empty,
            };
            put(
                &mut cells,
                (top + row as u32, left + column as u32),
                &value,
                allowance,
            )?;
        }
        cells.finish(format!("xls, sheet {}", quoted(&names[index])), is_1904)
    })
}

fn names(sheets: &[Sheet]) -> Vec<String> {
    let sheets = sheets
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet);
    sheets.map(|sheet| sheet.name.clone()).collect()
}

fn put(
    cells: &mut Cells,
    (row, column): (u32, u32),
    value: &DataRef,
    allowance: &mut Allowance,
) -> Result<()> {
    let cell = match value {
        DataRef::Int(number) => Cell::Number(*number as f64),
        DataRef::Float(number) => Cell::Number(*number),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            Cell::Text(text)
        }
        DataRef::SharedString(text) => Cell::Text(text),
        DataRef::Bool(value) => Cell::Text(if *value { "true" } else { "false" }),
        DataRef::DateTime(time) => Cell::Text(&time_text(time)),
        DataRef::Error(_) => Cell::Text("#N/A"),
        DataRef::Empty => return allowance.take_cells(4),
    };
    cells.put(row, column as usize, cell, allowance)
}

fn time_text(time: &ExcelDateTime) -> String {
    let days = time.as_f64();
    if (0.0..=1.0).contains(&days) {
        return clock_text(days);
    }
    if !(1.0..1e6).contains(&days) {
        return format!("day {days}");
    }
    let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
    format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
}
