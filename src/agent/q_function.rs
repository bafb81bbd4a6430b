//! The value of every action in a state, and the best action.

use super::heads::Heads;
use super::network::Network;

/// Inputs are held within this many standard deviations, so that a state unlike any in training
/// gets the bids of the nearest one and not an extrapolation.
const INPUT_LIMIT: f32 = 4.0;

/// Brings each input to zero mean and unit variance.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Scaler {
    pub means: Vec<f32>,
    /// Zero for an input that never varied.
    pub factors: Vec<f32>,
}

impl Scaler {
    /// The scaler of a row-major table.
    pub fn of(table: &[f32], width: usize) -> Self {
        let rows = (table.len() / width).max(1) as f64;
        let mut moments = vec![(0.0, 0.0); width];
        for row in table.chunks_exact(width) {
            for ((sum, squares), &value) in moments.iter_mut().zip(row) {
                *sum += f64::from(value);
                *squares += f64::from(value).powi(2);
            }
        }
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

/// The mean of a few networks. Each gives the heads' coefficients, then the state's values.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct QFunction {
    pub scaler: Scaler,
    pub heads: Heads,
    pub networks: Vec<Network>,
}

/// Buffers that spare a decision any allocation.
#[derive(Default)]
pub(super) struct Workspace {
    values: Vec<f32>,
    spare: Vec<f32>,
    coefficients: Vec<f32>,
    pub choices: Vec<u16>,
}

impl QFunction {
    /// Leaves each head's best choice in `workspace.choices`.
    pub fn choose(&self, observation: &[f32], workspace: &mut Workspace) {
        let Workspace {
            values,
            spare,
            coefficients,
            choices,
        } = workspace;
        coefficients.clear();
        coefficients.resize(self.heads.coefficients(), 0.0);
        for network in &self.networks {
            values.resize(network.inputs(), 0.0);
            self.scaler.apply(observation, values);
            network.apply(values, spare);
            coefficients
                .iter_mut()
                .zip(&*values)
                .for_each(|(sum, value)| *sum += value);
        }
        let best = |&head| self.heads.best(head, coefficients, values).0;
        choices.clear();
        choices.extend(self.heads.all().iter().map(best));
    }
}
