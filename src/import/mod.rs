//! Reads prices and imbalances from files as grid operators and spreadsheets write them.
//!
//! There is one reader for all layouts. It turns bytes into cells (`formats`), gives each row its
//! own date and time (`arrange`), finds the header and the times (`layout`), chooses the column
//! (`columns`, `pairs`), reads its numbers (`values`, `scale`, `sign`) and times (`times`, `periods`,
//! `edges`, `clock`, `steps`), and lays all files on one grid (`grid`). What it assumes it says in a
//! [`Remark`], and what is ambiguous is an [`ImportError`] that names an option.

mod across;
mod arrange;
pub mod bids;
mod clock;
mod columns;
mod dates;
mod dead_ends;
mod edges;
mod file;
mod formats;
mod grid;
mod heading;
mod layout;
mod limits;
mod memory;
mod number;
mod options;
mod pairs;
mod periods;
mod publishers;
mod reading;
mod remark;
mod scale;
mod scanner;
mod separators;
mod sheet;
mod sign;
mod stamp;
mod steps;
mod table;
mod times;
mod unit;
mod values;
mod zone;

pub use self::file::FileReport;
pub use self::formats::File;
pub use self::grid::Gap;
pub use self::limits::{MAX_BYTES, MAX_FILES, MAX_UNPACKED_BYTES, check_size};
pub use self::memory::AskForMemory;
pub use self::options::{OPTIONS, OptionInfo, Options};
pub use self::reading::{Reading, Report, read, read_within};
pub(crate) use self::remark::counted;
pub use self::remark::{ImportError, Remark};
