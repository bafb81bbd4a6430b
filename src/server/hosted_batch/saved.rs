//! A batch with its players, across a restart. The layout is that of [`v1::Turns`], written and read
//! field by field, since a player's last reply may be a whole recording.

use std::io::{self, BufRead, Write};

use bytes::Bytes;
use prost::Message;

use super::play::Play;
use super::player::{Backlog, Exchange, Player};
use crate::server::attachment::field_head;
use crate::server::error::{Error, Result};
use crate::server::proto;
use crate::stored::{Reader, Recorder, Writer, v1, write_batch};

/// What follows a saved batch's environments.
pub(in crate::server) struct SavedPlay {
    turns: v1::Turns,
    recorder: Option<Recorder>,
}

impl SavedPlay {
    pub fn read(input: &mut Reader<impl BufRead>) -> Result<Self> {
        let (turn, count): (u64, usize) = input.take()?;
        let players = (0..count).map(|_| {
            Ok(v1::Player {
                state: input.take()?,
                sequence: input.take()?,
                last: input.take_bytes()?,
                backlog: input.take()?,
                missed_steps: input.take()?,
            })
        });
        let players = players.collect::<Result<_>>()?;
        let records: bool = input.take()?;
        Ok(Self {
            turns: v1::Turns { turn, players },
            recorder: records.then(|| Recorder::read_part(input)).transpose()?,
        })
    }
}

impl Play {
    /// The environments are absent before the first reset.
    pub fn save(&self, out: &mut Writer<impl Write>) -> io::Result<()> {
        let batch = self.started().ok();
        out.put(&batch.is_some())?;
        batch.map(|batch| write_batch(out, batch)).transpose()?;
        out.put(&(self.turn, self.players.len()))?;
        self.players
            .iter()
            .try_for_each(|player| write_player(out, player))?;
        out.put(&self.recorder.is_some())?;
        let mut recorder = self.recorder.iter();
        recorder.try_for_each(|recorder| recorder.write_part(out))
    }

    /// Takes up the turns of a new play on the saved state.
    pub fn resume(&mut self, saved: SavedPlay) -> Result<()> {
        (self.turn, self.recorder) = (saved.turns.turn, saved.recorder);
        for (player, saved) in self.players.iter_mut().zip(saved.turns.players) {
            player.state = saved.state.try_into().map_err(Error::invalid)?;
            player.last = Exchange::decode(Bytes::from(saved.last)).map_err(Error::invalid)?;
            player.sequence = saved.sequence;
            player.backlog = saved.backlog.map(|backlog| Backlog {
                steps: backlog.steps,
                resets: backlog.resets,
                rewards: backlog.rewards,
                truncated: backlog.truncated,
            });
            player.missed_steps = saved.missed_steps;
        }
        self.hold_recordings(0)
    }
}

fn write_player(out: &mut Writer<impl Write>, player: &Player) -> io::Result<()> {
    // A waiting bid is answered with UNAVAILABLE and comes again, as a new call.
    let is_waiting = player.bid.is_some();
    out.put(&(
        i32::from(player.state),
        player.sequence - u64::from(is_waiting),
    ))?;
    if is_waiting {
        out.put_bytes(&[])?;
    } else {
        write_exchange(out, &player.last)?;
    }
    let backlog = player.backlog.clone().map(|backlog| v1::Backlog {
        steps: backlog.steps,
        resets: backlog.resets,
        rewards: backlog.rewards,
        truncated: backlog.truncated,
    });
    out.put(&(backlog, player.missed_steps))
}

/// As the bytes of its encoding, which end with its recording's own.
fn write_exchange(out: &mut Writer<impl Write>, last: &Exchange) -> io::Result<()> {
    let Some(reply) = &last.recording else {
        return out.put_bytes(&last.encode_to_vec());
    };
    let mut without = last.clone();
    without.recording = Some(proto::GetRecordingResponse {
        recording: Bytes::new(),
        ..*reply
    });
    // A message that comes twice is merged.
    let inner = field_head(1, reply.recording.len());
    let outer = field_head(5, inner.len() + reply.recording.len());
    let head = [without.encode_to_vec(), outer, inner].concat();
    out.put(&(head.len() + reply.recording.len()))?;
    out.put_encoded(&head)?;
    out.put_encoded(&reply.recording)
}
