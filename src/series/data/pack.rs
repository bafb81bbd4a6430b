//! All of a market's data in one file, which loads at once.
//!
//! Version 1 is eight bytes of magic, a u32 version, the data in format 3 and a SHA-256 of all that.

use sha2::{Digest, Sha256};

use super::set::Data;
use super::values::SeriesError;

const MAGIC: &[u8; 8] = b"BGYMPACK";
const VERSION: u32 = 1;
/// Room for the longest bid lists beside fifty years of every series.
pub const MAX_PACK_BYTES: u64 = 1 << 30;

/// Why bytes are not a pack.
#[derive(Debug, thiserror::Error, PartialEq)]
pub enum PackError {
    #[error("this is no data pack; `balancing-gym data pack` makes one from publishers' files")]
    Foreign,
    #[error("the data pack has version {0}, and this program reads version {VERSION}")]
    Version(u32),
    #[error("the data pack is damaged or cut short")]
    Damaged,
    #[error("a data pack has at most {} MiB", MAX_PACK_BYTES >> 20)]
    TooLarge,
    #[error("a data pack needs at least one series, or bid lists")]
    Empty,
    #[error("the data pack is damaged: {0}")]
    Content(SeriesError),
}

impl Data {
    /// Whether bytes start as a pack does.
    pub fn is_pack(bytes: &[u8]) -> bool {
        bytes.starts_with(MAGIC)
    }

    /// Each series is kept whole, with the days that the others lack.
    pub fn to_pack(&self) -> Result<Vec<u8>, PackError> {
        if self.is_empty() {
            return Err(PackError::Empty);
        }
        let body = self.to_format_3(true);
        let mut bytes = [MAGIC.as_slice(), &VERSION.to_le_bytes(), &body].concat();
        bytes.extend(Sha256::digest(&bytes));
        match bytes.len() as u64 <= MAX_PACK_BYTES {
            true => Ok(bytes),
            false => Err(PackError::TooLarge),
        }
    }

    pub fn from_pack(bytes: &[u8]) -> Result<Self, PackError> {
        let data = Self::from_bytes(body(bytes)?).map_err(PackError::Content)?;
        match data.is_empty() {
            true => Err(PackError::Empty),
            false => Ok(data),
        }
    }

    /// The memory that a pack's bid lists will take, found without unpacking them.
    pub fn memory_of_packed_lists(bytes: &[u8]) -> u64 {
        body(bytes).map_or(0, Self::memory_of_lists)
    }
}

fn body(bytes: &[u8]) -> Result<&[u8], PackError> {
    let rest = bytes.strip_prefix(MAGIC).ok_or(PackError::Foreign)?;
    if bytes.len() as u64 > MAX_PACK_BYTES {
        return Err(PackError::TooLarge);
    }
    let (version, rest) = rest.split_first_chunk().ok_or(PackError::Damaged)?;
    let version = u32::from_le_bytes(*version);
    if version != VERSION {
        return Err(PackError::Version(version));
    }
    let (body, checksum) = rest.split_last_chunk::<32>().ok_or(PackError::Damaged)?;
    match Sha256::digest(&bytes[..bytes.len() - checksum.len()])[..] == *checksum {
        true => Ok(body),
        false => Err(PackError::Damaged),
    }
}
