//! Generated energy ladders.

use super::settings::{BLOCKS, EnergyLadders, SHAPES};
use crate::market::{Direction, Ladder, Rung};
use crate::random::Key;
use crate::series::calendar::QUARTERS;
use crate::series::noise::normal_quantile;

/// The share of ladders below `low`, and above `high`.
pub(in crate::series) const OUTER_SHARE: f64 = 0.1;
const RUNGS: usize = 128;

/// One direction's generator.
#[derive(Debug)]
pub(super) struct EnergyGenerator {
    /// What a euro of the day-ahead price adds to each bid's cost.
    slope: f64,
    persistence: f64,
    shapes: [Box<[Rung]>; SHAPES],
    /// The one ladder that stands in for all, where observed prices say how dear each is.
    median: Option<Box<[Rung]>>,
}

impl EnergyGenerator {
    pub fn new(settings: &EnergyLadders, direction: Direction, is_median: bool) -> Self {
        let outer = normal_quantile(1.0 - OUTER_SHARE);
        let share = |shape: usize| (shape as f64 + 0.5) / SHAPES as f64;
        Self {
            slope: direction.sign() * settings.day_ahead_share,
            persistence: settings.persistence,
            shapes: std::array::from_fn(|at| rungs(settings, normal_quantile(share(at)) / outer)),
            median: is_median.then(|| rungs(settings, 0.0)),
        }
    }

    /// `key` is today's for this direction.
    #[inline(always)]
    pub fn ladder(&self, key: Key, quarter: usize, day_ahead_price: f64) -> Ladder<'_> {
        if let Some(rungs) = &self.median {
            return Ladder::priced(rungs, self.slope * day_ahead_price, 1.0);
        }
        let own = key.at(quarter as u64);
        let draw = match own.uniform() < self.persistence {
            true => key.at((QUARTERS + quarter * BLOCKS / QUARTERS) as u64),
            false => own,
        };
        let rungs = &self.shapes[draw.bits() as usize % SHAPES];
        Ladder::priced(rungs, self.slope * day_ahead_price, 1.0)
    }
}

/// The ladder at a level, which is -1 for `low`, 0 for `median` and 1 for `high`.
fn rungs(settings: &EnergyLadders, level: f64) -> Box<[Rung]> {
    let EnergyLadders { mw, median, .. } = settings;
    let outer = if level < 0.0 {
        &settings.low
    } else {
        &settings.high
    };
    let last = mw.len() - 1;
    let markup =
        |at: usize| (median[at] + level.abs() * (outer[at] - median[at])).min(settings.high[last]);
    let markup_at = |place: f64| match mw.partition_point(|&mw| mw < place).min(last) {
        0 => markup(0),
        next => {
            let share = (place - mw[next - 1]) / (mw[next] - mw[next - 1]);
            markup(next - 1) + share * (markup(next) - markup(next - 1))
        }
    };
    // The rungs grow along the ladder, since most needs end near its start.
    let edge = |rung: usize| {
        let share = rung as f64 / RUNGS as f64;
        mw[last] * share * (0.25 + 0.75 * share)
    };
    let bid = |rung: usize| {
        let (from, to) = (edge(rung), edge(rung + 1));
        (markup_at((from + to) / 2.0), to - from)
    };
    Rung::stack(&mut std::array::from_fn::<_, RUNGS, _>(bid)).collect()
}
