//! What training gives.

use serde::{Serialize, Serializer};

use super::policy::fitted::FittedPolicy;
use crate::env::Task;
use crate::market::Auction;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Training {
    #[serde(skip)]
    pub policy: FittedPolicy,
    pub task: Task,
    #[serde(serialize_with = "by_bidder")]
    pub seats: Vec<SeatTraining>,
}

fn by_bidder<S: Serializer>(seats: &[SeatTraining], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(seats.iter().map(|seat| (&seat.bidder, seat)))
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct SeatTraining {
    #[serde(skip)]
    pub bidder: String,
    /// What the policy earned in the last turn, bidding greedily on new episodes.
    pub profit_eur_per_day: f64,
    /// What the bidder's built-in strategy earns in that turn, against the same rivals.
    pub built_in_profit_eur_per_day: f64,
    pub curve: Vec<CurvePoint>,
}

/// A seat's state after one turn.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct CurvePoint {
    /// The days trained so far.
    pub day: u32,
    /// Whose turn it is.
    pub market: Auction,
    pub epsilon: f64,
    /// Bidding greedily, on the same few weeks at every point. Nothing is learned from them.
    pub profit_eur_per_day: f64,
    /// While exploring, since the last point.
    pub exploring_profit_eur_per_day: f64,
    /// The regression's mean squared error, in units of the variance of what actions gain. It is
    /// 0 in a round of Hedge, which fits no network.
    pub error: f64,
}
