//! The environment: a [`Game`] holds the rules, an [`Episode`] the state, and a [`Batch`] many
//! episodes that step together.
//!
//! One step is one product. A result depends only on the scenario, the seed and the actions.

mod action;
mod action_check;
mod batch;
mod batch_step;
mod bid_results;
mod bidding;
mod capacity_bids;
mod config;
mod delivery;
mod design_features;
mod design_state;
mod energy_bids;
mod episode;
mod features;
mod game;
mod history;
mod mixed_price;
mod observation;
mod outcome;
mod platform;
mod reactive;
mod relative;
mod room;
mod step;
mod true_cost;

pub use crate::scenario::Component;
pub use action::Action;
pub use action_check::ActionError;
pub use batch::{Batch, BatchError, BatchState, Seeds, episode_key};
pub use batch_step::SeatOutput;
pub use bid_results::BID_RESULT_FIELDS;
pub use config::{ActionMode, Autoreset, GameConfig, Policy, StepKind, Task};
pub use episode::Episode;
pub use features::Feature;
pub use game::{Game, GameError, Seat};
pub use outcome::{Outcome, UnitOutcome, ZoneOutcome};
pub use step::Scratch;
