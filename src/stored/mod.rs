//! The versioned bytes that leave the server: snapshots, recordings and saved state.
//!
//! Each is eight bytes of magic, a u32 version, a postcard body and a SHA-256 of all that. The
//! checksum finds damage and proves nothing else, so every reader validates the body too.

mod recipe;
mod recording;
mod snapshot;

use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

pub(crate) use recipe::{PolicyFile, Recipe};
pub(crate) use recording::{Recorder, SeatAction, SeedChoice};
pub use recording::{Recording, Replay, SeatReplay};
pub use snapshot::Snapshot;

/// Why bytes are not a usable snapshot or recording.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    #[error("this is not a {0} of balancing-gym")]
    Foreign(&'static str),
    #[error("the {name} has version {found}, and this program reads version {supported}")]
    Version {
        name: &'static str,
        found: u32,
        supported: u32,
    },
    #[error("the {0} is damaged or cut short")]
    Damaged(&'static str),
    #[error("{0}")]
    Content(String),
    #[error(
        "step {step} does not replay: seat {seat:?} earns {replayed} in environment {environment}, \
         and the recording says {recorded}"
    )]
    Diverged {
        step: u64,
        seat: String,
        environment: usize,
        recorded: f64,
        replayed: f64,
    },
}

impl FormatError {
    fn content(cause: impl std::fmt::Display) -> Self {
        Self::Content(cause.to_string())
    }
}

pub(crate) struct Format {
    pub name: &'static str,
    pub magic: &'static [u8; 8],
    pub version: u32,
}

impl Format {
    pub fn write(&self, body: &impl Serialize) -> Vec<u8> {
        let header = [self.magic.as_slice(), &self.version.to_le_bytes()].concat();
        let mut bytes = postcard::to_extend(body, header).expect("plain data always encodes");
        bytes.extend(Sha256::digest(&bytes));
        bytes
    }

    pub fn read<T: DeserializeOwned>(&self, bytes: &[u8]) -> Result<T, FormatError> {
        let damaged = || FormatError::Damaged(self.name);
        let rest = bytes
            .strip_prefix(self.magic)
            .ok_or(FormatError::Foreign(self.name))?;
        let (version, rest) = rest.split_first_chunk().ok_or_else(damaged)?;
        let found = u32::from_le_bytes(*version);
        if found != self.version {
            return Err(FormatError::Version {
                name: self.name,
                found,
                supported: self.version,
            });
        }
        let (body, checksum) = rest.split_last_chunk::<32>().ok_or_else(damaged)?;
        if Sha256::digest(&bytes[..bytes.len() - checksum.len()])[..] != *checksum {
            return Err(damaged());
        }
        match postcard::take_from_bytes(body) {
            Ok((value, [])) => Ok(value),
            _ => Err(damaged()),
        }
    }
}
