//! Quicker ways through the usual cases, which are markets of plants.
//!
//! A batch steps such markets in [`lanes`]. The other short cuts serve an episode that is played by
//! itself, as those of a single environment, of training and of scoring are.
//!
//! The stages' plain rules are the reference. Each short cut gives the same bits, and can be turned
//! off: a test plays every preset both ways. `benches/engine.rs` measures what each gains, and
//! one that gains under 5% is not worth its place.

mod capacity;
mod clearing;
mod energy;
mod lanes;
mod plan;

pub(super) use capacity::enter_at_cost;
pub(super) use clearing::clear_plants;
pub(super) use energy::offer_awards;
pub(super) use lanes::{Kernel, LANES, kernel};
pub use plan::Shortcut;
pub(super) use plan::{Entrant, PlayerShortcuts, Shortcuts};
