//! One client of a hosted batch: its seats, its sequence numbers and what it has missed.

use tokio::time::Instant;

use crate::server::error::{Error, Result};
use crate::server::proto::{self, SeatState};
use crate::stored::SeatAction;

/// The owner's place among the players. Each open seat follows.
pub(in crate::server) const OWNER: usize = 0;

pub(super) enum Poll {
    Ready(proto::TurnResult),
    Pending { deadline: Option<Instant> },
}

/// A numbered call, kept to recognise its repeat.
#[derive(Clone, PartialEq, prost::Message)]
pub(super) struct Exchange {
    #[prost(oneof = "Call", tags = "1, 2, 3")]
    pub call: Option<Call>,
    /// Absent while a bid waits for its turn.
    #[prost(message, optional, tag = "4")]
    pub result: Option<proto::TurnResult>,
    #[prost(message, optional, tag = "5")]
    pub recording: Option<proto::GetRecordingResponse>,
}

#[derive(Clone, PartialEq, prost::Oneof)]
pub(super) enum Call {
    #[prost(message, tag = "1")]
    Reset(proto::ResetRequest),
    #[prost(message, tag = "2")]
    Step(proto::StepRequest),
    #[prost(message, tag = "3")]
    Recording(proto::GetRecordingRequest),
}

/// What happened since a player last saw the batch.
#[derive(Clone)]
pub(super) struct Backlog {
    pub steps: u64,
    pub resets: u64,
    /// By the player's seats.
    pub rewards: Vec<Vec<f64>>,
    pub truncated: Vec<u8>,
}

pub(super) struct Player {
    pub seats: Vec<usize>,
    pub state: SeatState,
    pub sequence: u64,
    /// The call numbered `sequence`.
    pub last: Exchange,
    /// Checked actions for its seats, waiting for the turn to clear.
    pub bid: Option<Vec<SeatAction>>,
    pub backlog: Option<Backlog>,
    pub missed_steps: u64,
}

impl Player {
    pub fn new(seats: Vec<usize>, state: SeatState) -> Self {
        Self {
            seats,
            state,
            sequence: 0,
            last: Exchange::default(),
            bid: None,
            backlog: None,
            missed_steps: 0,
        }
    }

    /// Whether a call repeats the last one. Otherwise it must be the next.
    pub fn is_repeat(&self, sequence: u64, same_as: impl FnOnce(&Call) -> bool) -> Result<bool> {
        let next = self.sequence + 1;
        match &self.last.call {
            _ if sequence == next => Ok(false),
            Some(call) if sequence == self.sequence => {
                if same_as(call) {
                    return Ok(true);
                }
                Err(Error::Sequence(format!(
                    "sequence number {sequence} was used for another call; the next is {next}"
                )))
            }
            _ => Err(Error::Sequence(format!(
                "the sequence number is {sequence}, and the next is {next}"
            ))),
        }
    }

    /// Uses up the next sequence number.
    pub fn accept(&mut self, call: Call, result: Option<proto::TurnResult>) {
        self.sequence += 1;
        self.last = Exchange {
            call: Some(call),
            result,
            recording: None,
        };
    }

    /// Takes back a waiting bid. Its number stays used.
    pub fn withdraw(&mut self) {
        if self.bid.take().is_some() {
            self.last = Exchange::default();
        }
    }

    pub fn backlog(&mut self, environments: usize) -> &mut Backlog {
        self.backlog.get_or_insert_with(|| Backlog {
            steps: 0,
            resets: 0,
            rewards: vec![vec![0.0; environments]; self.seats.len()],
            truncated: vec![0; environments],
        })
    }
}
