//! The values that a learner chooses from.

use serde::{Deserialize, Serialize};

/// The most values of a grid, in training and in a policy file.
pub(in crate::agent) const MAX_GRID: usize = 1024;

/// The relative values that one component of a bid may take.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::agent) struct Grid {
    pub component: String,
    pub values: Vec<f32>,
    /// Whether up and down cancel, as a sale and a purchase do. One head then chooses for both:
    /// a value for one direction, and the first value for the other.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub netted: bool,
}

impl Grid {
    /// Where its choices lie. Those of a netted grid run from the most down to the most up.
    pub fn axis(&self) -> Vec<f32> {
        if !self.netted {
            return self.values.clone();
        }
        let up = self.values.iter().map(|value| value - self.values[0]);
        up.clone()
            .skip(1)
            .rev()
            .map(|value| -value)
            .chain(up)
            .collect()
    }

    pub fn choices(&self) -> usize {
        if self.netted {
            2 * self.values.len() - 1
        } else {
            self.values.len()
        }
    }
}

/// `values`, with each gap cut into as few equal parts as give at least `count` values.
pub(in crate::agent) fn refined(values: &[f64], count: usize) -> Vec<f32> {
    let gaps = values.len().saturating_sub(1).max(1);
    let parts = count.saturating_sub(1).div_ceil(gaps).max(1);
    let between = values.windows(2).flat_map(|pair| {
        (0..parts).map(move |part| pair[0] + (pair[1] - pair[0]) * part as f64 / parts as f64)
    });
    let all = between.chain(values.last().copied());
    all.map(|value| value as f32).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refined_grid_keeps_its_values_and_its_ends() {
        let halved = [-1.0, -0.75, -0.5, 0.25, 1.0];
        assert_eq!(refined(&[-1.0, -0.5, 1.0], 4), halved);
        assert_eq!(refined(&[-1.0, -0.5, 1.0], 0), [-1.0, -0.5, 1.0]);
        assert_eq!(refined(&[0.5], 49), [0.5]);
    }
}
