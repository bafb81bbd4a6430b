//! The gRPC server.

pub mod proto;
