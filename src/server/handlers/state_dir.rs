//! Batches and uploads across a restart, as one file that is written on shutdown and read on start.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use prost::Message;

use super::Handlers;
use super::creation::Origin;
use super::uploads::SavedUpload;
use crate::env::Batch;
use crate::server::access::Gate;
use crate::server::error::{Error, Result};
use crate::server::games::SharedGame;
use crate::server::hosted_batch::{Names, SavedPlay};
use crate::server::proto;
use crate::stored::{
    Format, FormatError, Reader, Recipe, Recorder, Writer, read_batch, v1, write_batch,
};

/// Its layout is in [`v1`].
const FORMAT: Format = Format {
    name: "saved state",
    magic: b"BGYMSTAT",
};

struct SavedBatch {
    head: v1::HostedHead,
    batch: Option<Batch>,
    play: SavedPlay,
}

impl SavedBatch {
    fn write(&self, out: &mut Writer<impl Write>) -> io::Result<()> {
        out.put(&(&self.head, self.batch.is_some()))?;
        if let Some(batch) = &self.batch {
            write_batch(out, batch)?;
        }
        out.put(&(&self.play.turns, self.play.recorder.is_some()))?;
        let mut recorder = self.play.recorder.iter();
        recorder.try_for_each(|recorder| recorder.write_part(out))
    }

    fn read(
        input: &mut Reader<impl BufRead>,
        games: &[Arc<SharedGame>],
    ) -> std::result::Result<Self, FormatError> {
        let (head, is_started): (v1::HostedHead, bool) = input.take()?;
        let game = games.get(head.game).ok_or_else(|| input.damaged())?;
        let batch = is_started.then(|| read_batch(input, game.game.clone()));
        let batch = batch.transpose()?;
        let (turns, records): (v1::Turns, bool) = input.take()?;
        let recorder = records.then(|| Recorder::read_part(input)).transpose()?;
        let play = SavedPlay { turns, recorder };
        Ok(Self { head, batch, play })
    }
}

/// A folder that this server alone uses, for as long as it holds this.
pub(in crate::server) struct StateDir {
    folder: PathBuf,
    _lock: File,
}

impl StateDir {
    pub fn lock(folder: &Path) -> io::Result<Self> {
        fs::DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(folder)?;
        let lock = File::create(folder.join("lock"))?;
        lock.try_lock().map_err(|error| match error {
            fs::TryLockError::WouldBlock => io::Error::other("another server is using it"),
            fs::TryLockError::Error(error) => error,
        })?;
        Ok(Self {
            folder: folder.to_owned(),
            _lock: lock,
        })
    }

    pub fn file(&self) -> PathBuf {
        self.folder.join("state.bin")
    }

    /// Once served, the saved state is stale: after a crash it would take batches back in time.
    pub fn forget(&self) -> io::Result<()> {
        match fs::remove_file(self.file()) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            _ => File::open(&self.folder)?.sync_all(),
        }
    }

    /// The file holds batch ids and seat tokens. A temporary file is its owner's alone.
    fn write(
        &self,
        body: impl FnOnce(&mut Writer<BufWriter<&File>>) -> io::Result<()>,
    ) -> io::Result<()> {
        let file = tempfile::NamedTempFile::new_in(&self.folder)?;
        let mut out = FORMAT.create(BufWriter::new(file.as_file()))?;
        body(&mut out)?;
        out.finish()?.flush()?;
        file.as_file().sync_all()?;
        file.persist(self.file())?;
        File::open(&self.folder)?.sync_all()
    }
}

impl Handlers {
    /// Ends every batch after its running step, and saves them all if there is a folder.
    pub(in crate::server) async fn suspend(&self, folder: Option<&StateDir>) -> io::Result<()> {
        let mut games: Vec<Arc<SharedGame>> = Vec::new();
        let mut batches = Vec::new();
        for hosted in self.close_registry() {
            let play = hosted.suspend(|play| folder.map(|_| play.save())).await;
            let Some((batch, play)) = play.flatten() else {
                continue;
            };
            let setup = &hosted.setup;
            let known = games
                .iter()
                .position(|game| Arc::ptr_eq(game, &setup.shared));
            let head = v1::HostedHead {
                id: hosted.names.id.clone(),
                seat_tokens: hosted.names.seat_tokens.clone(),
                number: hosted.names.number,
                client: hosted.account.name.clone(),
                game: known.unwrap_or(games.len()),
                environments: setup.environments,
                autoreset: setup.autoreset.into(),
                options: setup.options.encode_to_vec(),
            };
            batches.push(SavedBatch { head, batch, play });
            games.extend(known.is_none().then(|| setup.shared.clone()));
        }
        let Some(folder) = folder else {
            return Ok(());
        };
        let uploads = self.uploads.save();
        folder.write(|out| {
            out.put(&games.len())?;
            games.iter().try_for_each(|game| game.recipe.write(out))?;
            out.put(&batches.len())?;
            batches.iter().try_for_each(|batch| batch.write(out))?;
            out.put(&uploads.len())?;
            uploads.iter().try_for_each(|upload| {
                out.put(&upload.client)?;
                out.put_bytes(&upload.data)
            })
        })?;
        tracing::info!(batches = batches.len(), "state saved");
        Ok(())
    }

    /// Takes up all that was saved, but for what belonged to clients that no longer have a token.
    pub(in crate::server) fn resume(&self, folder: &StateDir, gate: &Gate) -> Result<()> {
        let mut input = match File::open(folder.file()) {
            Ok(file) => FORMAT.open(BufReader::new(file)).map_err(Error::invalid)?,
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
            Err(error) => return Err(Error::invalid(error)),
        };
        let (limits, mut games) = (&self.config.limits, Vec::new());
        for _ in 0..input.take::<usize>().map_err(Error::invalid)? {
            let recipe = Recipe::read(&mut input).map_err(Error::invalid)?;
            games.push(self.games.load(recipe, None, limits, &self.memory)?);
        }
        for _ in 0..input.take::<usize>().map_err(Error::invalid)? {
            let saved = SavedBatch::read(&mut input, &games).map_err(Error::invalid)?;
            self.resume_batch(games[saved.head.game].clone(), saved, gate)?;
        }
        for _ in 0..input.take::<usize>().map_err(Error::invalid)? {
            let client = input.take().map_err(Error::invalid)?;
            let data = input.take_bytes().map_err(Error::invalid)?;
            self.resume_upload(SavedUpload { client, data })?;
        }
        input.finish().map_err(Error::invalid)?;
        tracing::info!(batches = self.hosted_batches().len(), "state restored");
        Ok(())
    }

    fn resume_batch(&self, game: Arc<SharedGame>, saved: SavedBatch, gate: &Gate) -> Result<()> {
        let head = saved.head;
        let Some(account) = gate.account(&head.client) else {
            let (batch, client) = (head.number, head.client);
            tracing::warn!(batch, client, "batch dropped: its client has no token");
            return Ok(());
        };
        let fresh = Origin::Fresh {
            environments: head.environments,
            autoreset: head.autoreset.into(),
        };
        let origin = saved.batch.map_or(fresh, Origin::Restored);
        let options = proto::BatchOptions::decode(&*head.options).map_err(Error::invalid)?;
        let (mut play, reservations) = self.new_play(&account, game, origin, options)?;
        play.resume(saved.play)?;
        self.last_number.fetch_max(head.number, Relaxed);
        let names = Names {
            id: head.id,
            seat_tokens: head.seat_tokens,
            number: head.number,
        };
        self.register(&self.host_batch(names, account, play, reservations))
    }
}
