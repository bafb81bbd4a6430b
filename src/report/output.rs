//! Output files that appear whole or not at all.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use tempfile::NamedTempFile;

/// A file that takes its name on [`commit`](Self::commit), and leaves nothing if dropped before.
struct PendingFile {
    file: NamedTempFile,
    path: PathBuf,
}

impl PendingFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty());
        let folder = folder.unwrap_or(Path::new("."));
        make_folder(folder)?;
        let mut builder = tempfile::Builder::new();
        // A temporary file is private by default. A result should follow the user's umask.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let file = builder
            .tempfile_in(folder)
            .map_err(|error| naming(path, &error))?;
        Ok(Self {
            file,
            path: path.to_owned(),
        })
    }

    pub fn commit(self) -> io::Result<()> {
        let Self { file, path } = self;
        file.as_file()
            .sync_all()
            .map_err(|error| naming(&path, &error))?;
        file.persist(&path)
            .map_err(|failure| naming(&path, &failure.error))?;
        Ok(())
    }
}

impl Write for PendingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file
            .write(bytes)
            .map_err(|error| naming(&self.path, &error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Takes the files of a result, piece by piece.
pub trait Sink {
    fn append(&mut self, name: &'static str, bytes: &[u8]) -> io::Result<()>;

    /// Hears of a file that this result lacks, and that an earlier one may have had.
    fn omit(&mut self, _name: &'static str) {}

    /// Hears which day is being played. An error stops the episode.
    fn reach_day(&mut self, _day: u32) -> io::Result<()> {
        Ok(())
    }
}

/// Keeps nothing.
pub struct Nowhere;

impl Sink for Nowhere {
    fn append(&mut self, _: &'static str, _: &[u8]) -> io::Result<()> {
        Ok(())
    }
}

/// Files of which none takes its name before all are written.
pub struct Folder {
    path: PathBuf,
    files: BTreeMap<&'static str, PendingFile>,
    omitted: Vec<&'static str>,
}

impl Folder {
    /// Makes the folder at once, so that a bad path costs no work.
    pub fn new(path: &Path) -> io::Result<Self> {
        make_folder(path)?;
        Ok(Self {
            path: path.to_owned(),
            files: BTreeMap::new(),
            omitted: Vec::new(),
        })
    }

    pub fn commit(self) -> io::Result<()> {
        self.files.into_values().try_for_each(PendingFile::commit)?;
        let stale = self.omitted.iter().map(|name| self.path.join(name));
        stale
            .filter(|path| path.is_file())
            .try_for_each(|path| fs::remove_file(&path).map_err(|error| naming(&path, &error)))
    }
}

impl Sink for Folder {
    fn append(&mut self, name: &'static str, bytes: &[u8]) -> io::Result<()> {
        let file = match self.files.entry(name) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(PendingFile::create(&self.path.join(name))?),
        };
        file.write_all(bytes)
    }

    fn omit(&mut self, name: &'static str) {
        self.omitted.push(name);
    }
}

fn naming(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(
        error.kind(),
        format!("cannot write {}: {error}", path.display()),
    )
}

/// Makes an output folder. A long job calls this first, so that a bad path costs no work.
pub fn make_folder(folder: &Path) -> io::Result<()> {
    if folder.is_file() {
        return Err(naming(
            folder,
            &io::Error::other("it is a file, and a folder is needed"),
        ));
    }
    fs::create_dir_all(folder).map_err(|error| naming(folder, &error))
}

/// Replaces a file in one step, and makes its folder if need be.
pub fn write_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = PendingFile::create(path)?;
    file.write_all(bytes)?;
    file.commit()
}

pub fn write_json(path: &Path, value: &impl Serialize) -> io::Result<()> {
    write_file(path, &json_bytes(value)?)
}

pub fn json_bytes(value: &impl Serialize) -> io::Result<Vec<u8>> {
    Ok((serde_json::to_string_pretty(value)? + "\n").into_bytes())
}
