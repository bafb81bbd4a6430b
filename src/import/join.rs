//! Joins the files' intervals, for each of a series' columns, and deals with the gaps between them.

use super::grid::{self, Gap, Grid, Part};
use super::kinds::found::Found;
use super::memory::{Memory, STEP_BYTES};
use super::options::Fill;
use super::remark::{Remark, Result, counted, listed};
use crate::series::{DAY_SECONDS, Kind, Series};

const MAX_VALUES: usize = Series::MAX_VALUES;

/// The files so far.
pub(super) struct Parts {
    kind: Kind,
    pub names: Vec<String>,
    /// For each column, a part from each file that has it.
    columns: Vec<Vec<Part>>,
    are_sparse: bool,
    values: usize,
}

/// A grid for each column, all with the same times.
pub(super) struct Joined {
    pub grids: Vec<Grid>,
    /// Each column's values before any was filled.
    pub known: Vec<Vec<f64>>,
    pub gaps: Vec<Gap>,
    /// Why there is no series, if gaps are left.
    pub unfilled: Option<Remark>,
}

impl Parts {
    pub fn new(kind: Kind) -> Self {
        let names: Vec<String> = kind.columns().iter().map(|&name| name.into()).collect();
        let columns = names.iter().map(|_| Vec::new()).collect();
        Self {
            kind,
            names,
            columns,
            are_sparse: true,
            values: 0,
        }
    }

    /// Files of features may each bring columns of their own.
    pub fn add(&mut self, file: &str, noun: &'static str, found: Found) -> Result<()> {
        self.are_sparse &= found.is_sparse;
        for (index, rows) in found.columns.into_iter().enumerate() {
            let column = found
                .names
                .get(index)
                .map_or(index, |name| self.column_called(name));
            self.values += rows.len();
            self.columns[column].push(Part {
                name: file.into(),
                noun,
                rows,
            });
        }
        if self.values > MAX_VALUES || self.names.len() > Series::MAX_FEATURES {
            let most = Series::MAX_FEATURES;
            let text = format!("a series takes at most {most} columns and {MAX_VALUES} values");
            return Err(Remark::new(text).into());
        }
        Ok(())
    }

    fn column_called(&mut self, name: &str) -> usize {
        self.names
            .iter()
            .position(|known| known == name)
            .unwrap_or_else(|| {
                self.names.push(name.into());
                self.columns.push(Vec::new());
                self.names.len() - 1
            })
    }

    pub fn join(
        &self,
        fill: Option<Fill>,
        memory: &mut Memory,
        notes: &mut Vec<Remark>,
    ) -> Result<Joined> {
        let empty = Grid::covering(self.columns.iter().flatten())?;
        let size = empty.values.len() * self.columns.len();
        if size > MAX_VALUES {
            let text = format!("the series' times and columns make more than {MAX_VALUES} values");
            return Err(Remark::new(text).into());
        }
        memory.take(STEP_BYTES * size as u64)?;
        let (mut grids, mut repeated) = (vec![empty; self.columns.len()], 0);
        for (grid, parts) in grids.iter_mut().zip(&self.columns) {
            repeated = repeated.max(grid.enter(parts).map_err(|clash| clash.remark(parts))?);
        }
        self.note_joins(repeated, grids[0].step_minutes, notes);
        match self.kind.may_be_empty() {
            true => Ok(self.leave_empty(grids, fill, notes)),
            false => self.fill(grids, fill, notes),
        }
    }

    fn note_joins(&self, repeated: usize, step: u32, notes: &mut Vec<Remark>) {
        if repeated > 0 {
            let rows = counted(repeated, "row");
            notes.push(Remark::new(format!(
                "left out {rows} with the same time and value as another"
            )));
        }
        let longer = |parts: &Vec<Part>| grid::all(parts).filter(|it| it.1.minutes > step).count();
        if let Some(longer @ 1..) = self.columns.iter().map(longer).max() {
            let rows = counted(longer, "row");
            notes.push(Remark::new(format!("the step changes: repeated the values of {rows} for every {step} minutes that they last")));
        }
    }

    /// Cuts the grids to the times that all have, and fills their gaps there if it may.
    fn fill(
        &self,
        mut grids: Vec<Grid>,
        fill: Option<Fill>,
        notes: &mut Vec<Remark>,
    ) -> Result<Joined> {
        let spans: Vec<_> = grids.iter().map(Grid::span).collect();
        let from = spans.iter().map(|span| span.start).max().unwrap_or(0);
        let to = spans.iter().map(|span| span.end).min().unwrap_or(0);
        if from >= to {
            let text = match &self.names[..] {
                [_] => "no time has a value".into(),
                names => format!("no time has a value for each of {}", listed(names)),
            };
            return Err(Remark::new(text).into());
        }
        let outside = grids[0].values.len() - (to - from);
        if outside > 0 {
            let steps = counted(outside, "step");
            notes.push(Remark::new(format!(
                "left out {steps} at the start or the end that not all columns have"
            )));
        }
        // A value between two others tells of the later one, which no bidder knows yet.
        let looks_ahead = fill == Some(Fill::Linear) && !self.kind.is_basic();
        let ways = if self.kind.is_basic() {
            "linear|previous|zero"
        } else {
            "previous|zero"
        };
        let fill = fill.filter(|_| !looks_ahead);

        let (mut all_gaps, mut known, mut about_gaps) = (Vec::new(), Vec::new(), None);
        for (column, grid) in grids.iter_mut().enumerate() {
            let kept = grid.time(from)..grid.time(to);
            let mut gaps = grid.gaps();
            gaps.retain(|gap| {
                gap.to_utc.as_second() > kept.start && gap.from_utc.as_second() < kept.end
            });
            about_gaps = about_gaps
                .or_else(|| grid::describe_gaps(&gaps, &self.columns[column], fill.is_some()));
            known.push(known_in(&grid.values[from..to]));
            if let Some(fill) = fill {
                let is_demand = self.kind == Kind::FcrResults && column == 1;
                grid.fill(&gaps, if is_demand { Fill::Previous } else { fill });
            }
            grid.cut(from..to);
            all_gaps.extend(gaps);
        }
        all_gaps.sort_by_key(|gap| (gap.from_utc, gap.to_utc));
        all_gaps.dedup();
        let about_gaps = about_gaps.map(|remark| match (fill, looks_ahead) {
            (Some(_), _) => remark,
            (None, true) => remark
                .and(", which linear would fill from later values")
                .option("fill_gaps", ways),
            (None, false) => remark.option("fill_gaps", ways),
        });
        notes.extend(about_gaps.clone());
        let unfilled = about_gaps.filter(|_| fill.is_none());
        Ok(Joined {
            grids,
            known,
            gaps: all_gaps,
            unfilled,
        })
    }

    /// For a kind whose empty cells are no gaps. Times without any row still are, since a lost file
    /// or a wrong clock leaves them, but they are never given a value.
    fn leave_empty(&self, grids: Vec<Grid>, fill: Option<Fill>, notes: &mut Vec<Remark>) -> Joined {
        let parts = &self.columns[0];
        let mut gaps = grids[0].uncovered(parts);
        if self.are_sparse {
            gaps.retain(|gap| gap.to_utc.as_second() - gap.from_utc.as_second() >= DAY_SECONDS);
        }
        let about_gaps = grid::describe_gaps(&gaps, parts, false).map(|remark| match fill {
            Some(_) => remark.and(", and those times are left without a price"),
            None => remark
                .and(", and any way to fill gaps leaves those times without a price")
                .option("fill_gaps", "previous"),
        });
        notes.extend(about_gaps.clone());
        let known: Vec<_> = grids.iter().map(|grid| known_in(&grid.values)).collect();
        let absent = self
            .names
            .iter()
            .zip(&known)
            .filter(|(_, known)| known.is_empty());
        notes
            .extend(absent.map(|(name, _)| Remark::new(format!("no time has a value for {name}"))));
        Joined {
            grids,
            known,
            gaps,
            unfilled: about_gaps.filter(|_| fill.is_none()),
        }
    }
}

fn known_in(values: &[f64]) -> Vec<f64> {
    values
        .iter()
        .copied()
        .filter(|value| !value.is_nan())
        .collect()
}
