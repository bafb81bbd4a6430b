//! The messages, clients and services generated from `proto/balancing_gym/v1`.

// Boxing a field would change the types that Rust clients use.
#![allow(clippy::large_enum_variant)]

tonic::include_proto!("balancing_gym.v1");

/// Every compiled proto as a `FileDescriptorSet`, for reflection.
pub const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");
