//! The messages and the service generated from `proto/dm_env_rpc`.

// The protocol fixes these names.
#![allow(clippy::enum_variant_names)]

tonic::include_proto!("dm_env_rpc.v1");
