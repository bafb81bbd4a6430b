//! Distributions that are given by their quantiles, one for each class of another value.

use serde::{Deserialize, Serialize};

use crate::series::SourceError;
use crate::series::error::{all_within, rising};

/// The first and the last quantile are this many standard deviations out: one value in 4,300.
pub(in crate::series) const OUTER_SCORE: f64 = 3.5;
const MAX_CLASSES: usize = 32;
const MAX_QUANTILES: usize = 256;

/// Turns standard normal noise into any distribution, with its skew and its spikes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Classes {
    /// The highest value of each class but the last, in rising order.
    pub edges: Vec<f64>,
    /// By class, the quantiles at equal steps of the noise from -3.5 to 3.5.
    pub quantiles: Vec<Vec<f64>>,
}

/// Which class a value is in.
#[inline]
pub(in crate::series) fn class_of(edges: &[f64], value: f64) -> usize {
    edges.iter().filter(|&&edge| edge < value).count()
}

/// The line through some points, which is level beyond the first and the last. `xs` are rising.
#[inline]
pub(in crate::series) fn interpolate(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    match class_of(xs, x) {
        0 => ys[0],
        next if next == xs.len() => ys[next - 1],
        next => {
            let share = (x - xs[next - 1]) / (xs[next] - xs[next - 1]);
            ys[next - 1] + share * (ys[next] - ys[next - 1])
        }
    }
}

impl Classes {
    #[inline]
    pub(super) fn value(&self, class: usize, score: f64) -> f64 {
        let quantiles = &self.quantiles[class];
        let last = quantiles.len() - 1;
        let place = (score * (0.5 / OUTER_SCORE) + 0.5).clamp(0.0, 1.0) * last as f64;
        let below = (place as usize).min(last - 1);
        quantiles[below] + (place - below as f64) * (quantiles[below + 1] - quantiles[below])
    }

    pub(super) fn validate(&self, table: &str) -> Result<(), SourceError> {
        let fail = |key, message| Err(SourceError::setting(format!("{table}.{key}"), message));
        if self.edges.len() >= MAX_CLASSES {
            return fail("edges", format!("must have under {MAX_CLASSES} values"));
        }
        all_within(table, &[("edges", &self.edges, -1e6, 1e6)])?;
        rising(table, "edges", &self.edges)?;
        let classes = self.edges.len() + 1;
        if self.quantiles.len() != classes {
            let message = format!("must have {classes} lists, one more than there are edges");
            return fail("quantiles", message);
        }
        for quantiles in &self.quantiles {
            if !(2..=MAX_QUANTILES).contains(&quantiles.len()) {
                let message = format!("must have 2 to {MAX_QUANTILES} values in each list");
                return fail("quantiles", message);
            }
            all_within(table, &[("quantiles", quantiles, -1e7, 1e7)])?;
            rising(table, "quantiles", quantiles)?;
        }
        Ok(())
    }
}
