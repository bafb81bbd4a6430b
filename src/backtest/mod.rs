//! What a battery desk asks of a policy: what it would have earned, and what it bids next.
//!
//! A [`Backtest`] plays each day of a range once, with the policy and with each baseline in the same
//! seat. [`Bidding`] gives the bids that are due at one real gate.

mod account;
mod bid;
mod days;
mod error;
mod exports;
mod page;
mod players;
mod run;
mod scorecard;
mod seating;

pub use account::Figures;
pub use bid::{AwardedProduct, BidOptions, Bidding, Bids, DueBid, Position};
pub use error::BacktestError;
pub use run::{Backtest, BacktestOptions};
pub use scorecard::{PlayerScore, Scorecard};
pub use seating::{Nobody, PolicySource, Seating};
