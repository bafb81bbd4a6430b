//! The server inside another program's process, for the Python extension. It is no API.
//!
//! Every call takes the same services and handlers as one from a socket. A step may also skip the
//! encoding, and is then begun on its caller's thread.

mod call;
mod local_server;
mod settings;
mod stepping;

pub use super::compute::Asker;
pub use call::Call;
pub use local_server::LocalServer;
pub use stepping::Stepping;
pub use tonic::Status;
