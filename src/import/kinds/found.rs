//! What one file gives, and the steps towards it that several kinds share.

use super::several;
use crate::import::cells::number::Number;
use crate::import::grid::Interval;
use crate::import::quantity::columns::{self, Choice};
use crate::import::quantity::values;
use crate::import::remark::{Remark, Result, counted};
use crate::import::shape::separators;
use crate::import::shape::sheet::Sheet;
use crate::import::table::Row;
use crate::import::timing::slots::Placed;
use crate::import::timing::times;

/// A file's intervals for each of the series' columns, and how they were read.
pub(in crate::import) struct Found {
    pub columns: Vec<Vec<Interval>>,
    /// The columns' names, where the file gives them.
    pub names: Vec<String>,
    /// Whether it has rows only for the times with a value.
    pub is_sparse: bool,
    /// The headings that were read.
    pub source: String,
    pub unit: String,
    pub time_zone: String,
}

impl Found {
    pub fn new(
        columns: Vec<Vec<Interval>>,
        source: String,
        unit: impl ToString,
        time_zone: String,
    ) -> Self {
        Self {
            columns,
            names: Vec::new(),
            is_sparse: false,
            source,
            unit: unit.to_string(),
            time_zone,
        }
    }
}

/// The column, or the pair, that holds the series.
pub(super) fn choose(sheet: &mut Sheet, notes: &mut Vec<Remark>) -> Result<Choice> {
    let options = sheet.options;
    // An area may head a column in one export and label rows in the next.
    let wanted = options
        .column
        .as_deref()
        .map(|it| columns::as_published(sheet, it));
    let wanted = wanted.filter(|wanted| {
        wanted.starts_with('#')
            || Number::parse(wanted).is_some()
            || columns::is_named(sheet, wanted)
            || sheet.filter(wanted).is_err()
    });
    let mixed = separators::mixed(sheet.table, sheet.layout);
    match (columns::choose(sheet, wanted, notes), mixed) {
        (Ok(choice), Some((first, _)))
            if wanted.is_some() && choice.columns().all(|column| column < first) =>
        {
            Ok(choice)
        }
        (_, Some((_, mixed))) => Err(mixed.into()),
        (choice, None) => choice,
    }
}

/// Some columns' numbers as they are written, with their rows.
pub(super) struct Numbers<'a> {
    pub rows: Vec<Row<'a>>,
    pub columns: Vec<Vec<Option<f64>>>,
    pub placed: Placed,
}

impl<'a> Numbers<'a> {
    /// There is one of `singles` at least.
    pub fn read(sheet: &Sheet<'a>, singles: &[Choice], notes: &mut Vec<Remark>) -> Result<Self> {
        if let Some((_, mixed)) = separators::mixed(sheet.table, sheet.layout) {
            return Err(mixed.into());
        }
        let (rows, timed) = times::rows(sheet, &singles[0], notes)?;
        let columns = singles
            .iter()
            .map(|it| values::as_written(sheet, it, &rows));
        let columns = columns.collect::<Result<Vec<_>>>()?;
        let placed = Placed::new(sheet, &singles[0], (&rows, timed), &columns, notes)?;
        Ok(Self {
            rows,
            columns,
            placed,
        })
    }

    /// Each column's intervals that have values, and the name of their clock.
    pub fn intervals(self, sheet: &Sheet) -> Result<(Vec<Vec<Interval>>, String)> {
        let (slots, time_zone) = self.placed.measure()?;
        let columns = self.columns.into_iter().map(|values| {
            let filled = slots.iter().filter(|slot| values[slot.row].is_some());
            let intervals = filled.map(|&slot| Interval::new(slot, values[slot.row]));
            several::refuse(sheet, &self.rows, intervals.collect())
        });
        Ok((columns.collect::<Result<_>>()?, time_zone))
    }
}

pub(super) fn note_empty_ends(intervals: &[Interval], notes: &mut Vec<Remark>) {
    let is_empty = |row: &&Interval| row.value.is_none();
    let leading = intervals.iter().take_while(is_empty).count();
    let trailing = intervals.iter().rev().take_while(is_empty).count();
    for (count, place) in [(leading, "before the first"), (trailing, "after the last")] {
        if count > 0 {
            notes.push(Remark::new(format!(
                "left out {} {place} value",
                counted(count, "empty row")
            )));
        }
    }
}
