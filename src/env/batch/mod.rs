//! Many environments of one game, with their seeds.

mod bid_results;
mod step;

pub use bid_results::BID_RESULT_FIELDS;
pub use step::SeatOutput;

use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::step::CHUNK;
use super::{Action, ActionError, ActionMode, Autoreset, Episode, Game, Scratch};
use crate::random::Key;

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
}

fn expect_count(what: &'static str, found: usize, expected: usize) -> Result<(), BatchError> {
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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Slot {
    pub episode: Episode,
    stream: Key,
    /// How many episodes it has started since it was seeded.
    episodes: u64,
}

impl Slot {
    pub fn restart(&mut self, game: &Game, scratch: &mut Scratch) {
        game.restart(&mut self.episode, self.stream.at(self.episodes), scratch);
        self.episodes = self.episodes.wrapping_add(1);
    }
}

/// All of a batch but its game.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BatchState {
    autoreset: Autoreset,
    is_started: bool,
    slots: Vec<Slot>,
}

/// Large batches work on the current rayon pool.
#[derive(Clone)]
pub struct Batch {
    game: Arc<Game>,
    state: BatchState,
}

impl Batch {
    /// It must be reset before its first step.
    pub fn new(game: Arc<Game>, size: usize, autoreset: Autoreset) -> Self {
        let slot = |index| Slot {
            episode: game.blank.clone(),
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

    pub fn restore(game: Arc<Game>, state: BatchState) -> Result<Self, BatchError> {
        match state
            .slots
            .iter()
            .position(|slot| !game.accepts(&slot.episode))
        {
            Some(environment) => Err(BatchError::Impossible(environment)),
            None => Ok(Self { game, state }),
        }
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
    pub fn reset(&mut self, seeds: Seeds, mask: Option<&[bool]>) -> Result<(), BatchError> {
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
                slot.restart(&self.game, &mut scratch);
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
        let rows = observations.chunks_exact_mut(self.game.seats[seat].features.len());
        self.episodes()
            .zip(rows)
            .for_each(|(episode, row)| self.game.observe(episode, seat, row));
    }

    pub fn true_cost_actions(&self, seat: usize, actions: &mut [f32]) {
        let rows = actions.chunks_exact_mut(self.game.seats[seat].action_len());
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
        let spaces = &self.game.seats[seat];
        spaces.check_shape(numbers.len(), Some(self.size()))?;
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
