//! From bytes to the one table of cells. Each format is a small reader, and `detect` chooses.

mod archive;
mod detect;
mod entsoe;
mod excel;
mod html;
mod json;
mod office_xml;
mod records;
mod sheets;
mod text;
mod tree;
mod xls_size;
mod xml;

pub use self::archive::File;
pub(super) use self::archive::each_file;
pub(super) use self::detect::table;
