//! The seeded generators of prices and imbalances.

use super::calendar::{QUARTERS, is_weekend};
use super::noise::{Noise, State};
use super::{ImbalanceSettings, PriceSettings, SourceError};
use crate::random::Key;

/// The mean over a week of a function of the profiles.
fn weekly_mean(settings: &PriceSettings, f: impl Fn(f64) -> f64) -> f64 {
    let sum = |profile: &[f64; 24]| profile.iter().map(|&value| f(value)).sum::<f64>();
    (5.0 * sum(&settings.weekday_profile) + 2.0 * sum(&settings.weekend_profile)) / 168.0
}

#[derive(Debug)]
pub(super) struct PriceGenerator {
    /// The expected price of each hour, on weekdays and at weekends.
    expected: [[f64; 24]; 2],
    noise_sd: f64,
    pub noise: Noise,
    quarter_hourly: bool,
}

impl PriceGenerator {
    pub fn new(settings: &PriceSettings, quarter_hourly: bool) -> Result<Self, SourceError> {
        let centre = weekly_mean(settings, |value| value);
        let variance = weekly_mean(settings, |value| (value - centre) * (value - centre));
        // A fit to noiseless prices has a variance of 1, give or take its rounding.
        if variance > 1.01 {
            let message = format!(
                "weekday_profile and weekend_profile are in standard deviations, so their variance over a week must be \
                 at most 1, but is {variance:.2}"
            );
            return Err(SourceError::setting("price.weekday_profile", message));
        }
        let price = |value| settings.mean + settings.sd * (value - centre);
        Ok(Self {
            expected: [settings.weekday_profile, settings.weekend_profile].map(|p| p.map(price)),
            noise_sd: settings.sd * (1.0 - variance).max(0.0).sqrt(),
            noise: Noise::new(settings.noise(), 1.0),
            quarter_hourly,
        })
    }

    pub fn day(&self, state: &mut State, key: Key, weekday: u8, out: &mut [f64; QUARTERS]) {
        let mut hours = self.expected[usize::from(is_weekend(weekday))];
        for (hour, price) in hours.iter_mut().enumerate() {
            *price += self.noise_sd * self.noise.next(state, key.at(hour as u64));
        }
        for (hour, quarters) in out.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            *quarters = [hours[hour]; 4];
            if self.quarter_hourly {
                // A ramp from the hour before towards the hour after, which keeps the mean.
                let slope = (hours[(hour + 1).min(23)] - hours[hour.saturating_sub(1)]) / 2.0;
                *quarters = [-0.375, -0.125, 0.125, 0.375].map(|at| hours[hour] + slope * at);
            }
        }
    }
}

#[derive(Debug)]
pub(super) struct ImbalanceGenerator {
    /// The expected imbalance is `intercept + slope * price`.
    intercept: f64,
    slope: f64,
    overlap_mw: f64,
    noise_sd: f64,
    pub noise: Noise,
}

impl ImbalanceGenerator {
    /// `price_mean` and `price_sd` describe the prices that it will be given, real or generated.
    pub fn new(settings: &ImbalanceSettings, scale: f64, price_mean: f64, price_sd: f64) -> Self {
        let sd = settings.sd * scale;
        let (correlation, slope) = if price_sd > 1e-6 {
            let correlation = settings.price_correlation;
            (correlation, correlation * sd / price_sd)
        } else {
            (0.0, 0.0)
        };
        Self {
            intercept: settings.mean * scale - slope * price_mean,
            slope,
            overlap_mw: settings.overlap_mw * scale,
            noise_sd: sd * (1.0 - correlation * correlation).sqrt(),
            noise: Noise::new(settings.noise(), 0.25),
        }
    }

    #[inline]
    pub fn quarter(&self, state: &mut State, key: Key, price: f64) -> f64 {
        self.intercept + self.slope * price + self.noise_sd * self.noise.next(state, key)
    }

    /// The MW that are needed in both directions. As in Germany's activation, they are mostly next
    /// to none, and their standard deviation is about three times their mean.
    #[inline]
    pub fn overlap(&self, key: Key) -> f64 {
        let sixteenth_power = (0..4).fold(key.at(0).uniform(), |share, _| share * share);
        self.overlap_mw * 17.0 * sixteenth_power
    }
}
