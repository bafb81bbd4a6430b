//! Zip and gzip archives. Nothing is unpacked into memory before its size is known to fit.

use std::fmt::Display;
use std::io::{self, Cursor, Read};

use flate2::bufread::MultiGzDecoder;
use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use crate::import::cells::heading::Heading;
use crate::import::limits::{Allowance, MAX_FILES};
use crate::import::options::Options;
use crate::import::remark::{ImportError, Remark, Result, listed, printable, quoted};

/// Archives within archives.
const MAX_DEPTH: usize = 3;
/// Folders and the parts of a workbook count too.
const MAX_ENTRIES: usize = 10 * MAX_FILES;

type Zip<'a> = ZipArchive<Cursor<&'a [u8]>>;
type Visit<'a> = dyn FnMut(File, &mut Allowance, &mut Vec<Remark>) -> Result<()> + 'a;

/// A file's content. The name only appears in messages.
#[derive(Clone, Copy, Debug)]
pub struct File<'a> {
    pub name: &'a str,
    pub bytes: &'a [u8],
}

/// Visits the file itself, or each file in it if it is an archive, one at a time. An error is
/// given the name of its file.
pub(in crate::import) fn each_file(
    file: File,
    options: &Options,
    allowance: &mut Allowance,
    notes: &mut Vec<Remark>,
    visit: &mut Visit,
) -> Result<()> {
    let mut walk = Walk {
        wanted: options.member.as_deref(),
        allowance,
        notes,
        visit,
    };
    walk.enter(file, 0)
}

struct Walk<'a, 'v> {
    wanted: Option<&'a str>,
    allowance: &'a mut Allowance,
    notes: &'a mut Vec<Remark>,
    visit: &'a mut Visit<'v>,
}

impl Walk<'_, '_> {
    fn enter(&mut self, file: File, depth: usize) -> Result<()> {
        self.unpack(file, depth)
            .map_err(|error| error.in_file(file.name))
    }

    fn unpack(&mut self, file: File, depth: usize) -> Result<()> {
        let is_zip = packed(file.bytes)? == Some(Packed::Files);
        let zip = is_zip.then(|| open(file.bytes)).transpose()?;
        if zip.is_none() && !file.bytes.starts_with(&[0x1f, 0x8b]) {
            return (self.visit)(file, self.allowance, self.notes);
        } else if depth == MAX_DEPTH {
            let text = format!("archives are nested past the limit of {MAX_DEPTH} levels");
            return Err(Remark::new(text).into());
        }
        let Some(mut zip) = zip else {
            let bytes = &gunzip(file.bytes, self.allowance)?;
            return self.enter(File { bytes, ..file }, depth + 1);
        };
        let members = self.members(&zip, file.name)?;
        // The name chooses among the outermost files only.
        self.wanted = None;
        for &(_, index) in &members {
            let size = zip.by_index_raw(index).map_err(refused)?.size();
            self.allowance.take_parts(size)?;
            self.allowance.check_file(size)?;
        }
        for (own, index) in members {
            let (name, mut bytes) = (&format!("{}/{own}", file.name), Vec::new());
            copy(&mut zip, index, &mut bytes).map_err(|error| error.in_file(name))?;
            self.enter(
                File {
                    name,
                    bytes: &bytes,
                },
                depth + 1,
            )?;
        }
        Ok(())
    }

    /// The names and indexes of the files to read.
    fn members(&mut self, zip: &Zip, archive: &str) -> Result<Vec<(String, usize)>> {
        let names = zip
            .file_names_raw()
            .map(|name| String::from_utf8_lossy(&name[..name.len().min(200)]).replace('\\', "/"));
        let is_hidden = |name: &str| {
            let own = name.rsplit('/').next().unwrap_or(name);
            own.is_empty() || own.starts_with(['.', '~']) || own.eq_ignore_ascii_case("thumbs.db")
        };
        let mut all: Vec<_> = names
            .zip(0..)
            .filter(|(name, _)| !is_hidden(name))
            .collect();
        all.sort();
        let is_wanted = |(name, _): &(String, usize)| match self.wanted {
            Some(wanted) => name.to_lowercase().contains(&wanted.to_lowercase()),
            None => !is_about_the_data(name),
        };
        let (members, others): (Vec<_>, Vec<_>) = all.into_iter().partition(is_wanted);
        let passed = listed(others.iter().map(|(name, _)| name));
        let problem = match (members.len(), self.wanted) {
            (0, _) if others.is_empty() => Remark::new("the archive is empty"),
            (0, None) => Remark::new(format!("the archive holds no data, only {passed}")),
            (0, Some(wanted)) => {
                let text = format!(
                    "no file's name holds {}; there are {passed}",
                    quoted(wanted)
                );
                Remark::new(text).option("member", "TEXT")
            }
            (count, _) if count > MAX_FILES => {
                Remark::new(format!("the archive holds more than {MAX_FILES} files"))
                    .option("member", "TEXT")
            }
            (_, wanted) => {
                if wanted.is_none() && !others.is_empty() {
                    let note = Remark::new(format!("passed over {passed}"));
                    self.notes.push(note.in_file(archive));
                }
                return Ok(members);
            }
        };
        Err(problem.into())
    }
}

/// Whether a file's name says that it describes the data, and holds none.
fn is_about_the_data(name: &str) -> bool {
    let name = name.rsplit('/').next().unwrap_or(name).to_lowercase();
    let ending = Heading::new(name.rsplit_once('.').map_or("", |it| it.1));
    let starts = ["readme", "liesmich", "licen", "metadata", "datapackage"];
    ending.is_one_of("pdf md doc docx rtf png jpg xsd url")
        || starts.iter().any(|start| name.starts_with(start))
}

/// What a file in the zip format is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Packed {
    Files,
    Xlsx,
    Ods,
}

pub(super) fn packed(bytes: &[u8]) -> Result<Option<Packed>> {
    if !bytes.starts_with(b"PK\x03\x04") && !bytes.starts_with(b"PK\x05\x06") {
        return Ok(None);
    }
    let zip = open(bytes)?;
    let has =
        |part: &[u8]| (zip.file_names_raw()).any(|name| name.to_ascii_lowercase().ends_with(part));
    Ok(Some(if has(b"workbook.xml") {
        Packed::Xlsx
    } else if has(b"content.xml") && has(b"meta-inf/manifest.xml") {
        Packed::Ods
    } else if has(b"[content_types].xml") {
        let text = "this is an xlsb workbook or another Office file; save it as xlsx or CSV";
        return Err(Remark::new(text).into());
    } else {
        Packed::Files
    }))
}

fn damaged(cause: impl Display) -> ImportError {
    let cause = printable(&cause.to_string(), 200);
    Remark::new(format!("the file is damaged or cut short: {cause}")).into()
}

fn refused(error: ZipError) -> ImportError {
    match error {
        ZipError::Io(_) | ZipError::InvalidArchive(_) => damaged(error),
        _ => {
            let cause = printable(&error.to_string(), 200);
            Remark::new(format!("cannot unpack this ({cause}); unpack it first")).into()
        }
    }
}

pub(super) fn open(bytes: &[u8]) -> Result<Zip<'_>> {
    // The library holds the whole list of entries in memory, at several times its size.
    let entries = bytes.windows(4).filter(|mark| mark == b"PK\x01\x02");
    if entries.count() > MAX_ENTRIES {
        let text = format!("the archive has more than {MAX_ENTRIES} entries");
        return Err(Remark::new(text).into());
    }
    ZipArchive::new(Cursor::new(bytes)).map_err(refused)
}

fn check_method(method: CompressionMethod) -> Result<()> {
    let name = match method {
        // A password has a refusal of its own.
        CompressionMethod::STORE | CompressionMethod::DEFLATE | CompressionMethod::AES => {
            return Ok(());
        }
        CompressionMethod::BZIP2 => "bzip2",
        CompressionMethod::DEFLATE64 => "Deflate64",
        CompressionMethod::LZMA | CompressionMethod::XZ => "LZMA",
        CompressionMethod::ZSTD => "zstd",
        _ => "a rare method",
    };
    let text = format!(
        "its compression is {name}, and only Deflate is read; unpack it first, or zip it again in \
         the usual way"
    );
    Err(Remark::new(text).into())
}

/// Unpacks no more of an entry than it says that it has.
fn copy(zip: &mut Zip, index: usize, to: &mut impl io::Write) -> Result<()> {
    let method = zip.by_index_raw(index).map_err(refused)?.compression();
    check_method(method)?;
    let part = zip.by_index(index).map_err(refused)?;
    let size = part.size();
    if io::copy(&mut part.take(size + 1), to).map_err(damaged)? > size {
        return Err(damaged("a part is larger than it says"));
    }
    Ok(())
}

/// Makes sure that a library may unpack any part of a workbook. Returns the size of all.
pub(super) fn check_all(bytes: &[u8], allowance: &mut Allowance) -> Result<usize> {
    let (mut zip, before) = (open(bytes)?, allowance.parts_left());
    for index in 0..zip.len() {
        allowance.take_parts(zip.by_index_raw(index).map_err(refused)?.size())?;
    }
    for index in 0..zip.len() {
        copy(&mut zip, index, &mut io::sink())?;
    }
    Ok(before - allowance.parts_left())
}

fn gunzip(bytes: &[u8], allowance: &mut Allowance) -> Result<Vec<u8>> {
    // gzip states no size that could be trusted, so a first pass only counts.
    let mut counted = MultiGzDecoder::new(bytes).take(allowance.parts_left() as u64 + 1);
    let size = io::copy(&mut counted, &mut io::sink()).map_err(damaged)?;
    allowance.take_parts(size)?;
    allowance.check_file(size)?;
    let mut unpacked = Vec::with_capacity(size as usize);
    let read = MultiGzDecoder::new(bytes).read_to_end(&mut unpacked);
    read.map(|_| unpacked).map_err(damaged)
}
