//! Why a backtest or a bid fails.

use std::io;

use crate::agent::{Cancelled, PolicyError};
use crate::env::{ActionError, GameError, Task};
use crate::scenario::ScenarioError;
use crate::series::DaySpan;

#[derive(Debug, thiserror::Error)]
pub enum BacktestError {
    #[error("the scenario has no storage; use a preset such as germany-cross-market")]
    NoStorage,
    #[error("the bidder {0:?} has no storage; leave the seat out to take the one that has")]
    SeatWithoutStorage(String),
    #[error("bids for a real gate need real series: pass a file from `data pack` (--data)")]
    NoData,
    #[error("the bidders {0:?} each have storage: name one as the seat (--seat)")]
    SeveralSeats(Vec<String>),
    #[error("the bidder {0:?} cannot both be the seat and an opponent")]
    SeatedOpponent(String),
    #[error("the policy has not learned {0} bids: train it for that task, or leave the task out")]
    NotLearned(Task),
    #[error(
        "the range {0} needs real series, since generated ones have no dates: pass --data, or \
         leave the range out and set --days"
    )]
    NoDates(DaySpan),
    #[error("the range {range} reaches beyond the days that all the series have, {days}")]
    BeyondData { range: DaySpan, days: DaySpan },
    #[error("{time}: {cause}")]
    Action { time: String, cause: ActionError },
    #[error("bids for a real gate need {0}, as the preset germany-cross-market has")]
    NoRealGate(&'static str),
    #[error("the strategy foresight is told the future, so it cannot bid at a real gate")]
    Foresight,
    #[error("the bids for the gate at {gate} need more data, and none is generated: {}", .lacks.join("; "))]
    Data { gate: String, lacks: Vec<String> },
    /// A baseline's name, a gate's time, or the desk's own state.
    #[error("{0}")]
    Input(String),
    #[error(transparent)]
    Policy(#[from] PolicyError),
    #[error(transparent)]
    Scenario(#[from] ScenarioError),
    #[error(transparent)]
    Game(#[from] GameError),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error(transparent)]
    Output(#[from] io::Error),
}
