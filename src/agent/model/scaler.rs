//! The scaling of a network's inputs.

/// Inputs are held within this many standard deviations, so that a state unlike any in training
/// gets the bids of the nearest one and not an extrapolation.
const INPUT_LIMIT: f32 = 4.0;

/// Brings each input to zero mean and unit variance.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::agent) struct Scaler {
    pub means: Vec<f32>,
    /// Zero for an input that never varied.
    pub factors: Vec<f32>,
}

impl Scaler {
    pub fn of<'a>(table: impl Iterator<Item = &'a [f32]>, width: usize) -> Self {
        let mut rows = 0.0_f64;
        let mut moments = vec![(0.0, 0.0); width];
        for row in table {
            rows += 1.0;
            for ((sum, squares), &value) in moments.iter_mut().zip(row) {
                *sum += f64::from(value);
                *squares += f64::from(value).powi(2);
            }
        }
        let rows = rows.max(1.0);
        let scale = |&(sum, squares): &(f64, f64)| {
            let mean = sum / rows;
            let deviation = (squares / rows - mean * mean).max(0.0).sqrt();
            let varies = deviation > 1e-5 * mean.abs().max(1e-3);
            (
                mean as f32,
                if varies {
                    deviation.recip() as f32
                } else {
                    0.0
                },
            )
        };
        let (means, factors) = moments.iter().map(scale).unzip();
        Self { means, factors }
    }

    pub fn apply(&self, values: &[f32], scaled: &mut [f32]) {
        let scales = self.means.iter().zip(&self.factors);
        for ((scaled, value), (mean, factor)) in scaled.iter_mut().zip(values).zip(scales) {
            *scaled = ((value - mean) * factor).clamp(-INPUT_LIMIT, INPUT_LIMIT);
        }
    }
}
