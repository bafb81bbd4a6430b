//! What a batch keeps for its pictures: for its owner's frames, and for the live page.

use std::collections::VecDeque;

use super::setup::Setup;
use crate::env::{Action, Batch, Episode};
use crate::report::frame::{Reel, RewardCurve};

/// The live page follows the first environment always, and so many others: the last asked for.
const MOST_OTHERS: usize = 3;

pub(super) struct Watchers {
    /// One for each environment, or none.
    reels: Vec<Reel>,
    live: Option<Live>,
}

struct Live {
    /// By seat and environment, the running episode's. NaN where its start was not seen.
    rewards: Vec<Vec<f64>>,
    /// By environment, how many episodes have ended.
    episodes: Vec<u64>,
    mean_curve: RewardCurve,
    /// The first environment, and then the others with the longest unasked first.
    followed: VecDeque<Followed>,
}

#[derive(Clone)]
pub(in crate::server) struct Followed {
    pub environment: usize,
    pub reel: Reel,
    pub curve: RewardCurve,
}

/// A copy of what the live page draws.
pub(in crate::server) struct Glimpse {
    pub followed: Followed,
    pub ended_episodes: u64,
    pub mean_curve: RewardCurve,
}

fn episode(batch: &Batch, environment: usize) -> &Episode {
    let episode = batch.episodes().nth(environment);
    episode.expect("the environment is one of the batch's")
}

impl Watchers {
    /// `None` if no picture is wanted.
    pub fn new(setup: &Setup, batch: &Batch) -> Option<Box<Self>> {
        let filmed = batch.episodes().filter(|_| setup.options.render);
        let reels = filmed.map(|episode| Reel::new(batch.game().clone(), episode));
        (setup.options.render || setup.has_live_page).then(|| {
            Box::new(Self {
                reels: reels.collect(),
                live: setup.has_live_page.then(|| Live::new(batch)),
            })
        })
    }

    /// The most memory that a batch's take.
    pub fn bytes(setup: &Setup) -> u64 {
        let (game, environments) = (&setup.shared.game, setup.environments);
        let (reel, seats) = (Reel::bytes(game), game.seats().len());
        let curve = RewardCurve::bytes(seats);
        let live = 8 * environments * (1 + seats) + curve + (1 + MOST_OTHERS) * (reel + curve);
        let frames = usize::from(setup.options.render) * environments * reel;
        (frames + usize::from(setup.has_live_page) * live) as u64
    }

    fn each_reel(&mut self, batch: &Batch, mut visit: impl FnMut(&mut Reel, &Episode, usize)) {
        for (environment, (reel, episode)) in
            self.reels.iter_mut().zip(batch.episodes()).enumerate()
        {
            visit(reel, episode, environment);
        }
        for it in self.live.iter_mut().flat_map(|live| &mut live.followed) {
            visit(&mut it.reel, episode(batch, it.environment), it.environment);
        }
    }

    pub fn after_reset(&mut self, batch: &Batch, mask: Option<&[bool]>) {
        let was_reset = |environment: usize| mask.is_none_or(|mask| mask[environment]);
        self.each_reel(batch, |reel, episode, environment| {
            if was_reset(environment) {
                reel.restart(episode);
            }
        });
        for sums in self.live.iter_mut().flat_map(|live| &mut live.rewards) {
            let sums = sums.iter_mut().enumerate();
            sums.filter(|&(at, _)| was_reset(at))
                .for_each(|(_, sum)| *sum = 0.0);
        }
    }

    pub fn before_step(&mut self, batch: &Batch, actions: &[Action]) {
        self.each_reel(batch, |reel, episode, environment| {
            reel.before_step(episode, actions, environment);
        });
    }

    /// `rewards` are by seat and environment.
    pub fn after_step<'a>(
        &mut self,
        batch: &Batch,
        rewards: impl Iterator<Item = &'a [f64]> + Clone,
        truncated: &[u8],
    ) {
        self.each_reel(batch, |reel, _, environment| {
            let rewards = rewards.clone().map(|seat| seat[environment]);
            reel.after_step(rewards, truncated[environment] != 0);
        });
        if let Some(live) = &mut self.live {
            live.add(rewards, truncated);
        }
    }

    /// `None` if the batch gives no frames.
    pub fn reel(&self, environment: usize) -> Option<&Reel> {
        self.reels.get(environment)
    }

    /// Follows an environment from now on. `None` without a live page.
    pub fn glimpse(&mut self, batch: &Batch, environment: usize) -> Option<Glimpse> {
        let live = self.live.as_mut()?;
        Some(Glimpse {
            followed: live.follow(batch, environment).clone(),
            ended_episodes: live.episodes[environment],
            mean_curve: live.mean_curve.clone(),
        })
    }
}

impl Live {
    fn new(batch: &Batch) -> Self {
        let (game, seats) = (batch.game(), batch.game().seats().len());
        let sum = |episode| match Reel::stands_at_the_start(game, episode) || game.is_over(episode)
        {
            true => 0.0,
            false => f64::NAN,
        };
        let mut live = Self {
            rewards: vec![batch.episodes().map(sum).collect(); seats],
            episodes: vec![0; batch.size()],
            mean_curve: RewardCurve::new(seats),
            followed: VecDeque::new(),
        };
        live.follow(batch, 0);
        live
    }

    fn follow(&mut self, batch: &Batch, environment: usize) -> &Followed {
        let known = self
            .followed
            .iter()
            .position(|it| it.environment == environment);
        if known == Some(0) {
            return &self.followed[0];
        }
        let followed = known.and_then(|at| self.followed.remove(at));
        let followed = followed.unwrap_or_else(|| {
            let mut reel = Reel::new(batch.game().clone(), episode(batch, environment));
            let rewards: Vec<f64> = self.rewards.iter().map(|sums| sums[environment]).collect();
            if rewards.iter().all(|reward| !reward.is_nan()) {
                reel.credit(&rewards);
            }
            Followed {
                environment,
                reel,
                curve: RewardCurve::new(rewards.len()),
            }
        });
        if self.followed.len() > MOST_OTHERS {
            self.followed.remove(1);
        }
        self.followed.push_back(followed);
        &self.followed[self.followed.len() - 1]
    }

    fn add<'a>(&mut self, rewards: impl Iterator<Item = &'a [f64]>, truncated: &[u8]) {
        for (sums, seat) in self.rewards.iter_mut().zip(rewards) {
            for (sum, reward) in sums.iter_mut().zip(seat) {
                *sum += reward;
            }
        }
        if !truncated.contains(&1) {
            return;
        }
        for environment in (0..truncated.len()).filter(|&at| truncated[at] != 0) {
            let number = self.episodes[environment];
            self.episodes[environment] += 1;
            let rewards = || self.rewards.iter().map(|sums| sums[environment]);
            if rewards().all(|reward| !reward.is_nan()) {
                self.mean_curve.add(number, rewards());
                for it in self
                    .followed
                    .iter_mut()
                    .filter(|it| it.environment == environment)
                {
                    it.curve.add(number, rewards());
                }
            }
            self.rewards
                .iter_mut()
                .for_each(|sums| sums[environment] = 0.0);
        }
    }
}
