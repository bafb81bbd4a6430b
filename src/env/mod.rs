//! The environment: a [`Game`] holds the rules, an [`Episode`] the state, and a [`Batch`] many
//! episodes that step together. `step.rs` calls a step's stages in their order.
//!
//! One step is one product. A result depends only on the scenario, the seed and the actions.

mod action;
mod batch;
mod config;
mod desk;
mod episode;
mod game;
mod handover;
mod observation;
mod outcome;
pub(crate) mod schedule;
mod scratch;
mod seat;
pub(crate) mod setup;
mod shortcuts;
mod stages;
pub(crate) mod state;
mod step;
mod view;

pub use crate::scenario::Component;
pub(crate) use action::value_of_markup;
pub use action::{Action, ActionError};
pub(crate) use batch::Slot;
pub use batch::{
    BID_RESULT_FIELDS, Batch, BatchError, BatchState, SeatOutput, Seeds, Threads, episode_key,
};
pub use config::{ActionMode, Autoreset, GameConfig, Policy, Task};
pub use episode::Episode;
pub use game::Game;
pub(crate) use handover::{HeldAward, UnitState};
pub use observation::Feature;
pub use outcome::{Outcome, UnitOutcome, ZoneOutcome};
pub use scratch::Scratch;
pub use seat::Seat;
pub use setup::GameError;
pub use shortcuts::Shortcut;
