//! Many environments of one game, which step together.

mod bid_results;
mod slots;
mod step;

pub use bid_results::BID_RESULT_FIELDS;
pub(crate) use slots::Slot;
pub use slots::{Batch, BatchError, BatchState, Seeds, episode_key};
pub use step::SeatOutput;
