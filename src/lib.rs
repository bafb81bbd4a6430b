//! The Rust client of balancing-gym, a gRPC server of electricity balancing markets.
//!
//! Start with [`Client::connect`]. Build the messages of [`proto`] with `..Default::default()`,
//! since a later release may add fields to them.

// Some names are re-exported for the tests alone.
#![cfg_attr(not(feature = "internals"), allow(unused_imports))]

// Each module uses only those above it. The feature `internals` opens them to this repository's
// tests and benchmarks. They are no API, and change without notice.
#[cfg(feature = "internals")]
pub mod random;
#[cfg(not(feature = "internals"))]
mod random;

#[cfg(feature = "internals")]
pub mod market;
#[cfg(not(feature = "internals"))]
mod market;

#[cfg(feature = "internals")]
pub mod series;
#[cfg(not(feature = "internals"))]
mod series;

#[cfg(feature = "internals")]
pub mod import;
#[cfg(not(feature = "internals"))]
mod import;

#[cfg(feature = "internals")]
pub mod bidders;
#[cfg(not(feature = "internals"))]
mod bidders;

#[cfg(feature = "internals")]
pub mod scenario;
#[cfg(not(feature = "internals"))]
mod scenario;

#[cfg(feature = "internals")]
pub mod env;
#[cfg(not(feature = "internals"))]
mod env;

#[cfg(feature = "internals")]
pub mod agent;
#[cfg(not(feature = "internals"))]
mod agent;

#[cfg(feature = "internals")]
pub mod theory;
#[cfg(not(feature = "internals"))]
mod theory;

#[cfg(feature = "internals")]
pub mod stored;
#[cfg(not(feature = "internals"))]
mod stored;

#[cfg(feature = "internals")]
pub mod report;
#[cfg(not(feature = "internals"))]
mod report;

#[cfg(feature = "internals")]
pub mod evaluation;
#[cfg(not(feature = "internals"))]
mod evaluation;

#[cfg(feature = "internals")]
pub mod backtest;
#[cfg(not(feature = "internals"))]
mod backtest;

#[cfg(feature = "internals")]
pub mod study;
#[cfg(not(feature = "internals"))]
mod study;

#[cfg(feature = "internals")]
pub mod server;
#[cfg(not(feature = "internals"))]
mod server;

#[cfg(feature = "internals")]
pub mod client;
#[cfg(not(feature = "internals"))]
mod client;

mod cli;

#[doc(hidden)]
pub use cli::{main, run_command};
pub use client::{Bearer, Client, ClientError, ClientOptions, RemoteBatch, Transport};
#[doc(hidden)]
pub use server::embedded;
pub use server::proto;
