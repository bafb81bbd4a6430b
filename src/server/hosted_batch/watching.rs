//! What a batch keeps for its pictures: for its owner's frames, and for the live page.

use super::setup::Setup;
use super::tally::{Standing, Tally};
use crate::env::{Action, Batch, Episode};
use crate::report::frame::{Reel, RewardCurve};

/// The live page follows so many of the first environments always, and so many others from when
/// they are asked for. Of those, the last few that were asked for are never given up.
const FIRST: usize = 16;
const OTHERS: usize = 16;
const LATEST: usize = 4;

pub(super) struct Watchers {
    /// One for each environment, or none.
    reels: Vec<Reel>,
    live: Option<Live>,
}

struct Live {
    tally: Tally,
    /// The first environments, and then the others with the longest unasked first.
    followed: Vec<Followed>,
    /// Whether the batch had episodes when it was made.
    is_resumed: bool,
}

#[derive(Clone)]
pub(in crate::server) struct Followed {
    pub environment: usize,
    pub reel: Reel,
    pub curve: RewardCurve,
    /// How often it was asked for.
    looks: u64,
}

/// A copy of what the live page draws.
pub(in crate::server) struct Glimpse {
    pub followed: Followed,
    pub standing: Standing,
    /// Whether it is a fork, a restored snapshot, or a batch that a restart took up again.
    pub is_resumed: bool,
}

impl Followed {
    /// Whether it was followed only from when it was asked for.
    pub fn is_late(&self) -> bool {
        self.environment >= FIRST
    }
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
        let followed = environments.min(FIRST + OTHERS) * (reel + RewardCurve::bytes(seats));
        let live = Tally::bytes(environments, seats) + followed;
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
        if let Some(Live {
            tally, followed, ..
        }) = &mut self.live
        {
            for environment in (0..batch.size()).filter(|&at| was_reset(at)) {
                tally.after_reset(environment, add_to_curves(followed));
            }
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
        self.each_reel(batch, |reel, episode, environment| {
            let rewards = rewards.clone().map(|seat| seat[environment]);
            reel.after_step(episode, rewards, truncated[environment] != 0);
        });
        if let Some(Live {
            tally, followed, ..
        }) = &mut self.live
        {
            tally.after_step(rewards, truncated, add_to_curves(followed));
        }
    }

    /// `None` if the batch gives no frames.
    pub fn reel(&self, environment: usize) -> Option<&Reel> {
        self.reels.get(environment)
    }

    /// Follows an environment from now on. `None` without a live page.
    pub fn glimpse(&mut self, batch: &Batch, environment: usize) -> Option<Glimpse> {
        let live = self.live.as_mut()?;
        let followed = live.follow(batch, environment);
        followed.looks += 1;
        Some(Glimpse {
            followed: followed.clone(),
            standing: live.tally.standing(environment),
            is_resumed: live.is_resumed,
        })
    }
}

fn add_to_curves(
    followed: &mut [Followed],
) -> impl FnMut(usize, u64, &mut dyn Iterator<Item = f64>) {
    |environment, number, rewards| {
        if let Some(it) = followed.iter_mut().find(|it| it.environment == environment) {
            it.curve.add(number, rewards);
        }
    }
}

impl Live {
    fn new(batch: &Batch) -> Self {
        let mut live = Self {
            tally: Tally::new(batch),
            followed: Vec::new(),
            is_resumed: batch.is_started(),
        };
        live.followed = (0..batch.size().min(FIRST))
            .map(|at| live.begin(batch, at))
            .collect();
        live
    }

    fn begin(&self, batch: &Batch, environment: usize) -> Followed {
        let (game, episode) = (batch.game(), episode(batch, environment));
        let (mut reel, standing) = (
            Reel::new(game.clone(), episode),
            self.tally.standing(environment),
        );
        let rewards = if game.is_over(episode) {
            &standing.last
        } else {
            &standing.running
        };
        if !rewards.iter().any(|reward| reward.is_nan()) {
            reel.credit(rewards);
        }
        let mut curve = RewardCurve::new(rewards.len());
        if standing.episodes.ended > 0 && !standing.last.iter().any(|reward| reward.is_nan()) {
            curve.add(standing.episodes.ended - 1, standing.last.iter().copied());
        }
        Followed {
            environment,
            reel,
            curve,
            looks: 0,
        }
    }

    fn follow(&mut self, batch: &Batch, environment: usize) -> &mut Followed {
        if environment < FIRST {
            return &mut self.followed[environment];
        }
        let known = self
            .followed
            .iter()
            .position(|it| it.environment == environment);
        let followed = match known {
            Some(at) => self.followed.remove(at),
            None => self.begin(batch, environment),
        };
        if self.followed.len() == FIRST + OTHERS {
            // Stepping through the environments gives up those that were only passed.
            let older = (FIRST..FIRST + OTHERS - LATEST).rev();
            let least_seen = older.min_by_key(|&at| self.followed[at].looks);
            self.followed.remove(least_seen.unwrap_or(FIRST));
        }
        self.followed.push(followed);
        let last = self.followed.len() - 1;
        &mut self.followed[last]
    }
}
