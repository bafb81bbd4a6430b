//! Many environments of one game, which step together.

mod bid_results;
mod output;
mod slots;
mod step;
mod threads;

pub use bid_results::BID_RESULT_FIELDS;
pub use output::SeatOutput;
pub(crate) use slots::Slot;
pub use slots::{Batch, BatchError, BatchState, Seeds, episode_key};
pub use threads::Threads;
