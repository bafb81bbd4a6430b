//! Spreadsheets in XML: OpenDocument's, zipped or flat, and Excel 2003's, which is often named
//! `.xls`. They are read as a stream, since a cell may ask to be repeated a billion times.

use std::io::{BufRead, BufReader};
use std::mem::take;

use jiff::SignedDuration;
use quick_xml::Reader;

use super::archive;
use super::sheets::{self, Cell, Cells, MAX_SHEETS, clock_text, damaged};
use super::xml::{self, Attributes, Piece};
use crate::import::limits::{Allowance, check_growth};
use crate::import::options::Options;
use crate::import::remark::{Result, quoted};
use crate::import::table::{MAX_COLUMNS, Table};

pub(super) fn read_ods(
    bytes: &[u8],
    options: &Options,
    allowance: &mut Allowance,
) -> Result<Table> {
    let size = archive::check_all(bytes, allowance)?;
    let mut zip = archive::open(bytes)?;
    let content = BufReader::new(zip.by_name("content.xml").map_err(damaged)?);
    read(
        Reader::from_reader(content),
        size,
        "ods",
        options,
        allowance,
    )
}

pub(super) fn read_flat(text: &str, options: &Options, allowance: &mut Allowance) -> Result<Table> {
    read(
        Reader::from_str(text),
        text.len(),
        "XML spreadsheet",
        options,
        allowance,
    )
}

fn read(
    reader: Reader<impl BufRead>,
    size: usize,
    format: &str,
    options: &Options,
    allowance: &mut Allowance,
) -> Result<Table> {
    let mut book = Book {
        wanted: options.sheet.as_deref(),
        size,
        ..Book::default()
    };
    xml::walk(reader, &mut |piece| book.take(piece, allowance))?;
    sheets::choose("sheet", &book.names, MAX_SHEETS, options, |index| {
        let format = format!("{format}, sheet {}", quoted(&book.names[index]));
        take(&mut book.sheets[index]).finish(format, book.is_1904)
    })
}

#[derive(Default)]
struct Book<'a> {
    wanted: Option<&'a str>,
    names: Vec<String>,
    sheets: Vec<Cells>,
    is_1904: bool,
    /// The bytes of the file, and of the cells so far.
    size: usize,
    made: u64,
    /// The open row, and how often it is repeated.
    row: u32,
    rows: u32,
    filled: Vec<Run>,
    cell: Run,
    /// Whether text now belongs to the cell, and is not a comment on it.
    takes_text: bool,
    /// How deep the reader is in what it passes over.
    hidden: usize,
}

/// Equal cells side by side.
#[derive(Default)]
struct Run {
    column: u32,
    count: u32,
    /// The columns that it takes up.
    width: u32,
    text: String,
    is_number: bool,
}

impl Book<'_> {
    fn take(&mut self, piece: Piece, allowance: &mut Allowance) -> Result<()> {
        match piece {
            Piece::Open(..) if self.hidden > 0 => self.hidden += 1,
            Piece::Close(_) if self.hidden > 0 => self.hidden -= 1,
            Piece::Open(name, attributes) => self.open(name, attributes)?,
            Piece::Text(text) if self.takes_text && self.hidden == 0 => {
                self.cell.text.push_str(text)
            }
            Piece::Close("table-cell" | "covered-table-cell" | "Cell") => {
                let next = self.cell.column.saturating_add(self.cell.width);
                let cell = take(&mut self.cell);
                (self.cell.column, self.takes_text) = (next, false);
                if !cell.text.trim().is_empty() && self.filled.len() <= MAX_COLUMNS {
                    self.filled.push(cell);
                }
            }
            Piece::Close("table-row" | "Row") => self.end_row(allowance)?,
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, name: &str, attributes: Attributes) -> Result<()> {
        let index = || {
            attributes
                .count("Index")
                .map(|index| index.saturating_sub(1))
        };
        let cell = &mut self.cell;
        match name {
            "table" | "Worksheet" => {
                if self.names.len() > 8 * MAX_SHEETS {
                    return Err(damaged("it has too many sheets"));
                }
                let name = attributes
                    .get("name")
                    .or_else(|| attributes.get("Name"))
                    .unwrap_or_default();
                self.hidden = self
                    .wanted
                    .is_some_and(|it| !sheets::is_called(&name, it))
                    .into();
                self.names.push(name);
                self.sheets.push(Cells::default());
                self.row = 0;
            }
            "table-row" | "Row" => {
                self.row = index().unwrap_or(self.row);
                self.rows = attributes.count("number-rows-repeated").unwrap_or(1);
                *cell = Run::default();
            }
            "table-cell" | "covered-table-cell" | "Cell" => {
                cell.column = index().unwrap_or(cell.column);
                cell.count = attributes.count("number-columns-repeated").unwrap_or(1);
                cell.width = cell
                    .count
                    .saturating_add(attributes.count("MergeAcross").unwrap_or(0));
                let time = || {
                    let duration: SignedDuration = attributes.get("time-value")?.parse().ok()?;
                    Some(clock_text(duration.as_secs_f64() / 86_400.0))
                };
                // A formula's error is stored as the number 0, with the error as its text.
                let is_error = attributes.get("string-value").is_some();
                let number = attributes.get("value").filter(|_| !is_error);
                cell.is_number = number.is_some();
                let value = number
                    .or_else(|| attributes.get("date-value"))
                    .or_else(time);
                self.takes_text = value.is_none();
                cell.text = value.unwrap_or_default();
            }
            "Data" => cell.is_number = attributes.get("Type").is_some_and(|it| it == "Number"),
            "p" | "s" | "tab" | "line-break" if self.takes_text => cell.text.push(' '),
            "annotation" | "Comment" | "frame" | "shapes" | "dde-links" => self.hidden = 1,
            "Date1904" => self.is_1904 = true,
            "null-date" => {
                self.is_1904 = attributes
                    .get("date-value")
                    .is_some_and(|day| day.starts_with("1904"));
            }
            _ => {}
        }
        Ok(())
    }

    fn end_row(&mut self, allowance: &mut Allowance) -> Result<()> {
        let rows = self.row..self.row.saturating_add(self.rows);
        self.row = rows.end;
        let filled = take(&mut self.filled);
        let (Some(sheet), Some(last)) = (self.sheets.last_mut(), filled.last()) else {
            return Ok(());
        };
        let size = |run: &Run| u64::from(run.count).saturating_mul(8 + run.text.len() as u64);
        let row_size = filled
            .iter()
            .map(size)
            .fold(4 * u64::from(last.column), u64::saturating_add);
        let size = row_size.saturating_mul(rows.len() as u64);
        self.made = self.made.saturating_add(size);
        check_growth(self.size, self.made)?;
        allowance.foresee_cells(size)?;
        for row in rows {
            for run in &filled {
                let text = run.text.trim();
                let cell = match text.parse() {
                    Ok(number) if run.is_number => Cell::Number(number),
                    // Excel puts this day before a time of day.
                    _ => Cell::Text(text.strip_prefix("1899-12-31T").unwrap_or(text)),
                };
                for column in
                    (run.column as usize..).take((run.count as usize).min(MAX_COLUMNS + 1))
                {
                    sheet.put(row, column, cell, allowance)?;
                }
            }
        }
        Ok(())
    }
}
