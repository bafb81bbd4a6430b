//! Which format a file has. Its bytes decide, since names are often wrong.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::archive::{self, File};
use super::{sheets, text, xlsx};
use crate::import::limits::Allowance;
use crate::import::options::Options;
use crate::import::remark::{Remark, Result};
use crate::import::table::Table;

/// The cells of a file that is no archive. Of a workbook, the sheet that holds a series.
pub(in crate::import) fn table(
    file: File,
    options: &Options,
    allowance: &mut Allowance,
    notes: &mut Vec<Remark>,
) -> Result<Table> {
    if archive::is_zip(file.bytes) {
        // The libraries index and add with numbers that they take from the file.
        catch_unwind(AssertUnwindSafe(|| {
            xlsx::read(file.bytes, options, allowance)
        }))
        .unwrap_or_else(|_| Err(sheets::damaged("it cannot be decoded")))
    } else {
        text::read(file.bytes, options, notes)
    }
}
