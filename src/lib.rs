//! Electricity balancing markets as environments for bidding agents.
//!
//! Each module uses only those above it: [`random`], [`market`], [`series`], [`bidders`],
//! [`scenario`], [`env`](mod@env), [`agent`], [`theory`], [`analysis`], [`server`], `cli`.

pub mod agent;
pub mod analysis;
pub mod bidders;
#[doc(hidden)]
pub mod cli;
pub mod env;
pub mod market;
pub mod random;
pub mod scenario;
pub mod series;
pub mod server;
pub mod theory;
