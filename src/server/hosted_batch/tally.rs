//! The episodes of a batch's environments and their rewards, for the live page.

use crate::env::{Autoreset, Batch, Episode};
use crate::report::frame::RewardCurve;

#[derive(Clone, Copy, Default)]
pub(in crate::server) struct Episodes {
    pub ended: u64,
    /// Those of them that a reset ended before their time.
    pub cut_short: u64,
    /// The count of the batch's steps after which the running episode has had one of its own.
    begun_from: u64,
}

pub(super) struct Tally {
    /// By seat and environment: the running episode's, and the last that ended. NaN where there is
    /// none, or where its start was not seen.
    running: Vec<Vec<f64>>,
    last: Vec<Vec<f64>>,
    episodes: Vec<Episodes>,
    steps: u64,
    /// Whether the step after an episode's last belongs to no episode.
    pauses: bool,
    sum_curve: RewardCurve,
}

/// One environment's part of a tally, beside the whole batch's. Rewards are by seat.
pub(in crate::server) struct Standing {
    pub episodes: Episodes,
    pub running: Vec<f64>,
    pub last: Vec<f64>,
    /// The mean of each environment's last episode.
    pub mean_last: Vec<f64>,
    /// The episodes that every environment has ended.
    pub mean_curve: RewardCurve,
    /// Whether some have ended more than others.
    pub is_uneven: bool,
}

impl Tally {
    pub fn new(batch: &Batch) -> Self {
        let (game, seats) = (batch.game(), batch.game().seats().len());
        let start =
            |episode: &Episode| match (game.is_over(episode), episode.delivered_quarters() == 0) {
                (true, _) => (0.0, 2),
                (_, true) => (0.0, 1),
                _ => (f64::NAN, 0),
            };
        let episodes = |(_, begun_from)| Episodes {
            begun_from,
            ..Episodes::default()
        };
        Self {
            running: vec![batch.episodes().map(|it| start(it).0).collect(); seats],
            last: vec![vec![f64::NAN; batch.size()]; seats],
            episodes: batch.episodes().map(start).map(episodes).collect(),
            steps: 0,
            pauses: batch.autoreset() != Autoreset::SameStep,
            sum_curve: RewardCurve::new(seats),
        }
    }

    pub fn bytes(environments: usize, seats: usize) -> usize {
        let each = size_of::<Episodes>() + 2 * seats * size_of::<f64>();
        environments * each + RewardCurve::bytes(seats)
    }

    /// `rewards` are by seat and environment. `on_end` hears of each episode whose whole reward is
    /// known: its environment, its number and its rewards.
    pub fn after_step<'a>(
        &mut self,
        rewards: impl Iterator<Item = &'a [f64]>,
        truncated: &[u8],
        mut on_end: impl FnMut(usize, u64, &mut dyn Iterator<Item = f64>),
    ) {
        self.steps += 1;
        for (sums, seat) in self.running.iter_mut().zip(rewards) {
            for (sum, reward) in sums.iter_mut().zip(seat) {
                *sum += reward;
            }
        }
        if !truncated.contains(&1) {
            return;
        }
        for environment in (0..truncated.len()).filter(|&at| truncated[at] != 0) {
            self.end(environment, &mut on_end);
            self.episodes[environment].begun_from = self.steps + 1 + u64::from(self.pauses);
        }
    }

    /// A reset ends an episode that has had a step.
    pub fn after_reset(
        &mut self,
        environment: usize,
        mut on_end: impl FnMut(usize, u64, &mut dyn Iterator<Item = f64>),
    ) {
        if self.steps >= self.episodes[environment].begun_from {
            self.end(environment, &mut on_end);
            self.episodes[environment].cut_short += 1;
        }
        self.episodes[environment].begun_from = self.steps + 1;
    }

    fn end(
        &mut self,
        environment: usize,
        on_end: &mut impl FnMut(usize, u64, &mut dyn Iterator<Item = f64>),
    ) {
        let number = self.episodes[environment].ended;
        self.episodes[environment].ended += 1;
        for (running, last) in self.running.iter_mut().zip(&mut self.last) {
            last[environment] = std::mem::take(&mut running[environment]);
        }
        let rewards = || self.last.iter().map(|seat| seat[environment]);
        if !rewards().any(f64::is_nan) {
            self.sum_curve.add(number, rewards());
            on_end(environment, number, &mut rewards());
        }
    }

    pub fn standing(&self, environment: usize) -> Standing {
        let own = |by_seat: &[Vec<f64>]| by_seat.iter().map(|it| it[environment]).collect();
        let (size, ended) = (self.episodes.len(), || {
            self.episodes.iter().map(|it| it.ended)
        });
        let mean = |rewards: &Vec<f64>| rewards.iter().sum::<f64>() / size as f64;
        Standing {
            episodes: self.episodes[environment],
            running: own(&self.running),
            last: own(&self.last),
            mean_last: self.last.iter().map(mean).collect(),
            mean_curve: self.sum_curve.shared_by(size, ended().min().unwrap_or(0)),
            is_uneven: ended().min() != ended().max(),
        }
    }
}
