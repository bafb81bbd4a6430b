//! How much text an xls workbook takes once it is loaded. The library copies a shared text or
//! formula for each cell that names it, so a small file could fill the memory. The records are those
//! of Microsoft's [MS-XLS].

use std::io::{Cursor, Read};

use super::sheets::{MAX_SHEETS, damaged};
use crate::import::remark::{ImportError, Remark, Result};

const FORMULA: usize = 0x06;
const END: usize = 0x0a;
const CONTINUE: usize = 0x3c;
const SHEET: usize = 0x85;
const SHARED_TEXTS: usize = 0xfc;
const SHARED_TEXT_CELL: usize = 0xfd;
const ARRAY_FORMULA: usize = 0x221;
const SHARED_FORMULA: usize = 0x4bc;
const BEGIN: usize = 0x809;

pub(super) fn locked() -> ImportError {
    Remark::new("the workbook has a password; save it without one").into()
}

/// In bytes.
pub(super) fn loaded(bytes: &[u8]) -> Result<u64> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    if file.is_stream("EncryptedPackage") {
        return Err(locked());
    }
    let name = if file.is_stream("Workbook") {
        "Workbook"
    } else {
        "Book"
    };
    let (part, mut stream) = (file.open_stream(name).map_err(damaged)?, Vec::new());
    part.take(bytes.len() as u64)
        .read_to_end(&mut stream)
        .map_err(damaged)?;
    if stream.len() == bytes.len() {
        return Err(damaged("a part is larger than the file"));
    }

    let (mut starts, mut lengths) = (Vec::new(), Vec::new());
    let mut globals = records(&stream)
        .take_while(|&(kind, _)| kind != END)
        .peekable();
    while let Some((kind, data)) = globals.next() {
        if kind == SHEET {
            starts.push(number(data, 0, 4));
        } else if kind == SHARED_TEXTS {
            let more = std::iter::from_fn(|| Some(globals.next_if(|it| it.0 == CONTINUE)?.1));
            lengths = text_lengths(data.get(8..).unwrap_or_default(), more);
        }
    }
    if starts.len() > 8 * MAX_SHEETS {
        return Err(damaged("it has too many sheets"));
    }
    let longest = lengths.iter().copied().max().unwrap_or(0);
    let mut total = 32 * lengths.len() as u64;
    for start in starts {
        let (mut depth, mut formulas, mut longest_formula) = (0, 0, 0);
        for (kind, data) in records(stream.get(start..).unwrap_or_default()) {
            total += 4 + data.len() as u64;
            match kind {
                BEGIN => depth += 1,
                END if depth <= 1 => break,
                END => depth -= 1,
                FORMULA => formulas += 1,
                ARRAY_FORMULA | SHARED_FORMULA => longest_formula = data.len().max(longest_formula),
                SHARED_TEXT_CELL => {
                    total += u64::from(*lengths.get(number(data, 6, 4)).unwrap_or(&longest));
                }
                _ => {}
            }
        }
        total += formulas * 4 * longest_formula as u64;
        if total > u64::from(u32::MAX) {
            break;
        }
    }
    Ok(total)
}

/// A little-endian number, with zeros beyond the end of the data.
fn number(data: &[u8], at: usize, width: usize) -> usize {
    let bytes = data.iter().skip(at).take(width);
    bytes
        .rev()
        .fold(0, |sum, &byte| sum << 8 | usize::from(byte))
}

/// Each record's kind and data.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    std::iter::from_fn(move || {
        let (kind, size) = (number(stream, 0, 2), number(stream, 2, 2));
        let data;
        (data, stream) = stream.get(4..)?.split_at_checked(size)?;
        Some((kind, data))
    })
}

/// The number of characters of each shared text, as far as they can be told.
fn text_lengths<'a>(mut data: &'a [u8], mut more: impl Iterator<Item = &'a [u8]>) -> Vec<u16> {
    let mut lengths = Vec::new();
    let mut read = || -> Option<()> {
        while data.is_empty() {
            data = more.next()?;
        }
        let (mut left, mut flags) = (number(data, 0, 2), *data.get(2)?);
        lengths.push(left as u16);
        let [runs, extra] =
            [(8, 2), (4, 4)].map(|(bit, width)| if flags & bit == 0 { 0 } else { width });
        let mut tail = 4 * number(data, 3, runs) + number(data, 3 + runs, extra);
        data = data.get(3 + runs + extra..)?;
        loop {
            let width = 1 + usize::from(flags & 1);
            let here = left.min(data.len() / width);
            (left, data) = (left - here, &data[here * width..]);
            if left == 0 {
                break;
            }
            // A text that goes on in the next record says its width again.
            (flags, data) = more
                .next()?
                .split_first()
                .map(|(flags, rest)| (*flags, rest))?;
        }
        while tail > data.len() {
            tail -= data.len();
            data = more.next()?;
        }
        data = &data[tail..];
        Some(())
    };
    while read().is_some() {}
    lengths
}
