//! How much the files of one series may hold, packed and unpacked.

use super::remark::{ImportError, Remark};

/// The most that the files of one series may hold together.
pub const MAX_BYTES: usize = 128 << 20;
/// The most that the archives and workbooks of one series may unpack to.
pub const MAX_UNPACKED_BYTES: usize = 256 << 20;
/// Enough for five years of daily files.
pub const MAX_FILES: usize = 2000;

/// Refuses files of more than [`MAX_BYTES`] in all, which a caller can ask before it loads them.
pub fn check_size(bytes: u64) -> Result<(), ImportError> {
    if bytes > MAX_BYTES as u64 {
        let limit = MAX_BYTES >> 20;
        let text = format!("too large: the limit is {limit} MiB for the files of one series");
        return Err(Remark::new(text).into());
    }
    Ok(())
}

/// The bytes that files may still unpack to, as parts and as cells. Cells are counted apart, since
/// many can share one long text.
pub(super) struct Allowance {
    parts: usize,
    cells: usize,
}

impl Default for Allowance {
    fn default() -> Self {
        Self {
            parts: MAX_UNPACKED_BYTES,
            cells: MAX_UNPACKED_BYTES,
        }
    }
}

impl Allowance {
    pub fn parts_left(&self) -> usize {
        self.parts
    }

    pub fn take_parts(&mut self, bytes: u64) -> Result<(), ImportError> {
        take(&mut self.parts, bytes)
    }

    pub fn take_cells(&mut self, bytes: usize) -> Result<(), ImportError> {
        take(&mut self.cells, bytes as u64)
    }
}

fn take(left: &mut usize, bytes: u64) -> Result<(), ImportError> {
    let rest = (*left as u64).checked_sub(bytes).ok_or_else(|| {
        let limit = MAX_UNPACKED_BYTES >> 20;
        Remark::new(format!(
            "it unpacks to more than the limit of {limit} MiB for the files of one series"
        ))
    })?;
    *left = rest as usize;
    Ok(())
}
