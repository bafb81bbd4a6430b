//! The reference agent, its policy file and its evaluation.

mod commands;
mod evaluation;
mod learning;
mod policy_file;
mod support;
mod training;
