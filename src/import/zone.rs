//! Which clock a file's times are on, and the instants that they stand for.

use std::collections::HashSet;

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::heading::Heading;
use super::remark::{Remark, Result, counted, quoted};

/// The abbreviations of winter and summer time, winter's offset, and a place that keeps them.
const EUROPEAN: [(&str, &str, i32, &str); 3] = [
    ("cet mez", "cest mesz", 3600, "Europe/Berlin"),
    ("wet wez", "west wesz bst", 0, "Europe/London"),
    ("eet oez", "eest oesz", 7200, "Europe/Helsinki"),
];

/// What one time says about its clock. Offsets are seconds east of UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Mark {
    #[default]
    None,
    Offset(i32),
    /// A name such as CET, which some publishers keep using in summer.
    Winter(i32),
    /// In the hour that the clocks repeat.
    FirstPass,
    SecondPass,
}

impl Mark {
    /// Reads `Z`, `CEST`, `+02:00` or `GMT+2`.
    pub fn parse(text: &str) -> Option<Self> {
        let (name, offset) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
        let is = |names: &str| {
            names
                .split(' ')
                .any(|it| it.eq_ignore_ascii_case(name.trim()))
        };
        let Some((sign, digits)) = offset.split_at_checked(1) else {
            let european = EUROPEAN
                .into_iter()
                .find_map(|(winter, summer, offset, _)| {
                    let summer = is(summer).then_some(Self::Offset(offset + 3600));
                    is(winter).then_some(Self::Winter(offset)).or(summer)
                });
            return european.or(is("z utc gmt").then_some(Self::Offset(0)));
        };
        let digits = digits.trim();
        let (hours, minutes) = match digits.split_once(':') {
            Some(parts) => parts,
            None if digits.len() == 4 => digits.split_at_checked(2)?,
            None => (digits, "0"),
        };
        let (hours, minutes): (u8, u8) = (hours.parse().ok()?, minutes.parse().ok()?);
        let seconds = i32::from(hours) * 3600 + i32::from(minutes) * 60;
        let is_valid = (name.is_empty() || is("utc gmt")) && hours <= 14 && minutes < 60;
        is_valid.then_some(Self::Offset(if sign == "-" { -seconds } else { seconds }))
    }

    pub fn offset(self) -> Option<i64> {
        match self {
            Self::Offset(offset) | Self::Winter(offset) => Some(offset.into()),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Zone {
    pub name: String,
    rules: TimeZone,
}

impl Zone {
    pub const EXAMPLES: &str = "Europe/Berlin|UTC|+01:00|…";

    pub fn named(name: &str) -> Option<Self> {
        if let Some(Mark::Offset(offset)) = Mark::parse(name) {
            return Self::fixed(offset);
        }
        let is_it = |(winter, summer, ..): &(&str, &str, i32, &str)| {
            let is_part = |part: &str| {
                winter
                    .split(' ')
                    .chain(summer.split(' '))
                    .any(|it| it == part)
            };
            name.to_lowercase().split('/').all(is_part)
        };
        let name = EUROPEAN.into_iter().find(is_it).map_or(name, |zone| zone.3);
        // The bundled rules, so that a file reads the same on every machine.
        let rules = jiff::tz::TimeZoneDatabase::bundled().get(name).ok()?;
        let name = rules.iana_name()?.into();
        Some(Self { name, rules })
    }

    fn fixed(offset: i32) -> Option<Self> {
        let offset = Offset::from_seconds(offset).ok()?;
        let name = if offset.is_zero() {
            "UTC".into()
        } else {
            format!("UTC{offset}")
        };
        Some(Self {
            name,
            rules: TimeZone::fixed(offset),
        })
    }

    /// The clocks that a label such as `MTU (CET)` can mean, the likeliest first.
    pub fn meant_by(label: &str) -> Vec<Self> {
        let heading = Heading::new(label);
        let mut parts = heading.text.split(|c: char| " ()[],;".contains(c));
        if let Some(zone) = parts.find_map(|part| Self::named(part).filter(|_| part.contains('/')))
        {
            return vec![zone];
        }
        for (winter, summer, offset, place) in EUROPEAN {
            let fixed = match (heading.has_word(winter), heading.has_word(summer)) {
                (false, false) => continue,
                (true, false) => Self::fixed(offset),
                (false, true) => Self::fixed(offset + 3600),
                (true, true) => None,
            };
            return Self::named(place).into_iter().chain(fixed).collect();
        }
        if !heading.has_word("utc gmt") {
            return Vec::new();
        }
        let lower = heading.text.to_lowercase().replace(' ', "");
        let after = (lower.split_once("utc").or(lower.split_once("gmt"))).map_or("", |it| it.1);
        let end = after.find(|c: char| !"+-:0123456789".contains(c));
        let offset = Mark::parse(&after[..end.unwrap_or(after.len())]).and_then(Mark::offset);
        let offset = offset.unwrap_or(0) as i32;
        // A web page may name the offset of the day of the download, and mean its local clock.
        let local = EUROPEAN
            .into_iter()
            .filter(|zone| offset != 0 && [0, 3600].contains(&(offset - zone.2)));
        let local = local.filter_map(|zone| Self::named(zone.3));
        Self::fixed(offset).into_iter().chain(local).collect()
    }

    fn offsets(&self, wall: i64) -> AmbiguousOffset {
        let time = Offset::UTC.to_datetime(instant(wall));
        self.rules.to_ambiguous_timestamp(time).offset()
    }
}

pub(super) fn instant(second: i64) -> Timestamp {
    Timestamp::from_second(second).unwrap_or(Timestamp::UNIX_EPOCH)
}

/// A row's time as the clock on the wall shows it, in seconds since 1970.
#[derive(Clone, Copy, Debug)]
pub(super) struct WallTime {
    pub wall: i64,
    pub mark: Mark,
    pub line: u32,
    pub has_value: bool,
}

/// What is known of the clock beside the times themselves.
pub(super) struct Clues<'a> {
    pub chosen: Option<&'a Zone>,
    /// Text that may name it, the nearest first.
    pub labels: &'a [String],
    /// The publisher's name and its zone.
    pub publisher: Option<(&'a str, &'a str)>,
    /// Whether the times are the ends of intervals.
    pub are_ends: bool,
}

/// Each time's Unix time, with none for an hour that the clocks skip; and the clock's name.
/// Times that have an order must come oldest first.
pub(super) fn resolve(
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
    let read = |zone: &Zone| instants(times, zone, clues.are_ends);
    let best = |zones: Vec<Zone>| {
        zones
            .into_iter()
            .min_by_key(|zone| flaws(times, &read(zone)))
    };
    let (zone, why) = if let Some(zone) = clues.chosen {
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
        let text = format!(
            "{wall} has a value, but the clocks of {} skip that time",
            zone.name
        );
        return Err(Remark::at(time.line, text)
            .option("time_zone", "UTC|+01:00|…")
            .into());
    }
    Ok((instants, zone.name))
}

fn instants(times: &[WallTime], zone: &Zone, are_ends: bool) -> Vec<Option<i64>> {
    let is_repeated =
        |time: &WallTime| matches!(zone.offsets(time.wall), AmbiguousOffset::Fold { .. });
    let mut passes = Vec::new().into_iter();
    let resolved = times.iter().enumerate().map(|(index, time)| {
        let offset = match zone.offsets(time.wall) {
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
                    passes = second_passes(&times[index..index + count], opens_file).into_iter();
                }
                match (passes.next(), time.mark) {
                    (_, Mark::FirstPass) => Some(before),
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
