//! The further market designs: scoring rules, pricing periods, scarcity pricing and a second zone.
//! A scenario that uses none of them passes through none of this.

mod features;
mod mixed_price;
mod platform;
mod reactive;
mod state;

pub(super) use state::DesignState;
