//! Reads prices and imbalances from files as grid operators and spreadsheets write them.
//!
//! There is one reader for all layouts. It turns bytes into cells (`text`, `workbook`), finds the
//! header and the times (`layout`), chooses the column (`columns`), reads its numbers (`values`, `sign`)
//! and times (`times`, `zone`, `steps`), and lays all files on one grid (`grid`). What it assumes
//! it says in a [`Remark`], and what is ambiguous is an [`ImportError`] that names an option.

mod columns;
mod file;
mod grid;
mod heading;
mod layout;
mod number;
mod options;
mod publishers;
mod remark;
mod sign;
mod stamp;
mod steps;
mod table;
mod text;
mod times;
mod unit;
mod values;
mod workbook;
mod zone;

use jiff::Timestamp;
use serde::Serialize;

use self::file::Sheet;
pub use self::grid::Gap;
use self::grid::{Grid, Part};
pub use self::options::{OPTIONS, OptionInfo, Options};
use self::remark::counted;
pub use self::remark::{ImportError, Remark};
use crate::series::{Kind, Series, Statistics};

/// The most that the files of one series may hold together.
pub const MAX_BYTES: usize = 128 << 20;
/// The most that the workbooks of one series may unpack to.
pub const MAX_UNPACKED_BYTES: usize = 256 << 20;
/// Enough for five years of daily files.
pub const MAX_FILES: usize = 2000;

/// A file's content. The name only appears in messages.
#[derive(Clone, Copy, Debug)]
pub struct File<'a> {
    pub name: &'a str,
    pub bytes: &'a [u8],
}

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

    /// Fails if there are gaps and the options do not say how to fill them.
    pub fn into_series(self) -> Result<Series, ImportError> {
        if let Some(gaps) = self.unfilled {
            return Err(gaps.into());
        }
        let series = Series::new(self.grid.start, self.grid.step_minutes, self.grid.values);
        series.map_err(|error| Remark::new(error.to_string()).into())
    }
}

/// Refuses files of more than [`MAX_BYTES`] in all, which a caller can ask before it loads them.
pub fn check_size(bytes: u64) -> Result<(), ImportError> {
    if bytes > MAX_BYTES as u64 {
        let limit = MAX_BYTES >> 20;
        let text = format!("too large: the limit is {limit} MiB for the files of one series");
        return Err(Remark::new(text).into());
    }
    Ok(())
}

/// Reads one series from files in any order. They may overlap where they agree.
pub fn read(files: &[File], kind: Kind, options: &Options) -> Result<Reading, ImportError> {
    if !(1..=MAX_FILES).contains(&files.len()) {
        let text = format!(
            "a series takes 1 to {MAX_FILES} files, but got {}",
            files.len()
        );
        return Err(Remark::new(text).into());
    }
    check_size(files.iter().map(|file| file.bytes.len() as u64).sum())?;
    let (mut parts, mut reports, mut notes) = (Vec::<Part>::new(), Vec::new(), Vec::new());
    let (mut rows, mut allowance) = (0, workbook::Allowance::default());
    for &file in files {
        let mut own = Vec::new();
        let found = file::read(file, kind, options, &mut allowance, &mut own);
        let (intervals, report) = found.map_err(|error| error.in_file(file.name))?;
        for note in own {
            note.in_file(file.name).add_to(&mut notes);
        }
        rows += intervals.len();
        if rows > table::MAX_ROWS {
            let text = format!("the files have more than {} rows", table::MAX_ROWS);
            return Err(Remark::new(text).into());
        }
        parts.push((file.name, intervals));
        reports.push(report);
    }

    let mut grid = Grid::covering(&parts)?;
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
        .flat_map(|(_, rows)| rows)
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
