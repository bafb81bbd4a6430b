//! The versioned bytes that leave the server: snapshots, recordings and saved state.
//!
//! Each version's layout is a file of frozen types, which embed nothing of the engine's. They are
//! turned into the engine's types here, one environment at a time. New state costs a version: a
//! file of types that adds to the last, and one that fills them, as `further_markets.rs` does.

mod batch;
mod book;
mod episode;
mod error;
mod format;
mod further_markets;
mod names;
mod recipe;
mod recorded_episode;
mod recorder;
mod recording;
mod snapshot;
pub mod v1;
pub mod v2;
pub mod v3;

pub(crate) use batch::{environment_bytes, read_environments, read_shape, write_batch};
pub use error::FormatError;
pub(crate) use format::{Format, Reader, Writer};
pub use further_markets::{freeze, thaw};
pub(crate) use recipe::{PolicyFile, Recipe};
pub use recorded_episode::{Choice, RecordedEpisode};
pub(crate) use recorder::{Recorder, SeatAction, SeedChoice};
pub use recording::{Recording, Replay, SeatReplay};
pub use snapshot::Snapshot;
