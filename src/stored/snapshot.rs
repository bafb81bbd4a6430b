//! A batch at one moment.

use super::{Format, FormatError, Recipe};
use crate::env::{Batch, BatchState};

const FORMAT: Format = Format {
    name: "snapshot",
    magic: b"BGYMSNAP",
    version: 1,
};

/// What `SnapshotBatch` gives.
pub struct Snapshot {
    pub(crate) recipe: Recipe,
    pub(crate) state: BatchState,
}

impl Snapshot {
    pub(crate) fn write(recipe: &Recipe, state: &BatchState) -> Vec<u8> {
        FORMAT.write(&(recipe, state))
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, FormatError> {
        let (recipe, state) = FORMAT.read(bytes)?;
        Ok(Self { recipe, state })
    }

    /// Continues the batch in this process, without a server.
    pub fn into_batch(self) -> Result<Batch, FormatError> {
        let game = self.recipe.game(self.recipe.scenario()?)?;
        Batch::restore(game, self.state).map_err(FormatError::content)
    }
}
