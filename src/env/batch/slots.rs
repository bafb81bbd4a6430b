//! A batch's episodes, with their seeds.

use std::sync::Arc;

use rayon::prelude::*;

use crate::env::action::check_shape;
use crate::env::{Action, ActionError, ActionMode, Autoreset, Episode, Game, Scratch};
use crate::random::Key;
use crate::series::Day;

/// A reset of no more environments than this is made on the calling thread.
const CHUNK: usize = 64;

/// The key of a slot's `number`th episode since it was seeded.
pub fn episode_key(seed: u64, slot: u64, number: u64) -> Key {
    Key::new(seed).at(slot).at(number)
}

#[derive(Clone, Copy, Debug)]
pub enum Seeds<'a> {
    /// Each environment takes the next episode of its last seed. A new batch has the seed 0.
    Continue,
    /// One seed, which is hashed with each slot.
    Batch(u64),
    /// Each environment is seeded as a batch of one would be, or else continues.
    Slots(&'a [Option<u64>]),
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BatchError {
    #[error("environment {environment}, {error}")]
    Action {
        environment: usize,
        error: ActionError,
    },
    #[error(transparent)]
    Shape(#[from] ActionError),
    #[error("there are {found} {what}, but the batch needs {expected}")]
    Count {
        what: &'static str,
        found: usize,
        expected: usize,
    },
    #[error("environment {0} has not started; reset it first")]
    NotStarted(usize),
    #[error("environment {0} has ended its episode, and autoreset is disabled; reset it first")]
    Ended(usize),
    #[error("the state of environment {0} is not one that this scenario can reach")]
    Impossible(usize),
    #[error("{0}")]
    StartDay(String),
}

pub(super) fn expect_count(
    what: &'static str,
    found: usize,
    expected: usize,
) -> Result<(), BatchError> {
    if found == expected {
        Ok(())
    } else {
        Err(BatchError::Count {
            what,
            found,
            expected,
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Slot {
    pub episode: Episode,
    pub stream: Key,
    /// How many episodes it has started since it was seeded.
    pub episodes: u64,
}

impl Slot {
    /// `place` is that of its first day in the series, if that is chosen.
    pub fn restart(&mut self, game: &Game, place: Option<usize>, scratch: &mut Scratch) {
        game.restart_on(
            &mut self.episode,
            self.stream.at(self.episodes),
            place,
            scratch,
        );
        self.episodes = self.episodes.wrapping_add(1);
    }
}

/// All of a batch but its game.
#[derive(Clone, Debug, PartialEq)]
pub struct BatchState {
    pub(crate) autoreset: Autoreset,
    pub(crate) is_started: bool,
    pub(crate) slots: Vec<Slot>,
}

/// Large batches work on the current rayon pool.
#[derive(Clone)]
pub struct Batch {
    pub(super) game: Arc<Game>,
    pub(super) state: BatchState,
}

impl Batch {
    /// The most threads that a step of this many environments can keep busy.
    pub fn useful_threads(game: &Game, environments: usize) -> usize {
        // A thread's share should take longer than waking it does, which is some 30 µs.
        let has_policies = game.setup.players.iter().any(|it| it.policy.is_some());
        let least_share = if game.has_lanes() && !has_policies {
            128
        } else {
            32
        };
        (environments / least_share).max(1)
    }

    /// It must be reset before its first step.
    pub fn new(game: Arc<Game>, size: usize, autoreset: Autoreset) -> Self {
        let slot = |index| Slot {
            episode: game.blank(),
            stream: Key::new(0).at(index),
            episodes: 0,
        };
        let slots = (0..size as u64).map(slot).collect();
        Self {
            game,
            state: BatchState {
                autoreset,
                is_started: false,
                slots,
            },
        }
    }

    /// `state`'s episodes have passed [`Game::accepts`].
    pub(crate) fn of_checked(game: Arc<Game>, state: BatchState) -> Self {
        Self { game, state }
    }

    pub fn state(&self) -> &BatchState {
        &self.state
    }

    pub fn game(&self) -> &Arc<Game> {
        &self.game
    }

    pub fn size(&self) -> usize {
        self.state.slots.len()
    }

    pub fn autoreset(&self) -> Autoreset {
        self.state.autoreset
    }

    pub fn is_started(&self) -> bool {
        self.state.is_started
    }

    pub fn episodes(&self) -> impl ExactSizeIterator<Item = &Episode> {
        self.state.slots.iter().map(|slot| &slot.episode)
    }

    /// Starts new episodes where `mask` is true, or everywhere. The first reset must cover all.
    #[cfg(feature = "internals")]
    pub fn reset(&mut self, seeds: Seeds, mask: Option<&[bool]>) -> Result<(), BatchError> {
        self.reset_on(seeds, mask, &[])
    }

    /// The same, with the real day on which each environment's new episode starts. Where there is
    /// none, or the list is empty, the scenario's sampling chooses, as it does for later episodes.
    pub fn reset_on(
        &mut self,
        seeds: Seeds,
        mask: Option<&[bool]>,
        start_days: &[Option<Day>],
    ) -> Result<(), BatchError> {
        if !start_days.is_empty() {
            expect_count("start days", start_days.len(), self.size())?;
        }
        let source = self.game.scenario().source();
        let place = |day: &Option<Day>| day.map(|day| source.place_of(day)).transpose();
        let places: Result<Vec<_>, _> = start_days.iter().map(place).collect();
        let places = places.map_err(|error| BatchError::StartDay(error.to_string()))?;
        if let Seeds::Slots(seeds) = seeds {
            expect_count("seeds", seeds.len(), self.size())?;
        }
        if let Some(mask) = mask {
            expect_count("entries in the mask", mask.len(), self.size())?;
            if let (Some(left_out), false) = (mask.iter().position(|&on| !on), self.is_started()) {
                return Err(BatchError::NotStarted(left_out));
            }
        }
        let reset = |(chunk, slots): (usize, &mut [Slot])| {
            let mut scratch = Scratch::default();
            for (index, slot) in (chunk * CHUNK..).zip(slots) {
                if mask.is_some_and(|mask| !mask[index]) {
                    continue;
                }
                let stream = match seeds {
                    Seeds::Continue => None,
                    Seeds::Batch(seed) => Some(Key::new(seed).at(index as u64)),
                    Seeds::Slots(seeds) => seeds[index].map(|seed| Key::new(seed).at(0)),
                };
                if let Some(stream) = stream {
                    (slot.stream, slot.episodes) = (stream, 0);
                }
                slot.restart(
                    &self.game,
                    places.get(index).copied().flatten(),
                    &mut scratch,
                );
            }
        };
        match &mut self.state.slots {
            slots if slots.len() <= CHUNK => reset((0, slots)),
            slots => slots.par_chunks_mut(CHUNK).enumerate().for_each(reset),
        }
        self.state.is_started = true;
        Ok(())
    }

    /// Gives every environment another future, from where it stands.
    pub fn reseed(&mut self, seed: u64) {
        for (index, slot) in (0..).zip(&mut self.state.slots) {
            (slot.stream, slot.episodes) = (Key::new(seed).at(index), self.state.is_started.into());
            self.game.reseed(&mut slot.episode, slot.stream.at(0));
        }
    }

    /// Writes one seat's observations, as `[environments, features]`.
    pub fn observe(&self, seat: usize, observations: &mut [f32]) {
        let rows = observations.chunks_exact_mut(self.game.seats()[seat].features.len());
        self.episodes()
            .zip(rows)
            .for_each(|(episode, row)| self.game.observe(episode, seat, row));
    }

    pub fn true_cost_actions(&self, seat: usize, actions: &mut [f32]) {
        let rows = actions.chunks_exact_mut(self.game.seats()[seat].action_len());
        self.episodes()
            .zip(rows)
            .for_each(|(episode, row)| self.game.true_cost_action(episode, seat, row));
    }

    /// Whether the next step ends an episode.
    pub fn will_truncate(&self) -> bool {
        self.episodes()
            .any(|episode| self.game.is_last_step(episode))
    }

    /// Whether a step would take this action, which holds all environments' numbers for one seat.
    pub fn check(&self, seat: usize, action: Action) -> Result<(), BatchError> {
        if !self.is_started() {
            return Err(BatchError::NotStarted(0));
        }
        if self.autoreset() == Autoreset::Disabled
            && let Some(environment) = self
                .episodes()
                .position(|episode| self.game.is_over(episode))
        {
            return Err(BatchError::Ended(environment));
        }
        let Some((mode, numbers)) = action.given() else {
            return Ok(());
        };
        let spaces = &self.game.seats()[seat];
        let setup = &self.game.setup;
        check_shape(setup, setup.at_seat(seat), numbers.len(), Some(self.size()))?;
        // Folded without an early exit, this runs on vector instructions.
        if mode == ActionMode::Relative && !numbers.iter().fold(false, |nan, x| nan | x.is_nan()) {
            return Ok(());
        }
        let playing = self
            .episodes()
            .enumerate()
            .filter(|(_, episode)| !self.game.is_over(episode));
        for (environment, episode) in playing {
            let checked =
                self.game
                    .check(episode, seat, action.part(environment, spaces.action_len()));
            checked.map_err(|error| BatchError::Action { environment, error })?;
        }
        Ok(())
    }
}
