//! The folder that holds a stopped server's batches.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use crate::stored::{Format, Writer};

/// Its layout is in [`crate::stored::v1`].
pub(super) const FORMAT: Format = Format {
    name: "saved state",
    magic: b"BGYMSTAT",
};

const WHOLE: &str = "state.bin";
/// There from the start of a save until its end.
const UNFINISHED: &str = "state.unfinished";
const TRIAL: [&str; 2] = ["state.trial.unfinished", "state.trial"];

pub(super) type Output<'a> = Writer<BufWriter<&'a File>>;

/// A folder that this server alone uses, for as long as it holds this.
pub(super) struct StateDir {
    folder: PathBuf,
    _lock: File,
}

impl StateDir {
    /// Fails now if a save would fail later, and clears away one that was interrupted.
    pub fn take(folder: &Path) -> io::Result<Self> {
        fs::DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(folder)?;
        let lock = File::create(folder.join("lock"))?;
        lock.try_lock().map_err(|error| match error {
            fs::TryLockError::WouldBlock => io::Error::other("another server is using it"),
            fs::TryLockError::Error(error) => error,
        })?;
        let taken = Self {
            folder: folder.to_owned(),
            _lock: lock,
        };
        taken.clear_unfinished()?;
        let tried = taken.write(TRIAL, |_| Ok(()));
        for name in TRIAL {
            let _ = fs::remove_file(folder.join(name));
        }
        tried.map(|()| taken)
    }

    pub fn file(&self) -> PathBuf {
        self.folder.join(WHOLE)
    }

    /// Once served, the saved state is stale: after a crash it would take batches back in time.
    pub fn forget(&self) -> io::Result<()> {
        match fs::remove_file(self.file()) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            _ => File::open(&self.folder)?.sync_all(),
        }
    }

    /// Notes that a save is due, so that the next start knows if it never ended.
    pub fn begin_save(&self) {
        // The save itself meets any error again, and reports it.
        let _ = self.create(UNFINISHED);
    }

    pub fn save(&self, body: impl FnOnce(&mut Output) -> io::Result<()>) -> io::Result<()> {
        self.write([UNFINISHED, WHOLE], body).inspect_err(|_| {
            // Emptied, since the disk may be full.
            self.begin_save();
        })
    }

    fn write(
        &self,
        [unfinished, whole]: [&str; 2],
        body: impl FnOnce(&mut Output) -> io::Result<()>,
    ) -> io::Result<()> {
        let file = self.create(unfinished)?;
        let mut out = FORMAT.create(BufWriter::with_capacity(1 << 16, &file))?;
        body(&mut out)?;
        out.finish()?.flush()?;
        file.sync_all()?;
        fs::rename(self.folder.join(unfinished), self.folder.join(whole))?;
        File::open(&self.folder)?.sync_all()
    }

    /// The file holds batch ids and seat tokens, so it is its owner's alone.
    fn create(&self, name: &str) -> io::Result<File> {
        let path = self.folder.join(name);
        let _ = fs::remove_file(&path);
        File::options()
            .write(true)
            .create_new(true)
            .mode(0o600)
            .open(path)
    }

    fn clear_unfinished(&self) -> io::Result<()> {
        for entry in fs::read_dir(&self.folder)? {
            let entry = entry?;
            if entry.file_name() == UNFINISHED || is_hidden_save(&entry) {
                fs::remove_file(entry.path())?;
                tracing::warn!(
                    file = %entry.path().display(),
                    "an earlier save did not finish, and its batches are lost: \
                     give the server more time to stop, or more room in --state-dir"
                );
            }
        }
        Ok(())
    }
}

/// Whether it is a save that version 0.1.0 began, under a name such as `.tmpA1b2C3`.
fn is_hidden_save(entry: &fs::DirEntry) -> bool {
    let name = entry.file_name();
    let has_name = name.len() == 10 && name.as_encoded_bytes().starts_with(b".tmp");
    let mut start = Vec::new();
    has_name
        && entry.file_type().is_ok_and(|kind| kind.is_file())
        && File::open(entry.path()).is_ok_and(|file| file.take(8).read_to_end(&mut start).is_ok())
        && FORMAT.magic.starts_with(&start)
}
