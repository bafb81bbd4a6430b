//! The messages, clients and services generated from `proto/balancing_gym/v1`.

tonic::include_proto!("balancing_gym.v1");

/// Every compiled proto as a `FileDescriptorSet`, for reflection.
pub const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");
