//! The stages of a step, which `step.rs` calls in order. A stage's arguments say what it may touch.

pub(super) mod acting;
pub(super) mod capacity_auction;
pub(super) mod clearing;
pub(super) mod delivery;
pub(super) mod energy_offers;
pub(super) mod gates;
pub(super) mod settlement;
