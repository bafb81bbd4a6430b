//! A policy that bids on observations from elsewhere, without a game of its own.

use super::fitted::{FittedPolicy, PolicyError, SeatPolicy, compare};
use crate::agent::feature_places::feature_places;
use crate::env::Policy;
use crate::market::{Auction, ByAuction};
use crate::random::Key;

/// The names of a seat, in a game of any task.
pub struct SeatNames<'a> {
    pub bidder: &'a str,
    pub units: &'a [String],
    pub components: &'a [String],
    pub features: &'a [String],
}

pub struct DetachedPolicy {
    policy: SeatPolicy,
    /// Where an observation says that its step is of this auction.
    flags: ByAuction<Option<usize>>,
    /// Where it holds the policy's features, or else why the policy cannot bid in that auction.
    places: ByAuction<Result<Vec<usize>, String>>,
    seen: Vec<f32>,
}

impl FittedPolicy {
    /// `trained_as` is as in [`FittedPolicy::reseated`].
    pub fn detached(
        &self,
        trained_as: Option<&str>,
        seat: &SeatNames,
    ) -> Result<DetachedPolicy, PolicyError> {
        let policy = self.in_seat(trained_as, seat.bidder, seat.units)?;
        let places = ByAuction::from_fn(|auction| {
            let own = policy.auctions.iter().find(|it| it.auction == auction);
            let own = own.ok_or_else(|| format!("it has not learned {auction} bids"))?;
            compare("action components", &own.components(), seat.components)?;
            let [whole, own] = [seat.features, &own.features].map(|it| it.iter().map(|it| &**it));
            let places = feature_places(whole, own, auction);
            places.map_err(|name| format!("the seat does not observe {name:?}"))
        });
        let flag = |auction| {
            let name = format!("is_{auction}_step");
            seat.features.iter().position(|feature| *feature == name)
        };
        Ok(DetachedPolicy {
            policy,
            flags: ByAuction::from_fn(flag),
            places,
            seen: Vec::new(),
        })
    }
}

impl DetachedPolicy {
    /// Writes the relative action for one of the seat's observations.
    pub fn bid(
        &mut self,
        observation: &[f32],
        key: Key,
        action: &mut [f32],
    ) -> Result<(), PolicyError> {
        let is_next =
            |&auction: &Auction| self.flags[auction].is_some_and(|at| observation[at] > 0.0);
        let auction = (Auction::ALL.into_iter().find(is_next)).unwrap_or(Auction::Energy);
        let places = (self.places[auction].as_ref()).map_err(|cause| PolicyError::Misfit {
            bidder: self.policy.bidder.clone(),
            cause: cause.clone(),
        })?;
        self.seen.clear();
        self.seen.extend(places.iter().map(|&at| observation[at]));
        self.policy.draw(auction, &self.seen, key, action);
        Ok(())
    }
}
