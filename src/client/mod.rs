//! A Rust client: tokens, TLS, sequence numbers and retries on top of the generated one.

mod batch;
mod calls;
mod connection;
mod retry;
mod trust;

pub use batch::RemoteBatch;
pub use calls::Client;
pub use connection::{Bearer, ClientError, ClientOptions, Transport};
