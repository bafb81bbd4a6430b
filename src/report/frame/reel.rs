//! What it takes to play one environment's last day again.

use std::sync::Arc;

use crate::env::{Action, ActionMode, Episode, Game, Outcome, Scratch};
use crate::market::QUARTERS_PER_DAY;

/// The last one to two days of steps. Its memory does not grow with the episode.
#[derive(Clone)]
pub struct Reel {
    game: Arc<Game>,
    /// The earlier take is empty, or has a day's steps.
    earlier: Take,
    latest: Take,
    steps_per_day: usize,
    /// The quarter-hour of the episode from which the rewards count.
    first_quarter: usize,
    /// How many quarter-hours the episode has delivered.
    reached: usize,
    /// By seat, since then.
    rewards: Vec<f64>,
    /// The latest steps, which only sealed bids for a reserve.
    sealed_steps: usize,
    has_ended: bool,
}

/// A state, and the actions that followed it.
#[derive(Clone)]
struct Take {
    start: Episode,
    /// By seat, up to `start`.
    rewards: Vec<f64>,
    steps: usize,
    /// By step and seat. The autopilot has no mode, and no numbers.
    modes: Vec<Option<ActionMode>>,
    numbers: Vec<f32>,
}

impl Take {
    fn begin(&mut self, episode: &Episode, rewards: &[f64]) {
        self.start.clone_from(episode);
        self.rewards.copy_from_slice(rewards);
        self.clear();
    }

    fn clear(&mut self) {
        self.steps = 0;
        self.modes.clear();
        self.numbers.clear();
    }
}

fn steps_per_day(game: &Game) -> usize {
    (game.steps_per_episode() / u64::from(game.scenario().settings().days)) as usize
}

impl Reel {
    /// Watches an episode from where it stands.
    pub fn new(game: Arc<Game>, episode: &Episode) -> Self {
        let rewards = vec![0.0; game.seats().len()];
        let take = Take {
            start: episode.clone(),
            rewards: rewards.clone(),
            steps: 0,
            modes: Vec::new(),
            numbers: Vec::new(),
        };
        Self {
            earlier: take.clone(),
            latest: take,
            steps_per_day: steps_per_day(&game),
            first_quarter: episode.delivered_quarters(),
            reached: episode.delivered_quarters(),
            rewards,
            sealed_steps: 0,
            has_ended: game.is_over(episode),
            game,
        }
    }

    /// Tells a new reel the episode's rewards so far, by seat.
    pub fn credit(&mut self, rewards: &[f64]) {
        self.rewards.copy_from_slice(rewards);
        self.latest.rewards.copy_from_slice(rewards);
        self.first_quarter = 0;
    }

    /// The most memory that one takes. A list may have twice the room that it uses.
    pub fn bytes(game: &Game) -> usize {
        let seats = game.seats().iter();
        let step: usize = seats
            .map(|seat| 1 + seat.action_len() * size_of::<f32>())
            .sum();
        size_of::<Self>() + 2 * (game.bytes_per_episode() + 2 * step * steps_per_day(game))
    }

    /// Forgets all that went before this state.
    pub fn restart(&mut self, episode: &Episode) {
        self.rewards.fill(0.0);
        self.earlier.clear();
        self.latest.begin(episode, &self.rewards);
        self.first_quarter = episode.delivered_quarters();
        self.reached = self.first_quarter;
        (self.sealed_steps, self.has_ended) = (0, false);
    }

    /// Notes a step that is about to be made. `actions` are the whole batch's, by seat.
    ///
    /// An episode that has ended stays on the reel until the next one's first step, so that an
    /// autoreset does not take its last picture away.
    #[inline]
    pub fn before_step(&mut self, episode: &Episode, actions: &[Action], environment: usize) {
        if self.has_ended {
            if self.game.is_over(episode) {
                return;
            }
            self.restart(episode);
        } else if self.latest.steps == self.steps_per_day {
            std::mem::swap(&mut self.earlier, &mut self.latest);
            self.latest.begin(episode, &self.rewards);
        }
        let take = &mut self.latest;
        for (seat, action) in self.game.seats().iter().zip(actions) {
            let given = action.given();
            take.modes.push(given.map(|(mode, _)| mode));
            if let Some((_, numbers)) = given {
                let len = seat.action_len();
                take.numbers
                    .extend_from_slice(&numbers[environment * len..][..len]);
            }
        }
        take.steps += 1;
    }

    /// Takes the state after a step, and its rewards by seat.
    #[inline]
    pub fn after_step(
        &mut self,
        episode: &Episode,
        rewards: impl Iterator<Item = f64>,
        has_ended: bool,
    ) {
        if self.has_ended {
            return;
        }
        for (sum, reward) in self.rewards.iter_mut().zip(rewards) {
            *sum += reward;
        }
        // An autoreset may have replaced the episode already.
        let reached = match has_ended {
            true => self.game.scenario().settings().days as usize * QUARTERS_PER_DAY,
            false => episode.delivered_quarters(),
        };
        self.sealed_steps = if reached > self.reached {
            0
        } else {
            self.sealed_steps + 1
        };
        (self.reached, self.has_ended) = (reached, has_ended);
    }

    pub(super) fn game(&self) -> &Game {
        &self.game
    }

    pub(super) fn first_quarter(&self) -> usize {
        self.first_quarter
    }

    fn oldest(&self) -> &Take {
        if self.earlier.steps > 0 {
            &self.earlier
        } else {
            &self.latest
        }
    }

    /// The quarter-hours that a replay delivers, counted from the episode's start.
    pub(super) fn delivered(&self) -> std::ops::Range<usize> {
        self.oldest().start.delivered_quarters()..self.reached
    }

    /// A seat's profit before what a replay delivers.
    pub(super) fn earlier_profit(&self, seat: usize) -> f64 {
        self.oldest().rewards[seat] / self.game.scenario().settings().reward_scale
    }

    /// Shows each outcome, and whether it is of the last step that had any. Gives the state that
    /// the environment has reached.
    pub(super) fn replay(&self, mut watch: impl FnMut(&Outcome, bool)) -> Episode {
        let (game, mut scratch) = (&*self.game, Scratch::default());
        let mut episode = self.oldest().start.clone();
        let mut steps_left = self.earlier.steps + self.latest.steps;
        let mut actions = Vec::new();
        for take in [&self.earlier, &self.latest] {
            let (mut modes, mut numbers) = (take.modes.iter(), &take.numbers[..]);
            for _ in 0..take.steps {
                actions.clear();
                for (seat, mode) in game.seats().iter().zip(&mut modes) {
                    actions.push(mode.map_or(Action::Autopilot, |mode| {
                        let own;
                        (own, numbers) = numbers.split_at(seat.action_len());
                        Action::new(mode, own)
                    }));
                }
                steps_left -= 1;
                let is_last = steps_left == self.sealed_steps;
                let watch = |outcome: &Outcome| watch(outcome, is_last);
                game.step(&mut episode, |seat| actions[seat], &mut scratch, watch);
            }
        }
        episode
    }
}
