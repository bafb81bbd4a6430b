//! The dm_env_rpc protocol, as an adapter on the handlers' calls. A world is a batch of one
//! environment, so tokens, limits, leases and saved state apply to it as to any other.

mod occupancy;
mod service;
mod session;
mod settings;
mod spaces;
mod wire;

pub(super) use service::{NAME, service};
