//! Intervals from any number of files, laid on one regular grid.

use std::ops::Range;

use jiff::Timestamp;
use serde::Serialize;

use super::cells::zone::instant;
use super::options::Fill;
use super::remark::{Remark, Result, counted, printable};
use super::timing::steps::Slot;
use crate::series::Series;

/// A stretch without values, between two that have them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Gap {
    pub from_utc: Timestamp,
    pub to_utc: Timestamp,
    pub values: usize,
}

/// A row's value in its interval.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    /// Unix time.
    pub start: i64,
    pub minutes: u32,
    pub value: Option<f64>,
    /// The volume that went both up and down, and so cancels in the value.
    pub opposed: f64,
    pub line: u32,
}

impl Interval {
    pub fn new(slot: Slot, value: Option<f64>) -> Self {
        Self {
            start: slot.start,
            minutes: slot.minutes,
            value,
            opposed: 0.0,
            line: slot.line,
        }
    }
}

/// A file's intervals for one column of the series. All have values, unless the kind may be empty.
pub(super) struct Part {
    pub name: String,
    /// What the file's rows are called.
    pub noun: &'static str,
    pub rows: Vec<Interval>,
}

impl Part {
    fn remark(&self, line: u32, text: String) -> Remark {
        Remark::at(line, text)
            .counting(self.noun)
            .in_file(&self.name)
    }
}

/// Values at equal steps, with NaN in the gaps.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub start: i64,
    pub step_minutes: u32,
    pub values: Vec<f64>,
    /// The volume of each step that went both ways. Empty if none did.
    pub opposed: Vec<f64>,
}

/// Two rows that give different values for one time, each with the index of its file.
pub(super) struct Clash {
    pub earlier: (usize, Interval),
    pub later: (usize, Interval),
}

impl Clash {
    pub fn remark(&self, parts: &[Part]) -> Remark {
        let ((first_file, first), (file, second)) = (self.earlier, self.later);
        let other = match first_file == file {
            true => String::new(),
            false => format!(" of {}", printable(&parts[first_file].name, 200)),
        };
        let [here, there] = [second, first].map(|row| row.value.unwrap_or(0.0));
        let time = instant(first.start.max(second.start));
        let text = format!(
            "{time} has the value {here} here, but {there} in {} {}{other}",
            parts[first_file].noun, first.line
        );
        parts[file].remark(second.line, text)
    }
}

fn end(row: &Interval) -> i64 {
    row.start + i64::from(row.minutes) * 60
}

pub(super) fn all(parts: &[Part]) -> impl Iterator<Item = (usize, Interval)> + Clone {
    let files = parts.iter().enumerate();
    files.flat_map(|(file, part)| part.rows.iter().map(move |&row| (file, row)))
}

impl Grid {
    /// An empty grid that all the intervals fit on.
    pub fn covering<'a>(parts: impl Iterator<Item = &'a Part> + Clone) -> Result<Self> {
        let rows = parts.flat_map(|part| part.rows.iter().copied());
        let start = rows.clone().map(|row| row.start).min().unwrap_or(0);
        let last = rows.clone().map(|row| end(&row)).max().unwrap_or(0);
        if last - start > Series::MAX_SECONDS {
            let (from, to, years) = (instant(start), instant(last), Series::MAX_YEARS);
            let text =
                format!("the times run from {from} to {to}, which is more than {years} years");
            return Err(Remark::new(text).into());
        }
        let fits = |step: u32| {
            rows.clone()
                .all(|row| row.minutes >= step && (row.start - start) % i64::from(step * 60) == 0)
        };
        let step_minutes = [60, 30].into_iter().find(|&step| fits(step)).unwrap_or(15);
        let values = vec![f64::NAN; ((last - start) / i64::from(step_minutes * 60)) as usize];
        let is_opposed = rows.clone().any(|row| row.opposed > 0.0);
        Ok(Self {
            start,
            step_minutes,
            opposed: vec![0.0; if is_opposed { values.len() } else { 0 }],
            values,
        })
    }

    /// Enters the values. Returns how many rows only repeat what others gave.
    pub fn enter(&mut self, parts: &[Part]) -> std::result::Result<usize, Clash> {
        let mut repeated = 0;
        for (file, row) in all(parts) {
            let Some(value) = row.value else { continue };
            let places = self.index(row.start)..self.index(end(&row));
            repeated += usize::from(
                self.values[places.clone()]
                    .iter()
                    .all(|known| !known.is_nan()),
            );
            for place in places {
                if (self.values[place] - value).abs() > 1e-6 {
                    let covers = |(_, other): &(usize, Interval)| {
                        other.value.is_some()
                            && (other.start..end(other)).contains(&self.time(place))
                    };
                    let earlier = all(parts).find(covers).unwrap_or((file, row));
                    return Err(Clash {
                        earlier,
                        later: (file, row),
                    });
                }
                self.values[place] = value;
                if let Some(opposed) = self.opposed.get_mut(place) {
                    *opposed = opposed.max(row.opposed);
                }
            }
        }
        Ok(repeated)
    }

    fn index(&self, time: i64) -> usize {
        ((time - self.start) / i64::from(self.step_minutes * 60)) as usize
    }

    pub fn time(&self, index: usize) -> i64 {
        self.start + index as i64 * i64::from(self.step_minutes * 60)
    }

    /// The places from its first value to its last.
    pub fn span(&self) -> Range<usize> {
        let is_known = |value: &f64| !value.is_nan();
        let first = self.values.iter().position(is_known).unwrap_or(0);
        first
            ..self
                .values
                .iter()
                .rposition(is_known)
                .map_or(0, |last| last + 1)
    }

    /// Keeps only these places.
    pub fn cut(&mut self, kept: Range<usize>) {
        self.start = self.time(kept.start);
        for values in [&mut self.values, &mut self.opposed] {
            values.truncate(kept.end);
            values.drain(..kept.start.min(values.len()));
        }
    }

    pub fn gaps(&self) -> Vec<Gap> {
        let span = self.span();
        let (mut gaps, mut index) = (Vec::new(), span.start);
        for run in self.values[span].chunk_by(|a, b| a.is_nan() == b.is_nan()) {
            if run[0].is_nan() {
                let [from_utc, to_utc] =
                    [index, index + run.len()].map(|at| instant(self.time(at)));
                gaps.push(Gap {
                    from_utc,
                    to_utc,
                    values: run.len(),
                });
            }
            index += run.len();
        }
        gaps
    }

    /// The stretches for which the parts have no row, not even an empty one.
    pub fn uncovered(&self, parts: &[Part]) -> Vec<Gap> {
        let mut covered = self.clone();
        for (_, row) in all(parts) {
            covered.values[self.index(row.start)..self.index(end(&row))].fill(0.0);
        }
        covered.gaps()
    }

    pub fn fill(&mut self, gaps: &[Gap], fill: Fill) {
        for gap in gaps {
            let first = self.index(gap.from_utc.as_second());
            for values in [&mut self.values, &mut self.opposed] {
                if let Some(around) = values.get_mut(first - 1..=first + gap.values) {
                    fill_between(around, fill);
                }
            }
        }
    }
}

/// Fills all but the first and the last value.
fn fill_between(values: &mut [f64], fill: Fill) {
    let steps = values.len() - 1;
    let (before, after) = (values[0], values[steps]);
    for (count, value) in (1..).zip(&mut values[1..steps]) {
        *value = match fill {
            Fill::Linear => before + (after - before) * f64::from(count) / steps as f64,
            Fill::Previous => before,
            Fill::Zero => 0.0,
        };
    }
}

/// Says what is missing, at the last line before the first gap.
pub(super) fn describe_gaps(gaps: &[Gap], parts: &[Part], is_filled: bool) -> Option<Remark> {
    let (first, longest) = (gaps.first()?, gaps.iter().map(|gap| gap.values).max()?);
    let (file, before) = all(parts).find(|(_, row)| end(row) == first.from_utc.as_second())?;
    let missing = counted(gaps.iter().map(|gap| gap.values).sum(), "missing value");
    let mut text = format!(
        "a gap follows, from {} to {}; ",
        first.from_utc, first.to_utc
    );
    text += &format!(
        "{} {missing}",
        if is_filled {
            "filled"
        } else {
            "the series has"
        }
    );
    if gaps.len() > 1 {
        text += &format!(" in {} gaps, {longest} in the longest", gaps.len());
    }
    Some(parts[file].remark(before.line, text))
}
