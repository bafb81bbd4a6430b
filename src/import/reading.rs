//! One series from any number of files, and the report of how it was read.

use std::mem::take;

use jiff::Timestamp;
use serde::Serialize;

use super::cells::unit::Measure;
use super::cells::zone;
use super::file::{self, FileReport};
use super::formats::{self, File};
use super::grid::{Gap, Grid};
use super::join::{Joined, Parts};
use super::limits::{Allowance, MAX_FILES, check_size};
use super::memory::{AskForMemory, FILE_FACTOR, Memory, ROW_BYTES, VALUE_BYTES};
use super::options::{Fill, Options};
use super::remark::{self, ImportError, Remark};
use super::table;
use crate::series::{Kind, Series, Statistics};

/// What was read. The figures are the first column's, in its unit, at the finest step, and without
/// filled values.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    pub kind: Kind,
    pub column: String,
    pub start_utc: Timestamp,
    /// The end of the last interval.
    pub end_utc: Timestamp,
    pub step_minutes: u32,
    pub values: usize,
    pub mean: f64,
    pub sd: f64,
    pub min: f64,
    pub max: f64,
    /// Empty for a series that always has one column.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub columns: Vec<ColumnReport>,
    pub gaps: Vec<Gap>,
    pub files: Vec<FileReport>,
    /// What was assumed, mended or left out.
    pub notes: Vec<Remark>,
}

/// The figures of one of a series' columns.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ColumnReport {
    pub name: String,
    pub values: usize,
    pub mean: f64,
    pub sd: f64,
    pub min: f64,
    pub max: f64,
}

impl ColumnReport {
    fn new(name: &str, values: &[f64]) -> Self {
        let Statistics {
            mean, sd, min, max, ..
        } = Statistics::of(values);
        Self {
            name: name.into(),
            values: values.len(),
            mean,
            sd,
            min,
            max,
        }
    }
}

impl Report {
    /// See [`Remark::with_flags`].
    #[must_use]
    pub fn with_flags(mut self, flag: fn(&str) -> String) -> Self {
        self.notes = self
            .notes
            .into_iter()
            .map(|note| note.with_flags(flag))
            .collect();
        self
    }
}

/// The files' values, which may still have gaps.
#[derive(Debug)]
pub struct Reading {
    report: Report,
    /// One for each column.
    grids: Vec<Grid>,
    is_interpolated: bool,
    unfilled: Option<Remark>,
}

impl Reading {
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Fails if there are gaps and the options do not say how to fill them.
    pub fn into_series(self) -> Result<Series, ImportError> {
        if let Some(gaps) = self.unfilled {
            return Err(gaps.into());
        }
        let mut grids = self.grids;
        let (start, step, opposed) = (
            grids[0].start,
            grids[0].step_minutes,
            take(&mut grids[0].opposed),
        );
        let rows = (0..grids[0].values.len())
            .flat_map(|row| grids.iter().map(move |grid| grid.values[row]));
        let mut series = match self.report.kind {
            Kind::Features => {
                let names = self.report.columns.into_iter().map(|column| column.name);
                Series::features(start, step, names.collect(), rows.collect())
            }
            kind => Series::of_kind(kind, start, step, rows.collect()),
        };
        if !opposed.is_empty() {
            series = series.and_then(|series| series.with_overlap(opposed));
        }
        if self.is_interpolated {
            series = series.map(Series::with_interpolated_gaps);
        }
        series.map_err(|error| Remark::new(error.to_string()).into())
    }
}

/// Reads one series from files in any order. They may overlap where they agree.
pub fn read(files: &[File], kind: Kind, options: &Options) -> Result<Reading, ImportError> {
    read_within(files, kind, options, None)
}

/// The same, which asks `room` before it takes memory.
pub fn read_within(
    files: &[File],
    kind: Kind,
    options: &Options,
    room: Option<AskForMemory>,
) -> Result<Reading, ImportError> {
    if !(1..=MAX_FILES).contains(&files.len()) {
        let text = format!(
            "a series takes 1 to {MAX_FILES} files, but got {}",
            files.len()
        );
        return Err(Remark::new(text).into());
    }
    check_size(files.iter().map(|file| file.bytes.len() as u64).sum())?;
    refuse_idle_options(kind, options)?;
    let (mut parts, mut reports, mut notes) = (Parts::new(kind), Vec::new(), Vec::new());
    let (mut rows, mut allowance) = (0, Allowance::default());
    allowance.memory = Memory::within(room);
    let mut read_one = |file: File, allowance: &mut Allowance, notes: &mut Vec<Remark>| {
        let mut own = Vec::new();
        allowance
            .memory
            .take(FILE_FACTOR * file.bytes.len() as u64)?;
        let table = formats::table(file, options, allowance, &mut own)?;
        allowance.memory.take(ROW_BYTES * table.len() as u64)?;
        let noun = table.noun();
        let found = file::read(file.name, &table, kind, options, &mut own);
        let (found, report) = found.map_err(|error| error.counting(noun))?;
        for note in own {
            note.counting(noun).in_file(file.name).add_to(notes);
        }
        rows += report.rows;
        if rows > table::MAX_ROWS || reports.len() == MAX_FILES {
            let text = format!(
                "a series takes at most {MAX_FILES} files and {} rows",
                table::MAX_ROWS
            );
            return Err(Remark::new(text).into());
        }
        let values: usize = found.columns.iter().skip(1).map(Vec::len).sum();
        allowance.memory.take(VALUE_BYTES * values as u64)?;
        parts.add(file.name, noun, found)?;
        reports.push(report);
        Ok(())
    };
    for &file in files {
        formats::each_file(file, options, &mut allowance, &mut notes, &mut read_one)?;
    }

    // Files of features need not have the same columns.
    if let Some(other) = reports
        .iter()
        .find(|other| other.column != reports[0].column)
        && kind != Kind::Features
    {
        let [own, first] = [other, &reports[0]].map(|report| remark::quoted(&report.column));
        let text = format!("{own} is assumed to be the same series as {first}");
        notes.push(Remark::new(text).in_file(&other.name));
    }
    let Joined {
        grids,
        known,
        gaps,
        unfilled,
    } = parts.join(options.fill_gaps, &mut allowance.memory, &mut notes)?;
    let columns = parts.names.iter().zip(known);
    let mut columns: Vec<_> = columns
        .map(|(name, known)| ColumnReport::new(name, &known))
        .collect();
    let ColumnReport {
        values,
        mean,
        sd,
        min,
        max,
        ..
    } = columns[0];
    if kind.columns().len() == 1 {
        columns.clear();
    }
    let is_interpolated =
        options.fill_gaps == Some(Fill::Linear) && !gaps.is_empty() && kind.is_basic();
    let report = Report {
        kind,
        column: match kind {
            Kind::Features => remark::printable(&parts.names.join(", "), 700),
            _ => reports[0].column.clone(),
        },
        start_utc: zone::instant(grids[0].start),
        end_utc: zone::instant(grids[0].time(grids[0].values.len())),
        step_minutes: grids[0].step_minutes,
        values,
        mean,
        sd,
        min,
        max,
        columns,
        gaps,
        files: reports,
        notes,
    };
    Ok(Reading {
        report,
        grids,
        is_interpolated,
        unfilled,
    })
}

/// Refuses an option that could only be ignored, since the numbers are taken as they are written.
fn refuse_idle_options(kind: Kind, options: &Options) -> Result<(), ImportError> {
    let given = [
        ("a unit", options.unit.is_some()),
        ("an exchange rate", options.exchange_rate.is_some()),
        ("a sign", options.sign.is_some()),
        ("an upward column", options.up_column.is_some()),
        ("a downward column", options.down_column.is_some()),
    ];
    match given.iter().find(|it| it.1 && Measure::of(kind).is_none()) {
        Some((what, _)) => {
            let text = format!("{kind}s are read as they are written, so {what} cannot be given");
            Err(Remark::new(text).into())
        }
        None => Ok(()),
    }
}
