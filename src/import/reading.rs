//! One series from any number of files, and the report of how it was read.

use jiff::Timestamp;
use serde::Serialize;

use super::cells::zone;
use super::file::{self, FileReport};
use super::formats::{self, File};
use super::grid::{self, Gap, Grid, Part};
use super::limits::{Allowance, MAX_FILES, check_size};
use super::memory::{AskForMemory, FILE_FACTOR, Memory, ROW_BYTES, STEP_BYTES};
use super::options::Options;
use super::remark::{self, ImportError, Remark, counted};
use super::table;
use crate::series::{Kind, Series, Statistics};

/// What was read. The figures are in €/MWh or MW, at the finest step, and without filled values.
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
    pub gaps: Vec<Gap>,
    pub files: Vec<FileReport>,
    /// What was assumed, mended or left out.
    pub notes: Vec<Remark>,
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
    grid: Grid,
    unfilled: Option<Remark>,
}

impl Reading {
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The upward and the downward volume of each value, if any value has both. Each is in MW and
    /// not negative, and the value is the first less the second.
    pub fn directions(&self) -> Option<[Vec<f64>; 2]> {
        self.grid.directions()
    }

    /// Fails if there are gaps and the options do not say how to fill them.
    pub fn into_series(self) -> Result<Series, ImportError> {
        if let Some(gaps) = self.unfilled {
            return Err(gaps.into());
        }
        let series = Series::new(self.grid.start, self.grid.step_minutes, self.grid.values);
        let series = match self.grid.opposed {
            opposed if opposed.is_empty() => series,
            opposed => series.and_then(|series| series.with_overlap(opposed)),
        };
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
    let (mut parts, mut reports, mut notes) = (Vec::<Part>::new(), Vec::new(), Vec::new());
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
        let (intervals, report) = found.map_err(|error| error.counting(noun))?;
        for note in own {
            note.counting(noun).in_file(file.name).add_to(notes);
        }
        rows += intervals.len();
        if rows > table::MAX_ROWS || parts.len() == MAX_FILES {
            let text = format!(
                "a series takes at most {MAX_FILES} files and {} rows",
                table::MAX_ROWS
            );
            return Err(Remark::new(text).into());
        }
        parts.push(Part {
            name: file.name.into(),
            noun,
            rows: intervals,
        });
        reports.push(report);
        Ok(())
    };
    for &file in files {
        formats::each_file(file, options, &mut allowance, &mut notes, &mut read_one)?;
    }

    let mut grid = Grid::covering(&parts)?;
    allowance
        .memory
        .take(STEP_BYTES * grid.values.len() as u64)?;
    let repeated = grid.enter(&parts).map_err(|clash| clash.remark(&parts))?;
    note_joins(&parts, &reports, repeated, grid.step_minutes, &mut notes);
    let known: Vec<f64> = grid
        .values
        .iter()
        .copied()
        .filter(|value| !value.is_nan())
        .collect();
    let Statistics {
        mean, sd, min, max, ..
    } = Statistics::of(&known);
    let gaps = grid.gaps();
    let about_gaps = grid::describe_gaps(&gaps, &parts, options.fill_gaps.is_some());
    notes.extend(about_gaps.clone());
    if let Some(fill) = options.fill_gaps {
        grid.fill(&gaps, fill);
    }
    let report = Report {
        kind,
        column: reports[0].column.clone(),
        start_utc: zone::instant(grid.start),
        end_utc: zone::instant(grid.time(grid.values.len())),
        step_minutes: grid.step_minutes,
        values: known.len(),
        mean,
        sd,
        min,
        max,
        gaps,
        files: reports,
        notes,
    };
    let unfilled = about_gaps.filter(|_| options.fill_gaps.is_none());
    Ok(Reading {
        report,
        grid,
        unfilled,
    })
}

fn note_joins(
    parts: &[Part],
    reports: &[FileReport],
    repeated: usize,
    step: u32,
    notes: &mut Vec<Remark>,
) {
    if repeated > 0 {
        let rows = counted(repeated, "row");
        notes.push(Remark::new(format!(
            "left out {rows} with the same time and value as another"
        )));
    }
    let longer = parts
        .iter()
        .flat_map(|part| &part.rows)
        .filter(|row| row.minutes > step)
        .count();
    if longer > 0 {
        let rows = counted(longer, "row");
        notes.push(Remark::new(format!("the step changes: repeated the values of {rows} for every {step} minutes that they last")));
    }
    if let Some(other) = reports
        .iter()
        .find(|other| other.column != reports[0].column)
    {
        let [own, first] = [other, &reports[0]].map(|report| remark::quoted(&report.column));
        let text = format!("{own} is assumed to be the same series as {first}");
        notes.push(Remark::new(text).in_file(&other.name));
    }
}
