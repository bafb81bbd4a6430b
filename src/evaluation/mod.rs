//! Scoring a policy on episodes that neither it nor its baselines have seen.
//!
//! Each seat is scored with every other bidder as it is. All of a seat's figures come from the same
//! episodes, so their differences are far more certain than the figures themselves.

mod constant;
mod external;
mod hindsight;
mod live;
mod market;
mod months;
mod options;
mod overlap;
mod samples;
mod scorecard;
mod scoring;
mod search;
mod seat_evaluation;
mod seat_game;
mod seat_score;
mod setup;
mod stepper;
mod tables;

pub use external::ExternalEvaluation;
pub use live::{Caller, LiveEvaluation, MatchProfits, Question, Roster};
pub use market::{BidderScore, Conduct, MarketScore};
pub use options::{EvaluationError, EvaluationOptions};
pub use overlap::Overlap;
pub use samples::IntervalsBy;
pub use scorecard::Evaluation;
pub use scoring::{evaluate, profits};
pub use seat_score::{ConstantAction, SeatScore};
