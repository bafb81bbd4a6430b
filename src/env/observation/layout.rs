//! Where an observation's blocks lie, and how its values are scaled.

use std::ops::Range;

use super::features::Feature;

const LANES: usize = 8;

#[derive(Clone, Debug, Default)]
pub(in crate::env) struct Layout {
    /// By kind of step.
    pub(super) blocks: [Range<usize>; 2],
    len: usize,
    /// By eight features: their factors, and their lower and upper bounds.
    scales: Vec<[[f32; LANES]; 3]>,
}

impl Layout {
    pub(super) fn new(blocks: [Range<usize>; 2], features: &[Feature]) -> Self {
        let scale = |features: &[Feature]| {
            let each = |field: fn(&Feature) -> f32| {
                std::array::from_fn(|at| features.get(at).map_or(0.0, field))
            };
            [each(|f| 1.0 / f.scale), each(|f| f.low), each(|f| f.high)]
        };
        Self {
            blocks,
            len: features.len(),
            scales: features.chunks(LANES).map(scale).collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn scale(&self, observation: &mut [f32]) {
        let (whole, rest) = observation.as_chunks_mut::<LANES>();
        for (values, scales) in whole.iter_mut().zip(&self.scales) {
            // A copy cannot overlap the scales, so its eight lanes become one instruction.
            let mut copy = *values;
            scale(&mut copy, scales);
            *values = copy;
        }
        if let Some(scales) = self.scales.get(whole.len()) {
            scale(rest, scales);
        }
    }
}

#[inline(always)]
fn scale(values: &mut [f32], [factors, low, high]: &[[f32; LANES]; 3]) {
    for (at, value) in (0..LANES).zip(values) {
        let scaled = *value * factors[at];
        let raised = if scaled > low[at] { scaled } else { low[at] };
        *value = if raised < high[at] { raised } else { high[at] };
    }
}
