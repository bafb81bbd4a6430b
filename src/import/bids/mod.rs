//! Reads the operators' bid lists and results, as regelleistung.net publishes them.
//!
//! `input` finds the files, and `file` turns each into tables of a bounded size. `columns` finds what a
//! table's columns hold, `cells` reads one of them, and `rows` gathers the rows into `drafts` of
//! auctions. `reading` joins the files, and `report` says what they hold. FCR has tables of the same
//! make, which `fcr` reads for the series of its results.

mod auctions;
mod cells;
mod columns;
mod drafts;
pub(super) mod fcr;
mod file;
mod input;
mod options;
mod reading;
mod report;
mod rows;
mod selection;

pub use self::file::Progress;
pub use self::input::{Input, Limits};
pub use self::options::{OPTIONS, Options};
pub use self::reading::{Reading, read, read_within};
pub use self::report::{BookReport, Report};
