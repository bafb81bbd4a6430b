//! One input, from its bytes to its auctions. No more than one sheet, or one stretch of text, is
//! held as cells at a time.

use std::io::Read;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;
use serde::Serialize;

use super::input::{Input, Limits, unreadable};
use super::options::Options;
use super::rows::{Found, Rows};
use crate::import::cells::heading::Heading;
use crate::import::formats::{self, File};
use crate::import::limits::Allowance;
use crate::import::memory::{AskForMemory, BID_BYTES, FILE_FACTOR, Memory};
use crate::import::remark::{Remark, Result, printable};
use crate::import::table::Table;
use crate::series::Lists;

const STRETCH_BYTES: usize = 4 << 20;

/// How far a reading has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub bytes: u64,
    pub total_bytes: u64,
    pub rows: u64,
}

/// How one file was read.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FileReport {
    pub name: String,
    pub format: String,
    pub rows: u64,
}

/// What all the files of a reading share.
pub(super) struct Job<'a> {
    pub options: &'a Options,
    pub limits: Limits,
    pub watcher: &'a (dyn Fn(Progress) + Sync),
    pub total_bytes: u64,
    pub bytes: AtomicU64,
    pub rows: AtomicU64,
    pub unpacked: AtomicU64,
    pub room: Option<AskForMemory>,
    /// The bids so far.
    pub kept: Mutex<Memory>,
}

/// What an input holds: one file, or an archive's.
#[derive(Default)]
pub(super) struct Contents<'a> {
    pub files: Vec<(FileReport, Found<'a>)>,
    /// The files that are not about bids.
    pub passed_over: Vec<String>,
    /// What some of those are instead.
    pub other_tables: Vec<Remark>,
    pub notes: Vec<Remark>,
}

/// A file that is no archive.
enum Member<'a> {
    /// With its format.
    Bids(String, Box<Found<'a>>),
    /// With what it is instead, if that is known.
    Other(Option<Remark>),
}

impl<'a> Job<'a> {
    pub fn read(&self, input: &Input) -> Result<Contents<'a>> {
        let mut contents = Contents::default();
        let read = self.read_into(input, &mut contents);
        read.map_err(|error| error.in_file(&input.name))?;
        if contents.files.is_empty() && !input.is_in_folder {
            if let Some(reason) = contents.other_tables.pop() {
                return Err(reason.into());
            }
            let text = "this is no bid list: no row has the headings PRODUCT and \
                        CAPACITY_PRICE or ENERGY_PRICE";
            return Err(Remark::new(text).in_file(&input.name).into());
        }
        Ok(contents)
    }

    fn read_into(&self, input: &Input, contents: &mut Contents<'a>) -> Result<()> {
        let (mut reader, mut bytes) = (input.open()?, Vec::new());
        fill(&mut reader, &mut bytes, STRETCH_BYTES)?;
        if bytes.len() == STRETCH_BYTES && is_plain_text(&bytes) {
            let found = self.text(&mut bytes.as_slice().chain(reader), true);
            return contents.add(&input.name, found, input.is_in_folder);
        }
        let mut allowance = self.allowance(usize::MAX);
        allowance.check_file(input.bytes)?;
        allowance.memory.take(input.bytes)?;
        fill(&mut reader, &mut bytes, self.limits.file_bytes + 1)?;
        allowance.check_file(bytes.len() as u64)?;
        let file = File {
            name: &input.name,
            bytes: &bytes,
        };
        let (before, mut notes) = (allowance.parts_left(), Vec::new());
        let mut visit = |member: File, _: &mut Allowance, _: &mut Vec<Remark>| {
            let is_one_of_many = input.is_in_folder || member.name != file.name;
            contents.add(member.name, self.member(member), is_one_of_many)
        };
        formats::each_file(
            file,
            &self.options.table,
            &mut allowance,
            &mut notes,
            &mut visit,
        )?;
        contents.notes = notes;
        (self.unpacked).fetch_add((before - allowance.parts_left()) as u64, Relaxed);
        self.advance(bytes.len(), 0)
    }

    /// At most `bytes`, and no more than is left of all that may be unpacked.
    fn allowance(&self, bytes: usize) -> Allowance {
        let Limits { unpacked_bytes, .. } = self.limits;
        let left = unpacked_bytes.saturating_sub(self.unpacked.load(Relaxed) as usize);
        let (limit, subject) = match bytes <= left {
            true => (bytes, "a workbook of bids"),
            false => (unpacked_bytes, "the bid lists of one reading"),
        };
        let file = (
            self.limits.file_bytes,
            "a workbook or an archive of bids, or a file in one",
        );
        let mut allowance = Allowance::new(bytes.min(left), (limit, subject), file);
        allowance.memory = Memory::within(self.room.clone());
        allowance
    }

    fn advance(&self, bytes: usize, rows: u64) -> Result<()> {
        let progress = Progress {
            bytes: self.bytes.fetch_add(bytes as u64, Relaxed) + bytes as u64,
            total_bytes: self.total_bytes,
            rows: self.rows.fetch_add(rows, Relaxed) + rows,
        };
        if progress.rows > self.limits.rows {
            let text = format!("the files are past the limit of {} bids", self.limits.rows);
            return Err(Remark::new(text).into());
        }
        self.kept.lock().take(BID_BYTES * rows)?;
        (self.watcher)(progress);
        Ok(())
    }

    fn member(&self, file: File) -> Result<Member<'a>> {
        if Lists::is_converted(file.bytes) {
            return Ok(Member::Bids(
                "converted bid lists".into(),
                self.converted(file.bytes)?.into(),
            ));
        } else if is_plain_text(file.bytes) {
            return self.text(&mut { file.bytes }, false);
        }
        let (mut rows, mut format) = (Rows::new(self.options), String::new());
        let mut options = self.options.table.clone();
        for number in 0.. {
            options.sheet_number = Some(number);
            let mut allowance = self.allowance(self.limits.workbook_bytes);
            let before = allowance.parts_left();
            let table = formats::table(file, &options, &mut allowance, &mut rows.found.notes)?;
            (self.unpacked).fetch_add((before - allowance.parts_left()) as u64, Relaxed);
            if rows.fits(&table) {
                let added = self.add(&mut rows, &table, 0, true);
                let place = format!("{}, {}", file.name, table.format);
                added.map_err(|error| {
                    if number > 0 {
                        error.in_file(&place)
                    } else {
                        error
                    }
                })?;
                if format.is_empty() {
                    format.clone_from(&table.format);
                }
            }
            if number + 1 >= table.sheets {
                break;
            }
        }
        finish(rows, format)
    }

    fn converted(&self, bytes: &[u8]) -> Result<Found<'a>> {
        self.kept.lock().take(FILE_FACTOR * bytes.len() as u64)?;
        let mut found = Found::new(self.options);
        let added = found.lists.usual.converted(bytes);
        added.map_err(|error| Remark::new(error.to_string()))?;
        let (country, reserve) = (&found.lists.usual.country, &found.lists.usual.reserve);
        let has_country = country.is_empty() || found.country.keeps(country, 0)?;
        if !(has_country && (reserve.is_empty() || found.reserve.keeps(reserve, 0)?)) {
            found.lists = Default::default();
        }
        Ok(found)
    }

    /// Text in stretches of whole rows. `is_input` says whether its bytes count as progress.
    fn text(&self, reader: &mut dyn Read, is_input: bool) -> Result<Member<'a>> {
        let (mut rows, mut format) = (Rows::new(self.options), String::new());
        let (mut bytes, mut lines) = (Vec::new(), 0u32);
        loop {
            fill(reader, &mut bytes, STRETCH_BYTES)?;
            let (is_last, is_first) = (bytes.len() < STRETCH_BYTES, format.is_empty());
            let stretch = &bytes[..if is_last {
                bytes.len()
            } else {
                whole_rows(&bytes)
            }];
            let file = File {
                name: "",
                bytes: stretch,
            };
            let mut memory = Memory::within(self.room.clone());
            memory.take((2 + FILE_FACTOR) * bytes.len() as u64)?;
            let mut notes = Vec::new();
            let table = formats::table(
                file,
                &self.options.table,
                &mut Allowance::default(),
                &mut notes,
            );
            let table = table.map_err(|error| error.after_lines(lines))?;
            if is_first {
                if !rows.fits(&table) {
                    return finish(rows, format);
                }
                format = table.format.clone();
                rows.found.notes = notes;
            }
            self.add(&mut rows, &table, lines, is_first)?;
            self.advance(if is_input { stretch.len() } else { 0 }, 0)?;
            if is_last {
                return finish(rows, format);
            }
            lines = lines.saturating_add(line_ends(stretch));
            bytes.drain(..stretch.len());
        }
    }

    fn add(&self, rows: &mut Rows, table: &Table, lines: u32, is_new_sheet: bool) -> Result<()> {
        let before = rows.weight();
        rows.add(table, lines, is_new_sheet)?;
        self.advance(0, rows.weight() - before)
    }
}

impl<'a> Contents<'a> {
    fn add(&mut self, name: &str, found: Result<Member<'a>>, is_one_of_many: bool) -> Result<()> {
        let ending = Heading::new(name.rsplit_once('.').map_or("", |it| it.1));
        let may_be_bids = ending.is_one_of("csv tsv txt xlsx xlsm xls ods bids gz");
        match found {
            Ok(Member::Bids(format, found)) => {
                let (name, rows) = (printable(name, 200), found.rows);
                self.files.push((FileReport { name, format, rows }, *found));
            }
            // A damaged list must not be taken for a stray file, which would leave its days out.
            Err(error) if may_be_bids || !is_one_of_many => return Err(error),
            other => {
                if let Ok(Member::Other(Some(reason))) = other {
                    self.other_tables.push(reason.in_file(name));
                }
                self.passed_over.push(name.into());
            }
        }
        Ok(())
    }
}

fn finish(rows: Rows<'_>, format: String) -> Result<Member<'_>> {
    Ok(match rows.has_header() {
        true => Member::Bids(format, rows.finish()?.into()),
        false => Member::Other(rows.other_table),
    })
}

/// Reads until there are `size` bytes, or no more.
fn fill(reader: &mut dyn Read, bytes: &mut Vec<u8>, size: usize) -> Result<()> {
    let wanted = size.saturating_sub(bytes.len()) as u64;
    let read = reader.take(wanted).read_to_end(bytes);
    read.map(drop).map_err(unreadable)
}

/// Whether bytes are text that can be cut after any line. Archives, workbooks and UTF-16 all have
/// control bytes near their start.
fn is_plain_text(bytes: &[u8]) -> bool {
    let is_text = |byte: &u8| *byte >= b' ' || byte.is_ascii_whitespace();
    bytes.iter().take(1024).all(is_text) && !is_one_document(bytes)
}

/// Whether text is XML, a web page, or JSON that does not have a record in each line.
fn is_one_document(bytes: &[u8]) -> bool {
    let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let mut lines = text
        .split(|&byte| byte == b'\n')
        .map(<[u8]>::trim_ascii)
        .filter(|line| !line.is_empty());
    match (lines.next(), lines.next()) {
        (Some([b'{', .., b'}']), Some([b'{', ..])) => false,
        (first, _) => matches!(first, Some([b'{' | b'[' | b'<', ..])),
    }
}

/// The length of the rows that have ended, or of all if none has.
fn whole_rows(bytes: &[u8]) -> usize {
    let quotes = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte == b'"').count();
    let mut is_quoted = quotes(bytes) % 2 == 1;
    // A carriage return at the very end may have its line feed in the next stretch.
    let end = bytes.iter().enumerate().rposition(|(at, &byte)| {
        is_quoted ^= byte == b'"';
        !is_quoted && (byte == b'\n' || (byte == b'\r' && at + 1 < bytes.len()))
    });
    end.map_or(bytes.len(), |end| end + 1)
}

fn line_ends(bytes: &[u8]) -> u32 {
    let count = |end: u8| bytes.iter().filter(|&&byte| byte == end).count();
    count(b'\n').max(count(b'\r')) as u32
}
