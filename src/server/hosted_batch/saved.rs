//! A batch with its players, across a restart.

use prost::Message;

use super::play::Play;
use super::player::{Backlog, Exchange};
use crate::env::Batch;
use crate::server::error::{Error, Result};
use crate::stored::{Recorder, v1};

pub(in crate::server) struct SavedPlay {
    pub turns: v1::Turns,
    pub recorder: Option<Recorder>,
}

impl Play {
    /// The batch is absent before its first reset.
    pub fn save(&self) -> (Option<Batch>, SavedPlay) {
        let players = self.players.iter().map(|player| {
            // A waiting bid is answered with UNAVAILABLE and comes again, as a new call.
            let is_waiting = player.bid.is_some();
            v1::Player {
                state: player.state.into(),
                sequence: player.sequence - u64::from(is_waiting),
                last: if is_waiting {
                    Vec::new()
                } else {
                    player.last.encode_to_vec()
                },
                backlog: player.backlog.clone().map(|backlog| v1::Backlog {
                    steps: backlog.steps,
                    resets: backlog.resets,
                    rewards: backlog.rewards,
                    truncated: backlog.truncated,
                }),
                missed_steps: player.missed_steps,
            }
        });
        let saved = SavedPlay {
            turns: v1::Turns {
                turn: self.turn,
                players: players.collect(),
            },
            recorder: self.recorder.clone(),
        };
        (self.started().ok().cloned(), saved)
    }

    /// Takes up the turns of a new play on the saved state.
    pub fn resume(&mut self, saved: SavedPlay) -> Result<()> {
        (self.turn, self.recorder) = (saved.turns.turn, saved.recorder);
        for (player, saved) in self.players.iter_mut().zip(saved.turns.players) {
            player.state = saved.state.try_into().map_err(Error::invalid)?;
            player.last = Exchange::decode(saved.last.as_slice()).map_err(Error::invalid)?;
            player.sequence = saved.sequence;
            player.backlog = saved.backlog.map(|backlog| Backlog {
                steps: backlog.steps,
                resets: backlog.resets,
                rewards: backlog.rewards,
                truncated: backlog.truncated,
            });
            player.missed_steps = saved.missed_steps;
        }
        Ok(())
    }
}
