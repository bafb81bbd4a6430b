//! The environment: a [`Game`] holds the rules, an [`Episode`] the state, and a [`Batch`] many
//! episodes that step together.
//!
//! One step is one product. A result depends only on the scenario, the seed and the actions.

mod action;
mod batch;
mod bidding;
mod capacity_bids;
mod config;
mod delivery;
mod designs;
mod energy_bids;
mod episode;
mod game;
mod observation;
mod outcome;
mod room;
mod step;

pub use crate::scenario::Component;
pub use action::{Action, ActionError};
pub use batch::{BID_RESULT_FIELDS, Batch, BatchError, BatchState, SeatOutput, Seeds, episode_key};
pub use config::{ActionMode, Autoreset, GameConfig, Policy, StepKind, Task};
pub use episode::Episode;
pub use game::{Game, GameError, Seat};
pub use observation::Feature;
pub use outcome::{Outcome, UnitOutcome, ZoneOutcome};
pub use step::Scratch;
