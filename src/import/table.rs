//! The cells of a text file or a sheet, in one compact block.

use super::limits::MAX_BYTES;
use super::remark::{Remark, Result};

pub(super) const MAX_COLUMNS: usize = 1024;
pub(super) const MAX_ROWS: usize = 4_000_000;
pub(super) const MAX_CELLS: usize = 40_000_000;
const MAX_TEXT_BYTES: usize = 2 * MAX_BYTES;

/// Marks, in a cell's end, a number that a workbook stores as a number.
const STORED_NUMBER: u32 = 1 << 31;

/// The rows that are not empty, with their cells trimmed.
#[derive(Default)]
pub(super) struct Table {
    text: String,
    cell_ends: Vec<u32>,
    /// Each row's line in the file, and its first cell.
    rows: Vec<(u32, u32)>,
    open_row: usize,
    widest: usize,
    /// The separator, if the table was text.
    pub separator: Option<u8>,
    /// How many sheets the file has, if this one was asked for by its number.
    pub sheets: usize,
    /// How the file was stored, in words.
    pub format: String,
    /// Whether its rows are counted as records, since the file's lines mean nothing.
    pub has_records: bool,
    /// Whether a spreadsheet's day 0 is in 1904, and not in 1899.
    pub counts_from_1904: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    table: &'a Table,
    first: usize,
    pub width: usize,
    pub line: u32,
}

impl Table {
    /// Adds a cell to the open row.
    pub fn push(&mut self, text: &str) {
        if text.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
            self.text.push_str(unwrapped(text));
        } else {
            let plain: String = repaired(text).chars().filter_map(plain_char).collect();
            self.text.push_str(unwrapped(&plain));
        }
        self.cell_ends.push(self.text.len() as u32);
    }

    pub fn push_number(&mut self, value: f64) {
        self.text.push_str(&value.to_string());
        self.cell_ends.push(self.text.len() as u32 | STORED_NUMBER);
    }

    /// Adds a copy of another table's cell to the open row.
    pub fn push_from(&mut self, row: Row, column: usize) {
        self.text.push_str(row.cell(column));
        let mark = if row.is_stored_number(column) {
            STORED_NUMBER
        } else {
            0
        };
        self.cell_ends.push(self.text.len() as u32 | mark);
    }

    /// An empty table from the same file.
    pub fn emptied(&self) -> Self {
        Self {
            format: self.format.clone(),
            separator: self.separator,
            has_records: self.has_records,
            counts_from_1904: self.counts_from_1904,
            ..Self::default()
        }
    }

    /// The number of cells in the open row.
    pub fn open_width(&self) -> usize {
        self.cell_ends.len() - self.open_row
    }

    pub fn end_row(&mut self, line: u32) -> Result<()> {
        if self.open_width() > MAX_COLUMNS {
            return Err(Remark::at(line, format!("has more than {MAX_COLUMNS} columns")).into());
        }
        if self.start_of(self.open_row) == self.text.len() {
            self.cell_ends.truncate(self.open_row);
        } else {
            self.rows.push((line, self.open_row as u32));
            self.widest = self.widest.max(self.open_width());
            self.open_row = self.cell_ends.len();
        }
        if self.len() > MAX_ROWS
            || self.len() * self.widest > MAX_CELLS
            || self.bytes() > MAX_TEXT_BYTES
        {
            let text = format!(
                "the table is past the limit of {MAX_ROWS} rows, {MAX_CELLS} cells or {} MiB of text",
                MAX_TEXT_BYTES >> 20
            );
            return Err(Remark::at(line, text).into());
        }
        Ok(())
    }

    /// What its rows are called in messages.
    pub fn noun(&self) -> &'static str {
        if self.has_records { "record" } else { "line" }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The number of cells in its widest row.
    pub fn width(&self) -> usize {
        self.widest
    }

    pub fn bytes(&self) -> usize {
        self.text.len() + 4 * self.cell_ends.len()
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        let (line, first) = self.rows[index];
        let next = self.rows.get(index + 1);
        let end = next.map_or(self.open_row, |&(_, first)| first as usize);
        Row {
            table: self,
            first: first as usize,
            width: end - first as usize,
            line,
        }
    }

    pub fn rows_from(&self, first: usize) -> impl Iterator<Item = Row<'_>> + Clone {
        (first..self.len()).map(|index| self.row(index))
    }

    /// The lines of a CSV file that a spreadsheet opened with the wrong separator: it leaves lines
    /// with commas whole, or splits lines with semicolons at their decimal commas.
    pub fn as_lines(&self) -> Option<String> {
        let is_whole = self
            .rows_from(0)
            .all(|row| row.filled().all(|(column, _)| column == 0));
        if !is_whole && !self.row(self.len() / 2).cell(0).contains(';') {
            return None;
        }
        let (mut text, mut line) = (String::new(), 1);
        for row in self.rows_from(0) {
            text.extend((line..row.line).map(|_| '\n'));
            text.push_str(row.cell(0));
            for column in (1..self.widest).take_while(|_| !is_whole) {
                text.extend([",", row.cell(column)]);
            }
            line = row.line;
        }
        Some(text)
    }

    fn start_of(&self, cell: usize) -> usize {
        let before = cell.checked_sub(1);
        before.map_or(0, |cell| (self.cell_ends[cell] & !STORED_NUMBER) as usize)
    }
}

impl<'a> Row<'a> {
    /// Empty beyond the row's end.
    pub fn cell(self, column: usize) -> &'a str {
        if column >= self.width {
            return "";
        }
        let cell = self.first + column;
        &self.table.text[self.table.start_of(cell)..self.table.start_of(cell + 1)]
    }

    pub fn is_stored_number(self, column: usize) -> bool {
        column < self.width && self.table.cell_ends[self.first + column] & STORED_NUMBER != 0
    }

    /// The cells that are not empty, with their columns.
    pub fn filled(self) -> impl Iterator<Item = (usize, &'a str)> {
        let cells = (0..self.width).map(move |column| (column, self.cell(column)));
        cells.filter(|(_, cell)| !cell.is_empty())
    }
}

/// Without spaces, and the quotes that make a spreadsheet keep text as text.
fn unwrapped(text: &str) -> &str {
    let text = text.trim();
    let inner = text.strip_prefix("=\"").or_else(|| text.strip_prefix('"'));
    match inner.and_then(|inner| inner.strip_suffix('"')) {
        Some(inner) if !inner.contains('"') => inner.trim(),
        _ => text.strip_prefix('\'').unwrap_or(text),
    }
}

/// Undoes the reading of UTF-8 as Windows-1252, which turns `€` into `â‚¬`.
fn repaired(text: &str) -> String {
    let (bytes, _, unmappable) = encoding_rs::WINDOWS_1252.encode(text);
    match std::str::from_utf8(&bytes) {
        Ok(original) if !unmappable => original.into(),
        _ => text.into(),
    }
}

/// The ASCII twin of a space, a dash or a full-width character, and nothing for an invisible one.
fn plain_char(c: char) -> Option<char> {
    match c {
        '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{ad}' | '\u{1a}' => None,
        '\u{2010}'..='\u{2015}' | '\u{2212}' => Some('-'),
        '\u{2018}' | '\u{2019}' => Some('\''),
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(c as u32 - 0xfee0),
        _ if c.is_whitespace() => Some(' '),
        _ => Some(c),
    }
}
