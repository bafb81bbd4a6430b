//! The parts of an episode. Each is a [`Part`]: it starts, sizes and checks itself.

mod awards;
mod book;
mod clock;
mod day_ahead;
mod days;
pub(crate) mod history;
mod holdings;
mod market;
mod memories;
mod outlook;
mod part;
mod past;
mod stores;
mod zone;

pub(crate) use awards::Page;
pub(crate) use book::{Book, Given};
pub(crate) use clock::Clock;
pub(crate) use holdings::Holdings;
pub(crate) use market::MarketState;
pub(crate) use memories::Memories;
pub(crate) use outlook::Outlook;
pub(crate) use part::Part;
pub(crate) use stores::Stores;
pub(crate) use zone::ZoneState;
