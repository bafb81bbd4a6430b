//! Batches and uploads across a restart, as one file that is written on shutdown and read on start.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use prost::Message;
use serde::{Deserialize, Serialize};

use super::Handlers;
use super::creation::Origin;
use super::uploads::SavedUpload;
use crate::env::{Autoreset, BatchState};
use crate::server::access::Gate;
use crate::server::error::{Error, Result};
use crate::server::games::SharedGame;
use crate::server::hosted_batch::{Names, SavedPlay};
use crate::server::proto;
use crate::stored::{Format, Recipe};

const FORMAT: Format = Format {
    name: "saved state",
    magic: b"BGYMSTAT",
    version: 1,
};

#[derive(Default, Serialize, Deserialize)]
struct Saved {
    games: Vec<Recipe>,
    batches: Vec<SavedBatch>,
    uploads: Vec<SavedUpload>,
}

#[derive(Serialize, Deserialize)]
struct SavedBatch {
    names: Names,
    client: String,
    /// An index into the saved games.
    game: usize,
    environments: usize,
    autoreset: Autoreset,
    /// Encoded `BatchOptions`.
    options: Vec<u8>,
    state: Option<BatchState>,
    play: SavedPlay,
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
    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let mut file = tempfile::NamedTempFile::new_in(&self.folder)?;
        file.write_all(bytes)?;
        file.as_file().sync_all()?;
        file.persist(self.file())?;
        File::open(&self.folder)?.sync_all()
    }
}

impl Handlers {
    /// Ends every batch after its running step, and saves them all if there is a folder.
    pub(in crate::server) async fn suspend(&self, folder: Option<&StateDir>) -> io::Result<()> {
        let mut games: Vec<Arc<SharedGame>> = Vec::new();
        let mut saved = Saved::default();
        for hosted in self.close_registry() {
            let play = hosted.suspend(|play| folder.map(|_| play.save())).await;
            let Some((state, play)) = play.flatten() else {
                continue;
            };
            let setup = &hosted.setup;
            let known = games
                .iter()
                .position(|game| Arc::ptr_eq(game, &setup.shared));
            saved.batches.push(SavedBatch {
                names: hosted.names.clone(),
                client: hosted.account.name.clone(),
                game: known.unwrap_or(games.len()),
                environments: setup.environments,
                autoreset: setup.autoreset,
                options: setup.options.encode_to_vec(),
                state,
                play,
            });
            games.extend(known.is_none().then(|| setup.shared.clone()));
        }
        let Some(folder) = folder else {
            return Ok(());
        };
        saved.games = games.iter().map(|game| game.recipe.clone()).collect();
        saved.uploads = self.uploads.save();
        folder.write(&FORMAT.write(&saved))?;
        tracing::info!(batches = saved.batches.len(), "state saved");
        Ok(())
    }

    /// Takes up all that was saved, but for what belonged to clients that no longer have a token.
    pub(in crate::server) fn resume(&self, folder: &StateDir, gate: &Gate) -> Result<()> {
        let saved: Saved = match fs::read(folder.file()) {
            Ok(bytes) => FORMAT.read(&bytes).map_err(Error::invalid)?,
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
            Err(error) => return Err(Error::invalid(error)),
        };
        let load = |recipe| {
            self.games
                .load(recipe, None, &self.config.limits, &self.memory)
        };
        let games: Vec<_> = saved.games.into_iter().map(load).collect::<Result<_>>()?;
        for batch in saved.batches {
            let Some(account) = gate.account(&batch.client) else {
                tracing::warn!(
                    batch = batch.names.number,
                    client = batch.client,
                    "batch dropped: its client has no token"
                );
                continue;
            };
            let game = games
                .get(batch.game)
                .ok_or_else(|| Error::invalid("a batch has no game"))?;
            let origin = match batch.state {
                Some(state) => Origin::restore(game, state, None)?,
                None => Origin::Fresh {
                    environments: batch.environments,
                    autoreset: batch.autoreset,
                },
            };
            let options =
                proto::BatchOptions::decode(batch.options.as_slice()).map_err(Error::invalid)?;
            let (mut play, reservations) =
                self.new_play(&account, game.clone(), origin, options)?;
            play.resume(batch.play)?;
            self.last_number.fetch_max(batch.names.number, Relaxed);
            self.register(&self.host_batch(batch.names, account, play, reservations))?;
        }
        for upload in saved.uploads {
            self.resume_upload(upload)?;
        }
        tracing::info!(batches = self.hosted_batches().len(), "state restored");
        Ok(())
    }
}
