//! A batch with its players, across a restart.

use prost::Message;
use serde::{Deserialize, Serialize};

use super::play::Play;
use super::player::{Backlog, Exchange};
use crate::env::BatchState;
use crate::server::error::{Error, Result};
use crate::stored::Recorder;

#[derive(Serialize, Deserialize)]
pub(in crate::server) struct SavedPlay {
    turn: u64,
    players: Vec<SavedPlayer>,
    recorder: Option<Recorder>,
}

#[derive(Serialize, Deserialize)]
struct SavedPlayer {
    state: i32,
    sequence: u64,
    /// An encoded [`Exchange`].
    last: Vec<u8>,
    backlog: Option<Backlog>,
    missed_steps: u64,
}

impl Play {
    /// The batch's state is absent before its first reset.
    pub fn save(&self) -> (Option<BatchState>, SavedPlay) {
        let players = self.players.iter().map(|player| {
            // A waiting bid is answered with UNAVAILABLE and comes again, as a new call.
            let is_waiting = player.bid.is_some();
            SavedPlayer {
                state: player.state.into(),
                sequence: player.sequence - u64::from(is_waiting),
                last: if is_waiting {
                    Vec::new()
                } else {
                    player.last.encode_to_vec()
                },
                backlog: player.backlog.clone(),
                missed_steps: player.missed_steps,
            }
        });
        let saved = SavedPlay {
            turn: self.turn,
            players: players.collect(),
            recorder: self.recorder.clone(),
        };
        (self.state().ok(), saved)
    }

    /// Takes up the turns of a new play on the saved state.
    pub fn resume(&mut self, saved: SavedPlay) -> Result<()> {
        (self.turn, self.recorder) = (saved.turn, saved.recorder);
        for (player, saved) in self.players.iter_mut().zip(saved.players) {
            player.state = saved.state.try_into().map_err(Error::invalid)?;
            player.last = Exchange::decode(saved.last.as_slice()).map_err(Error::invalid)?;
            player.sequence = saved.sequence;
            player.backlog = saved.backlog;
            player.missed_steps = saved.missed_steps;
        }
        Ok(())
    }
}
