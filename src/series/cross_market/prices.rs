//! Generated intraday and energy prices.

use super::classes::{class_of, interpolate};
use super::drivers::{self, Drivers, ENERGY, INTRADAY, key_of, next_noise, start_noise};
use super::settings::{EnergyPriceSettings, IntradaySettings};
use crate::random::Key;
use crate::series::noise::Noise;

#[derive(Debug)]
pub(in crate::series) struct IntradayGenerator {
    settings: IntradaySettings,
    noise: Noise,
    pressure_weight: f64,
    noise_weight: f64,
}

impl IntradayGenerator {
    /// `scale` is what the imbalance is multiplied by.
    pub fn new(mut settings: IntradaySettings, scale: f64) -> Self {
        (settings.pressure_means.iter_mut()).for_each(|mean| *mean *= scale.sqrt());
        let pressure_sd = settings.pressure_sd * scale.sqrt();
        let (correlation, pressure_weight) = match settings.pressure_correlation {
            correlation if pressure_sd > 1e-6 => (correlation, correlation / pressure_sd),
            _ => (0.0, 0.0),
        };
        Self {
            noise: settings.memory.noise(),
            pressure_weight,
            noise_weight: (1.0 - correlation * correlation).sqrt(),
            settings,
        }
    }

    pub fn start(&self, drivers: &mut Drivers, episode: Key) {
        start_noise(&self.noise, drivers, INTRADAY, episode);
    }

    #[inline]
    pub fn price(&self, drivers: &mut Drivers, today: Key, quarter: usize, day_ahead: f64) -> f64 {
        let IntradaySettings { profile, gap, .. } = &self.settings;
        let key = key_of(today, INTRADAY, quarter);
        let class = class_of(&gap.edges, day_ahead);
        let pressure = drivers::pressure(drivers) - self.settings.pressure_means[class];
        let score = self.pressure_weight * pressure
            + self.noise_weight * next_noise(&self.noise, drivers, INTRADAY, key);
        day_ahead + profile[quarter] + gap.value(class, score)
    }
}

#[derive(Debug)]
pub(in crate::series) struct EnergyPriceGenerator {
    settings: EnergyPriceSettings,
    noise: [Noise; 2],
}

impl EnergyPriceGenerator {
    /// `scale` is what the imbalance is multiplied by.
    pub fn new(mut settings: EnergyPriceSettings, scale: f64) -> Self {
        for edges in [&mut settings.up.rest.edges, &mut settings.down.rest.edges] {
            edges.iter_mut().for_each(|mw| *mw *= scale);
        }
        Self {
            noise: settings.both().map(|way| way.memory.noise()),
            settings,
        }
    }

    pub fn start(&self, drivers: &mut Drivers, episode: Key) {
        for (noise, place) in self.noise.iter().zip(ENERGY) {
            start_noise(noise, drivers, place, episode);
        }
    }

    #[inline]
    pub fn prices(
        &self,
        drivers: &mut Drivers,
        today: Key,
        quarter: usize,
        [day_ahead, intraday]: [f64; 2],
        needs_mw: [f64; 2],
    ) -> [Option<f64>; 2] {
        [0, 1].map(|way| {
            let (settings, key) = (
                self.settings.both()[way],
                key_of(today, ENERGY[way], quarter),
            );
            let score = next_noise(&self.noise[way], drivers, ENERGY[way], key);
            let class = class_of(&settings.rest.edges, needs_mw[way]);
            // The noise uses none of the key's highest bits, which decide this.
            (key.uniform() >= settings.empty_shares[class]).then(|| {
                interpolate(&settings.intraday_prices, &settings.prices, intraday)
                    + settings.day_ahead_share * day_ahead
                    + settings.rest.value(class, score)
            })
        })
    }
}
