//! Generated capacity ladders.

use super::settings::{BLOCKS, CapacityLadders, SHAPES};
use crate::market::{Ladder, Rung};
use crate::random::Key;
use crate::series::calendar::is_weekend;
use crate::series::lists::coarse_rungs;
use crate::series::noise::{memory, normal_quantile, normals};

/// By block, the fast and the slow part of a standard normal value.
pub(in crate::series) type Levels = [[f32; 2]; BLOCKS];

/// One direction's generator.
#[derive(Debug)]
pub(in crate::series) struct CapacityGenerator {
    settings: CapacityLadders,
    /// Of the fast and the slow part.
    sd: [f64; 2],
    memory: [f64; 2],
    /// Ladders whose mean price is 1, and the normal values that divide them.
    shapes: [Box<[Rung]>; SHAPES],
    thresholds: [f64; SHAPES - 1],
}

/// A standard normal value that has `first`'s weight as its correlation with it.
#[inline]
fn blend(weight: f64, first: f64, second: f64) -> f64 {
    weight * first + (1.0 - weight * weight).sqrt() * second
}

impl CapacityGenerator {
    pub fn new(settings: &CapacityLadders) -> Self {
        let shape = |marginal| coarse_rungs([settings.lowest_ratio, 1.0, marginal]);
        Self {
            settings: settings.clone(),
            sd: [1.0 - settings.slow_share, settings.slow_share].map(f64::sqrt),
            memory: [settings.fast_days, settings.slow_days].map(|days| memory(1.0, days)),
            shapes: settings.marginal_ratios.map(shape),
            thresholds: std::array::from_fn(|at| normal_quantile((at + 1) as f64 / SHAPES as f64)),
        }
    }

    /// A standard normal value for each of a block's two parts.
    fn draws(&self, key: Key, block: usize) -> [f64; 2] {
        let (common, own) = (normals(key), normals(key.at(block as u64)));
        let weight = self.settings.common_share.sqrt();
        [0, 1].map(|part| blend(weight, common[part], own[part]))
    }

    /// Which of the equally likely classes a standard normal value is in.
    #[inline]
    fn class_of(&self, normal: f64) -> usize {
        self.thresholds.partition_point(|&below| below < normal)
    }

    /// A block's two parts, a day after these.
    fn moved(&self, parts: [f32; 2], draws: [f64; 2]) -> [f32; 2] {
        [0, 1].map(|part| {
            let change = match &self.settings.changes {
                Some(changes) => changes[self.class_of(draws[part])],
                None => draws[part],
            };
            blend(
                self.memory[part],
                parts[part].into(),
                self.sd[part] * change,
            ) as f32
        })
    }

    pub fn today(&self, yesterday: &Levels, key: Key, block: usize) -> [f32; 2] {
        self.moved(yesterday[block], self.draws(key, block))
    }

    /// The parts as they are in the long run.
    pub fn start(&self, key: Key) -> Levels {
        std::array::from_fn(|block| {
            let draws = self.draws(key, block);
            [0, 1].map(|part| (self.sd[part] * draws[part]) as f32)
        })
    }

    pub fn next(&self, yesterday: &Levels, key: Key) -> Levels {
        std::array::from_fn(|block| self.today(yesterday, key, block))
    }

    #[inline]
    fn level([fast, slow]: [f32; 2]) -> f64 {
        // The bound keeps the price finite, whatever state a snapshot claims.
        f64::from(fast + slow).clamp(-8.0, 8.0)
    }

    /// A block's mean price, from its two parts.
    #[inline]
    pub fn mean_price(&self, parts: [f32; 2], weekday: u8, block: usize) -> f64 {
        let settings = &self.settings;
        let expected = match is_weekend(weekday) {
            true => settings.weekend_prices[block],
            false => settings.weekday_prices[block],
        };
        let sd = settings.log_sd[block];
        expected * libm::exp(sd * (Self::level(parts) - sd / 2.0))
    }

    /// A block's ladder on the day that `key` is for, of any size.
    pub fn ladder(&self, yesterday: &Levels, key: Key, weekday: u8, block: usize) -> Ladder<'_> {
        let (settings, draws) = (&self.settings, self.draws(key, block));
        let parts = self.moved(yesterday[block], draws);
        let cause = match settings.changes {
            Some(_) => self.sd[0] * draws[0] + self.sd[1] * draws[1],
            None => Self::level(parts),
        };
        let own = normals(key.at(block as u64))[2];
        let shape = self.class_of(blend(settings.ratio_correlation, cause, own));
        let mean_price = self.mean_price(parts, weekday, block);
        Ladder::priced(&self.shapes[shape], 0.0, mean_price)
    }
}
