//! The `fringe` strategy: a price taker's best bids (Cartuyvels et al. 2025, propositions 1 to 4
//! and 6 to 9). Numbers in brackets are that paper's equations.
//!
//! The propositions need the distribution of prices. [`equilibrium`] finds it once for a scenario.

mod equilibrium;
mod outlook;
mod stance;

pub(crate) use equilibrium::Market;
pub(crate) use stance::Stance;
