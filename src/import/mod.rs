//! Reads prices, imbalances and the other series from files as grid operators and spreadsheets write them.
//!
//! There is one reader for all layouts. It turns bytes into a table (`formats`), finds its header
//! and gives each row its own date and time (`shape`), chooses the column and reads its numbers
//! (`quantity`), and places the rows in time (`timing`). `kinds` puts these steps together for each
//! kind of series, and `join` lays all files on one `grid`. Single cells are read by `cells`. What the
//! reader assumes it says in a [`Remark`], and what is ambiguous is an [`ImportError`] that names an
//! option.

pub mod bids;
mod cells;
mod dead_ends;
mod file;
mod formats;
mod grid;
mod join;
mod kinds;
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
pub use self::reading::{ColumnReport, Reading, Report, read, read_within};
pub(crate) use self::remark::counted;
pub use self::remark::{ImportError, Remark};
