//! The value of every action in a state, and the best action.

use super::cosine_basis::CosineBasis;
use super::heads::Heads;
use super::network::Network;
use super::scaler::Scaler;

/// The sum of some networks, which give the value of each choice of each head.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::agent) struct QFunction {
    pub scaler: Scaler,
    pub heads: Heads,
    pub networks: Vec<Network>,
    /// In a file of version 1, the networks give the coefficients of these instead.
    pub basis: Option<CosineBasis>,
}

/// Buffers that spare a decision any allocation.
#[derive(Default)]
pub(in crate::agent) struct Workspace {
    values: Vec<f32>,
    spare: Vec<f32>,
    sums: Vec<f32>,
    pub choices: Vec<u16>,
}

impl QFunction {
    /// How many of a network's outputs are read.
    pub fn outputs(&self) -> usize {
        let direct = || self.heads.total_choices();
        self.basis
            .as_ref()
            .map_or_else(direct, CosineBasis::coefficients)
    }

    /// Leaves each head's best choice in `workspace.choices`.
    pub fn choose(&self, observation: &[f32], workspace: &mut Workspace) {
        let Workspace {
            values,
            spare,
            sums,
            choices,
        } = workspace;
        sums.clear();
        sums.resize(self.outputs(), 0.0);
        for network in &self.networks {
            values.resize(network.inputs(), 0.0);
            self.scaler.apply(observation, values);
            network.apply(values, spare);
            sums.iter_mut()
                .zip(&*values)
                .for_each(|(sum, value)| *sum += value);
        }
        if let Some(basis) = &self.basis {
            values.clear();
            basis.sum(sums, values);
            std::mem::swap(sums, values);
        }
        choices.clear();
        let mut rest = &sums[..];
        for &head in self.heads.all() {
            let (own, later) = rest.split_at(self.heads.choices(head));
            choices.push(best(own));
            rest = later;
        }
    }
}

/// Of equals, the first.
fn best(values: &[f32]) -> u16 {
    let mut best = (0, values[0]);
    for (choice, &value) in values.iter().enumerate() {
        if value > best.1 {
            best = (choice as u16, value);
        }
    }
    best.0
}
