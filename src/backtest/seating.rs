//! Whose battery it is, and who bids for it.

use super::error::BacktestError;
use crate::agent::{Cancelled, FittedPolicy, Policies};
use crate::env::{ActionMode, GameError, Task};
use crate::evaluation::{Caller, Question};
use crate::scenario::{Bidder, Scenario, unknown};
use crate::series::DaySpan;

#[derive(Clone, Default)]
pub struct Seating {
    /// When unset, the one bidder with storage, or the one among those that is a seat.
    pub seat: Option<String>,
    pub policy: Option<PolicySource>,
    /// What the policy decides. The seat's strategy decides the rest. When unset, all that it can.
    pub task: Option<Task>,
    /// Of the caller's actions.
    pub mode: ActionMode,
}

#[derive(Clone)]
pub enum PolicySource {
    File(FittedPolicy),
    /// The caller plays it. It may know the real days that the policy was trained on.
    Caller(Option<DaySpan>),
}

/// The [`Caller`] of a job in which no seat is played from outside.
pub struct Nobody;

impl Caller for Nobody {
    fn ask(&mut self, _: Question) -> Result<Vec<Vec<f32>>, Cancelled> {
        Err(Cancelled)
    }
}

impl Seating {
    /// The bidders that a file of opponents must leave to it.
    pub fn claimed(&self) -> Vec<String> {
        let trained = self.file().map(FittedPolicy::bidders).unwrap_or_default();
        let names = self.seat.as_deref().into_iter().chain(trained);
        names.map(str::to_owned).collect()
    }

    pub(super) fn task(&self) -> Task {
        self.task.unwrap_or(Task::Joint)
    }

    pub(super) fn is_played_by_caller(&self) -> bool {
        matches!(self.policy, Some(PolicySource::Caller(_)))
    }

    pub(super) fn file(&self) -> Option<&FittedPolicy> {
        match &self.policy {
            Some(PolicySource::File(policy)) => Some(policy),
            Some(PolicySource::Caller(_)) | None => None,
        }
    }

    pub(super) fn training_days(&self) -> Option<DaySpan> {
        match self.policy.as_ref()? {
            PolicySource::File(policy) => policy.training_days(),
            PolicySource::Caller(days) => *days,
        }
    }

    /// The bidder whose battery it is. `opponents` are taken.
    pub(super) fn bidder<'a>(
        &self,
        scenario: &'a Scenario,
        opponents: &[&String],
    ) -> Result<&'a Bidder, BacktestError> {
        let has_storage = |bidder: &&Bidder| {
            let mut units = scenario.units()[bidder.units.clone()].iter();
            units.any(|unit| unit.storage.is_some())
        };
        let bidders = scenario.bidders();
        if let Some(name) = &self.seat {
            if opponents.contains(&name) {
                return Err(BacktestError::SeatedOpponent(name.clone()));
            }
            let names = Vec::from_iter(bidders.iter().map(|bidder| &*bidder.name));
            let found = bidders.iter().find(|bidder| bidder.name == *name);
            let found =
                found.ok_or_else(|| GameError::UnknownBidder(unknown("bidder", name, &names)))?;
            return (Some(found).filter(has_storage))
                .ok_or_else(|| BacktestError::SeatWithoutStorage(name.clone()));
        }
        let mut found = Vec::from_iter(bidders.iter().filter(has_storage));
        let trained = self.file().map(FittedPolicy::bidders).unwrap_or_default();
        let preferences: [&dyn Fn(&Bidder) -> bool; 3] = [
            &|bidder| trained.contains(&&*bidder.name),
            &|bidder| !opponents.contains(&&bidder.name),
            &|bidder| bidder.seat,
        ];
        for is_preferred in preferences {
            if found.iter().any(|bidder| is_preferred(bidder)) {
                found.retain(|bidder| is_preferred(bidder));
            }
        }
        match found[..] {
            [] => Err(BacktestError::NoStorage),
            [only] if opponents.contains(&&only.name) => {
                Err(BacktestError::SeatedOpponent(only.name.clone()))
            }
            [only] => Ok(only),
            _ => Err(BacktestError::SeveralSeats(
                found.iter().map(|bidder| bidder.name.clone()).collect(),
            )),
        }
    }

    /// A policy file's policy for the seat, in the task's auctions. It is empty without a file.
    pub(super) fn autopilot(
        &self,
        scenario: &Scenario,
        bidder: &str,
    ) -> Result<Policies, BacktestError> {
        let Some(file) = self.file() else {
            return Ok(Policies::new());
        };
        let policy = file.of(&[bidder.to_owned()])?.only(self.task());
        if policy.bidders().is_empty() {
            return Err(BacktestError::NotLearned(self.task()));
        }
        Ok(policy.seats(scenario)?)
    }
}
