//! Trained bidders, and the check that they fit a scenario.

use std::cell::RefCell;
use std::sync::Arc;

use crate::agent::model::q_function::{QFunction, Workspace};
use crate::agent::rule::BiddingRule;
use crate::agent::tasks::is_decided_in;
use crate::bidders::Strategy;
use crate::env::{Game, GameConfig, Policy, Seat, Task};
use crate::market::Auction;
use crate::random::Key;
use crate::scenario::Scenario;
use crate::series::DaySpan;

#[derive(Debug, thiserror::Error)]
pub enum PolicyError {
    #[error("not a policy file: {0}")]
    Unreadable(String),
    #[error(
        "the policy file has version {found}, and this program reads up to version {supported}"
    )]
    Version { found: u64, supported: u64 },
    #[error(
        "the policy was trained for {trained:?}, not for the bidder {bidder:?}. To put one of those \
         in another seat, give BIDDER:TRAINED=FILE, or Policy(file, trained_as=...) in Python"
    )]
    NoSuchBidder {
        bidder: String,
        trained: Vec<String>,
    },
    #[error("the policy for {bidder:?} does not fit the scenario: {cause}")]
    Misfit { bidder: String, cause: String },
}

/// How a seat bids in one auction.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::agent) struct AuctionPolicy {
    pub auction: Auction,
    /// The names of the observation's features.
    pub features: Vec<String>,
    pub model: Model,
}

/// What turns an observation into an action.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::agent) enum Model {
    Q(QFunction),
    /// Under real gates.
    Rule(BiddingRule),
}

impl AuctionPolicy {
    pub fn components(&self) -> Vec<String> {
        match &self.model {
            Model::Q(q) => (q.heads.grids().iter())
                .map(|grid| grid.component.clone())
                .collect(),
            Model::Rule(rule) => (rule.settings.components.iter())
                .map(|it| it.name().to_owned())
                .collect(),
        }
    }
}

/// The policy of one bidder. In an auction that it has not learned, it decides nothing.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::agent) struct SeatPolicy {
    pub bidder: String,
    pub units: Vec<String>,
    /// In the order of [`Auction::ALL`].
    pub auctions: Vec<AuctionPolicy>,
}

thread_local! {
    static WORKSPACE: RefCell<Workspace> = RefCell::default();
}

impl SeatPolicy {
    fn model(&self, auction: Auction) -> Option<&Model> {
        let policy = self
            .auctions
            .iter()
            .find(|policy| policy.auction == auction);
        policy.map(|policy| &policy.model)
    }

    /// Without a `key`, a mixed policy makes its likeliest bid.
    fn bid(&self, auction: Auction, observation: &[f32], key: Option<Key>, action: &mut [f32]) {
        match self.model(auction) {
            Some(Model::Q(q)) => WORKSPACE.with_borrow_mut(|workspace| {
                q.choose(observation, key, workspace);
                q.heads.write(&workspace.choices, action);
            }),
            Some(Model::Rule(rule)) => rule.bid_with(&rule.weights, observation, action),
            None => {}
        }
    }

    fn check(&self, scenario: &Scenario) -> Result<(), String> {
        let scenario = Arc::new(scenario.clone());
        // Seated, the others need no policies of their own.
        let others = (scenario.bidders().iter())
            .filter(|it| it.name != self.bidder && it.strategy != Strategy::Listed)
            .map(|it| &it.name);
        let seats: Vec<String> = [&self.bidder].into_iter().chain(others).cloned().collect();
        for policy in &self.auctions {
            let AuctionPolicy {
                auction, features, ..
            } = policy;
            let seats = Some(seats.clone());
            let config = GameConfig {
                task: Task::of(*auction),
                seats,
                ..GameConfig::default()
            };
            let game = Game::new(scenario.clone(), config).map_err(|error| error.to_string())?;
            let seat = &game.seats()[0];
            compare("units", &self.units, &seat.units)?;
            compare(
                "action components",
                &policy.components(),
                &component_names(seat),
            )?;
            compare(
                &format!("{auction} features"),
                features,
                &feature_names(seat),
            )?;
        }
        Ok(())
    }
}

fn feature_names(seat: &Seat) -> Vec<String> {
    seat.features
        .iter()
        .map(|feature| feature.name.to_string())
        .collect()
}

fn component_names(seat: &Seat) -> Vec<String> {
    seat.components
        .iter()
        .map(|component| component.name().to_owned())
        .collect()
}

/// Names the first difference between what the policy knows and what the scenario has.
pub(super) fn compare(what: &str, trained: &[String], present: &[String]) -> Result<(), String> {
    if trained == present {
        return Ok(());
    }
    let first = trained
        .iter()
        .zip(present)
        .take_while(|(a, b)| a == b)
        .count();
    let name = |names: &[String]| {
        names
            .get(first)
            .map_or("nothing".into(), |n| format!("{n:?}"))
    };
    Err(format!(
        "the {what} differ: the policy has {} where the scenario has {}; train it on this scenario",
        name(trained),
        name(present)
    ))
}

impl Policy for SeatPolicy {
    fn decides(&self, auction: Auction) -> bool {
        self.model(auction).is_some()
    }

    fn act(&self, auction: Auction, observation: &[f32], relative_action: &mut [f32]) {
        self.bid(auction, observation, None, relative_action);
    }

    fn draw(&self, auction: Auction, observation: &[f32], key: Key, relative_action: &mut [f32]) {
        self.bid(auction, observation, Some(key), relative_action);
    }

    fn stored(&self) -> Option<Vec<u8>> {
        let alone = FittedPolicy {
            seats: vec![Arc::new(self.clone())],
            training_days: None,
        };
        Some(alone.to_bytes())
    }
}

/// What training gives and a policy file holds: a policy for each of some bidders.
#[derive(Clone, Debug, PartialEq)]
pub struct FittedPolicy {
    pub(in crate::agent) seats: Vec<Arc<SeatPolicy>>,
    pub(in crate::agent) training_days: Option<DaySpan>,
}

/// Bidders' names, each with the policy that bids for it.
pub type Policies = Vec<(String, Arc<dyn Policy>)>;

impl FittedPolicy {
    /// The bidders that it was trained for.
    pub fn bidders(&self) -> Vec<&str> {
        self.seats.iter().map(|seat| &*seat.bidder).collect()
    }

    /// The real days that training drew on. `None` on generated series, and in an older file.
    pub fn training_days(&self) -> Option<DaySpan> {
        self.training_days
    }

    /// The auctions that any of its bidders has learned.
    pub fn auctions(&self) -> Vec<Auction> {
        let is_learned = |&auction: &Auction| self.seats.iter().any(|seat| seat.decides(auction));
        Auction::ALL.into_iter().filter(is_learned).collect()
    }

    /// The same policy for some of its bidders, at least one of which must be named.
    pub(crate) fn of(&self, bidders: &[String]) -> Result<Self, PolicyError> {
        bidders
            .iter()
            .try_for_each(|bidder| self.find(bidder).map(drop))?;
        let seats = self
            .seats
            .iter()
            .filter(|seat| bidders.contains(&seat.bidder));
        Ok(Self {
            seats: seats.cloned().collect(),
            ..*self
        })
    }

    pub(super) fn find(&self, bidder: &str) -> Result<&Arc<SeatPolicy>, PolicyError> {
        let found = self.seats.iter().find(|seat| seat.bidder == bidder);
        found.ok_or_else(|| PolicyError::NoSuchBidder {
            bidder: bidder.to_owned(),
            trained: self.bidders().into_iter().map(str::to_owned).collect(),
        })
    }

    /// The same policy in the auctions of a task alone, for the bidders that have learned any.
    pub(crate) fn only(&self, task: Task) -> Self {
        let narrow = |seat: &Arc<SeatPolicy>| {
            let mut seat = SeatPolicy::clone(seat);
            seat.auctions
                .retain(|policy| is_decided_in(task, policy.auction));
            (!seat.auctions.is_empty()).then(|| Arc::new(seat))
        };
        Self {
            seats: self.seats.iter().filter_map(narrow).collect(),
            ..*self
        }
    }

    /// One bidder's policy, if its units, actions and observations are those of the scenario.
    ///
    /// Rivals, rules and series may differ from those in training.
    pub fn seat(&self, scenario: &Scenario, bidder: &str) -> Result<Arc<dyn Policy>, PolicyError> {
        let seat = self.find(bidder)?;
        match seat.check(scenario) {
            Ok(()) => Ok(seat.clone()),
            Err(cause) => Err(PolicyError::Misfit {
                bidder: bidder.to_owned(),
                cause,
            }),
        }
    }

    /// The policies of all its bidders, as [`GameConfig::policies`] takes them.
    pub fn seats(&self, scenario: &Scenario) -> Result<Policies, PolicyError> {
        let seat = |bidder: &str| Ok((bidder.to_owned(), self.seat(scenario, bidder)?));
        self.bidders().into_iter().map(seat).collect()
    }
}
