//! Where an observation's blocks lie, and how its values are scaled.

use std::ops::Range;

use super::features::Feature;
use crate::market::Auction;

#[derive(Clone, Debug, Default)]
pub(in crate::env) struct Layout {
    /// For the steps of the reserves, and for those of energy.
    blocks: [Range<usize>; 2],
    factors: Vec<f32>,
    low: Vec<f32>,
    high: Vec<f32>,
}

impl Layout {
    pub(super) fn new(blocks: [Range<usize>; 2], features: &[Feature]) -> Self {
        let each = |field: fn(&Feature) -> f32| features.iter().map(field).collect();
        Self {
            blocks,
            factors: each(|feature| 1.0 / feature.scale),
            low: each(|feature| feature.low),
            high: each(|feature| feature.high),
        }
    }

    /// The block that an auction's steps fill, and the one that they leave at zero.
    #[inline(always)]
    pub(super) fn blocks_of(&self, auction: Auction) -> (Range<usize>, Range<usize>) {
        let own = usize::from(auction == Auction::Energy);
        (self.blocks[own].clone(), self.blocks[1 - own].clone())
    }

    pub fn len(&self) -> usize {
        self.factors.len()
    }

    #[inline(always)]
    pub(super) fn scale(&self, observation: &mut [f32]) {
        let values = observation.iter_mut().zip(&self.factors);
        for ((value, factor), (&low, &high)) in values.zip(self.low.iter().zip(&self.high)) {
            let scaled = *value * factor;
            let raised = if scaled > low { scaled } else { low };
            *value = if raised < high { raised } else { high };
        }
    }
}
