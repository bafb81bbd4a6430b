//! Moments and correlations of a series.

use serde::Serialize;

/// The moments of some values. All are 0 where they are not defined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Statistics {
    pub mean: f64,
    pub sd: f64,
    pub min: f64,
    pub max: f64,
    /// The mean distance from the mean.
    pub mean_deviation: f64,
    pub excess_kurtosis: f64,
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len().max(1);
    values.sum::<f64>() / count as f64
}

impl Statistics {
    pub fn of(values: &[f64]) -> Self {
        let centre = mean(values.iter().copied());
        let squares = || {
            values
                .iter()
                .map(|value| (value - centre) * (value - centre))
        };
        let variance = mean(squares());
        Self {
            mean: centre,
            sd: variance.sqrt(),
            min: values.iter().copied().reduce(f64::min).unwrap_or(0.0),
            max: values.iter().copied().reduce(f64::max).unwrap_or(0.0),
            mean_deviation: mean(values.iter().map(|value| (value - centre).abs())),
            excess_kurtosis: if variance > 1e-12 {
                mean(squares().map(|square| square * square)) / (variance * variance) - 3.0
            } else {
                0.0
            },
        }
    }

    /// Pearson's correlation of two series of one length.
    pub fn correlation(first: &[f64], second: &[f64]) -> f64 {
        let (a, b) = (Self::of(first), Self::of(second));
        if a.sd.min(b.sd) < 1e-6 {
            return 0.0;
        }
        let pairs = first.iter().zip(second);
        let covariance = mean(pairs.map(|(x, y)| (x - a.mean) * (y - b.mean)));
        (covariance / (a.sd * b.sd)).clamp(-1.0, 1.0)
    }

    /// The correlation of values that are `lag` steps apart.
    pub fn autocorrelation(values: &[f64], lag: usize) -> f64 {
        let lag = lag.min(values.len());
        Self::correlation(&values[lag..], &values[..values.len() - lag])
    }
}
