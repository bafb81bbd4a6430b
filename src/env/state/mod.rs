//! The parts of an episode. Each is a [`Part`]: it starts, sizes and checks itself.

mod book;
mod clock;
mod day_ahead;
pub(crate) mod history;
mod holdings;
mod market;
mod memories;
mod part;
mod stores;
mod zone;

pub(crate) use book::{Book, Given};
pub(crate) use clock::Clock;
pub(crate) use holdings::Holdings;
pub(crate) use market::MarketState;
pub(crate) use memories::Memories;
pub(crate) use part::Part;
pub(crate) use stores::Stores;
pub(crate) use zone::ZoneState;
