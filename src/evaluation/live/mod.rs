//! Scoring several seats, of which the caller plays some, against rivals that it may play too.
//!
//! The caller's policies are asked once a step for all episodes, so they cannot follow a search
//! through its millions of forks. Every profit that is reported comes from episodes in which they
//! answer live. Only the searches run against something cheaper: hindsight and the best constant
//! action against their recorded bids, and the best response's training against a stand-in.

mod caller;
mod play;
mod scoring;
mod stand_in;

pub use caller::{Caller, Question};
pub use scoring::{LiveEvaluation, MatchProfits, Roster};
