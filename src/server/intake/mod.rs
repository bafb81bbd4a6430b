//! Requests on their way in: each is counted against the memory limit before it is held, and
//! inflated if it is compressed. tonic would do neither within that limit.

mod body;
mod call_memory;
mod inflate;
mod layer;

pub(super) use call_memory::SMALL_BYTES;
pub(super) use layer::IntakeLayer;
