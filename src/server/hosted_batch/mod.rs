//! One batch on the server, with the clients that play it.
//!
//! [`Play`] holds the rules of turns, and neither waits nor knows threads. [`HostedBatch`] puts it behind a
//! lock, runs it in the right lane and lets calls wait for each other.

mod hosted;
mod pictures;
mod play;
mod player;
mod readable;
mod recording;
mod results;
mod saved;
mod setup;
mod stepping;
mod tally;
mod tensors;
mod watching;

pub(super) use hosted::{HostedBatch, Names};
pub(super) use play::Play;
pub(super) use player::OWNER;
pub(super) use results::{memory_bytes, reply_bytes};
pub(super) use saved::SavedPlay;
pub(super) use setup::Setup;
pub(super) use watching::Glimpse;
