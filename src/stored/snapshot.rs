//! A batch at one moment.

use std::io::Cursor;
use std::sync::Arc;

use super::batch::{BatchShape, environment_bytes, read_environments, read_shape, write_batch};
use super::error::FormatError;
use super::format::{Format, Reader};
use super::recipe::{LoadLists, Recipe, decode_lists};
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
pub(crate) struct Environments<'a> {
    pub shape: BatchShape,
    input: Reader<Cursor<&'a [u8]>>,
}

impl Environments<'_> {
    pub fn read(mut self, game: Arc<Game>) -> Result<Batch, FormatError> {
        let batch = read_environments(&mut self.input, self.shape, game)?;
        self.input.finish().map(|()| batch)
    }
}

impl<'a> Snapshot<'a> {
    pub(crate) fn write(recipe: &Recipe, batch: &Batch) -> Vec<u8> {
        let bytes = recipe.bytes() as usize + batch.size() * environment_bytes(batch.game());
        FORMAT.to_bytes(bytes, |out| {
            recipe.write(out)?;
            write_batch(out, batch)
        })
    }

    #[cfg(feature = "internals")]
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, FormatError> {
        Self::read(bytes, &decode_lists)
    }

    pub(crate) fn read<E: From<FormatError>>(
        bytes: &'a [u8],
        load_lists: LoadLists<E>,
    ) -> Result<Self, E> {
        let mut input = FORMAT.open(Cursor::new(bytes))?;
        Ok(Self {
            recipe: Recipe::read(&mut input, load_lists)?,
            environments: Environments {
                shape: read_shape(&mut input)?,
                input,
            },
        })
    }

    /// Continues the batch in this process, without a server.
    #[cfg(feature = "internals")]
    pub fn into_batch(self) -> Result<Batch, FormatError> {
        let game = self.recipe.game(self.recipe.scenario()?)?;
        self.environments.read(game)
    }
}
