//! The memory that reading is about to take, for a caller that has a limit on it.

use std::sync::Arc;

use super::remark::{Remark, Result};

/// For each byte of a file: its decoded text and its table.
pub(super) const FILE_FACTOR: u64 = 4;
/// For each byte of a sheet's cells, which may be held beside another sheet's, and rearranged.
pub(super) const CELL_FACTOR: u64 = 3;
/// For each row: its times, its values and its interval.
pub(super) const ROW_BYTES: u64 = 200;
/// For each cell of a series with several columns: its number and its interval.
pub(super) const VALUE_BYTES: u64 = 56;
/// For each bid: its draft, and its place in the lists.
pub(super) const BID_BYTES: u64 = 64;
/// For each step of the series: the grid, its statistics and the stored copy.
pub(super) const STEP_BYTES: u64 = 40;

/// Is asked for more bytes, and says whether there is room. A negative number gives bytes back.
pub type AskForMemory = Arc<dyn Fn(i64) -> bool + Send + Sync>;

/// What one part of the work holds, until this is dropped.
#[derive(Default)]
pub(super) struct Memory {
    room: Option<AskForMemory>,
    needed: u64,
    granted: u64,
}

impl Memory {
    pub fn within(room: Option<AskForMemory>) -> Self {
        Self {
            room,
            needed: 0,
            granted: 0,
        }
    }

    pub fn take(&mut self, bytes: u64) -> Result<()> {
        /// Cells come one by one, and the caller is not asked for each.
        const AHEAD_BYTES: u64 = 1 << 16;
        self.needed += bytes;
        if let Some(room) = self.room.as_ref().filter(|_| self.needed > self.granted) {
            let more = self.needed - self.granted + AHEAD_BYTES;
            if !room(more as i64) {
                return Err(Remark::new("there is not enough memory to read this").into());
            }
            self.granted += more;
        }
        Ok(())
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        if let Some(room) = &self.room {
            room(-(self.granted as i64));
        }
    }
}
