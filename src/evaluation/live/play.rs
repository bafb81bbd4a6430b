//! Playing episodes side by side, with the caller in some seats.

use std::sync::Arc;

use super::caller::{Caller, Question};
use crate::agent::Meter;
use crate::env::{Action, ActionMode, Game, Outcome, Scratch};
use crate::evaluation::options::EvaluationError;
use crate::evaluation::samples::Sample;
use crate::evaluation::seat_game::{EpisodeActions, RecordedRivals};
use crate::evaluation::stepper::Actor;
use crate::market::{ByAuction, Profit};
use crate::random::Key;

pub(super) struct Episodes<'a> {
    pub game: &'a Game,
    /// For each seat. The caller plays those that have none.
    pub actors: &'a [Option<Actor<'a>>],
    pub mode: ActionMode,
    pub keys: &'a [Key],
    /// What the caller is told that the first one is.
    pub first_number: u64,
    /// How many are played at a time.
    pub width: usize,
    pub keeps_observations: bool,
}

/// One seat's part in one episode. Only the caller's seats have actions and observations.
#[derive(Clone, Default)]
pub(super) struct SeatRecord {
    pub profit: Sample<Profit>,
    pub actions: EpisodeActions,
    pub observations: ByAuction<Vec<f32>>,
}

/// By episode, and then by seat.
pub(super) struct Records {
    pub bidders: Vec<String>,
    pub episodes: Vec<Vec<SeatRecord>>,
}

impl Episodes<'_> {
    pub fn play(&self, caller: &mut dyn Caller, meter: &Meter) -> Result<Records, EvaluationError> {
        let mut episodes = Vec::new();
        for keys in self.keys.chunks(self.width) {
            episodes.extend(self.play_together(keys, episodes.len(), caller, meter)?);
        }
        let bidders = self.game.seats().iter().map(|seat| seat.name.clone());
        Ok(Records {
            bidders: bidders.collect(),
            episodes,
        })
    }

    fn play_together(
        &self,
        keys: &[Key],
        first: usize,
        caller: &mut dyn Caller,
        meter: &Meter,
    ) -> Result<Vec<Vec<SeatRecord>>, EvaluationError> {
        let (game, seats) = (self.game, self.game.seats());
        let asked: Vec<usize> = (0..seats.len())
            .filter(|&it| self.actors[it].is_none())
            .collect();
        let mut episodes: Vec<_> = keys.iter().map(|&key| game.start(key)).collect();
        let mut records = vec![vec![SeatRecord::default(); seats.len()]; keys.len()];
        let mut buffers: Vec<Vec<f32>> =
            seats.iter().map(|it| vec![0.0; it.action_len()]).collect();
        let mut scratch = Scratch::default();
        for step in 0..game.steps_per_episode() {
            meter.advance(0, "playing held-out episodes")?;
            let mut observations = Vec::new();
            for &seat in &asked {
                let features = seats[seat].features.len();
                let mut rows = vec![0.0; episodes.len() * features];
                let all = episodes.iter().zip(&mut records);
                for ((episode, records), row) in all.zip(rows.chunks_exact_mut(features)) {
                    game.observe(episode, seat, row);
                    if self.keeps_observations {
                        records[seat].observations[game.next(episode)].extend_from_slice(row);
                    }
                }
                observations.push((&*seats[seat].name, rows));
            }
            let answers = match asked.is_empty() {
                true => Vec::new(),
                false => caller.ask(Question {
                    first_episode: self.first_number + first as u64,
                    step,
                    observations,
                })?,
            };
            let lengths = asked.iter().map(|&seat| seats[seat].action_len());
            for (at, each) in lengths.enumerate() {
                let (found, episodes) = (answers.get(at).map_or(0, Vec::len), episodes.len());
                if found != episodes * each {
                    return Err(EvaluationError::ActionShape {
                        found,
                        episodes,
                        each,
                    });
                }
            }
            for (row, (episode, records)) in episodes.iter_mut().zip(&mut records).enumerate() {
                let (auction, mut answers) = (game.next(episode), answers.iter());
                let mut actions = Vec::with_capacity(seats.len());
                for (seat, buffer) in buffers.iter_mut().enumerate() {
                    if let Some(actor) = self.actors[seat] {
                        // No actor here is a recorded one, which alone needs a count of steps.
                        actions.push(actor.action(game, (episode, 0), seat, buffer));
                    } else if let Some(answer) = answers.next() {
                        let values = &answer[row * buffer.len()..][..buffer.len()];
                        let (action, number) = (Action::new(self.mode, values), first + row);
                        let checked = game.check(episode, seat, action);
                        checked.map_err(|cause| EvaluationError::Action {
                            episode: number,
                            cause,
                        })?;
                        Arc::make_mut(&mut records[seat].actions)[auction]
                            .extend_from_slice(values);
                        actions.push(action);
                    }
                }
                game.step(
                    episode,
                    |seat| actions[seat],
                    &mut scratch,
                    |outcome: &Outcome| {
                        for (seat, record) in records.iter_mut().enumerate() {
                            record.profit.add_seat(outcome, game, seat);
                        }
                    },
                );
                for (seat, record) in records.iter_mut().enumerate() {
                    record.profit.whole += scratch.profit(seat);
                }
            }
        }
        Ok(records)
    }
}

impl Records {
    /// One seat's part in each episode.
    pub fn of(&self, bidder: &str) -> impl Iterator<Item = &SeatRecord> + Clone + use<'_> {
        let seat = self.bidders.iter().position(|name| name == bidder);
        (self.episodes.iter()).filter_map(move |records| records.get(seat?))
    }

    pub fn profits(&self, bidder: &str) -> Vec<Sample<Profit>> {
        self.of(bidder)
            .map(|record| record.profit.clone())
            .collect()
    }

    /// `keys` are those that were played, and `bidders` some that the caller played.
    pub fn rivals(&self, bidders: Vec<String>, keys: &[Key], mode: ActionMode) -> RecordedRivals {
        let place = |bidder: &String| self.bidders.iter().position(|name| name == bidder);
        let seats: Vec<usize> = bidders.iter().filter_map(place).collect();
        let actions = |records: &Vec<SeatRecord>| {
            let each = seats.iter().map(|&seat| records[seat].actions.clone());
            each.collect()
        };
        let episodes = keys.iter().copied().zip(self.episodes.iter().map(actions));
        RecordedRivals {
            mode,
            bidders,
            episodes: episodes.collect(),
        }
    }
}
