//! A policy in the seat of another bidder than it was trained for.

use std::sync::Arc;

use super::fitted::{FittedPolicy, PolicyError, SeatPolicy};
use crate::scenario::Scenario;

impl FittedPolicy {
    /// The policy of the bidder `trained_as`, as one for each of `bidders`. Their units take the
    /// places of its own, in order.
    ///
    /// Without `trained_as`, a bidder gets its own policy if there is one, or else the only one.
    pub fn reseated(
        &self,
        trained_as: Option<&str>,
        bidders: &[String],
        scenario: &Scenario,
    ) -> Result<Self, PolicyError> {
        let mut seats: Vec<Arc<SeatPolicy>> = Vec::new();
        for bidder in bidders {
            let misfit = |cause: &str| PolicyError::Misfit {
                bidder: bidder.clone(),
                cause: cause.to_owned(),
            };
            if seats.iter().any(|seat| seat.bidder == *bidder) {
                return Err(misfit("the bidder is named twice"));
            }
            let found = scenario.bidders().iter().find(|it| it.name == *bidder);
            let found = found.ok_or_else(|| misfit("it has no such bidder"))?;
            let units = scenario.units()[found.units.clone()].iter();
            let units: Vec<String> = units.map(|unit| unit.name.clone()).collect();
            seats.push(Arc::new(self.in_seat(trained_as, bidder, &units)?));
        }
        Ok(Self { seats, ..*self })
    }

    pub(super) fn in_seat(
        &self,
        trained_as: Option<&str>,
        bidder: &str,
        units: &[String],
    ) -> Result<SeatPolicy, PolicyError> {
        let trained = match (trained_as, &self.seats[..]) {
            (Some(name), _) => self.find(name)?,
            (None, [only]) => only,
            (None, _) => self.find(bidder)?,
        };
        if trained.units.len() != units.len() {
            return Err(PolicyError::Misfit {
                bidder: bidder.to_owned(),
                cause: format!(
                    "it was trained as {:?} with the units {:?}, and this bidder has {units:?}",
                    trained.bidder, trained.units
                ),
            });
        }
        let mut seat = SeatPolicy::clone(trained);
        for feature in seat.auctions.iter_mut().flat_map(|it| &mut it.features) {
            let renamed = trained.units.iter().zip(units).find_map(|(old, new)| {
                let rest = feature.strip_prefix(old.as_str())?.strip_prefix('.')?;
                Some(format!("{new}.{rest}"))
            });
            if let Some(renamed) = renamed {
                *feature = renamed;
            }
        }
        (seat.bidder, seat.units) = (bidder.to_owned(), units.to_vec());
        Ok(seat)
    }
}
