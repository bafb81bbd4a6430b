//! The weights of one rule, and how they are perturbed and moved.

use crate::agent::rule::BiddingRule;
use crate::agent::tuning::EVOLUTION;
use crate::market::Auction;
use crate::random::Key;

pub(super) struct Search {
    pub weights: Vec<f32>,
    /// How far each weight is perturbed at first.
    spreads: Vec<f32>,
    /// How strongly they are drawn towards 0.
    decay: f32,
    /// The running mean of the gradient, in spreads.
    momentum: Vec<f32>,
}

impl Search {
    /// It starts from the plain rule.
    pub fn new(rule: &BiddingRule, auction: Auction) -> Self {
        let (spread, decay) = match auction {
            Auction::Energy => (EVOLUTION.energy_spread, EVOLUTION.energy_decay),
            Auction::Capacity => (EVOLUTION.reserve_spread, EVOLUTION.capacity_decay),
            Auction::Fcr => (EVOLUTION.reserve_spread, EVOLUTION.fcr_decay),
        };
        let spread_of = |is_bias| match is_bias {
            true => EVOLUTION.bias_spread_factor * spread,
            false => spread,
        };
        Self {
            weights: vec![0.0; rule.weight_count()],
            spreads: rule.biases().map(spread_of).collect(),
            decay,
            momentum: vec![0.0; rule.weight_count()],
        }
    }

    /// The weights that lie so many spreads along the direction of a pair's key.
    pub fn perturbed(&self, key: Key, spreads: f32) -> Vec<f32> {
        let each = self.weights.iter().zip(&self.spreads).zip(signs(key));
        each.map(|((weight, spread), sign)| weight + spreads * sign * spread)
            .collect()
    }

    /// Takes a step, given each pair's key and by how much its first side was the better.
    pub fn step(&mut self, leads: impl ExactSizeIterator<Item = (Key, f32)>, rate: f32) {
        let share = (1.0 - EVOLUTION.momentum) / (leads.len() as f32).sqrt();
        self.momentum
            .iter_mut()
            .for_each(|it| *it *= EVOLUTION.momentum);
        for (key, lead) in leads {
            for (slope, sign) in self.momentum.iter_mut().zip(signs(key)) {
                *slope += share * lead * sign;
            }
        }
        let steps = self.momentum.iter().zip(&self.spreads);
        for (weight, (slope, spread)) in self.weights.iter_mut().zip(steps) {
            *weight += rate * (slope * spread - self.decay * *weight);
        }
    }
}

/// An endless row of 1 and -1.
fn signs(key: Key) -> impl Iterator<Item = f32> {
    (0..).map(move |at| {
        if key.at(at).bits() & 1 == 0 {
            1.0
        } else {
            -1.0
        }
    })
}

/// Differences of profit, as multiples of their mean size. One price spike can pay a day's profit,
/// so they are bounded, lest it decide a whole step.
pub(super) fn leads(differences: &[f64]) -> Vec<f32> {
    let size = differences.iter().map(|it| it.abs()).sum::<f64>() / differences.len() as f64;
    let bound = EVOLUTION.largest_lead;
    let lead = |it: &f64| ((it / size.max(f64::MIN_POSITIVE)) as f32).clamp(-bound, bound);
    differences.iter().map(lead).collect()
}
