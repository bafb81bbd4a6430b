//! Requests on their way in: each is counted against the memory limit before it is held, and
//! inflated if it is compressed. tonic would do neither within that limit.

mod body;
mod inflate;
mod layer;
mod room;

pub(super) use layer::IntakeLayer;
pub(super) use room::SMALL_BYTES;
