//! Excel workbooks.

use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, Xlsx};

use super::layout::Layout;
use super::remark::{ImportError, Remark, Result, listed, printable, quoted};
use super::table::{MAX_COLUMNS, Table};
use super::{MAX_UNPACKED_BYTES, Options, text};

const MAX_SHEETS: usize = 64;
/// The rows of a sheet in Excel.
const MAX_ROWS: u32 = 1 << 20;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// The bytes that the workbooks of a series may still unpack to, as parts and as cells. Cells are
/// counted apart, since many can share one long text.
pub(super) struct Allowance {
    parts: usize,
    cells: usize,
}

impl Default for Allowance {
    fn default() -> Self {
        Self {
            parts: MAX_UNPACKED_BYTES,
            cells: MAX_UNPACKED_BYTES,
        }
    }
}

/// The one sheet that holds a series, or the one that the options name.
pub(super) fn read(bytes: &[u8], options: &Options, allowance: &mut Allowance) -> Result<Table> {
    // The libraries index and add with numbers that they take from the file.
    let attempt = std::panic::AssertUnwindSafe(|| {
        let unpacked = check_archive(bytes, allowance.parts)?;
        allowance.parts -= unpacked;
        // All sheets could name the same large part, which would be read once for each.
        let max_sheets = MAX_SHEETS.min(16 * MAX_UNPACKED_BYTES / unpacked.max(1));
        chosen_sheet(bytes, options, max_sheets, &mut allowance.cells)
    });
    std::panic::catch_unwind(attempt).unwrap_or_else(|_| Err(damaged("it cannot be decoded")))
}

fn damaged(cause: impl Display) -> ImportError {
    let cause = printable(&cause.to_string(), 200);
    Remark::new(format!("the workbook is damaged: {cause}")).into()
}

fn too_large() -> ImportError {
    let limit = MAX_UNPACKED_BYTES >> 20;
    Remark::new(format!(
        "the workbook unpacks to more than the limit of {limit} MiB"
    ))
    .into()
}

/// Returns the unpacked size.
fn check_archive(bytes: &[u8], limit: usize) -> Result<usize> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut stated: u64 = 0;
    for index in 0..archive.len() {
        stated = stated.saturating_add(archive.by_index_raw(index).map_err(damaged)?.size());
    }
    if stated > limit as u64 {
        return Err(too_large());
    }
    let is_workbook = |name: &[u8]| name.to_ascii_lowercase().ends_with(b"workbook.xml");
    if !archive.file_names_raw().any(is_workbook) {
        let text =
            "this is a zip archive but no xlsx workbook; unpack it, or save it as xlsx or CSV";
        return Err(Remark::new(text).into());
    }
    // The stated sizes may be false.
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size = part.size();
        if io::copy(&mut part.take(size + 1), &mut io::sink()).map_err(damaged)? > size {
            return Err(damaged("a part is larger than it says"));
        }
    }
    Ok(stated as usize)
}

fn chosen_sheet(
    bytes: &[u8],
    options: &Options,
    max_sheets: usize,
    budget: &mut usize,
) -> Result<Table> {
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(damaged)?;
    let sheets = workbook.sheets_metadata().iter();
    let sheets = sheets.filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet);
    let names: Vec<String> = sheets.map(|sheet| sheet.name.clone()).collect();
    let choose = |text: String| Err(Remark::new(text).option("sheet", "NAME").into());

    if let Some(wanted) = &options.sheet {
        let is_wanted = |name: &&String| name.trim().to_lowercase() == wanted.to_lowercase();
        return match names.iter().find(is_wanted) {
            Some(name) => sheet(&mut workbook, name, budget),
            None => choose(format!(
                "no sheet is called {}; there are {}",
                quoted(wanted),
                listed(&names)
            )),
        };
    }
    if names.len() > max_sheets {
        return choose(format!("the workbook has more than {max_sheets} sheets"));
    }
    let (mut best, mut with_series) = (Table::default(), Vec::new());
    for name in &names {
        let table = sheet(&mut workbook, name, budget)?;
        if Layout::of(&table).is_ok() {
            with_series.push(name);
            best = table;
        } else if with_series.is_empty() && table.len() > best.len() {
            best = table;
        }
    }
    if with_series.len() > 1 {
        return choose(format!(
            "several sheets hold a series: {}",
            listed(with_series)
        ));
    }
    Ok(best)
}

fn sheet(workbook: &mut Workbook, name: &str, budget: &mut usize) -> Result<Table> {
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
        let cost = 4 + table.bytes().saturating_sub(before);
        *budget = budget.checked_sub(cost).ok_or_else(too_large)?;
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
