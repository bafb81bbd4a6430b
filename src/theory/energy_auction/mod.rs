//! The equilibrium of the energy auction, in a market that has no capacity auction.
//!
//! There every unit offers the same volume in every product, so a bid is a price from its grid, and
//! up and down are two games apart. Each is solved by fictitious play: in turn, every seat moves its
//! mixed strategy a little towards its exact best reply. The engine gives the offers and the
//! imbalance, and at the end plays the result.

mod best_reply;
mod fictitious_play;
mod game;
mod market;
mod played;
mod solution;

pub use solution::{BidderSolution, Energy, Solution, UnitBids, solve};
