//! The game that learners train in, and the seats in it.
//!
//! A capacity step is followed by its energy steps there, so a fork can play a product to its end.
//! Trained rivals are seated too, so that they decide once for all forks of a state.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::learner::Learner;
use super::policy::Policies;
use super::worth::Worth;
use crate::env::{Game, GameConfig, GameError, Policy, Seat, Task};
use crate::market::Auction;
use crate::scenario::Scenario;

/// A seat that learns.
pub(super) struct Pupil {
    /// By market, where it learns.
    pub learners: [Option<Learner>; 2],
    /// Where it values the future.
    pub worth: Option<Worth>,
}

/// What a seat's policy sees in one market.
#[derive(Default)]
pub(super) struct View {
    pub features: Vec<String>,
    /// Each feature's place in the observation of the training game.
    pub places: Vec<usize>,
}

pub(super) struct School {
    /// Its seats are the pupils, and then the rivals.
    pub game: Game,
    pub pupils: Vec<Pupil>,
    pub rivals: Vec<Arc<dyn Policy>>,
    /// By seat, then market.
    pub views: Vec<[View; 2]>,
    /// The pupils' storage units, each with its seat.
    pub stores: Vec<(usize, usize)>,
}

impl School {
    /// Its pupils have no learners yet.
    pub fn new(
        scenario: &Arc<Scenario>,
        pupils: &[String],
        rivals: &Policies,
    ) -> Result<Self, GameError> {
        let seats = pupils.iter().chain(rivals.iter().map(|(name, _)| name));
        let game_of = |task| {
            let config = GameConfig {
                task,
                seats: Some(seats.clone().cloned().collect()),
                ..GameConfig::default()
            };
            Game::new(scenario.clone(), config)
        };
        let game = game_of(Task::Interleaved)?;
        let mut views: Vec<[View; 2]> = seats.clone().map(|_| Default::default()).collect();
        for market in Auction::ALL {
            if market == Auction::Energy || scenario.settings().capacity.auction {
                let alone = game_of(Task::of(market))?;
                for (seat, own) in alone.seats().iter().enumerate() {
                    views[seat][market as usize] = View::new(own, &game.seats()[seat], market);
                }
            }
        }
        let new_pupil = |_| Pupil {
            learners: [None, None],
            worth: None,
        };
        let mut school = Self {
            game,
            pupils: pupils.iter().map(new_pupil).collect(),
            rivals: rivals.iter().map(|(_, policy)| policy.clone()).collect(),
            views,
            stores: Vec::new(),
        };
        school.stores = (0..pupils.len())
            .flat_map(|seat| school.units(seat).map(move |unit| (seat, unit)))
            .filter(|&(_, unit)| scenario.units()[unit].storage.is_some())
            .collect();
        Ok(school)
    }

    /// A seat's units among the scenario's.
    pub fn units(&self, seat: usize) -> Range<usize> {
        let bidder = self.game.seats()[seat].bidder;
        self.game.scenario().bidders()[bidder].units.clone()
    }

    pub fn learner(&self, seat: usize, market: Auction) -> Option<&Learner> {
        self.pupils.get(seat)?.learners[market as usize].as_ref()
    }

    pub fn steps_of_a_day(&self, market: Auction) -> usize {
        let settings = self.game.scenario().settings();
        match market {
            Auction::Capacity => 24 / settings.capacity.product_hours,
            Auction::Energy => 24 * 60 / settings.energy.product_minutes,
        }
    }
}

impl View {
    /// `alone` is the seat in the game of the one market, and `whole` in that of both.
    fn new(alone: &Seat, whole: &Seat, market: Auction) -> Self {
        let names = whole.features.iter().map(|feature| &*feature.name);
        let places: HashMap<&str, usize> = names.zip(0..).collect();
        let features: Vec<String> = alone.features.iter().map(|it| it.name.clone()).collect();
        let place = |name: &String| {
            // Where both blocks hold a feature, the energy block's has a prefix.
            let repeated = places.get(&*format!("energy_step.{name}"));
            let own = repeated.filter(|_| market == Auction::Energy);
            *own.unwrap_or_else(|| &places[&**name])
        };
        Self {
            places: features.iter().map(place).collect(),
            features,
        }
    }
}
