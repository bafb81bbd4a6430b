//! Time zones, and what a time or a label says about its own.

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::heading::Heading;

/// The abbreviations of winter and summer time, winter's offset, and a place that keeps them.
pub(in crate::import) const EUROPEAN: [(&str, &str, i32, &str); 3] = [
    ("cet mez", "cest mesz", 3600, "Europe/Berlin"),
    ("wet wez", "west wesz bst", 0, "Europe/London"),
    ("eet oez", "eest oesz", 7200, "Europe/Helsinki"),
];

/// What one time says about its clock. Offsets are seconds east of UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::import) enum Mark {
    #[default]
    None,
    Offset(i32),
    /// A name such as CET, which some publishers keep using in summer.
    Winter(i32),
    /// In the hour that the clocks repeat.
    FirstPass,
    SecondPass,
    /// A period that is given by its number, and starts so many seconds after midnight.
    Numbered {
        seconds: i32,
        has_letter: bool,
    },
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
pub(in crate::import) struct Zone {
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

    pub fn fixed(offset: i32) -> Option<Self> {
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

    /// The clock of the German operators' products.
    pub fn german() -> Self {
        Self::named("Europe/Berlin").expect("the bundled zones have it")
    }

    /// What the clocks show at a Unix time.
    pub fn wall(&self, second: i64) -> i64 {
        second + i64::from(self.rules.to_offset(instant(second)).seconds())
    }

    /// The Unix time at which the clocks first show this time, or would have done.
    pub fn first_at(&self, wall: i64) -> i64 {
        let (AmbiguousOffset::Unambiguous { offset: before }
        | AmbiguousOffset::Gap { before, .. }
        | AmbiguousOffset::Fold { before, .. }) = self.offsets(wall);
        wall - i64::from(before.seconds())
    }

    /// Whether the clocks show this time twice.
    pub fn repeats(&self, wall: i64) -> bool {
        matches!(self.offsets(wall), AmbiguousOffset::Fold { .. })
    }

    pub fn offsets(&self, wall: i64) -> AmbiguousOffset {
        let time = Offset::UTC.to_datetime(instant(wall));
        self.rules.to_ambiguous_timestamp(time).offset()
    }
}

pub(in crate::import) fn instant(second: i64) -> Timestamp {
    Timestamp::from_second(second).unwrap_or(Timestamp::UNIX_EPOCH)
}
