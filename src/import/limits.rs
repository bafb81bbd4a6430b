//! How much the files of one series may hold, packed and unpacked.

use super::memory::{CELL_FACTOR, Memory};
use super::remark::{ImportError, Remark};

/// The most that the files of one series may hold together.
pub const MAX_BYTES: usize = 128 << 20;
/// The most that the archives and workbooks of one series may unpack to.
pub const MAX_UNPACKED_BYTES: usize = 256 << 20;
/// Enough for five years of daily files.
pub const MAX_FILES: usize = 2000;

/// Refuses files of more than [`MAX_BYTES`] in all, which a caller can ask before it loads them.
pub fn check_size(bytes: u64) -> Result<(), ImportError> {
    Allowance::default().check_file(bytes)
}

/// Refuses cells or points that are repeated more often than in any real file of this size.
pub(super) fn check_growth(file_bytes: usize, cell_bytes: u64) -> Result<(), ImportError> {
    if cell_bytes > (8 << 20) + 200 * file_bytes as u64 {
        let text = "it unpacks to more than the limit of 8 MiB and 200 times its own size";
        return Err(Remark::new(text).into());
    }
    Ok(())
}

/// Refuses XML or JSON that nests deeper than any real file does.
pub(super) fn check_depth(depth: usize) -> Result<(), ImportError> {
    const MAX_DEPTH: usize = 64;
    if depth > MAX_DEPTH {
        let text = format!("the file nests past the limit of {MAX_DEPTH} levels");
        return Err(Remark::new(text).into());
    }
    Ok(())
}

/// The bytes that files may still unpack to, as parts and as cells. Cells are counted apart, since
/// many can share one long text.
pub(super) struct Allowance {
    parts: usize,
    cells: usize,
    unpacked: Limit,
    /// Of a file that is held whole.
    file: Limit,
    pub memory: Memory,
}

/// Bytes, and what they are the limit for.
pub(super) type Limit = (usize, &'static str);

impl Default for Allowance {
    fn default() -> Self {
        let [unpacked, file] =
            [MAX_UNPACKED_BYTES, MAX_BYTES].map(|it| (it, "the files of one series"));
        Self::new(MAX_UNPACKED_BYTES, unpacked, file)
    }
}

impl Allowance {
    /// `left` is what has not been used of the limit on unpacked bytes.
    pub fn new(left: usize, unpacked: Limit, file: Limit) -> Self {
        Self {
            parts: left,
            cells: left,
            memory: Memory::default(),
            unpacked,
            file,
        }
    }

    pub fn check_file(&self, bytes: u64) -> Result<(), ImportError> {
        let (limit, subject) = self.file;
        if bytes > limit as u64 {
            let text = format!("too large: the limit is {} MiB for {subject}", limit >> 20);
            return Err(Remark::new(text).into());
        }
        Ok(())
    }

    pub fn parts_left(&self) -> usize {
        self.parts
    }

    pub fn cells_left(&self) -> usize {
        self.cells
    }

    /// Fails if cells of this size would not fit, so that none of them need be made.
    pub fn foresee_cells(&self, bytes: u64) -> Result<(), ImportError> {
        take(&mut self.cells.clone(), bytes, self.unpacked)
    }

    pub fn take_parts(&mut self, bytes: u64) -> Result<(), ImportError> {
        take(&mut self.parts, bytes, self.unpacked)?;
        self.memory.take(bytes)
    }

    pub fn take_cells(&mut self, bytes: usize) -> Result<(), ImportError> {
        take(&mut self.cells, bytes as u64, self.unpacked)?;
        self.memory.take(CELL_FACTOR * bytes as u64)
    }
}

fn take(left: &mut usize, bytes: u64, (limit, subject): Limit) -> Result<(), ImportError> {
    let rest = (*left as u64).checked_sub(bytes).ok_or_else(|| {
        let limit = limit >> 20;
        Remark::new(format!(
            "it unpacks to more than the limit of {limit} MiB for {subject}"
        ))
    })?;
    *left = rest as usize;
    Ok(())
}
