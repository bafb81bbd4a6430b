//! The gRPC server.
//!
//! A call passes through `access` (who is calling) and `service` (the generated trait) to the
//! `handlers`, which hold every batch within the limits. A `hosted_batch` is one batch with its
//! players.

#[cfg(target_endian = "big")]
compile_error!("tensors are sent as they lie in memory, which must be little-endian");

mod access;
mod address;
mod agent;
mod attachment;
mod authority;
mod compute;
mod config;
mod cpu_quota;
mod dm_env;
pub mod embedded;
mod error;
mod games;
mod handlers;
mod hosted_batch;
mod intake;
mod job;
mod lease;
mod ledger;
mod metrics;
mod oversize;
pub mod proto;
mod quota;
mod resident;
mod result_files;
mod run;
mod service;
mod spec;
mod state_dir;
pub mod tensor;
pub mod transport;
mod web;

pub use config::{Config, Limits};
pub use handlers::DefaultSeries;
pub use run::{Server, StartError};
