//! Adam with decoupled weight decay.

use super::network::{Network, Pass};

pub(in crate::agent) const MINIBATCH: usize = 128;
const MOMENTUM: f32 = 0.9;
const SQUARE_MOMENTUM: f32 = 0.995;

/// How one step changes the weights.
#[derive(Clone, Copy)]
pub(in crate::agent) struct Rates {
    pub learning: f32,
    /// Shrinks every weight in proportion to its size.
    pub decay: f32,
}

impl Rates {
    pub fn slowed(self, share: f32) -> Self {
        Self {
            learning: share * self.learning,
            ..self
        }
    }
}

/// A network in training.
pub(in crate::agent) struct Optimiser {
    pub network: Network,
    pub pass: Pass,
    gradient: Network,
    mean: Network,
    square: Network,
    /// The two momenta to the power of the number of steps taken.
    powers: (f32, f32),
}

impl Optimiser {
    pub fn new(network: Network) -> Self {
        Self {
            pass: Pass::new(&network, MINIBATCH),
            gradient: network.zeros_like(),
            mean: network.zeros_like(),
            square: network.zeros_like(),
            powers: (1.0, 1.0),
            network,
        }
    }

    pub fn forward(&mut self) {
        self.network.forward(&mut self.pass);
    }

    /// Descends along the output gradients in `self.pass`.
    pub fn step(&mut self, rates: Rates) {
        self.network.backward(&mut self.pass, &mut self.gradient);
        self.powers = (self.powers.0 * MOMENTUM, self.powers.1 * SQUARE_MOMENTUM);
        let size = rates.learning * (1.0 - self.powers.1).sqrt() / (1.0 - self.powers.0);
        let keep = 1.0 - rates.learning * rates.decay;
        for (index, layer) in self.network.layers.iter_mut().enumerate() {
            let gradient = &self.gradient.layers[index];
            let (mean, square) = (&mut self.mean.layers[index], &mut self.square.layers[index]);
            let moments = (mean.rows_mut(), square.rows_mut());
            descend(layer.rows_mut(), gradient.rows(), moments, size, keep);
            let moments = (&mut mean.biases[..], &mut square.biases[..]);
            descend(&mut layer.biases, &gradient.biases, moments, size, 1.0);
        }
    }
}

fn descend(
    weights: &mut [f32],
    gradient: &[f32],
    (means, squares): (&mut [f32], &mut [f32]),
    size: f32,
    keep: f32,
) {
    // What decays towards zero is cut off before it turns subnormal, which is many times slower.
    let flush = |value: f32| if value.abs() < 1e-12 { 0.0 } else { value };
    let moments = means.iter_mut().zip(squares);
    for ((weight, slope), (mean, square)) in weights.iter_mut().zip(gradient).zip(moments) {
        *mean = flush(MOMENTUM * *mean + (1.0 - MOMENTUM) * slope);
        *square = SQUARE_MOMENTUM * *square + (1.0 - SQUARE_MOMENTUM) * slope * slope + 1e-16;
        *weight = flush(keep * *weight - size * *mean / square.sqrt());
    }
}
