//! What an episode reads its prices and imbalances from.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::generator::{ImbalanceGenerator, PriceGenerator};
use super::noise::State;
use super::replay::{Cycle, Replay, Track};
use super::{Data, Day, DaySpan, QUARTERS, Range, Settings, SourceError, Statistics};
use crate::random::{Key, Purpose};

/// The days of prices that bidders know when an episode starts.
const PAST_DAYS: usize = 7;

#[derive(Debug)]
enum Prices {
    Generated(Box<PriceGenerator>),
    Replayed { track: Track, hourly: bool },
}

#[derive(Debug)]
enum Imbalance {
    Generated(ImbalanceGenerator),
    Replayed { track: Track, scale: f64 },
}

/// Days of prices and imbalances, without end.
#[derive(Debug)]
pub struct Source {
    /// `None` when both series are generated.
    cycle: Option<Cycle>,
    prices: Prices,
    imbalance: Imbalance,
    range: Range,
}

/// An episode's place in a [`Source`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cursor {
    pub(crate) key: Key,
    /// Today's stream of imbalances.
    pub(crate) imbalance_key: Key,
    pub(crate) days_begun: u64,
    /// Today's place in the cycle of real days, or in the week if there are none.
    pub(crate) day: usize,
    pub(crate) price: State,
    pub(crate) imbalance: State,
}

impl Cursor {
    /// A stream's key for today.
    fn today(&self, purpose: Purpose) -> Key {
        let day = self.days_begun.wrapping_add(PAST_DAYS as u64);
        self.key.purpose(purpose).at(day)
    }
}

impl Source {
    /// `price_minutes` is 15 or 60. Finer prices are averaged.
    pub fn new(settings: &Settings, data: &Data, price_minutes: u32) -> Result<Self, SourceError> {
        settings.validate()?;
        let hourly = price_minutes >= 60;
        let (cycle, prices, imbalance) = match Replay::new(settings, data)? {
            Some(replay) => (Some(replay.cycle), replay.prices, replay.imbalance),
            None => (None, None, None),
        };
        let scale = settings.imbalance_scale;
        let imbalance = match imbalance {
            Some(track) => Imbalance::Replayed { track, scale },
            None => {
                let (mean, sd) = match (&prices, &cycle) {
                    (Some(track), Some(cycle)) => {
                        let quarters: Vec<f64> = track.quarters(cycle.span.days()).collect();
                        let statistics = Statistics::of(&quarters);
                        (statistics.mean, statistics.sd)
                    }
                    _ => (settings.price.mean, settings.price.sd),
                };
                let generator = ImbalanceGenerator::new(&settings.imbalance, scale, mean, sd);
                Imbalance::Generated(generator)
            }
        };
        let prices = match prices {
            Some(track) => Prices::Replayed { track, hourly },
            None => Prices::Generated(PriceGenerator::new(&settings.price, !hourly)?.into()),
        };
        Ok(Self {
            cycle,
            prices,
            imbalance,
            range: settings.range,
        })
    }

    /// The real days that episodes draw on, if a series is real.
    pub fn days(&self) -> Option<DaySpan> {
        self.cycle.as_ref().map(|cycle| cycle.span)
    }

    /// How many real days episodes draw on. Their places are `0..day_count()`, in time order.
    pub fn day_count(&self) -> usize {
        self.days().map_or(0, DaySpan::days)
    }

    /// The real day that is being played.
    pub fn date(&self, cursor: &Cursor) -> Option<Day> {
        Some(self.cycle.as_ref()?.date(cursor.day))
    }

    /// When a quarter-hour of today starts. `None` on generated series, and in an hour that the
    /// clock skips.
    pub fn time(&self, cursor: &Cursor, quarter: usize) -> Option<Timestamp> {
        self.cycle.as_ref()?.time(cursor.day, quarter)
    }

    /// A real day's place, for [`Source::start_on`].
    pub fn place_of(&self, day: Day) -> Result<usize, SourceError> {
        let cycle = self.cycle.as_ref().ok_or_else(|| {
            SourceError::data(format!(
                "an episode cannot start on {day}, since generated series have no dates"
            ))
        })?;
        cycle.place_of(day).map_err(SourceError::data)
    }

    /// Starts an episode, and visits the prices of the seven days before it, oldest first.
    pub fn start(&self, key: Key, past: impl FnMut(&[f64; QUARTERS])) -> Cursor {
        let resampling = self.key_in_range(key).purpose(Purpose::Resampling);
        let place = match &self.cycle {
            Some(cycle) => cycle.first(resampling),
            None => resampling.below(7),
        };
        self.start_on(key, place, past)
    }

    /// As [`Source::start`], on the day that has this place. Places wrap around.
    pub fn start_on(
        &self,
        key: Key,
        place: usize,
        mut past: impl FnMut(&[f64; QUARTERS]),
    ) -> Cursor {
        let key = self.key_in_range(key);
        let (price_key, imbalance_key) =
            (key.purpose(Purpose::Price), key.purpose(Purpose::Imbalance));
        let mut cursor = Cursor {
            key,
            imbalance_key,
            days_begun: 0,
            day: place % self.days().map_or(7, DaySpan::days),
            price: match &self.prices {
                Prices::Generated(generator) => generator.noise.start(price_key),
                Prices::Replayed { .. } => State::default(),
            },
            imbalance: match &self.imbalance {
                Imbalance::Generated(generator) => generator.noise.start(imbalance_key),
                Imbalance::Replayed { .. } => State::default(),
            },
        };
        let mut prices = [0.0; QUARTERS];
        for index in 0..PAST_DAYS {
            let day = match &self.cycle {
                Some(cycle) => cycle.before(cursor.day, PAST_DAYS - index),
                None => (cursor.day + index) % 7,
            };
            let key = price_key.at(index as u64);
            self.prices_of(day, &mut cursor.price, key, &mut prices);
            past(&prices);
        }
        cursor
    }

    /// Moves to the next day, or to the first, and returns its weekday. Monday is 0.
    pub fn begin_day(&self, cursor: &mut Cursor) -> u8 {
        if cursor.days_begun > 0 {
            let key = cursor.today(Purpose::Resampling);
            cursor.day = match &self.cycle {
                Some(cycle) => cycle.next(cursor.day, cursor.days_begun, key),
                None => (cursor.day + 1) % 7,
            };
        }
        cursor.days_begun = cursor.days_begun.saturating_add(1);
        cursor.imbalance_key = cursor.today(Purpose::Imbalance);
        self.weekday(cursor.day)
    }

    /// Today's price for each quarter-hour, in €/MWh. Call it once a day.
    pub fn prices(&self, cursor: &mut Cursor, out: &mut [f64; QUARTERS]) {
        let key = cursor.today(Purpose::Price);
        self.prices_of(cursor.day, &mut cursor.price, key, out);
    }

    /// The imbalances in MW from a quarter-hour of today on. Call it in time order.
    #[inline]
    pub fn imbalance(
        &self,
        cursor: &mut Cursor,
        first_quarter: usize,
        price_at: impl Fn(usize) -> f64,
        out: &mut [f64],
    ) {
        let quarters = (first_quarter..).zip(out);
        match &self.imbalance {
            Imbalance::Generated(generator) => {
                for (quarter, mw) in quarters {
                    let key = cursor.imbalance_key.at(quarter as u64);
                    *mw = generator.quarter(&mut cursor.imbalance, key, price_at(quarter));
                }
            }
            Imbalance::Replayed { track, scale } => {
                for (quarter, mw) in quarters {
                    *mw = track.value(cursor.day, quarter) * scale;
                }
            }
        }
    }

    /// Gives the cursor another future from where it stands. A plain replay has only one.
    pub fn reseed(&self, cursor: &mut Cursor, key: Key) {
        cursor.key = self.key_in_range(key);
        cursor.imbalance_key = cursor.today(Purpose::Imbalance);
    }

    /// Whether a cursor that was read from a snapshot is safe to use.
    pub fn accepts(&self, cursor: &Cursor) -> bool {
        cursor.day < self.days().map_or(7, DaySpan::days)
            && cursor.price.is_possible()
            && cursor.imbalance.is_possible()
    }

    /// Test episodes get other generated days than training does, even from the same seed.
    fn key_in_range(&self, key: Key) -> Key {
        match self.range {
            Range::Test => key.purpose(Purpose::Evaluation),
            Range::All | Range::Train => key,
        }
    }

    fn weekday(&self, day: usize) -> u8 {
        self.cycle.as_ref().map_or(day as u8, |c| c.weekday(day))
    }

    fn prices_of(&self, day: usize, state: &mut State, key: Key, out: &mut [f64; QUARTERS]) {
        match &self.prices {
            Prices::Generated(generator) => generator.day(state, key, self.weekday(day), out),
            Prices::Replayed { track, hourly } => {
                *out = std::array::from_fn(|quarter| track.value(day, quarter));
                if *hourly {
                    for hour in out.as_chunks_mut::<4>().0 {
                        // Summed in pairs, four equal prices keep their exact value.
                        *hour = [((hour[0] + hour[1]) + (hour[2] + hour[3])) / 4.0; 4];
                    }
                }
            }
        }
    }
}
