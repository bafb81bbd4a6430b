//! What a policy computes with: the factored action, and the networks that value its choices.

pub mod cosine_basis;
pub mod grid;
pub mod heads;
pub mod network;
pub mod optimiser;
pub mod q_function;
pub mod scaler;
