//! A head's values as a sum of cosines over its grid, with coefficients that a network gives. What
//! is learned about one price then carries over to its neighbours.

use std::f64::consts::PI;

use ndarray::Array2;

use super::grid::Grid;
use super::heads::{Group, Heads};
use super::network::{Layer, add_product};

/// Which cosines there are.
#[derive(Clone, Copy)]
pub(in crate::agent) struct CosineSettings {
    pub max_of_a_component: usize,
    pub max_of_a_head: usize,
    /// A cosine of order `n` has the amplitude `(1 + n)^-fading`, so faster ones need more evidence.
    pub fading: f64,
    /// A grid longer than this is resolved more finely around true cost.
    pub stretched_beyond: usize,
}

/// The cosines of one group of components.
#[derive(Clone, Debug, PartialEq)]
struct GroupBasis {
    cosine_count: usize,
    choices: usize,
    /// `[choices, waves]`.
    by_choice: Vec<f32>,
    /// `[waves, choices]`.
    by_cosine: Vec<f32>,
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::agent) struct CosineBasis {
    bases: Vec<GroupBasis>,
    /// By head: its basis, and where its coefficients start among those of all heads.
    heads: Vec<(usize, usize)>,
    coefficients: usize,
}

impl CosineBasis {
    pub fn new(heads: &Heads, settings: CosineSettings) -> Self {
        let basis = |group| GroupBasis::new(group, heads.grids(), settings);
        let bases: Vec<GroupBasis> = heads.groups().iter().map(basis).collect();
        let (mut places, mut coefficients) = (Vec::new(), 0);
        for head in heads.all() {
            places.push((head.group, coefficients));
            coefficients += bases[head.group].cosine_count;
        }
        Self {
            bases,
            heads: places,
            coefficients,
        }
    }

    pub fn coefficients(&self) -> usize {
        self.coefficients
    }

    /// Where a head's coefficients start, and what each adds to the value of `choice`.
    pub fn of(&self, head: usize, choice: u16) -> (usize, &[f32]) {
        let (basis, start) = self.heads[head];
        let GroupBasis {
            cosine_count,
            by_choice,
            ..
        } = &self.bases[basis];
        (
            start,
            &by_choice[usize::from(choice) * cosine_count..][..*cosine_count],
        )
    }

    /// Appends the value of each choice of each head to `values`.
    pub fn sum(&self, coefficients: &[f32], values: &mut Vec<f32>) {
        for &(basis, start) in &self.heads {
            let (basis, first) = (&self.bases[basis], values.len());
            values.resize(first + basis.choices, 0.0);
            let own = &coefficients[start..][..basis.cosine_count];
            add_product(own, &basis.by_cosine, &mut values[first..]);
        }
    }

    /// A layer that gives coefficients, as one that gives each choice's value.
    pub fn fold(&self, layer: &Layer) -> Layer {
        let (mut biases, mut weights) = (Vec::new(), Vec::new());
        self.sum(&layer.biases, &mut biases);
        for row in layer.rows().chunks_exact(layer.biases.len()) {
            self.sum(row, &mut weights);
        }
        let shape = (layer.weights.nrows(), biases.len());
        Layer {
            weights: Array2::from_shape_vec(shape, weights).expect("each row has every choice"),
            biases,
        }
    }
}

impl GroupBasis {
    fn new(group: &Group, grids: &[Grid], settings: CosineSettings) -> Self {
        // Each product of the components' cosines, as its amplitude and its value at every choice.
        let mut products = vec![(1.0, vec![1.0])];
        for &component in &group.components {
            let cosines = cosines(&grids[component].axis(), settings);
            let pairs = products
                .iter()
                .flat_map(|a| cosines.iter().map(move |b| (a, b)));
            products = pairs
                .map(|((a, left), (b, right))| {
                    let values = left.iter().flat_map(|l| right.iter().map(move |r| l * r));
                    (a * b, values.collect())
                })
                .collect();
            products.sort_by(|a, b| f64::total_cmp(&b.0, &a.0));
            products.truncate(settings.max_of_a_head + 1);
        }
        // The constant is no choice's merit: it is part of the state's value.
        products.remove(0);
        let (cosine_count, choices) = (products.len(), group.choices);
        let value =
            |cosine: usize, choice: usize| (products[cosine].0 * products[cosine].1[choice]) as f32;
        Self {
            by_choice: (0..choices * cosine_count)
                .map(|i| value(i % cosine_count, i / cosine_count))
                .collect(),
            by_cosine: (0..choices * cosine_count)
                .map(|i| value(i / choices, i % choices))
                .collect(),
            choices,
            cosine_count,
        }
    }
}

/// The cosines over a grid, slowest first, each with its amplitude.
fn cosines(grid: &[f32], settings: CosineSettings) -> Vec<(f64, Vec<f64>)> {
    let count = grid.len();
    let stretch = |value: f32| f64::from(value).abs().sqrt().copysign(f64::from(value));
    let (first, last) = (stretch(grid[0]), stretch(grid[count - 1]));
    let position = |index: usize| {
        if count > settings.stretched_beyond && first != last {
            (stretch(grid[index]) - first) / (last - first)
        } else {
            (index as f64 + 0.5) / count as f64
        }
    };
    let cosine = |order: usize| {
        let values = (0..count).map(|index| libm::cos(PI * order as f64 * position(index)));
        let amplitude = libm::pow(1.0 + order as f64, -settings.fading);
        (amplitude, values.collect())
    };
    let orders = 0..count.min(settings.max_of_a_component);
    orders.map(cosine).collect()
}
