//! The value of every action in a state, and the action that is taken.

use super::cosine_basis::CosineBasis;
use super::heads::Heads;
use super::network::Network;
use super::scaler::Scaler;
use crate::random::Key;

/// The sum of some networks, which give the value of each choice of each head.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::agent) struct QFunction {
    pub scaler: Scaler,
    pub heads: Heads,
    pub networks: Vec<Network>,
    /// In a file of version 1, the networks give the coefficients of these instead.
    pub basis: Option<CosineBasis>,
    /// Whether the values are logits, from whose softmax each head draws its choice.
    pub is_mixed: bool,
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

    /// Leaves each head's best choice in `workspace.choices`, or with a `key` the choice that a
    /// mixed policy draws.
    pub fn choose(&self, observation: &[f32], key: Option<Key>, workspace: &mut Workspace) {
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
        let mut rest = &mut sums[..];
        for (index, &head) in (0..).zip(self.heads.all()) {
            let (own, later) = rest.split_at_mut(self.heads.choices(head));
            choices.push(match key.filter(|_| self.is_mixed) {
                Some(key) => drawn(own, key.at(index)),
                None => best(own),
            });
            rest = later;
        }
    }
}

/// A draw from the softmax of `logits`, which are overwritten.
fn drawn(logits: &mut [f32], key: Key) -> u16 {
    /// A choice whose logit is this far under the best has a chance of one in nine million.
    const NEGLIGIBLE: f32 = -16.0;
    let best = best(logits);
    let (most, mut sum) = (logits[usize::from(best)], 0.0);
    for logit in logits.iter_mut() {
        if *logit - most > NEGLIGIBLE {
            sum += libm::expf(*logit - most);
        }
        *logit = sum;
    }
    let point = key.uniform() * f64::from(sum);
    let found = logits.iter().position(|&sum| f64::from(sum) > point);
    found.map_or(best, |choice| choice as u16)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draws_have_the_chances_of_the_softmax() {
        let mut counts = [0.0_f64; 4];
        for draw in 0..20_000 {
            let mut logits = [1.0_f32, 3.0, 1e-9, 6.0].map(|weight| 50.0 + weight.ln());
            counts[usize::from(drawn(&mut logits, Key::new(draw)))] += 1.0 / 20_000.0;
        }
        let mut errors = counts.iter().zip([0.1, 0.3, 0.0, 0.6]);
        assert!(
            errors.all(|(found, chance)| (found - chance).abs() < 0.01),
            "{counts:?}"
        );
    }

    #[test]
    fn logits_that_have_overflowed_still_give_a_choice() {
        assert_eq!(drawn(&mut [0.0, f32::INFINITY, 1.0], Key::new(0)), 1);
        assert_eq!(drawn(&mut [f32::NAN; 3], Key::new(0)), 0);
    }
}
