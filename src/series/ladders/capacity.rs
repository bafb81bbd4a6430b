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

    /// A block's two parts as they are in the long run.
    fn drawn(&self, key: Key, block: usize) -> [f64; 2] {
        let (common, own) = (normals(key), normals(key.at(block as u64)));
        let weight = self.settings.common_share.sqrt();
        [0, 1].map(|part| self.sd[part] * blend(weight, common[part], own[part]))
    }

    pub fn today(&self, yesterday: &Levels, key: Key, block: usize) -> [f32; 2] {
        let drawn = self.drawn(key, block);
        [0, 1].map(|part| {
            blend(
                self.memory[part],
                yesterday[block][part].into(),
                drawn[part],
            ) as f32
        })
    }

    pub fn start(&self, key: Key) -> Levels {
        std::array::from_fn(|block| self.drawn(key, block).map(|part| part as f32))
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
        let settings = &self.settings;
        let parts = self.today(yesterday, key, block);
        let (level, mean_price) = (Self::level(parts), self.mean_price(parts, weekday, block));
        let own = normals(key.at(block as u64))[2];
        let steepness = blend(settings.ratio_correlation, level, own);
        let shape = self.thresholds.partition_point(|&below| below < steepness);
        Ladder::priced(&self.shapes[shape], 0.0, mean_price)
    }
}
