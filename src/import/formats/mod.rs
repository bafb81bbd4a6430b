//! From bytes to the one table of cells. Each format is a small reader, and `detect` chooses.

mod archive;
mod detect;
mod sheets;
mod text;
mod xlsx;

pub use self::archive::File;
pub(super) use self::archive::each_file;
pub(super) use self::detect::table;
