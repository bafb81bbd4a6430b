//! The ladders that a listed bidder stands for: real lists where there are any, or else generated.

mod capacity;
mod energy;
mod rivals;
mod settings;
mod usable;

pub(super) use capacity::{CapacityGenerator, Levels};
pub(super) use energy::OUTER_SHARE;
pub(super) use rivals::Rivals;
pub(super) use settings::{BLOCKS, SHAPES};
pub use settings::{BidSettings, CapacityLadders, EnergyLadders, Listed};
pub(super) use usable::usable_books;
