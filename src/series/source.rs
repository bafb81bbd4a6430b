//! What an episode reads its prices, imbalances and ladders from.

mod cross_market;
mod ladders;
mod needs;

use jiff::Timestamp;

pub use self::cross_market::FcrResult;
use super::calendar::{PAST_DAYS, QUARTERS};
use super::cross_market::{Feeds, needs_of_setpoints, new_drivers};
use super::cycle::Cycle;
use super::generator::{ImbalanceGenerator, PriceGenerator};
use super::ladders::{Rivals, usable_books};
use super::noise::State;
use super::past::Past;
use super::replay::{Replay, Track};
use super::{
    Cursor, Data, Day, DaySpan, Listed, MarketState, Origin, Range, Reads, Sampling, Settings,
    SourceError, Statistics,
};
use crate::random::{Key, Purpose};

#[derive(Debug)]
enum Prices {
    Generated(Box<PriceGenerator>),
    Replayed {
        track: Track,
        past: Past,
        hourly: bool,
    },
}

#[derive(Debug)]
enum Imbalance {
    Generated(ImbalanceGenerator),
    Replayed { track: Track, scale: f64 },
}

/// Days of prices and imbalances, without end.
#[derive(Debug)]
pub struct Source {
    /// `None` when everything is generated.
    cycle: Option<Cycle>,
    prices: Prices,
    imbalance: Imbalance,
    /// `None` without a listed bidder.
    rivals: Option<Rivals>,
    feeds: Box<Feeds>,
    reads: Reads,
    origins: Vec<Origin>,
    netting: bool,
    range: Range,
    notes: Vec<String>,
}

impl Source {
    /// `price_minutes` is 15 or 60. Finer prices are averaged.
    pub fn new(
        settings: &Settings,
        data: &Data,
        price_minutes: u32,
        listed: Option<Listed>,
        reads: Reads,
    ) -> Result<Self, SourceError> {
        settings.validate()?;
        reads.check(data)?;
        // A scenario of the real market draws its days unless a user names one.
        if listed.is_none()
            && settings.start_day.is_some()
            && settings.sampling == Some(Sampling::RandomDay)
        {
            let message = "cannot be combined with sampling = \"random_day\"";
            return Err(SourceError::setting("start_day", message));
        }
        let hourly = price_minutes >= 60;
        let mut notes = Vec::new();
        let books = usable_books(
            settings,
            data.bids.as_deref(),
            listed,
            reads.energy_prices,
            &mut notes,
        )?;
        let (cycle, prices, imbalance) = match Replay::new(settings, data, &books, &mut notes)? {
            Some(replay) => (Some(replay.cycle), replay.prices, replay.imbalance),
            None => (None, None, None),
        };
        let needs =
            (data.imbalance.clone()).or_else(|| data.setpoints.as_deref().map(needs_of_setpoints));
        let imbalance = imbalance.or_else(|| Some(Track::on(needs.as_ref()?, cycle.as_ref()?)));
        let scale = settings.imbalance_scale;
        let imbalance = match imbalance {
            Some(track) => Imbalance::Replayed { track, scale },
            None => {
                // The real prices' moments depend on days that are yet to come.
                let (mean, sd) = match prices.as_ref().filter(|_| !reads.any()) {
                    Some(track) => {
                        let quarters: Vec<f64> = track.quarters().collect();
                        let statistics = Statistics::of(&quarters);
                        (statistics.mean, statistics.sd)
                    }
                    None => (settings.price.mean, settings.price.sd),
                };
                let generator = ImbalanceGenerator::new(&settings.imbalance, scale, mean, sd);
                Imbalance::Generated(generator)
            }
        };
        let prices = match (prices, data.prices.as_ref().zip(cycle.as_ref())) {
            (Some(track), Some((series, cycle))) => {
                let past = Past::new(series, settings, cycle);
                Prices::Replayed {
                    track,
                    past,
                    hourly,
                }
            }
            _ => Prices::Generated(PriceGenerator::new(&settings.price, !hourly)?.into()),
        };
        let lacks_overlap = (data.imbalance.as_deref()).is_some_and(|it| it.overlap().is_none());
        if lacks_overlap && !settings.netting {
            let note = "the imbalance never has an upward and a downward volume at once, so \
                        series.netting = false changes nothing";
            notes.push(note.into());
        }
        if data.has_swapped_energy_prices() {
            let note = "the upward energy prices are lower than the downward ones, so their \
                        columns may be swapped; name them with --energy-prices-up-column and \
                        --energy-prices-down-column";
            notes.push(note.into());
        }
        let origins = reads.origins(data, listed.map(|_| !books.is_empty()));
        let rivals = |listed| {
            let (lists, is_observed) = (data.bids.clone(), reads.energy_prices);
            Rivals::new(settings, listed, lists, books, cycle.as_ref(), is_observed)
        };
        // Slices of setpoints go both ways, and whether an imbalance ever does is not known ahead.
        let netting =
            data.setpoints.is_none() && (settings.netting || lacks_overlap && !reads.any());
        Ok(Self {
            feeds: Feeds::new(settings, data, needs.as_ref(), reads, cycle.as_ref())?.into(),
            reads,
            origins,
            rivals: listed.map(rivals),
            netting,
            notes,
            cycle,
            prices,
            imbalance,
            range: settings.range,
        })
    }

    /// What a user should know of how the data are used.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub fn is_listed(&self) -> bool {
        self.rivals.is_some()
    }

    /// The span of the real days that episodes draw on, if any data are real.
    pub fn days(&self) -> Option<DaySpan> {
        self.cycle.as_ref().map(|cycle| cycle.span)
    }

    /// How many real days episodes draw on. Their places are `0..day_count()`, in time order.
    pub fn day_count(&self) -> usize {
        self.cycle.as_ref().map_or(0, Cycle::len)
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

    /// Starts an episode, and visits the prices of the seven days before it, oldest first. A day
    /// that real prices lack is `None`.
    pub fn start(&self, key: Key, past: impl FnMut(Option<&[f64; QUARTERS]>)) -> Cursor {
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
        mut past: impl FnMut(Option<&[f64; QUARTERS]>),
    ) -> Cursor {
        let key = self.key_in_range(key);
        let (price_key, imbalance_key) =
            (key.purpose(Purpose::Price), key.purpose(Purpose::Imbalance));
        let mut cursor = Cursor {
            key,
            imbalance_key,
            days_begun: 0,
            day: place % self.places(),
            price: match &self.prices {
                Prices::Generated(generator) => generator.noise.start(price_key),
                Prices::Replayed { .. } => State::default(),
            },
            imbalance: match &self.imbalance {
                Imbalance::Generated(generator) => generator.noise.start(imbalance_key),
                Imbalance::Replayed { .. } => State::default(),
            },
            market: (self.rivals.as_ref()).map_or_else(MarketState::default, |it| it.start(key)),
            drivers: self.reads.any().then(new_drivers).unwrap_or_default(),
        };
        self.start_drivers(&mut cursor);
        self.real_past_prices(&cursor, &mut past);
        if let Prices::Generated(generator) = &self.prices {
            let mut prices = [0.0; QUARTERS];
            for index in 0..PAST_DAYS {
                let weekday = (self.weekday(cursor.day) + index as u8) % 7;
                let key = price_key.at(index as u64);
                generator.day(&mut cursor.price, key, weekday, &mut prices);
                past(Some(&prices));
            }
        }
        cursor
    }

    /// Visits the prices of the seven days before the cursor's, as [`Source::start`] does, if
    /// they are real.
    pub fn real_past_prices(
        &self,
        cursor: &Cursor,
        mut visit: impl FnMut(Option<&[f64; QUARTERS]>),
    ) {
        if let (Prices::Replayed { past, hourly, .. }, Some(today)) =
            (&self.prices, self.date(cursor))
        {
            for ago in (1..=PAST_DAYS as i64).rev() {
                let mut prices = past.on(Day(today.0 - ago));
                prices
                    .iter_mut()
                    .filter(|_| *hourly)
                    .for_each(average_hours);
                visit(prices.as_ref());
            }
        }
    }

    /// Moves to the next day, or to the first, and returns its weekday. Monday is 0.
    pub fn begin_day(&self, cursor: &mut Cursor) -> u8 {
        self.end_fcr_day(cursor);
        if cursor.days_begun > 0 {
            let key = cursor.today(Purpose::Resampling);
            cursor.day = match &self.cycle {
                Some(cycle) => cycle.next(cursor.day, cursor.days_begun, key),
                None => (cursor.day + 1) % 7,
            };
        }
        cursor.days_begun = cursor.days_begun.saturating_add(1);
        cursor.imbalance_key = cursor.today(Purpose::Imbalance);
        if let Some(rivals) = &self.rivals {
            let key = cursor.today(Purpose::Ladders);
            rivals.begin_day(&mut cursor.market, key);
        }
        self.weekday(cursor.day)
    }

    /// Today's price for each quarter-hour, in €/MWh. Call it once a day.
    pub fn prices(&self, cursor: &mut Cursor, out: &mut [f64; QUARTERS]) {
        let key = cursor.today(Purpose::Price);
        self.prices_of(cursor.day, &mut cursor.price, key, out);
        cursor.market.is_settled = self.is_listed();
    }

    /// Gives the cursor another future from where it stands. A plain replay has only one.
    pub fn reseed(&self, cursor: &mut Cursor, key: Key) {
        cursor.key = self.key_in_range(key);
        cursor.imbalance_key = cursor.today(Purpose::Imbalance);
        if self.is_listed() && !cursor.market.is_settled {
            cursor.market.key = cursor.today(Purpose::Ladders);
        }
    }

    /// Whether a cursor that was read from a snapshot is safe to use.
    pub fn accepts(&self, cursor: &Cursor) -> bool {
        cursor.day < self.places()
            && cursor.market.is_possible()
            && cursor.price.is_possible()
            && cursor.imbalance.is_possible()
            && cursor.drivers.iter().all(|driver| driver.abs() < 1e16)
    }

    /// Test episodes get other generated days than training does, even from the same seed.
    fn key_in_range(&self, key: Key) -> Key {
        match self.range {
            Range::Test => key.purpose(Purpose::Evaluation),
            Range::All | Range::Train => key,
        }
    }

    /// The real days, or else those of a week.
    fn places(&self) -> usize {
        self.cycle.as_ref().map_or(7, Cycle::len)
    }

    fn weekday(&self, day: usize) -> u8 {
        self.cycle.as_ref().map_or(day as u8, |c| c.weekday(day))
    }

    fn prices_of(&self, day: usize, state: &mut State, key: Key, out: &mut [f64; QUARTERS]) {
        match &self.prices {
            Prices::Generated(generator) => generator.day(state, key, self.weekday(day), out),
            Prices::Replayed { track, hourly, .. } => {
                *out = std::array::from_fn(|quarter| track.value(day, quarter));
                if *hourly {
                    average_hours(out);
                }
            }
        }
    }
}

fn average_hours(prices: &mut [f64; QUARTERS]) {
    for hour in prices.as_chunks_mut::<4>().0 {
        // Summed in pairs, four equal prices keep their exact value.
        *hour = [((hour[0] + hour[1]) + (hour[2] + hour[3])) / 4.0; 4];
    }
}
