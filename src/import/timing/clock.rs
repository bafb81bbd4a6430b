//! Which clock a file's times are on, and the instants that they stand for.

use std::collections::{HashMap, HashSet};

use jiff::tz::{AmbiguousOffset, Offset};

use crate::import::cells::zone::{EUROPEAN, Mark, Zone, instant};
use crate::import::remark::{Remark, Result, counted, quoted};
use crate::series::DAY_SECONDS;

/// A row's time as the clock on the wall shows it, in seconds since 1970.
#[derive(Clone, Copy, Debug)]
pub(in crate::import) struct WallTime {
    pub wall: i64,
    pub mark: Mark,
    pub line: u32,
    pub has_value: bool,
}

/// What is known of the clock beside the times themselves.
pub(in crate::import) struct Clues<'a> {
    pub chosen: Option<&'a Zone>,
    /// Text that may name it, the nearest first.
    pub labels: &'a [String],
    /// The publisher's name and its zone.
    pub publisher: Option<(&'a str, &'a str)>,
    /// Whether the times are the ends of intervals.
    pub are_ends: bool,
    /// Whether they are instants, of which each minute may have several.
    pub are_samples: bool,
}

/// Each time's Unix time, with none for an hour that the clocks skip; and the clock's name.
/// Times that have an order must come oldest first.
pub(in crate::import) fn resolve(
    times: &mut [WallTime],
    clues: &Clues,
    notes: &mut Vec<Remark>,
) -> Result<(Vec<Option<i64>>, String)> {
    let mut labels = clues.labels.to_vec();
    if let Some(&WallTime {
        mark: mark @ Mark::Winter(offset),
        ..
    }) = times.first()
        && times.iter().all(|time| time.mark == mark)
        && let Some(zone) = EUROPEAN.iter().find(|zone| zone.2 == offset)
    {
        labels.insert(0, zone.0[..3].to_uppercase());
        times.iter_mut().for_each(|time| time.mark = Mark::None);
    }
    mend_offsets(times, notes);
    let Some(bare) = times.iter().find(|time| time.mark.offset().is_none()) else {
        let instants = times
            .iter()
            .map(|time| Some(time.wall - time.mark.offset()?));
        return Ok((instants.collect(), "as each row says".into()));
    };

    let mut labelled = labels.iter().map(|label| (label, Zone::meant_by(label)));
    let labelled = labelled.find(|(_, zones)| !zones.is_empty());
    let read = |zone: &Zone| instants(times, zone, clues);
    let best = |zones: Vec<Zone>| {
        zones
            .into_iter()
            .min_by_key(|zone| flaws(times, &read(zone)))
    };
    let (zone, why) = if let Some(zone) = clues.chosen {
        if let Some((label, zones)) = &labelled
            && zones.iter().all(|own| read(own) != read(zone))
        {
            let (label, zone) = (quoted(label), &zone.name);
            notes.push(Remark::new(format!(
                "the file says {label}, but is read in {zone} as asked"
            )));
        }
        (Some(zone.clone()), None)
    } else if let Some((label, mut zones)) = labelled {
        zones.sort_by_key(|zone| clues.publisher.is_none_or(|(_, own)| own != zone.name));
        match zones.len() {
            1 => (zones.pop(), None),
            _ => (
                best(zones),
                Some(format!("from {} and the rows", quoted(label))),
            ),
        }
    } else if let Some((publisher, zone)) = clues.publisher {
        (
            Zone::named(zone),
            Some(format!("as {publisher} writes them")),
        )
    } else if matches!(bare.mark, Mark::Numbered { .. }) {
        // A day of 23 periods has them in every European zone.
        (None, None)
    } else {
        // Only a clock change in the rows can show the zone. UTC stands for every fixed clock.
        let places = EUROPEAN.iter().filter_map(|zone| Zone::named(zone.3));
        let zone = best(Zone::fixed(0).into_iter().chain(places).collect());
        let why = "since they skip or repeat the hour that its clocks do";
        (zone.filter(|zone| zone.name != "UTC"), Some(why.into()))
    };
    let Some(zone) = zone else {
        let text = "the times have no UTC offset, and nothing in the file shows their time zone";
        return Err(Remark::at(bare.line, text)
            .option("time_zone", Zone::EXAMPLES)
            .into());
    };
    if let Some(why) = why {
        let text = format!("the times are assumed to be in {}, {why}", zone.name);
        notes.push(Remark::new(text).option("time_zone", "ZONE"));
    }
    let instants = read(&zone);
    let mut rows = times.iter().zip(&instants);
    if let Some((time, _)) = rows.find(|(time, instant)| time.has_value && instant.is_none()) {
        let wall = Offset::UTC.to_datetime(instant(time.wall));
        let text = match time.mark {
            Mark::Numbered { seconds, .. } if i64::from(seconds) >= DAY_SECONDS => {
                let text = format!(
                    "the period has a value, but that day is over by then in {}",
                    zone.name
                );
                return Err(Remark::at(time.line, text).into());
            }
            _ => format!(
                "{wall} has a value, but the clocks of {} skip that time",
                zone.name
            ),
        };
        return Err(Remark::at(time.line, text)
            .option("time_zone", "UTC|+01:00|…")
            .into());
    }
    Ok((instants, zone.name))
}

/// Turns the numbered periods of each day into times that the zone settles. Most publishers count
/// the periods that pass, up to 23 or 25 hours. Others number the hours on the wall, and so skip or
/// repeat a number. A period beyond its day's end stays as it is.
fn settle_numbers(times: &mut [WallTime], zone: &Zone) {
    const HOUR: i64 = 3600;
    let since_midnight = |time: &WallTime| match time.mark {
        Mark::Numbered {
            seconds,
            has_letter,
        } => Some((i64::from(seconds), has_letter)),
        _ => None,
    };
    let offset_at = |wall| (wall - zone.first_at(wall)) as i32;
    let length = |midnight: i64| {
        DAY_SECONDS + i64::from(offset_at(midnight) - offset_at(midnight + DAY_SECONDS))
    };
    let mut last_of_day = HashMap::new();
    for time in times.iter() {
        // An empty row for hour 25 still shows that the periods are counted as they pass.
        if let Some((seconds, _)) = since_midnight(time)
            && (time.has_value
                || (seconds >= DAY_SECONDS && length(time.wall - seconds) > DAY_SECONDS))
        {
            let last = last_of_day.entry(time.wall - seconds).or_insert(0);
            *last = seconds.max(*last);
        }
    }
    for time in times {
        let Some((seconds, has_letter)) = since_midnight(time) else {
            continue;
        };
        let midnight = time.wall - seconds;
        let (offset, length) = (offset_at(midnight), length(midnight));
        let ends_in_hour_24 = last_of_day
            .get(&midnight)
            .is_some_and(|last| last / HOUR == 23);
        if length != DAY_SECONDS && ends_in_hour_24 && seconds < DAY_SECONDS {
            time.mark = Mark::None;
            // Poland calls the extra hour `2A`, and the hour after it `3`.
            if has_letter && !zone.repeats(time.wall) && zone.repeats(time.wall + HOUR) {
                time.wall += HOUR;
            }
        } else if seconds < length {
            time.mark = Mark::Offset(offset);
        }
    }
}

/// Gives the times in and around a repeated hour the one spelling that `instants` reads.
fn settle_repeats(times: &mut [WallTime], zone: &Zone, are_ends: bool) {
    for index in 0..times.len() {
        let WallTime { wall, mark, .. } = times[index];
        let is_followed_by_repeat = || {
            times
                .get(index + 1)
                .is_some_and(|next| next.wall <= wall && wall - next.wall < 3600)
        };
        if mark != Mark::None {
            continue;
        } else if [1, 60].contains(&(wall % 900)) && zone.repeats(wall) {
            // A database that needs each time to differ has 02:01 for the second 02:00.
            times[index].wall -= wall % 900;
            times[index].mark = Mark::SecondPass;
        } else if are_ends
            && is_followed_by_repeat()
            && zone.repeats(wall - 1)
            && !zone.repeats(wall)
        {
            // The last interval of summer ends at 03:00, which is also the second 02:00.
            times[index].wall -= 3600;
        }
    }
}

fn instants(times: &[WallTime], zone: &Zone, clues: &Clues) -> Vec<Option<i64>> {
    let (mut times, are_ends) = (times.to_vec(), clues.are_ends);
    settle_numbers(&mut times, zone);
    if !clues.are_samples {
        settle_repeats(&mut times, zone, are_ends);
    }
    let is_repeated = |time: &WallTime| zone.repeats(time.wall);
    let (mut passes, mut is_a_first) = (Vec::new().into_iter(), true);
    let resolved = times.iter().enumerate().map(|(index, time)| {
        let offset = match zone.offsets(time.wall) {
            _ if matches!(time.mark, Mark::Numbered { .. }) => None,
            AmbiguousOffset::Unambiguous { offset } => Some(offset),
            // The last interval of winter ends at 02:00, which is also 03:00.
            AmbiguousOffset::Gap { before, .. } => {
                (are_ends && time.wall % 3600 == 0).then_some(before)
            }
            AmbiguousOffset::Fold { before, after } => {
                if passes.len() == 0 {
                    let count = times[index..]
                        .iter()
                        .take_while(|time| is_repeated(time))
                        .count();
                    let opens_file = index == 0 && count < times.len();
                    let run = &times[index..index + count];
                    passes = second_passes(run, opens_file).into_iter();
                    // Where only some rows have a letter, `a` may be the second pass.
                    is_a_first = run.iter().all(|time| time.mark != Mark::None);
                }
                match (passes.next(), time.mark) {
                    (_, Mark::FirstPass) if is_a_first => Some(before),
                    (Some(true), _) | (_, Mark::SecondPass) => Some(after),
                    _ => Some(before),
                }
            }
        };
        let offset = time
            .mark
            .offset()
            .or(offset.map(|offset| offset.seconds().into()));
        Some(time.wall - offset?)
    });
    resolved.collect()
}

/// Which of the rows in a repeated hour come after the clocks went back.
fn second_passes(rows: &[WallTime], opens_file: bool) -> Vec<bool> {
    let turns = |is_turn: fn(&i64, &i64) -> bool| -> Vec<usize> {
        let later = 1..rows.len();
        later
            .filter(|&row| is_turn(&rows[row].wall, &rows[row - 1].wall))
            .collect()
    };
    let first_after = match (&turns(i64::lt)[..], &turns(i64::eq)[..]) {
        ([], []) if opens_file => 0,
        (&[turn], _) | ([], &[turn]) => turn,
        // Sorted by the wall clock, each time comes twice in a row.
        _ => {
            let mut seen = HashSet::new();
            return rows.iter().map(|row| !seen.insert(row.wall)).collect();
        }
    };
    (0..rows.len()).map(|row| row >= first_after).collect()
}

/// How badly a clock fits: the values at times that it skips, and the breaks in the rhythm.
fn flaws(times: &[WallTime], instants: &[Option<i64>]) -> usize {
    let mut kept = Vec::with_capacity(times.len());
    let mut skipped = 0;
    for (_, instant) in times
        .iter()
        .zip(instants)
        .filter(|(time, _)| time.has_value)
    {
        match instant {
            Some(instant) => kept.push(*instant),
            None => skipped += 1,
        }
    }
    kept.sort_unstable();
    let breaks = kept
        .windows(3)
        .filter(|t| t[1] - t[0] != t[2] - t[1] || t[0] == t[1]);
    skipped + breaks.count()
}

/// A few rows whose offset puts them on top of their neighbours, and whose wall-clock times fit
/// between them, get the neighbours' offset.
fn mend_offsets(times: &mut [WallTime], notes: &mut Vec<Remark>) {
    const LONGEST_RUN: usize = 12;
    let mut mended = Vec::new();
    for first in 1..times.len() {
        let (around, own) = (times[first - 1].mark, times[first].mark);
        if around == own || around.offset().is_none() || own.offset().is_none() {
            continue;
        }
        let run = times[first..].iter().take(LONGEST_RUN);
        let end = first + run.take_while(|time| time.mark == own).count();
        let Some(window) = times
            .get(first - 1..=end)
            .filter(|_| times[end].mark == around)
        else {
            continue;
        };
        let step = window[1].wall - window[0].wall;
        let utc = |time: &WallTime| time.wall - time.mark.offset().unwrap_or(0);
        if step > 0
            && window
                .windows(2)
                .all(|pair| pair[1].wall - pair[0].wall == step)
            && !window.is_sorted_by(|a, b| utc(a) < utc(b))
        {
            for time in &mut times[first..end] {
                time.mark = around;
                mended.push(time.line);
            }
        }
    }
    if let Some(&line) = mended.iter().min() {
        let text = format!(
            "in {} from here on the UTC offset collides with the rows around, so the wall-clock \
             time is used",
            counted(mended.len(), "row")
        );
        notes.push(Remark::at(line, text));
    }
}
