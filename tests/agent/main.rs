//! The reference agent, its policy file, its evaluation, and the auction that it is set beside.

mod commands;
mod energy_auction;
mod evaluation;
mod learning;
mod policy_file;
mod real_gates;
mod support;
mod training;
