//! A mean with its confidence interval.

use serde::{Deserialize, Serialize};

const WEEK_DAYS: usize = 7;

/// The mean of independent samples, with a 95% Student t interval. One sample gives no interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    pub mean: f64,
    pub low: Option<f64>,
    pub high: Option<f64>,
    pub samples: usize,
}

impl Estimate {
    /// The mean of no samples is NaN.
    pub fn of(samples: &[f64]) -> Self {
        let count = samples.len() as f64;
        let mean = samples.iter().sum::<f64>() / count;
        let margin = (samples.len() > 1).then(|| {
            let squares: f64 = samples.iter().map(|x| (x - mean) * (x - mean)).sum();
            student_t(samples.len() - 1) * (squares / (count - 1.0) / count).sqrt()
        });
        Self {
            mean,
            low: margin.map(|margin| mean - margin),
            high: margin.map(|margin| mean + margin),
            samples: samples.len(),
        }
    }

    /// The amount for each unit of weight, over independent groups that each have an amount and a
    /// weight. With equal weights of 1 it is [`Estimate::of`].
    pub fn of_groups(groups: &[(f64, f64)]) -> Self {
        let [amount, weight] = sums(groups);
        let (mean, mean_weight) = (amount / weight, weight / groups.len() as f64);
        // The usual linearisation of a ratio: each group counts by how far it is off that mean.
        let sample = |&(amount, weight): &(f64, f64)| mean + (amount - mean * weight) / mean_weight;
        Self::of(&Vec::from_iter(groups.iter().map(sample)))
    }

    /// The same over days in their order, with each week as a group.
    pub fn by_week(days: &[(f64, f64)]) -> Self {
        let last = Self::weeks_of(days.len()).saturating_sub(1);
        let (whole, rest) = days.split_at(WEEK_DAYS * last);
        let weeks = whole.chunks(WEEK_DAYS).chain([rest]);
        Self::of_groups(&Vec::from_iter(weeks.map(|week| sums(week).into())))
    }

    /// Days that are left over join the last week, unless that is also the first.
    pub fn weeks_of(days: usize) -> usize {
        (days / WEEK_DAYS).max(days.div_ceil(WEEK_DAYS).min(2))
    }

    /// A figure that has no interval, such as one printed in a paper.
    pub fn exact(value: f64) -> Self {
        Self::of(&[value])
    }

    pub fn interval(&self) -> Option<(f64, f64)> {
        self.low.zip(self.high)
    }

    /// The same estimate in another unit.
    #[must_use]
    pub fn scaled(self, factor: f64) -> Self {
        let ends = self
            .interval()
            .map(|(low, high)| (low * factor, high * factor));
        Self {
            mean: self.mean * factor,
            low: ends.map(|(a, b)| a.min(b)),
            high: ends.map(|(a, b)| a.max(b)),
            samples: self.samples,
        }
    }
}

fn sums(pairs: &[(f64, f64)]) -> [f64; 2] {
    (pairs.iter()).fold([0.0; 2], |[a, b], pair| [a + pair.0, b + pair.1])
}

/// The 97.5% quantile of Student's t.
fn student_t(degrees_of_freedom: usize) -> f64 {
    const FEW: [f64; 8] = [
        12.7062, 4.3027, 3.1824, 2.7764, 2.5706, 2.4469, 2.3646, 2.3060,
    ];
    FEW.get(degrees_of_freedom - 1).copied().unwrap_or_else(|| {
        // The Cornish-Fisher series about the normal quantile, good to 0.001 from here on.
        let x = 1.0 / degrees_of_freedom as f64;
        1.959_964 + x * (2.372_27 + x * (2.822_50 + x * 2.555_85))
    })
}
