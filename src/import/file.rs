//! One file, from its cells to intervals in the series' own units.

use serde::Serialize;

use super::cells::unit::Measure;
use super::dead_ends;
use super::kinds::found::Found;
use super::kinds::{energy_prices, fcr_results, features, setpoints, single};
use super::options::Options;
use super::remark::{Remark, Result, printable};
use super::shape::arrange::arrange;
use super::shape::layout::Layout;
use super::shape::sheet::Sheet;
use super::table::Table;
use crate::series::{Kind, Series};

/// How one file was read.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FileReport {
    pub name: String,
    pub format: String,
    pub publisher: Option<&'static str>,
    pub column: String,
    /// The file's own unit.
    pub unit: String,
    pub time_zone: String,
    /// The rows that have a value.
    pub rows: usize,
}

pub(super) fn read(
    name: &str,
    table: &Table,
    kind: Kind,
    options: &Options,
    notes: &mut Vec<Remark>,
) -> Result<(Found, FileReport)> {
    let report = |found: &Found, publisher| FileReport {
        name: printable(name, 200),
        format: table.format.clone(),
        publisher,
        column: printable(&found.source, 700),
        unit: found.unit.clone(),
        time_zone: found.time_zone.clone(),
        rows: rows_with_values(found),
    };
    if kind == Kind::FcrResults
        && let Some(found) = fcr_results::read_products(table, options, notes)?
    {
        let report = report(&found, Some("regelleistung.net"));
        return Ok((found, report));
    }
    let (arranged, layout) = arrange(table)?;
    let table = arranged.as_ref().unwrap_or(table);
    let (found, publisher) =
        timed(name, table, &layout, kind, options, notes).map_err(|error| {
            dead_ends::true_cause(error, options, table.bytes(), &|options| {
                timed(name, table, &layout, kind, options, &mut Vec::new()).map(drop)
            })
        })?;
    let report = report(&found, publisher);
    Ok((found, report))
}

/// What a table with times holds, and its publisher.
fn timed(
    name: &str,
    table: &Table,
    layout: &Layout,
    kind: Kind,
    options: &Options,
    notes: &mut Vec<Remark>,
) -> Result<(Found, Option<&'static str>)> {
    let mut sheet = Sheet::new(name, table, layout, kind, options)?;
    let read = match kind {
        Kind::EnergyPrices => energy_prices::read,
        Kind::FcrResults => fcr_results::read,
        Kind::FcrActivation => single::read_activation,
        Kind::Setpoints => setpoints::read,
        Kind::Features => features::read,
        _ => single::read,
    };
    let found = read(&mut sheet, notes)?;
    check_sizes(&found, kind, notes)?;
    Ok((found, sheet.publisher.map(|publisher| publisher.name)))
}

fn rows_with_values(found: &Found) -> usize {
    let filled = found
        .columns
        .iter()
        .map(|rows| rows.iter().filter(|row| row.value.is_some()).count());
    match found.is_sparse {
        true => filled.sum(),
        false => filled.max().unwrap_or(0),
    }
}

/// Refuses a value beyond the limit, and notes values that no European market has day in, day out.
fn check_sizes(found: &Found, kind: Kind, notes: &mut Vec<Remark>) -> Result<()> {
    let values = found.columns.iter().flatten();
    let values = values.filter_map(|row| Some((row.line, row.value?)));
    if let Some((line, value)) = values
        .clone()
        .find(|(_, value)| value.abs() > Series::MAX_VALUE)
    {
        let value = format!("{value:e} {}", kind.unit());
        let remark = Remark::at(
            line,
            format!("{} is beyond the limit of a million", value.trim_end()),
        );
        return Err(match Measure::of(kind) {
            Some(_) => remark.option("unit", "UNIT").into(),
            None => remark.into(),
        });
    }
    let plausible = match Measure::of(kind) {
        Some(Measure::Price) => 2_000.0,
        Some(Measure::Volume) => 5_000.0,
        None => return Ok(()),
    };
    let mut large = values.clone().filter(|(_, value)| value.abs() > plausible);
    let count = large.clone().count();
    if 2 * count > values.filter(|(_, value)| *value != 0.0).count()
        && let Some((line, value)) = large.next()
    {
        let text = format!(
            "the size is implausible: most values are beyond ±{plausible} {}, as {value} is here, \
             so a decimal mark may be lost or the unit wrong",
            kind.unit()
        );
        notes.push(Remark::at(line, text).option("unit", "UNIT"));
    }
    Ok(())
}
