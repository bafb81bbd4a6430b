//! Reading features out of an observation, in their own units.

use std::collections::HashMap;

use crate::agent::model::scaler::Scaler;

/// Where an observation holds a feature. One that the scenario lacks reads as 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Reading {
    at: usize,
    mean: f32,
    factor: f32,
}

impl Reading {
    pub fn new(at: usize, scaler: &Scaler) -> Self {
        Self {
            at,
            mean: scaler.means[at],
            factor: scaler.factors[at],
        }
    }

    #[inline(always)]
    pub fn of(self, observation: &[f32]) -> f64 {
        ((observation[self.at] - self.mean) * self.factor).into()
    }
}

/// Finds features by name.
pub(super) struct Readings<'a> {
    places: HashMap<&'a str, usize>,
    scaler: &'a Scaler,
}

impl<'a> Readings<'a> {
    pub fn new(features: &'a [String], scaler: &'a Scaler) -> Self {
        let places = features.iter().map(|name| &**name).zip(0..).collect();
        Self { places, scaler }
    }

    pub fn find(&self, name: &str) -> Option<Reading> {
        Some(Reading::new(*self.places.get(name)?, self.scaler))
    }

    pub fn one(&self, name: &str) -> Reading {
        self.find(name).unwrap_or_default()
    }

    /// The features whose names are a prefix and a count that starts at `first`.
    pub fn run<const N: usize>(&self, prefix: &str, first: usize) -> [Reading; N] {
        std::array::from_fn(|at| self.one(&format!("{prefix}{}", first + at)))
    }
}

/// The time of a step's product, and the day-ahead prices of the next 24 hours.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Calendar {
    pub hour: Reading,
    pub phase: [Reading; 2],
    pub weekday: Reading,
    curve: [Reading; 24],
}

impl Calendar {
    pub fn new(readings: &Readings) -> Self {
        Self {
            hour: readings.one("hour"),
            phase: ["hour_sin", "hour_cos"].map(|name| readings.one(name)),
            weekday: readings.one("weekday"),
            curve: readings.run("day_ahead_price.hour+", 0),
        }
    }

    #[inline]
    pub fn curve(&self, observation: &[f32]) -> [f64; 24] {
        std::array::from_fn(|hour| self.curve[hour].of(observation))
    }
}

/// How widely a day's prices swing, beside a usual day of January to June 2024. It grows less than
/// their range does, since balancing energy pays on a flat day too.
#[inline]
pub(super) fn swing(curve: &[f64]) -> f64 {
    let [lowest, highest] = extremes(curve);
    (highest - lowest + 60.0) / 150.0
}

#[inline]
pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The lowest and the highest.
#[inline]
pub(super) fn extremes(values: &[f64]) -> [f64; 2] {
    let widen = |[low, high]: [f64; 2], &it: &f64| {
        [
            if it < low { it } else { low },
            if it > high { it } else { high },
        ]
    };
    values.iter().fold([values[0]; 2], widen)
}
