//! The first gate from some time on, and the operators' names of its products.

use jiff::civil::{Date, DateTime};
use jiff::tz::{AmbiguousOffset, TimeZone};
use jiff::{Span, Timestamp, ZonedDateTime};

use crate::backtest::error::BacktestError;
use crate::env::schedule::REAL_GATES;
use crate::market::{Auction, Direction, UNSEEN_QUARTERS};
use crate::report::text::shortened;
use crate::scenario::Settings;
use crate::series::Clock;

pub(super) const QUARTER_SECONDS: i64 = 900;
/// The energy gate closes so long before delivery.
const ENERGY_LEAD_SECONDS: i64 = 25 * 60;
/// Those of the bid lists, less some days at each end.
const YEARS: std::ops::RangeInclusive<i16> = 2001..=2098;

/// Times are Unix times in seconds, and days go by the German clock.
#[derive(Clone, Debug)]
pub(super) struct Gate {
    pub auction: Auction,
    pub closes: i64,
    /// When the next energy product starts.
    pub delivery: i64,
    /// That product's day, and its quarter-hour on the wall clock.
    pub today: Date,
    pub quarter: usize,
    zone: TimeZone,
}

impl Gate {
    /// `at` is a time with an offset, or else one on the German clock.
    pub fn first_from(at: &str, settings: &Settings) -> Result<Self, BacktestError> {
        let zone = Clock::german().zone().clone();
        let at = read_time(at.trim(), &zone).map_err(|cause| {
            BacktestError::Input(format!("the time {:?} (--at) {cause}", shortened(at, 60)))
        })?;
        let at = at.as_second() + i64::from(at.subsec_nanosecond() > 0);
        let delivery =
            (at + ENERGY_LEAD_SECONDS + QUARTER_SECONDS - 1) / QUARTER_SECONDS * QUARTER_SECONDS;
        let start = local(delivery, &zone);
        let quarter = 4 * start.hour() as usize + start.minute() as usize / 15;
        // A reserve's gate is on the hour, five minutes before the next energy gate.
        let hour = delivery - UNSEEN_QUARTERS as i64 * QUARTER_SECONDS;
        let is_next = |&(auction, before): &(Auction, usize)| {
            before == quarter && hour >= at && settings.auctions().any(|it| it == auction)
        };
        let (auction, closes) = match REAL_GATES.into_iter().find(is_next) {
            Some((auction, _)) => (auction, hour),
            None => (Auction::Energy, delivery - ENERGY_LEAD_SECONDS),
        };
        Ok(Self {
            auction,
            closes,
            delivery,
            today: start.date(),
            quarter,
            zone,
        })
    }

    /// Whether tomorrow's results of a reserve are known.
    pub fn is_after(&self, reserve: Auction) -> bool {
        let is_passed = |(auction, before): (Auction, usize)| {
            auction == reserve && self.quarter >= before && self.auction != reserve
        };
        REAL_GATES.into_iter().any(is_passed)
    }

    /// The day on which it closes. For a day's first two products that is the day before.
    pub fn closing_day(&self) -> Date {
        local(self.closes, &self.zone).date()
    }

    /// The day that comes so many after today.
    pub fn day(&self, ahead: i64) -> Date {
        self.today.saturating_add(Span::new().days(ahead))
    }

    /// When the wall clock first reaches an hour of that day, from 0 to 24.
    pub fn hour_of(&self, ahead: i64, hour: i64) -> i64 {
        let wall = self.day(ahead + hour / 24).at((hour % 24) as i8, 0, 0, 0);
        let time = self.zone.to_ambiguous_timestamp(wall).compatible();
        time.map_or(0, |time| time.as_second())
    }

    pub fn midnight(&self, ahead: i64) -> i64 {
        self.hour_of(ahead, 0)
    }

    /// How long ago the wall clock first showed the product's time. It is an hour in the second of
    /// the two hours from 02:00 in autumn, which a market day of 96 quarter-hours lacks.
    pub fn repeat_seconds(&self) -> i64 {
        let first_hour = self.hour_of(0, self.quarter as i64 / 4);
        self.delivery - (first_hour + self.quarter as i64 % 4 * QUARTER_SECONDS)
    }

    /// The energy product's number, which counts the quarter-hours that pass on its day from 1.
    pub fn product_number(&self) -> i64 {
        (self.delivery - self.midnight(0)) / QUARTER_SECONDS + 1
    }

    /// Such as `2024-07-01T08:00:00+02:00`.
    pub fn text(&self, second: i64) -> String {
        let time = local(second, &self.zone);
        time.strftime("%Y-%m-%dT%H:%M:%S%:z").to_string()
    }
}

fn local(second: i64, zone: &TimeZone) -> ZonedDateTime {
    let time = Timestamp::from_second(second).unwrap_or_default();
    time.to_zoned_datetime(zone.clone())
}

fn read_time(text: &str, zone: &TimeZone) -> Result<Timestamp, String> {
    let time = match (text.parse::<Timestamp>(), text.parse::<DateTime>()) {
        (Ok(time), _) => time,
        // A zone's name in brackets would be passed over in silence.
        (_, Ok(wall)) if !text.contains('[') => {
            let time = zone.to_ambiguous_timestamp(wall);
            match time.offset() {
                AmbiguousOffset::Unambiguous { .. } => {}
                AmbiguousOffset::Gap { .. } => {
                    return Err("is in the hour that the German clock skips".to_owned());
                }
                AmbiguousOffset::Fold { .. } => {
                    return Err("comes twice on the German clock: add +02:00 or +01:00".to_owned());
                }
            }
            time.compatible().map_err(|error| error.to_string())?
        }
        _ => {
            return Err(
                "must be written as 2024-07-01T08:00, which is on the German clock, or \
                        with an offset, as 2024-07-01T06:00Z"
                    .to_owned(),
            );
        }
    };
    match YEARS.contains(&time.to_zoned_datetime(zone.clone()).year()) {
        true => Ok(time),
        false => Err(format!("must be from {} to {}", YEARS.start(), YEARS.end())),
    }
}

/// How the operators start the name of a product.
pub(super) fn prefix(auction: Auction, direction: Direction) -> &'static str {
    match (auction, direction) {
        (Auction::Fcr, _) => "NEGPOS",
        (_, Direction::Up) => "POS",
        (_, Direction::Down) => "NEG",
    }
}

/// A block of a reserve, in one of the auction's directions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Block {
    pub auction: Auction,
    pub direction: Direction,
    pub index: usize,
    pub hours: usize,
}

impl Block {
    /// A day's blocks in all of a scenario's reserves, by auction, then direction, then time.
    pub fn all(settings: &Settings) -> Vec<Self> {
        let (hours, mut blocks) = (settings.capacity.product_hours, Vec::new());
        for auction in settings.auctions().filter(|&it| it != Auction::Energy) {
            for &direction in auction.directions() {
                blocks.extend((0..24 / hours).map(|index| Self {
                    auction,
                    direction,
                    index,
                    hours,
                }));
            }
        }
        blocks
    }

    /// Such as `NEGPOS_00_04`.
    pub fn name(self) -> String {
        let (prefix, from) = (
            prefix(self.auction, self.direction),
            self.index * self.hours,
        );
        format!("{prefix}_{from:02}_{:02}", from + self.hours)
    }
}
