//! Sorting states into a few buckets, by how much is at stake in each direction.
//!
//! An equilibrium's mixture shifts with the expected need, and mostly in the rare states where that
//! is large. A logit that is linear in the state cannot follow this, and a best response exploits
//! its errors. So each bucket has logits of its own, and the higher buckets are the narrower.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use super::ridge::Ridge;
use crate::agent::model::network::{Layer, Network};

pub(super) const BUCKETS: usize = 6;
const EDGES: usize = BUCKETS - 1;
/// Small, since the observation has few features beside the states that it is fitted on.
const PENALTY: f64 = 0.02;
/// A network goes from one bucket to the next within the inverse of this, in standard deviations.
const STEEPNESS: f64 = 1_000.0;

/// Arrays of two hold up, then down.
pub(super) struct Buckets {
    /// The scaled observations so far, and what was at stake in each.
    observations: Array2<f64>,
    stakes: Array2<f64>,
    /// The weights of a linear index of the stakes, and its values between the buckets.
    weights: [Array1<f64>; 2],
    edges: [[f64; EDGES]; 2],
}

impl Buckets {
    pub fn new(features: usize) -> Self {
        Self {
            observations: Array2::zeros((0, features)),
            stakes: Array2::zeros((0, 2)),
            weights: [0; 2].map(|_| Array1::zeros(features)),
            edges: [[0.0; EDGES]; 2],
        }
    }

    /// Fits the index and its edges again, with at least one more observation.
    pub fn refit(&mut self, observations: ArrayView2<f64>, stakes: ArrayView2<f64>) {
        (self.observations.append(Axis(0), observations)).expect("the features are the same");
        (self.stakes.append(Axis(0), stakes)).expect("there are two directions");
        let (rows, features) = self.observations.dim();
        let leverages = Ridge::new(features).leverages(&self.observations, PENALTY);
        for side in 0..2 {
            let mut weights = self.stakes.column(side).dot(&leverages);
            let deviation = self.observations.dot(&weights).std(0.0);
            weights *= if deviation > 1e-6 {
                STEEPNESS / deviation
            } else {
                0.0
            };
            let mut values = self.observations.dot(&weights).to_vec();
            values.sort_by(f64::total_cmp);
            self.edges[side] = std::array::from_fn(|edge| {
                let above = ((EDGES - edge) as f64 / BUCKETS as f64).powi(2);
                values[((1.0 - above) * rows as f64) as usize]
            });
            self.weights[side] = weights;
        }
    }

    pub fn of(&self, observation: ArrayView1<f64>) -> [usize; 2] {
        [0, 1].map(|side| {
            let index = observation.dot(&self.weights[side]);
            let edges = self.edges[side].iter();
            edges.filter(|&edge| index - edge > 0.5).count()
        })
    }

    /// A network of three layers whose outputs are the `table`'s column for the state's bucket. The
    /// table has a row for each output, and `sides` says which direction's bucket that goes by.
    pub fn network(&self, table: ArrayView2<f64>, sides: &[usize]) -> Network {
        // Each unit of the second layer is 0 under its edge, and 1 above it.
        let (features, units) = (self.weights[0].len(), 2 * EDGES);
        let edges = self.edges.as_flattened().iter();
        let distances = Layer {
            weights: Array2::from_shape_fn((features, units), |(feature, unit)| {
                -self.weights[unit / EDGES][feature] as f32
            }),
            biases: edges.map(|edge| (1.0 + edge) as f32).collect(),
        };
        let steps = Layer {
            weights: -Array2::<f32>::eye(units),
            biases: vec![1.0; units],
        };
        let rise = |(unit, output): (usize, usize)| match sides[output] == unit / EDGES {
            true => (table[[output, unit % EDGES + 1]] - table[[output, unit % EDGES]]) as f32,
            false => 0.0,
        };
        let outputs = Layer {
            weights: Array2::from_shape_fn((units, sides.len()), rise),
            biases: table.column(0).iter().map(|&it| it as f32).collect(),
        };
        Network {
            layers: vec![distances, steps, outputs],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Key;

    #[test]
    fn the_network_looks_up_the_bucket_that_the_stakes_give() {
        let draw = |(row, column): (usize, usize)| Key::new(row as u64).at(column as u64).uniform();
        let observations = Array2::from_shape_fn((720, 3), draw);
        // Upward they rise with the first feature, and downward they fall with the second.
        let stakes = Array2::from_shape_fn((720, 2), |(row, side)| {
            [1.0, -1.0][side] * observations[[row, side]]
        });
        let mut buckets = Buckets::new(3);
        buckets.refit(observations.view(), stakes.view());
        let table = Array2::from_shape_fn((2, BUCKETS), |(side, at)| (10 * side + at * at) as f64);
        let network = buckets.network(table.view(), &[0, 1]);

        let (mut misses, mut highest) = (0, 0);
        for row in observations.rows() {
            let found = buckets.of(row);
            let mut values: Vec<f32> = row.iter().map(|&it| it as f32).collect();
            network.apply(&mut values, &mut Vec::new());
            let misses_in = |side: &usize| {
                (f64::from(values[*side]) - table[[*side, found[*side]]]).abs() > 0.01
            };
            misses += (0..2).filter(misses_in).count();
            assert!(found[0] < EDGES || row[0] > 0.9);
            assert!(found[1] < EDGES || row[1] < 0.1);
            highest += usize::from(found[0] == EDGES);
        }
        // Only a state on the ramp between two buckets has a blend of them.
        assert!(misses < 10, "{misses}");
        assert!((17..=20).contains(&highest), "{highest}");
    }
}
