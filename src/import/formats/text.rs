//! Text: its encoding, and the separator and cells of delimited text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::import::cells::number::Number;
use crate::import::cells::stamp::Written;
use crate::import::options::Options;
use crate::import::remark::{Remark, Result};
use crate::import::shape::layout;
use crate::import::shape::separators::SEPARATORS;
use crate::import::table::{MAX_CELLS, MAX_COLUMNS, Table};

/// The text, and the name of its encoding.
pub(super) fn decode<'a>(
    bytes: &'a [u8],
    options: &Options,
    notes: &mut Vec<Remark>,
) -> (Cow<'a, str>, &'static str) {
    let encoding = encoding_of(bytes, options, notes);
    (encoding.decode_with_bom_removal(bytes).0, encoding.name())
}

pub(super) fn read(text: &str) -> Result<Table> {
    let table = match text.contains('\r') {
        true => split(&text.replace("\r\n", "\n").replace('\r', "\n"))?,
        false => split(text)?,
    };
    table.as_lines().map_or(Ok(table), |lines| split(&lines))
}

fn encoding_of(bytes: &[u8], options: &Options, notes: &mut Vec<Remark>) -> &'static Encoding {
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    if let Some(encoding) = marked.or(options.encoding) {
        return encoding;
    }
    let start = &bytes[..bytes.len().min(4096)];
    let mostly_zero = |parity| {
        let every_other = start.iter().skip(parity).step_by(2);
        every_other.filter(|&&byte| byte == 0).count() * 4 > start.len()
    };
    if mostly_zero(1) {
        UTF_16LE
    } else if mostly_zero(0) {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        // Digits are the same in every code page, so a wrong guess can only garble a heading.
        let text = "the text is not UTF-8, and is assumed to be Windows-1252";
        notes.push(Remark::new(text).option("encoding", "NAME"));
        WINDOWS_1252
    }
}

/// Splits with the separator that leaves the most rows with a time in a cell of its own.
pub(super) fn split(text: &str) -> Result<Table> {
    let start = &text[..text.floor_char_boundary(1 << 20)];
    let score = |separator| {
        let table = cells(start, separator, layout::SAMPLE_ROWS).unwrap_or_default();
        let rows = || table.rows_from(0).filter(|row| row.width > 1);
        let with = |is_time: fn(&str) -> bool| {
            let timed = rows().filter(|row| row.filled().any(|(_, cell)| is_time(cell)));
            timed.count()
        };
        let written = with(|cell| Written::parse(cell).is_some());
        let counted = with(|cell| Written::from_count(cell).is_some());
        // Both separators may leave a time, or neither where a title has the only date.
        let is_uncut = |cell: &str| {
            cell.contains([';', ',', '|'])
                && cell.contains(|c: char| c.is_ascii_digit())
                && Number::parse(cell).is_none()
                && Written::parse(cell).is_none()
        };
        let clean = rows().filter(|row| !row.filled().any(|(_, cell)| is_uncut(cell)));
        (written.max(counted), written, clean.count())
    };
    let best = (SEPARATORS.into_iter().rev()).max_by_key(|&(separator, _)| score(separator));
    let (separator, name) = best.unwrap_or(SEPARATORS[0]);
    if text.bytes().filter(|&byte| byte == separator).count() > MAX_CELLS {
        return Err(Remark::new(format!("the table has more than {MAX_CELLS} cells")).into());
    }
    let mut table = cells(text, separator, usize::MAX)?;
    table.separator = Some(separator);
    table.format = format!("separated by {name}");
    Ok(table)
}

fn cells(text: &str, separator: u8, max_rows: usize) -> Result<Table> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut table, mut record) = (Table::default(), csv::StringRecord::new());
    let (mut from, mut line) = (0, 1);
    let breaks = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte == b'\n').count() as u32;
    while table.len() < max_rows {
        let found = reader.read_record(&mut record);
        if !found.map_err(|error| Remark::at(line, error.to_string()))? {
            break;
        }
        let to = reader.position().byte() as usize;
        let raw = &text.as_bytes()[from..to];
        let blank = raw.iter().take_while(|&&byte| byte == b'\n').count();
        let (first_line, spanned) = (line + blank as u32, breaks(raw[blank..].trim_ascii_end()));
        // The reader would take all that follows a stray quote for one cell.
        let is_open = || raw.iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
        if spanned > 0 && max_rows == usize::MAX && is_open() {
            return Err(Remark::at(first_line, "a quotation mark is never closed").into());
        }
        (record.iter().take(MAX_COLUMNS + 1)).for_each(|cell| table.push(cell));
        table.end_row(first_line)?;
        (from, line) = (to, line + breaks(raw));
    }
    Ok(table)
}
