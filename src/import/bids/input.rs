//! The files to read, and how much they may hold.

use std::collections::HashSet;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::import::formats::File;
use crate::import::remark::{ImportError, Remark, Result};
use crate::series::Lists;

/// Fifty years of daily files.
const MAX_FILES: usize = 20_000;

/// How much one reading may take on.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// A workbook, an archive or a file in one, which is held whole. Plain text is not.
    pub file_bytes: usize,
    /// What one workbook may unpack to.
    pub workbook_bytes: usize,
    /// What all archives and workbooks may unpack to.
    pub unpacked_bytes: usize,
    pub rows: u64,
    /// How many files are read at a time.
    pub threads: usize,
}

impl Limits {
    /// For a user's own files. A year of energy lists unpacks to about 20 GB.
    pub const LOCAL: Self = Self {
        file_bytes: 1 << 30,
        workbook_bytes: 4 << 30,
        unpacked_bytes: 64 << 30,
        rows: Lists::MAX_BIDS,
        threads: 4,
    };

    /// For what a client sends: a year of capacity lists, or a month of energy lists.
    pub const UPLOAD: Self = Self {
        file_bytes: 128 << 20,
        workbook_bytes: 256 << 20,
        unpacked_bytes: 2 << 30,
        rows: 5_000_000,
        threads: 1,
    };
}

/// A file of bids, or perhaps of something else if it was found in a folder.
#[derive(Clone, Debug)]
pub struct Input<'a> {
    pub(super) name: String,
    pub(super) bytes: u64,
    pub(super) is_in_folder: bool,
    content: Content<'a>,
}

#[derive(Clone, Debug)]
enum Content<'a> {
    OnDisk(PathBuf),
    InMemory(&'a [u8]),
}

impl<'a> From<File<'a>> for Input<'a> {
    /// A name such as `lists/january.xlsx` says that the file is one of a folder's.
    fn from(file: File<'a>) -> Self {
        Self {
            name: file.name.into(),
            bytes: file.bytes.len() as u64,
            is_in_folder: file.name.contains('/'),
            content: Content::InMemory(file.bytes),
        }
    }
}

pub(super) fn unreadable(cause: io::Error) -> ImportError {
    Remark::new(format!("cannot be read: {cause}")).into()
}

impl Input<'_> {
    /// The files among some paths and in their folders, each once.
    pub fn find(paths: &[PathBuf]) -> Result<Vec<Self>> {
        let (mut inputs, mut seen) = (Vec::new(), HashSet::new());
        let mut open = Vec::from_iter(paths.iter().rev().map(|path| (path.clone(), false)));
        while let Some((path, is_in_folder)) = open.pop() {
            let name = path.display().to_string();
            let fail = |cause| unreadable(cause).in_file(&name);
            let metadata = fs::metadata(&path).map_err(fail)?;
            // Links may lead in a circle. A pipe has no path of its own.
            if !seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
                continue;
            }
            if metadata.is_dir() {
                let entries = entries(&path).map_err(fail)?;
                if entries.is_empty() && !is_in_folder {
                    return Err(Remark::new("the folder is empty").in_file(&name).into());
                }
                open.extend(entries.into_iter().rev().map(|path| (path, true)));
            } else if metadata.is_file() || !is_in_folder {
                inputs.push(Self {
                    name,
                    bytes: metadata.len(),
                    is_in_folder,
                    content: Content::OnDisk(path),
                });
            }
            check_count(seen.len() + open.len())?;
        }
        Ok(inputs)
    }

    pub(super) fn open(&self) -> Result<Box<dyn Read + '_>> {
        Ok(match &self.content {
            Content::OnDisk(path) => Box::new(fs::File::open(path).map_err(unreadable)?),
            Content::InMemory(bytes) => Box::new(*bytes),
        })
    }
}

pub(super) fn check_count(files: usize) -> Result<()> {
    if files > MAX_FILES {
        let text = format!("bid lists take at most {MAX_FILES} files");
        return Err(Remark::new(text).into());
    }
    Ok(())
}

/// In the order of their names, without hidden files and those that Excel keeps open.
fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder)?.take(MAX_FILES + 1) {
        let entry = entry?;
        if !entry.file_name().to_string_lossy().starts_with(['.', '~']) {
            paths.push(entry.path());
        }
    }
    paths.sort();
    Ok(paths)
}
