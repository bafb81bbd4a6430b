//! Which of a workbook's sheets is read.

use std::fmt::Display;

use crate::import::layout::Layout;
use crate::import::options::Options;
use crate::import::remark::{ImportError, Remark, Result, listed, printable, quoted};
use crate::import::table::Table;

pub(super) const MAX_SHEETS: usize = 64;

pub(super) fn damaged(cause: impl Display) -> ImportError {
    let cause = printable(&cause.to_string(), 200);
    Remark::new(format!("the workbook is damaged: {cause}")).into()
}

/// The one sheet that holds a series, or the one that the options name.
pub(super) fn choose(
    names: &[String],
    max_sheets: usize,
    options: &Options,
    mut sheet: impl FnMut(usize) -> Result<Table>,
) -> Result<Table> {
    let ask = |text: String| Err(Remark::new(text).option("sheet", "NAME").into());
    if let Some(number) = options.sheet_number.filter(|&it| it < names.len()) {
        let mut table = sheet(number)?;
        table.sheets = names.len();
        return Ok(table);
    }
    if let Some(wanted) = &options.sheet {
        let is_wanted = |name: &String| name.trim().to_lowercase() == wanted.to_lowercase();
        return match names.iter().position(is_wanted) {
            Some(index) => sheet(index),
            None => ask(format!(
                "no sheet is called {}; there are {}",
                quoted(wanted),
                listed(names)
            )),
        };
    }
    if names.len() > max_sheets {
        return ask(format!("the workbook has more than {max_sheets} sheets"));
    }
    let (mut best, mut with_series) = (Table::default(), Vec::new());
    for (index, name) in names.iter().enumerate() {
        let table = sheet(index)?;
        if Layout::of(&table).is_ok() {
            with_series.push(name);
            best = table;
        } else if with_series.is_empty() && table.len() > best.len() {
            best = table;
        }
    }
    if with_series.len() > 1 {
        let names = listed(with_series);
        return ask(format!("several sheets hold a series: {names}"));
    }
    Ok(best)
}
