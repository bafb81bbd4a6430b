//! Generated FCR results and activation.

use super::drivers::{
    Drivers, FCR_ACTIVATION, FCR_LEVELS, FCR_PAST, key_of, next_noise, start_noise,
};
use super::settings::{FcrActivationSettings, FcrResultSettings};
use crate::random::Key;
use crate::series::calendar::PAST_DAYS;
use crate::series::ladders::{BLOCKS, CapacityGenerator, Levels};
use crate::series::noise::Noise;

/// The prices move from day to day as those of aFRR capacity do.
#[derive(Debug)]
pub(in crate::series) struct ResultGenerator(CapacityGenerator);

fn levels(drivers: &Drivers) -> Levels {
    std::array::from_fn(|block| [0, 1].map(|part| drivers[FCR_LEVELS + 2 * block + part] as f32))
}

fn set_levels(drivers: &mut Drivers, levels: &Levels) {
    for (driver, &level) in drivers[FCR_LEVELS..].iter_mut().zip(levels.as_flattened()) {
        *driver = level.into();
    }
}

impl ResultGenerator {
    pub fn new(settings: &FcrResultSettings) -> Self {
        Self(CapacityGenerator::new(&settings.as_ladders()))
    }

    /// Plays the past days but the last, which ends when the first day, on `weekday`, begins.
    pub fn start(&self, drivers: &mut Drivers, episode: Key, weekday: u8) {
        let key = episode.at(FCR_LEVELS as u64);
        set_levels(drivers, &self.0.start(key.at(u64::MAX)));
        for day in 0..PAST_DAYS as u8 - 1 {
            self.end_day(drivers, key.at(day.into()), (weekday + day) % 7);
        }
    }

    /// Moves the day that `key` is for into the past.
    pub fn end_day(&self, drivers: &mut Drivers, key: Key, weekday: u8) {
        let today = self.0.next(&levels(drivers), key);
        let prices: [f64; BLOCKS] =
            std::array::from_fn(|block| self.0.mean_price(today[block], weekday, block));
        set_levels(drivers, &today);
        let past = &mut drivers[FCR_PAST..];
        past.copy_within(BLOCKS.., 0);
        past[(PAST_DAYS - 1) * BLOCKS..].copy_from_slice(&prices);
    }

    pub fn price(&self, drivers: &Drivers, key: Key, weekday: u8, block: usize) -> f64 {
        let today = self.0.today(&levels(drivers), key, block);
        self.0.mean_price(today, weekday, block)
    }

    pub fn past(drivers: &Drivers) -> &[[f64; BLOCKS]] {
        drivers.get(FCR_PAST..).unwrap_or_default().as_chunks().0
    }
}

#[derive(Debug)]
pub(in crate::series) struct ActivationGenerator {
    settings: FcrActivationSettings,
    noise: Noise,
}

impl ActivationGenerator {
    pub fn new(settings: FcrActivationSettings) -> Self {
        Self {
            noise: settings.memory.noise(),
            settings,
        }
    }

    pub fn start(&self, drivers: &mut Drivers, episode: Key) {
        start_noise(&self.noise, drivers, FCR_ACTIVATION, episode);
    }

    /// Up and down, as shares of the demand. As in the published series, one of them is 0.
    #[inline]
    pub fn shares(&self, drivers: &mut Drivers, today: Key, quarter: usize) -> [f64; 2] {
        let key = key_of(today, FCR_ACTIVATION, quarter);
        let noise = next_noise(&self.noise, drivers, FCR_ACTIVATION, key);
        let net = self.settings.profile[quarter] + self.settings.sd * noise;
        [net, -net].map(|share| share.clamp(0.0, 1.0))
    }
}
