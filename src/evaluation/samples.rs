//! What an episode came to, and the interval of its mean over all episodes.
//!
//! Episodes that replay the same real days are no independent samples: with enough of them, an
//! interval by episode shrinks to nothing, however few the days are. Then the weeks are the samples.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use serde::Serialize;

use crate::env::{Game, Outcome};
use crate::market::Profit;
use crate::report::Estimate;
use crate::series::Day;

/// An amount over one episode, and on real series over each of its days.
#[derive(Clone, Debug, Default)]
pub(super) struct Sample<T> {
    pub whole: T,
    days: Vec<(Day, T)>,
}

/// What the intervals take as independent samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum IntervalsBy {
    Episode,
    Week,
    /// Where the episodes share one week or less.
    Day,
}

impl IntervalsBy {
    /// The episodes have `played` days, of which so many are different real ones.
    pub(super) fn of(played: usize, real: usize) -> Self {
        match Estimate::weeks_of(real) {
            _ if real < 2 || real >= played => Self::Episode,
            ..2 => Self::Day,
            _ => Self::Week,
        }
    }
}

impl<T: Copy + Default + AddAssign> Sample<T> {
    /// Counts an amount towards an outcome's day. The caller keeps the whole.
    pub fn add_to_day(&mut self, outcome: &Outcome, amount: impl FnOnce() -> T) {
        let Some(date) = outcome.date() else {
            return;
        };
        if self.days.len() <= outcome.day as usize {
            self.days.push((date, T::default()));
        }
        if let Some((_, sum)) = self.days.last_mut() {
            *sum += amount();
        }
    }

    pub fn map(&self, figure: impl Fn(T) -> f64) -> Sample<f64> {
        Sample {
            whole: figure(self.whole),
            days: Vec::from_iter(self.days.iter().map(|&(day, it)| (day, figure(it)))),
        }
    }
}

impl Sample<Profit> {
    pub fn add_seat(&mut self, outcome: &Outcome, game: &Game, seat: usize) {
        let units = || &game.scenario().bidders()[game.seats()[seat].bidder].units;
        let profit = || units().clone().flat_map(|unit| outcome.profit(unit)).sum();
        self.add_to_day(outcome, profit);
    }

    pub fn total(&self) -> Sample<f64> {
        self.map(|profit| profit.total())
    }
}

impl Sample<f64> {
    /// Less the same episode as it was played in another way.
    pub fn minus(mut self, other: &Self) -> Self {
        self.whole -= other.whole;
        for ((_, own), (_, other)) in self.days.iter_mut().zip(&other.days) {
            *own -= other;
        }
        self
    }

    /// With an amount that is known only for the whole episode, spread evenly over its days.
    pub fn plus(mut self, amount: f64) -> Self {
        self.whole += amount;
        let each = amount / self.days.len() as f64;
        self.days.iter_mut().for_each(|(_, own)| *own += each);
        self
    }
}

/// The mean for one episode.
pub(super) fn estimate(episodes: impl IntoIterator<Item = Sample<f64>>) -> Estimate {
    let (mut wholes, mut played) = (Vec::new(), 0);
    // By real day, its amount and how many episodes' worth it was played for.
    let mut days: BTreeMap<Day, (f64, f64)> = BTreeMap::new();
    for episode in episodes {
        wholes.push(episode.whole);
        played += episode.days.len();
        for &(day, amount) in &episode.days {
            let (sum, weight) = days.entry(day).or_default();
            (*sum, *weight) = (*sum + amount, *weight + 1.0 / episode.days.len() as f64);
        }
    }
    let (by_episode, days) = (Estimate::of(&wholes), Vec::from_iter(days.into_values()));
    let by_days = match IntervalsBy::of(played, days.len()) {
        IntervalsBy::Episode => return by_episode,
        IntervalsBy::Week => Estimate::by_week(&days),
        IntervalsBy::Day => Estimate::of_groups(&days),
    };
    // The two means differ by rounding alone.
    let moved = |end: f64| by_episode.mean + (end - by_days.mean);
    Estimate {
        mean: by_episode.mean,
        low: by_days.low.map(moved),
        high: by_days.high.map(moved),
        samples: by_days.samples,
    }
}
