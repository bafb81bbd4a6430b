//! A batch at one moment.

use std::io::Cursor;
use std::sync::Arc;

use super::batch::{read_batch, write_batch};
use super::error::FormatError;
use super::format::{Format, Reader};
use super::recipe::Recipe;
use crate::env::{Batch, Game};

const FORMAT: Format = Format {
    name: "snapshot",
    magic: b"BGYMSNAP",
};

/// What `SnapshotBatch` gives.
pub struct Snapshot<'a> {
    pub(crate) recipe: Recipe,
    pub(crate) environments: Environments<'a>,
}

/// A snapshot's environments, which are read once their game is built.
pub(crate) struct Environments<'a>(Reader<Cursor<&'a [u8]>>);

impl Environments<'_> {
    pub fn read(mut self, game: Arc<Game>) -> Result<Batch, FormatError> {
        let batch = read_batch(&mut self.0, game)?;
        self.0.finish().map(|()| batch)
    }
}

impl<'a> Snapshot<'a> {
    pub(crate) fn write(recipe: &Recipe, batch: &Batch) -> Vec<u8> {
        let bytes = recipe.bytes() as usize + batch.size() * batch.game().bytes_per_episode();
        FORMAT.to_bytes(bytes, |out| {
            recipe.write(out)?;
            write_batch(out, batch)
        })
    }

    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, FormatError> {
        let mut input = FORMAT.open(Cursor::new(bytes))?;
        Ok(Self {
            recipe: Recipe::read(&mut input)?,
            environments: Environments(input),
        })
    }

    /// Continues the batch in this process, without a server.
    pub fn into_batch(self) -> Result<Batch, FormatError> {
        let game = self.recipe.game(self.recipe.scenario()?)?;
        self.environments.read(game)
    }
}
