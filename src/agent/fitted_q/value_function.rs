//! The value of a state to a seat with storage: the second term of its Bellman targets.
//!
//! Only differences between states of one moment matter, so they alone are fitted, on *paired
//! rollouts*: two copies of an episode, one of which takes a few random actions before both are
//! played greedily on the same weather.

use crate::agent::model::network::Network;
use crate::agent::model::optimiser::{MINIBATCH, Optimiser};
use crate::agent::model::scaler::Scaler;
use crate::agent::tuning::TUNING;
use crate::random::Key;

/// Two rollouts on the same weather, step by step.
#[derive(Default)]
pub(super) struct PairedRollout {
    /// Both states before each step. A step that no state follows is not used.
    pub states: Vec<[Vec<f32>; 2]>,
    /// For each step, the first one's profit less the second one's.
    pub differences: Vec<f32>,
}

pub(super) struct ValueFunction {
    pub discount: f32,
    scaler: Scaler,
    optimiser: Optimiser,
    /// The euros that an output of 1 stands for. It is 0 until a pair has differed in profit.
    unit_eur: f32,
}

impl ValueFunction {
    pub fn new(inputs: usize, discount: f32, key: Key) -> Self {
        let width = TUNING.storage.width;
        Self {
            discount,
            scaler: Scaler::of(std::iter::empty(), inputs),
            optimiser: Optimiser::new(Network::new(&[inputs, width, width, 1], key)),
            unit_eur: 0.0,
        }
    }

    /// In euros, up to an amount that is the same for all states of one moment.
    pub fn of(&self, state: &[f32], [values, spare]: &mut [Vec<f32>; 2]) -> f32 {
        values.resize(state.len(), 0.0);
        self.scaler.apply(state, values);
        self.optimiser.network.apply(values, spare);
        self.unit_eur * values[0]
    }

    pub fn fit(&mut self, all: &[PairedRollout], key: Key) {
        let pairs: Vec<&[Vec<f32>; 2]> = all
            .iter()
            .flat_map(|pair| pair.states.iter().take(pair.states.len() - 1))
            .collect();
        if self.unit_eur == 0.0 {
            let squares: f64 = self.returns(all).iter().map(|&x| f64::from(x * x)).sum();
            if squares == 0.0 {
                return;
            }
            self.unit_eur = (squares / pairs.len() as f64).sqrt() as f32;
        }
        let states = pairs.iter().flat_map(|pair| pair.iter().map(|it| &**it));
        self.scaler = Scaler::of(states, self.scaler.means.len());
        let steps_of_a_pass = pairs.len().div_ceil(MINIBATCH / 2);
        let steps = TUNING.storage.passes * steps_of_a_pass;
        let mut targets = Vec::new();
        for step in 0..steps {
            if step % steps_of_a_pass == 0 {
                targets = self.returns(all);
            }
            let key = key.at(step as u64);
            let rows: [usize; MINIBATCH / 2] =
                std::array::from_fn(|row| key.at(row as u64).below(pairs.len()));
            let pass = &mut self.optimiser.pass;
            for (row, state) in rows.iter().flat_map(|&at| pairs[at]).enumerate() {
                self.scaler.apply(state, pass.input(row));
            }
            self.optimiser.forward();
            let pass = &mut self.optimiser.pass;
            for (row, &at) in (0..).step_by(2).zip(&rows) {
                let difference = pass.output(row).0[0] - pass.output(row + 1).0[0];
                let error = difference - targets[at] / self.unit_eur;
                pass.output(row).1[0] = error;
                pass.output(row + 1).1[0] = -error;
            }
            let left = 1.0 - step as f32 / steps as f32;
            self.optimiser.step(TUNING.storage.rates.slowed(left));
        }
    }

    /// Before each step, the first rollout's lead from there on, as a lambda-return.
    fn returns(&self, all: &[PairedRollout]) -> Vec<f32> {
        let (mut returns, mut buffers) = (Vec::new(), Default::default());
        for PairedRollout {
            states,
            differences,
        } in all
        {
            let first = returns.len();
            let mut later = None;
            for (difference, [a, b]) in differences.iter().zip(&states[1..]).rev() {
                let guess = self.of(a, &mut buffers) - self.of(b, &mut buffers);
                let ahead = guess + TUNING.storage.lambda * (later.unwrap_or(guess) - guess);
                later = Some(difference + self.discount * ahead);
                returns.extend(later);
            }
            returns[first..].reverse();
        }
        returns
    }
}
