//! How long each row's interval is.

use crate::import::remark::{Remark, Result};

const STEPS: [i64; 3] = [15, 30, 60];

/// A row's place in time.
#[derive(Clone, Copy, Debug)]
pub(in crate::import) struct Slot {
    /// Unix time.
    pub start: i64,
    pub minutes: u32,
    pub line: u32,
    /// Its index among the rows of data.
    pub row: usize,
}

fn unsupported(line: u32, minutes: i64) -> Remark {
    let hint = if minutes == 1440 {
        "; the rows need a time of day"
    } else {
        ""
    };
    let text =
        format!("the rows are {minutes} minutes apart, but the step must be 15, 30 or 60{hint}");
    Remark::at(line, text)
}

/// Sorts the rows and sets their lengths: as `stated`, and otherwise by the distance between them.
pub(super) fn measure(rows: Vec<(Slot, Option<i64>)>, are_ends: bool) -> Result<Vec<Slot>> {
    let mut rows = rows;
    // Seen backwards, ends are starts.
    let direction = if are_ends { -1 } else { 1 };
    rows.sort_by_key(|(row, _)| direction * row.start);
    // Across a clock change the stated length is an hour out, so only most need to be right.
    let is_odd = |stated: &Option<i64>| {
        stated.is_some_and(|minutes| minutes != 0 && !STEPS.contains(&minutes))
    };
    let mut odd = rows.iter().filter(|(_, stated)| is_odd(stated));
    if 2 * odd.clone().count() > rows.len()
        && let Some(&(row, Some(minutes))) = odd.next()
    {
        return Err(unsupported(row.line, minutes).into());
    }
    if let Some(index) = rows.iter().position(|(row, _)| row.start % 900 != 0) {
        let (row, before) = (rows[index].0, rows[index.saturating_sub(1)].0);
        return Err(match (row.start - before.start).abs() / 60 {
            minutes @ 1..15 => unsupported(row.line, minutes),
            _ => Remark::at(row.line, "the time is not on a quarter-hour"),
        }
        .into());
    }

    let mut starts: Vec<i64> = rows.iter().map(|(row, _)| direction * row.start).collect();
    starts.dedup();
    let distances: Vec<i64> = starts
        .windows(2)
        .map(|pair| (pair[1] - pair[0]) / 60)
        .collect();
    let inferred = infer(&distances);
    let (mut index, mut last_stated) = (0, None);
    let measured = rows.into_iter().map(|(mut row, stated)| {
        index += usize::from(starts[index] != direction * row.start);
        let is_shifted = |&last: &i64| stated.is_some_and(|minutes| (minutes - last).abs() == 60);
        let stated = stated
            .filter(|minutes| STEPS.contains(minutes))
            .or(last_stated.filter(is_shifted));
        last_stated = stated;
        let minutes = stated.or(inferred.get(index).copied()).ok_or_else(|| {
            match distances.iter().min() {
                Some(&minutes) => unsupported(row.line, minutes),
                None => Remark::at(row.line, "all rows have the same time, which shows no step; each needs a date and a time of day"),
            }
        })?;
        row.minutes = minutes as u32;
        row.start -= if are_ends { minutes * 60 } else { 0 };
        Ok(row)
    });
    measured.collect()
}

/// The step of each of the times that have these distances, or none if no distance is a step.
///
/// An hour between two quarter-hours could be a longer step or a gap. It counts as a step if it
/// lasts a day, or if it comes at least twice with no finer step on one side of it.
fn infer(distances: &[i64]) -> Vec<i64> {
    let Some(finest) = distances
        .iter()
        .copied()
        .min()
        .filter(|it| STEPS.contains(it))
    else {
        return Vec::new();
    };
    let finer_span = STEPS.map(|step| {
        let is_finer = |distance: &i64| *distance < step;
        distances
            .iter()
            .position(is_finer)
            .zip(distances.iter().rposition(is_finer))
    });
    let mut steps: Vec<i64> = Vec::with_capacity(distances.len() + 1);
    let mut current = None;
    for run in distances.chunk_by(|a, b| a == b) {
        let (distance, at) = (run[0], steps.len());
        if let Some(step) = STEPS.iter().position(|&step| step == distance) {
            let is_between = finer_span[step].is_some_and(|(first, last)| first < at && at < last);
            let lasts_a_day = run.len() as i64 * distance >= 23 * 60;
            if distance == finest || lasts_a_day || (run.len() >= 2 && !is_between) {
                if current.is_none() {
                    steps
                        .iter_mut()
                        .zip(distances)
                        .for_each(|(step, &own)| *step = within(distance, own));
                }
                current = Some(distance);
            }
        }
        steps.extend(
            run.iter()
                .map(|&own| within(current.unwrap_or(finest), own)),
        );
    }
    steps.push(current.unwrap_or(finest));
    steps
}

/// The longest step up to `step` that fits in a distance.
fn within(step: i64, distance: i64) -> i64 {
    let fitting = STEPS.into_iter().filter(|&it| it <= step.min(distance));
    fitting.max().unwrap_or(STEPS[0])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lasting_distance_is_a_step_and_a_passing_one_a_gap() {
        assert_eq!(infer(&[60, 60, 15, 15]), [60, 60, 15, 15, 15]);
        assert_eq!(infer(&[15, 15, 60, 60]), [15, 15, 60, 60, 60]);
        assert_eq!(infer(&[15, 60, 60, 15]), [15; 5]);
        assert_eq!(infer(&[60, 15, 15]), [15; 4]);
        assert_eq!(infer(&[120, 60, 60, 15]), [60, 60, 60, 15, 15]);
        assert!(infer(&[1440, 1440]).is_empty());
    }
}
