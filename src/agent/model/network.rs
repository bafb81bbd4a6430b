//! A small multilayer perceptron with rectified hidden layers.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, Zip};

use crate::random::Key;

/// One affine map.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::agent) struct Layer {
    /// `[inputs, outputs]`, in row-major order.
    pub weights: Array2<f32>,
    pub biases: Vec<f32>,
}

impl Layer {
    pub fn rows(&self) -> &[f32] {
        self.weights.as_slice().expect("weights are row-major")
    }

    pub fn rows_mut(&mut self) -> &mut [f32] {
        self.weights.as_slice_mut().expect("weights are row-major")
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::agent) struct Network {
    pub layers: Vec<Layer>,
}

/// The activations of one minibatch, and the loss's gradients with respect to them.
pub(in crate::agent) struct Pass {
    /// The inputs, then each layer's outputs.
    activations: Vec<Array2<f32>>,
    /// One for each layer's outputs.
    gradients: Vec<Array2<f32>>,
}

impl Pass {
    pub fn new(network: &Network, rows: usize) -> Self {
        let outputs = || {
            let layers = network.layers.iter();
            layers.map(move |layer| Array2::zeros((rows, layer.biases.len())))
        };
        let inputs = Array2::zeros((rows, network.inputs()));
        Self {
            activations: std::iter::once(inputs).chain(outputs()).collect(),
            gradients: outputs().collect(),
        }
    }

    pub fn input(&mut self, row: usize) -> &mut [f32] {
        let row = self.activations[0].row_mut(row);
        row.into_slice().expect("activations are row-major")
    }

    /// One row's outputs, and the place for the loss's gradient with respect to them.
    pub fn output(&mut self, row: usize) -> (&[f32], &mut [f32]) {
        let last = self.gradients.len();
        let output = self.activations[last].row(row).to_slice();
        let gradient = self.gradients[last - 1].row_mut(row).into_slice();
        output.zip(gradient).expect("activations are row-major")
    }
}

impl Network {
    /// He's initial weights, with a last layer of zeros so that no action starts out preferred.
    pub fn new(sizes: &[usize], key: Key) -> Self {
        let layers = sizes.windows(2).enumerate().map(|(index, pair)| {
            let (inputs, outputs) = (pair[0], pair[1]);
            let is_last = index + 2 == sizes.len();
            let bound = if is_last {
                0.0
            } else {
                (3.0 / inputs as f64).sqrt()
            };
            let weights = Array2::from_shape_fn((inputs, outputs), |(row, column)| {
                let draw = key.at(index as u64).at((row * outputs + column) as u64);
                (bound * (2.0 * draw.uniform() - 1.0)) as f32
            });
            Layer {
                weights,
                biases: vec![0.0; outputs],
            }
        });
        Self {
            layers: layers.collect(),
        }
    }

    pub fn zeros_like(&self) -> Self {
        let layers = self.layers.iter().map(|layer| Layer {
            weights: Array2::zeros(layer.weights.dim()),
            biases: vec![0.0; layer.biases.len()],
        });
        Self {
            layers: layers.collect(),
        }
    }

    pub fn inputs(&self) -> usize {
        self.layers[0].weights.nrows()
    }

    pub fn outputs(&self) -> usize {
        self.layers.last().map_or(0, |layer| layer.biases.len())
    }

    /// Replaces the input in `values` by the output.
    ///
    /// This avoids the matrix kernel, whose rounding depends on the processor, so that a stored
    /// policy bids the same everywhere.
    pub fn apply(&self, values: &mut Vec<f32>, spare: &mut Vec<f32>) {
        for (index, layer) in self.layers.iter().enumerate() {
            if index > 0 {
                values.iter_mut().for_each(|value| *value = value.max(0.0));
            }
            spare.clone_from(&layer.biases);
            add_product(values, layer.rows(), spare);
            std::mem::swap(values, spare);
        }
    }

    pub fn forward(&self, pass: &mut Pass) {
        for (index, layer) in self.layers.iter().enumerate() {
            let (before, after) = pass.activations.split_at_mut(index + 1);
            general_mat_mul(1.0, &before[index], &layer.weights, 0.0, &mut after[0]);
            let is_last = index + 1 == self.layers.len();
            let floor = if is_last { f32::MIN } else { 0.0 };
            let outputs = after[0].as_slice_mut().expect("activations are row-major");
            for row in outputs.chunks_exact_mut(layer.biases.len()) {
                for (value, bias) in row.iter_mut().zip(&layer.biases) {
                    let sum = *value + bias;
                    *value = if sum > floor { sum } else { floor };
                }
            }
        }
    }

    /// The mean gradient over the rows of `pass`, whose output gradients are filled in.
    pub fn backward(&self, pass: &mut Pass, gradient: &mut Network) {
        let share = 1.0 / pass.activations[0].nrows() as f32;
        for (index, layer) in self.layers.iter().enumerate().rev() {
            let (before, after) = pass.gradients.split_at_mut(index);
            let (inputs, errors) = (&pass.activations[index], &after[0]);
            let Layer { weights, biases } = &mut gradient.layers[index];
            general_mat_mul(share, &inputs.t(), errors, 0.0, weights);
            biases.fill(0.0);
            let rows = errors.as_slice().expect("gradients are row-major");
            for row in rows.chunks_exact(biases.len()) {
                biases
                    .iter_mut()
                    .zip(row)
                    .for_each(|(sum, error)| *sum += share * error);
            }
            if let Some(earlier) = before.last_mut() {
                general_mat_mul(1.0, errors, &layer.weights.t(), 0.0, earlier);
                Zip::from(earlier).and(inputs).for_each(|error, &input| {
                    *error = if input > 0.0 { *error } else { 0.0 };
                });
            }
        }
    }
}

/// Adds `vector * matrix` to `sums`, for a row-major matrix as wide as `sums`.
pub(in crate::agent) fn add_product(vector: &[f32], matrix: &[f32], sums: &mut [f32]) {
    /// As many sums as stay in vector registers over all the rows.
    const BLOCK: usize = 16;
    let width = sums.len();
    let (blocks, rest) = sums.as_chunks_mut::<BLOCK>();
    for (index, block) in blocks.iter_mut().enumerate() {
        let mut held = *block;
        for (value, row) in vector.iter().zip(matrix.chunks_exact(width)) {
            let row = &row[index * BLOCK..][..BLOCK];
            held.iter_mut()
                .zip(row)
                .for_each(|(sum, weight)| *sum += value * weight);
        }
        *block = held;
    }
    if !rest.is_empty() {
        let first = width - rest.len();
        for (value, row) in vector.iter().zip(matrix.chunks_exact(width)) {
            rest.iter_mut()
                .zip(&row[first..])
                .for_each(|(sum, weight)| *sum += value * weight);
        }
    }
}

/// Summed in lanes, so that it runs on vector instructions.
pub(in crate::agent) fn dot(left: &[f32], right: &[f32]) -> f32 {
    let ((lefts, left_rest), (rights, right_rest)) =
        (left.as_chunks::<8>(), right.as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (left, right) in lefts.iter().zip(rights) {
        for (lane, (a, b)) in lanes.iter_mut().zip(left.iter().zip(right)) {
            *lane += a * b;
        }
    }
    let rest = left_rest.iter().zip(right_rest).map(|(a, b)| a * b);
    lanes.iter().sum::<f32>() + rest.sum::<f32>()
}

#[cfg(test)]
mod tests {
    use super::*;

    const INPUT: [f32; 3] = [0.3, -1.2, 0.8];

    fn network() -> Network {
        let mut network = Network::new(&[3, 20, 18, 5, 1], Key::new(1));
        network.layers.pop();
        network
    }

    fn half_square(network: &Network) -> f32 {
        let mut values = INPUT.to_vec();
        network.apply(&mut values, &mut Vec::new());
        values.iter().map(|value| value * value / 2.0).sum()
    }

    #[test]
    fn the_kernels_gradient_is_the_slope_of_the_plain_forward_pass() {
        let network = network();
        let mut pass = Pass::new(&network, 1);
        pass.input(0).copy_from_slice(&INPUT);
        network.forward(&mut pass);
        let (output, slope) = pass.output(0);
        slope.copy_from_slice(output);
        let mut gradient = network.zeros_like();
        network.backward(&mut pass, &mut gradient);

        let mut largest = 0.0_f32;
        for (layer, slopes) in gradient.layers.iter().enumerate() {
            for (index, &slope) in slopes.rows().iter().enumerate() {
                let moved = |by: f32| {
                    let mut moved = network.clone();
                    moved.layers[layer].rows_mut()[index] += by;
                    half_square(&moved)
                };
                // A longer step would cross the kink of a unit that is close to zero.
                let measured = (moved(2e-4) - moved(-2e-4)) / 4e-4;
                assert!(
                    (measured - slope).abs() < 2e-3,
                    "{measured} against {slope}"
                );
                largest = largest.max(slope.abs());
            }
        }
        assert!(largest > 0.05);
    }
}
