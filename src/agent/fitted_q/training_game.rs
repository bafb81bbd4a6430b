//! The game that learners train in, and the seats in it.
//!
//! A capacity step is followed by its energy steps there, so a fork can play a product to its end.
//! Trained rivals are seated too, so that they decide once for all forks of a state.

use std::ops::Range;
use std::sync::Arc;

use super::learner::Learner;
use super::value_function::ValueFunction;
use crate::agent::feature_places::feature_places;
use crate::agent::policy::fitted::Policies;
use crate::env::{Game, GameConfig, GameError, Policy, Seat, Task};
use crate::market::{Auction, ByAuction};
use crate::scenario::Scenario;

/// A seat that learns.
pub(super) struct Agent {
    /// By auction, where it learns.
    pub learners: ByAuction<Option<Learner>>,
    /// Where it values the future.
    pub value_function: Option<ValueFunction>,
}

/// What a seat's policy sees in one auction.
#[derive(Default)]
pub(super) struct FeatureMap {
    pub features: Vec<String>,
    /// Each feature's place in the observation of the training game.
    pub places: Vec<usize>,
}

pub(super) struct TrainingGame {
    /// Its seats are the agents, and then the rivals.
    pub game: Game,
    pub agents: Vec<Agent>,
    pub rivals: Vec<Arc<dyn Policy>>,
    /// By seat, then auction.
    pub feature_maps: Vec<ByAuction<FeatureMap>>,
    /// The agents' storage units, each with its seat.
    pub stores: Vec<(usize, usize)>,
}

impl TrainingGame {
    /// Its agents have no learners yet.
    pub fn new(
        scenario: &Arc<Scenario>,
        agents: &[String],
        rivals: &Policies,
    ) -> Result<Self, GameError> {
        let seats = agents.iter().chain(rivals.iter().map(|(name, _)| name));
        let game_of = |task| {
            let config = GameConfig {
                task,
                seats: Some(seats.clone().cloned().collect()),
                ..GameConfig::default()
            };
            Game::new(scenario.clone(), config)
        };
        let game = game_of(Task::Interleaved)?;
        let mut feature_maps: Vec<ByAuction<FeatureMap>> =
            seats.clone().map(|_| Default::default()).collect();
        for auction in game.auctions() {
            let alone = game_of(Task::of(auction))?;
            for (seat, own) in alone.seats().iter().enumerate() {
                feature_maps[seat][auction] = FeatureMap::new(own, &game.seats()[seat], auction);
            }
        }
        let new_agent = |_| Agent {
            learners: ByAuction::default(),
            value_function: None,
        };
        let mut training = Self {
            game,
            agents: agents.iter().map(new_agent).collect(),
            rivals: rivals.iter().map(|(_, policy)| policy.clone()).collect(),
            feature_maps,
            stores: Vec::new(),
        };
        training.stores = (0..agents.len())
            .flat_map(|seat| training.units(seat).map(move |unit| (seat, unit)))
            .filter(|&(_, unit)| scenario.units()[unit].storage.is_some())
            .collect();
        Ok(training)
    }

    /// A seat's units among the scenario's.
    pub fn units(&self, seat: usize) -> Range<usize> {
        let bidder = self.game.seats()[seat].bidder;
        self.game.scenario().bidders()[bidder].units.clone()
    }

    pub fn learner(&self, seat: usize, auction: Auction) -> Option<&Learner> {
        self.agents.get(seat)?.learners[auction].as_ref()
    }

    pub fn steps_of_a_day(&self, auction: Auction) -> usize {
        let settings = self.game.scenario().settings();
        match auction {
            Auction::Capacity | Auction::Fcr => 24 / settings.capacity.product_hours,
            Auction::Energy => 24 * 60 / settings.energy.product_minutes,
        }
    }
}

impl FeatureMap {
    /// `alone` is the seat in the game of the one auction, and `whole` in that of all.
    fn new(alone: &Seat, whole: &Seat, auction: Auction) -> Self {
        let [all, own] = [whole, alone].map(|seat| seat.features.iter().map(|it| &*it.name));
        let places = feature_places(all, own.clone(), auction);
        Self {
            places: places.expect("the whole observation holds that of each auction"),
            features: own.map(str::to_owned).collect(),
        }
    }
}
