//! Reads prices and imbalances from files as grid operators and spreadsheets write them.
//!
//! There is one reader for all layouts. It turns bytes into a table (`formats`), finds its header
//! and gives each row its own date and time (`shape`), chooses the column and reads its numbers
//! (`quantity`), places the rows in time (`timing`), and lays all files on one grid (`grid`). All of
//! them read single cells with `cells`. What the reader assumes it says in a [`Remark`], and what is
//! ambiguous is an [`ImportError`] that names an option.

pub mod bids;
mod cells;
mod dead_ends;
mod file;
mod formats;
mod grid;
mod limits;
mod memory;
mod options;
mod quantity;
mod reading;
mod remark;
mod shape;
mod table;
mod timing;

pub use self::file::FileReport;
pub use self::formats::File;
pub use self::grid::Gap;
pub use self::limits::{MAX_BYTES, MAX_FILES, MAX_UNPACKED_BYTES, check_size};
pub use self::memory::AskForMemory;
pub use self::options::{OPTIONS, OptionInfo, Options};
pub use self::reading::{Reading, Report, read, read_within};
pub(crate) use self::remark::counted;
pub use self::remark::{ImportError, Remark};
