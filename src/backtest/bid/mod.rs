//! The bids that are due at a real gate.
//!
//! No rule is written a second time here. The data are cut to what is known at the gate, an episode
//! is played up to it with the battery passive, the desk's own state is put in, and the engine takes
//! the gate's steps. So nothing that is published later can change a bid.

mod bidding;
mod due;
mod gate;
mod known;
mod position;
mod published;

pub use bidding::{BidOptions, Bidding};
pub use due::{Bids, DueBid};
pub use position::{AwardedProduct, Position};
