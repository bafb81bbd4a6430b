//! The aFRR need by the second, reduced to the means of each quarter-hour's sorted fifths.

use super::found::{self, Found, Numbers};
use crate::import::cells::unit::tidy;
use crate::import::cells::zone::instant;
use crate::import::grid::Interval;
use crate::import::quantity::columns::Choice;
use crate::import::quantity::{scale, values};
use crate::import::remark::{Remark, Result, counted, quoted};
use crate::import::shape::sheet::Sheet;
use crate::import::timing::slots::Placed;
use crate::import::timing::steps::Slot;
use crate::import::timing::times;
use crate::series::Kind;

const SLICES: usize = 5;
const QUARTER_SECONDS: i64 = 900;
/// A quarter-hour with less than this share of its samples is left out.
const LEAST_SHARE: f64 = 0.9;

#[derive(Clone, Copy)]
struct Sample {
    second: i64,
    mw: f64,
    line: u32,
}

pub(in crate::import) fn read(sheet: &mut Sheet, notes: &mut Vec<Remark>) -> Result<Found> {
    let plain = Kind::Setpoints.columns().iter().map(|name| {
        let mut headings = sheet.layout.headings.iter();
        let column = headings.position(|it| it.text.eq_ignore_ascii_case(name))?;
        Some(Choice::single(sheet, column))
    });
    if let Some(plain) = plain.collect::<Option<Vec<_>>>() {
        return read_slices(sheet, &plain, notes);
    }
    sheet.has_samples = true;
    let choice = found::choose(sheet, notes)?;
    let (rows, timed) = times::rows(sheet, &choice, notes)?;
    let unit = scale::find(sheet, &choice, &rows, notes)?.unit;
    let columns = [values::read(sheet, &choice, &rows, notes)?.0];
    let placed = Placed::new(sheet, &choice, (&rows, timed), &columns, notes)?;
    let samples = placed.slots.iter().filter_map(|(slot, _)| {
        let mw = unit.convert(columns[0][slot.row]?, 60);
        Some(Sample {
            second: slot.start,
            mw,
            line: slot.line,
        })
    });
    let mut samples = in_order(samples.collect())?;
    let step = step_of(&samples)?;
    if placed.are_ends {
        samples.iter_mut().for_each(|sample| sample.second -= step);
    }
    Ok(Found::new(
        quarters(&samples, step, notes)?,
        choice.name,
        unit,
        placed.time_zone,
    ))
}

/// The plain format, which has the slices themselves.
fn read_slices(sheet: &Sheet, plain: &[Choice], notes: &mut Vec<Remark>) -> Result<Found> {
    let (columns, time_zone) = Numbers::read(sheet, plain, notes)?.intervals(sheet)?;
    for (single, intervals) in plain.iter().zip(&columns) {
        let is_wrong = |row: &&Interval| row.minutes != 15 || row.value < Some(0.0);
        if let Some(row) = intervals.iter().find(is_wrong) {
            let name = quoted(&single.name);
            let text = format!("{name} must be a volume of 0 MW or more, for a quarter-hour");
            return Err(Remark::at(row.line, text).into());
        }
    }
    for (slices, sign) in columns.chunks(SLICES).zip([1.0, -1.0]) {
        let mut neighbours = slices
            .windows(2)
            .flat_map(|pair| pair[0].iter().zip(&pair[1]));
        let signed = |row: &Interval| row.value.map(|mw| sign * mw);
        if let Some((row, _)) =
            neighbours.find(|(a, b)| a.start == b.start && signed(a) < signed(b))
        {
            let text = "the five upward slices must fall, and the five downward ones rise";
            return Err(Remark::at(row.line, text).into());
        }
    }
    Ok(Found::new(
        columns,
        "the five slices, up and down".into(),
        "MW",
        time_zone,
    ))
}

/// Oldest first, and each time once.
fn in_order(mut samples: Vec<Sample>) -> Result<Vec<Sample>> {
    samples.sort_by_key(|sample| sample.second);
    let differ = |pair: &&[Sample]| pair[0].second == pair[1].second && pair[0].mw != pair[1].mw;
    if let Some(&[first, second]) = samples.windows(2).find(differ) {
        let text = format!(
            "{} has the value {} here, but {} in line {}",
            instant(first.second),
            second.mw,
            first.mw,
            first.line
        );
        return Err(Remark::at(second.line, text).into());
    }
    samples.dedup_by_key(|sample| sample.second);
    Ok(samples)
}

/// The usual seconds between samples.
fn step_of(samples: &[Sample]) -> Result<i64> {
    const LONGEST: i64 = QUARTER_SECONDS / SLICES as i64;
    let mut distances: Vec<i64> = samples
        .windows(2)
        .map(|pair| pair[1].second - pair[0].second)
        .collect();
    distances.sort_unstable();
    match distances.get(distances.len() / 2) {
        Some(&step) if step > LONGEST => {
            let text = format!(
                "the rows are {step} seconds apart, but setpoints must come at least every \
                 {LONGEST}; a quarter-hour's mean is an imbalance"
            );
            Err(Remark::at(samples[1].line, text).into())
        }
        step => Ok(step.copied().unwrap_or(1)),
    }
}

/// The upward slices and then the downward ones, for each quarter-hour that is whole enough.
fn quarters(samples: &[Sample], step: i64, notes: &mut Vec<Remark>) -> Result<Vec<Vec<Interval>>> {
    let mut columns = vec![Vec::new(); 2 * SLICES];
    let (mut patchy, mut left_out) = (Vec::new(), Vec::new());
    let end = samples.last().map_or(0, |last| last.second + step);
    let start_of = |sample: &Sample| sample.second - sample.second.rem_euclid(QUARTER_SECONDS);
    for quarter in samples.chunk_by(|a, b| start_of(a) == start_of(b)) {
        let (start, line) = (start_of(&quarter[0]), quarter[0].line);
        let share = quarter.len() as f64 / (QUARTER_SECONDS / step) as f64;
        if share < LEAST_SHARE || end < start + QUARTER_SECONDS {
            left_out.push(line);
            continue;
        } else if share < 1.0 {
            patchy.push(line);
        }
        let mut falling: Vec<f64> = quarter.iter().map(|sample| sample.mw).collect();
        falling.sort_unstable_by(|a, b| b.total_cmp(a));
        let slot = Slot {
            start,
            minutes: 15,
            line,
            row: 0,
        };
        let means = [1.0, -1.0].map(|sign| slices(&falling, sign));
        for (column, mean) in columns.iter_mut().zip(means.concat()) {
            column.push(Interval::new(slot, Some(mean)));
        }
    }
    if columns[0].is_empty() {
        return Err(Remark::new("no quarter-hour has all of its setpoints, or nearly all").into());
    }
    for (lines, verb, what) in [
        (left_out, "left out", "that the rows do not cover"),
        (patchy, "read", "with up to a tenth of the rows missing"),
    ] {
        notes.extend(lines.first().map(|&line| {
            let quarters = counted(lines.len(), "quarter-hour");
            Remark::at(line, format!("{verb} {quarters} {what}, from here on"))
        }));
    }
    Ok(columns)
}

/// The mean need in one direction in each fifth of the samples. Where their number is no multiple of
/// five, a sample on a border counts in part on either side, so that the energy stays the same.
fn slices(samples: &[f64], sign: f64) -> [f64; SLICES] {
    let mut sums = [0.0; SLICES];
    for part in 0..SLICES * samples.len() {
        sums[part / samples.len()] += (sign * samples[part / SLICES]).max(0.0);
    }
    sums.map(|sum| tidy(sum / samples.len() as f64))
}
