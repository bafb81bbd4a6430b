//! The gRPC server, its Rust client, and the files that it hands out.
//!
//! A call passes through `access` (who is calling) and `service` (the generated trait) to the
//! `host`, which holds every batch within the limits. A `table` is one batch with its players.

#[cfg(target_endian = "big")]
compile_error!("tensors are sent as they lie in memory, which must be little-endian");

mod access;
mod agent;
pub(crate) mod client;
mod compute;
mod config;
mod dm_env;
mod error;
mod formats;
mod games;
mod host;
mod job;
mod lease;
mod metrics;
mod oversize;
pub mod proto;
mod quota;
mod run;
mod service;
mod spec;
mod table;
pub mod tensor;
pub mod transport;

pub use client::{Bearer, Client, ClientError, ClientOptions, RemoteBatch, Transport};
pub use config::{Config, Limits};
pub use formats::{FormatError, Recording, Replay, SeatReplay, Snapshot};
pub use host::DefaultSeries;
pub use run::{Server, StartError};
