//! Correlated noise with heavy tails, mean 0 and variance 1.
//!
//! A fast and a slow first-order autoregression add up to a standard normal value, which is then
//! stretched away from zero. Only arithmetic and `libm` are used, so every platform gets the same
//! bits.

use std::f64::consts::SQRT_2;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use crate::random::Key;

/// The parameters, as the settings name them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub fast_hours: f64,
    pub slow_hours: f64,
    pub slow_share: f64,
    pub tail_weight: f64,
    pub tail_damping: f64,
}

/// The correlation that is left after `hours` with a time constant.
pub(super) fn memory(hours: f64, time_constant: f64) -> f64 {
    if time_constant > 0.0 {
        libm::exp(-hours / time_constant)
    } else {
        0.0
    }
}

#[inline]
pub(super) fn stretch(z: f64, weight: f64, damping: f64) -> f64 {
    z * (1.0 + weight * z.abs()) / (1.0 + damping * z.abs())
}

/// The mean of `f(|z|)` for a standard normal `z`, by the midpoint rule.
pub(super) fn normal_mean(f: impl Fn(f64) -> f64) -> f64 {
    static NODES: LazyLock<[(f64, f64); 160]> = LazyLock::new(|| {
        let nodes = std::array::from_fn(|index| {
            let z = (index as f64 + 0.5) * 0.05;
            (z, libm::exp(-z * z / 2.0))
        });
        let total: f64 = nodes.iter().map(|(_, density)| density).sum();
        nodes.map(|(z, density)| (z, density / total))
    });
    NODES.iter().map(|&(z, weight)| weight * f(z)).sum()
}

const NORMALS: usize = 1024;

/// Equally likely quantiles of the standard normal distribution. A look-up costs a tenth of a
/// logarithm, and the autoregressions' sums smooth out the steps.
static QUANTILES: LazyLock<[f64; NORMALS]> = LazyLock::new(|| {
    let quantiles =
        std::array::from_fn(|index| normal_quantile((index as f64 + 0.5) / NORMALS as f64));
    let variance = quantiles.iter().map(|z| z * z).sum::<f64>() / NORMALS as f64;
    quantiles.map(|z| z / variance.sqrt())
});

/// The share of all standard normal values that lie below this one.
pub(super) fn normal_share(z: f64) -> f64 {
    libm::erfc(-z / SQRT_2) / 2.0
}

/// The standard normal value that this share of all values lies below.
pub(super) fn normal_quantile(share: f64) -> f64 {
    bisect(-4.0, 4.0, |z| normal_share(z) < share)
}

/// Four independent standard normal values.
pub(super) fn normals(key: Key) -> [f64; 4] {
    [0, 16, 32, 48].map(|shift| QUANTILES[(key.bits() >> shift) as usize % NORMALS])
}

/// The point at which `is_below` turns false, or the end that is nearest to it.
pub(crate) fn bisect(mut low: f64, mut high: f64, is_below: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..40 {
        let middle = (low + high) / 2.0;
        if is_below(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    (low + high) / 2.0
}

/// The fast and the slow part.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct State(pub(crate) [f64; 2]);

impl State {
    /// Whether the noise can be in this state. The bound holds for the longest time constant.
    pub fn is_possible(&self) -> bool {
        self.0.iter().all(|part| part.abs() < 1e3)
    }
}

#[derive(Debug)]
pub(super) struct Noise {
    quantiles: &'static [f64; NORMALS],
    sd: [f64; 2],
    memory: [f64; 2],
    shock: [f64; 2],
    tail_weight: f64,
    tail_damping: f64,
    to_unit_variance: f64,
}

impl Noise {
    pub fn new(shape: Shape, step_hours: f64) -> Self {
        let sd = [1.0 - shape.slow_share, shape.slow_share].map(f64::sqrt);
        let memory = [shape.fast_hours, shape.slow_hours].map(|hours| memory(step_hours, hours));
        let variance = normal_mean(|z| {
            let value = stretch(z, shape.tail_weight, shape.tail_damping);
            value * value
        });
        Self {
            quantiles: &QUANTILES,
            sd,
            memory,
            shock: [0, 1].map(|part| sd[part] * (1.0 - memory[part] * memory[part]).sqrt()),
            tail_weight: shape.tail_weight,
            tail_damping: shape.tail_damping,
            to_unit_variance: 1.0 / variance.sqrt(),
        }
    }

    #[inline]
    fn normals(&self, key: Key) -> [f64; 2] {
        [key.bits(), key.bits() >> 32].map(|bits| self.quantiles[bits as usize % NORMALS])
    }

    /// A draw from the long-run distribution, so that no warm-up is needed.
    pub fn start(&self, key: Key) -> State {
        let [fast, slow] = self.normals(key);
        State([fast * self.sd[0], slow * self.sd[1]])
    }

    #[inline]
    pub fn next(&self, State(parts): &mut State, key: Key) -> f64 {
        let normals = self.normals(key);
        *parts = [0, 1].map(|i| self.memory[i] * parts[i] + self.shock[i] * normals[i]);
        stretch(parts[0] + parts[1], self.tail_weight, self.tail_damping) * self.to_unit_variance
    }
}
