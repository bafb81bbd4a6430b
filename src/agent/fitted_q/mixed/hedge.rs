//! Optimistic Hedge for one seat in one auction.

use ndarray::{Array2, ArrayViewMut1, Axis, aview1, s};

use super::buckets::{BUCKETS, Buckets};
use super::ridge::Ridge;
use crate::agent::fitted_q::replay_buffer::Sample;
use crate::agent::model::heads::{Head, Heads};
use crate::agent::model::network::Layer;
use crate::agent::model::q_function::QFunction;
use crate::agent::tuning::{HedgeTuning, MIXED};
use crate::random::Key;

/// Keeps a logit finite.
const LEAST_CHANCE: f64 = 1e-30;

/// Its matrices have a row for each choice of each head. A row holds that logit's weights on the
/// Q-network's last hidden layer, and then its value in each bucket.
pub(in crate::agent::fitted_q) struct Hedge {
    tuning: HedgeTuning,
    ridge: Ridge,
    buckets: Buckets,
    /// By head, its first row.
    starts: Vec<usize>,
    /// The sum of all rounds' steps, of which the earlier have faded.
    logits: Array2<f64>,
    /// Over the rounds that are averaged, the sum of the weights that were played and of each
    /// bucket's chances, and the number of those rounds.
    played: (Array2<f64>, f64),
    /// Running means by head and bucket: of the share of states that lie there, and of the squared
    /// advantages in them times that share.
    shares: Array2<f64>,
    squares: Array2<f64>,
}

/// What one choice earned in one state beyond the choice that was drawn.
struct Advantage {
    sample: usize,
    head: usize,
    choice: usize,
    eur: f64,
    /// The number of choices that it stands for.
    weight: f64,
}

/// How many neighbouring choices one tried choice stands for.
fn stride(heads: &Heads, head: Head) -> usize {
    heads.choices(head).div_ceil(MIXED.tried_choices)
}

/// The choice that was drawn, and then one from each stretch of the head's grid, in rising order.
/// Every other choice has the same chance of being tried.
pub(in crate::agent::fitted_q) fn candidates(
    heads: &Heads,
    head: Head,
    drawn: u16,
    key: Key,
) -> Vec<u16> {
    let (count, stride) = (heads.choices(head), stride(heads, head));
    let starts = (0..count).step_by(stride);
    let spread = starts.map(|start| start + key.at(start as u64).below(stride));
    let others = spread.filter(|&choice| choice < count && choice != usize::from(drawn));
    let others = others.map(|choice| choice as u16);
    std::iter::once(drawn).chain(others).collect()
}

impl Hedge {
    /// Makes `q` a mixed policy, which starts as a softmax of its values. It must have a network.
    pub fn new(q: &mut QFunction, tuning: HedgeTuning) -> Self {
        let Layer { weights, biases } = last_layer(q);
        let hidden = weights.nrows();
        let value = |(choice, column): (usize, usize)| {
            let weight = weights.get((column, choice)).unwrap_or(&biases[choice]);
            tuning.first_sharpness * f64::from(*weight)
        };
        let logits = Array2::from_shape_fn((biases.len(), hidden + BUCKETS), value);
        let heads = q.heads.all();
        let starts = heads.iter().scan(0, |start, &head| {
            Some(std::mem::replace(start, *start + q.heads.choices(head)))
        });
        let hedge = Self {
            tuning,
            ridge: Ridge::new(hidden),
            buckets: Buckets::new(q.scaler.means.len()),
            starts: starts.collect(),
            played: (Array2::zeros(logits.dim()), 0.0),
            shares: Array2::zeros((heads.len(), BUCKETS)),
            squares: Array2::zeros((heads.len(), BUCKETS)),
            logits,
        };
        hedge.install(&hedge.logits, q);
        hedge
    }

    /// One round, from samples whose choices are [`candidates`]. The policy that it leaves in `q` is
    /// part of the final one if it `is_averaged`, and from then on the buckets stay as they are.
    pub fn update(&mut self, q: &mut QFunction, samples: &[Sample], is_averaged: bool) {
        let mut next = self.logits.clone();
        if !samples.is_empty() {
            let step = self.step(q, samples);
            self.logits = &self.logits * (1.0 - self.tuning.fading) + &step;
            next = &self.logits + &step * MIXED.optimism;
        }
        self.install(&next, q);
        if is_averaged {
            let (slopes, mut table) = next
                .view_mut()
                .split_at(Axis(1), self.logits.ncols() - BUCKETS);
            table += &slopes.dot(&self.ridge.means()).insert_axis(Axis(1));
            for (&start, &head) in self.starts.iter().zip(q.heads.all()) {
                let mut own = table.slice_mut(s![start..start + q.heads.choices(head), ..]);
                own.columns_mut().into_iter().for_each(softmax);
            }
            self.played.0 += &next;
            self.played.1 += 1.0;
        }
    }

    /// Leaves the mean of the averaged rounds in `q`. Hedge circles an equilibrium, and it is the
    /// mean of its chances that comes close.
    pub fn finish(&self, q: &mut QFunction) {
        let (sum, rounds) = &self.played;
        if *rounds > 0.0 {
            let mut mean = sum / *rounds;
            let (slopes, mut table) = mean.view_mut().split_at(Axis(1), sum.ncols() - BUCKETS);
            table.mapv_inplace(|chance| libm::log(chance.max(LEAST_CHANCE)));
            table -= &slopes.dot(&self.ridge.means()).insert_axis(Axis(1));
            self.install(&mean, q);
        }
    }

    /// Each choice's advantage, in units of the usual one of its head and bucket: its mean in each
    /// bucket, and its slope on the hidden layer.
    fn step(&mut self, q: &QFunction, samples: &[Sample]) -> Array2<f64> {
        let (heads, count) = (q.heads.all(), samples.len() as f64);
        let advantages = advantages(&q.heads, samples);
        let (observations, hidden) = inputs(q, samples);
        if self.played.1 == 0.0 {
            let mut stakes = Array2::<f64>::zeros((samples.len(), 2));
            for it in &advantages {
                stakes[[it.sample, heads[it.head].bid % 2]] += it.weight * it.eur.abs();
            }
            self.buckets.refit(observations.view(), stakes.view());
        }
        let rows = observations.rows().into_iter();
        let buckets: Vec<[usize; 2]> = rows.map(|row| self.buckets.of(row)).collect();
        let place = |sample: usize, head: usize| [head, buckets[sample][heads[head].bid % 2]];

        self.shares *= 1.0 - MIXED.scale_rate;
        self.squares *= 1.0 - MIXED.scale_rate;
        for (sample, head) in
            (0..samples.len()).flat_map(|at| (0..heads.len()).map(move |it| (at, it)))
        {
            self.shares[place(sample, head)] += 1.0 / count;
        }
        for it in &advantages {
            let choices = q.heads.choices(heads[it.head]) as f64;
            self.squares[place(it.sample, it.head)] +=
                it.weight * it.eur * it.eur / choices / count;
        }
        let (shares, scales) = (&self.shares / self.shares.row(0).sum(), self.scales(heads));

        let leverages = self.ridge.leverages(&hidden, MIXED.penalty) * self.tuning.slope_share;
        let mut step = Array2::zeros(self.logits.dim());
        // Fewer states give noisier values, and so take a shorter step.
        let size = self.tuning.step * (count / MIXED.states_of_a_full_step).min(1.0).sqrt() / count;
        for it in advantages.iter().filter(|it| it.eur != 0.0) {
            let place = place(it.sample, it.head);
            let change = size * it.weight * it.eur / scales[place];
            let mut row = step.row_mut(self.starts[it.head] + it.choice);
            row[hidden.ncols() + place[1]] += change / shares[place];
            (row.slice_mut(s![..hidden.ncols()])).scaled_add(change, &leverages.row(it.sample));
        }
        // The slopes are about the hidden layer's mean, and so move no bucket's logit there.
        let (slopes, mut table) = step.view_mut().split_at(Axis(1), hidden.ncols());
        table -= &slopes.dot(&self.ridge.means()).insert_axis(Axis(1));
        step
    }

    /// By head and bucket, the size of the usual advantage. It is part that of all heads of the
    /// direction, so that a head with little at stake does not follow noise.
    fn scales(&self, heads: &[Head]) -> Array2<f64> {
        let own = &self.squares / &self.shares.mapv(|share| share.max(f64::MIN_POSITIVE));
        let mut means = [[0.0; BUCKETS]; 2];
        let counts = [0, 1].map(|side| heads.iter().filter(|it| it.bid % 2 == side).count());
        for ((head, bucket), square) in own.indexed_iter() {
            let side = heads[head].bid % 2;
            means[side][bucket] += square / counts[side] as f64;
        }
        Array2::from_shape_fn(own.dim(), |(head, bucket)| {
            let (own, all) = (own[[head, bucket]], means[heads[head].bid % 2][bucket]);
            (own + MIXED.shared_scale * (all - own)).sqrt()
        })
    }

    /// The policy is the sum of two networks: the Q-network under a new last layer, and the buckets'.
    fn install(&self, logits: &Array2<f64>, q: &mut QFunction) {
        let Layer { weights, biases } = last_layer(q);
        for ((unit, choice), weight) in weights.indexed_iter_mut() {
            *weight = logits[[choice, unit]] as f32;
        }
        biases.fill(0.0);
        let table = logits.slice(s![.., weights.nrows()..]);
        let side = |&head: &Head| std::iter::repeat_n(head.bid % 2, q.heads.choices(head));
        let sides: Vec<usize> = q.heads.all().iter().flat_map(side).collect();
        q.networks.truncate(1);
        q.networks.push(self.buckets.network(table, &sides));
        q.is_mixed = true;
    }
}

fn softmax(mut logits: ArrayViewMut1<f64>) {
    let most = logits.fold(f64::MIN, |most, &logit| most.max(logit));
    logits.mapv_inplace(|logit| libm::exp(logit - most));
    let sum = logits.sum();
    logits /= sum;
}

fn advantages(heads: &Heads, samples: &[Sample]) -> Vec<Advantage> {
    let mut advantages = Vec::new();
    for (sample, Sample { attempts, .. }) in samples.iter().enumerate() {
        for tried in attempts.chunk_by(|a, b| a.head == b.head) {
            let (drawn, head) = (tried[0], usize::from(tried[0].head));
            advantages.extend(tried[1..].iter().map(|attempt| Advantage {
                sample,
                head,
                choice: attempt.choice.into(),
                eur: f64::from(attempt.advantage - drawn.advantage),
                weight: stride(heads, heads.all()[head]) as f64,
            }));
        }
    }
    advantages
}

/// For each sample, the inputs of the Q-network's first layer, and those of its last.
fn inputs(q: &QFunction, samples: &[Sample]) -> (Array2<f64>, Array2<f64>) {
    let mut trunk = q.networks[0].clone();
    trunk.layers.pop();
    let [mut first, mut last] =
        [trunk.inputs(), trunk.outputs()].map(|it| Array2::zeros((samples.len(), it)));
    let (mut values, mut spare) = (Vec::new(), Vec::new());
    for (row, sample) in samples.iter().enumerate() {
        values.resize(trunk.inputs(), 0.0);
        q.scaler.apply(&sample.observation, &mut values);
        first.row_mut(row).assign(&aview1(&values).mapv(f64::from));
        trunk.apply(&mut values, &mut spare);
        last.row_mut(row)
            .assign(&aview1(&values).mapv(|it| f64::from(it.max(0.0))));
    }
    (first, last)
}

fn last_layer(q: &mut QFunction) -> &mut Layer {
    let layers = &mut q.networks[0].layers;
    layers.last_mut().expect("a network has layers")
}
