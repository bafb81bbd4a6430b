//! Brings a table into the one shape that the rest reads: a row for each interval, with its date.

use super::layout::Layout;
use super::{across, dates};
use crate::import::remark::Result;
use crate::import::table::Table;

type Way = fn(&Table) -> Result<Option<Table>>;

/// The table's layout, or else that of a new table that holds the same.
pub(in crate::import) fn arrange(table: &Table) -> Result<(Option<Table>, Layout)> {
    let found = Layout::of(table);
    let complete = found.as_ref().ok().filter(|it| it.is_complete(table));
    let ways: &[Way] = match complete {
        // Repeated headers, or small values, under an hour may pass for a column of times.
        Some(layout) if across::has_hour_in(table, layout.time_column()) => &[across::unfold],
        Some(_) => &[],
        None => &[
            across::unfold,
            dates::from_numbers,
            dates::from_columns,
            dates::from_titles,
        ],
    };
    for way in ways {
        if let Some(new) = way(table)?
            && let Ok(layout) = Layout::of(&new)
            && layout.is_complete(&new)
        {
            return Ok((Some(new), layout));
        }
    }
    Ok((None, found?))
}
