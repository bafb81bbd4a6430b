//! Giving each agent its learners.

use super::learner::Learner;
use super::training_game::TrainingGame;
use super::value_function::ValueFunction;
use crate::agent::model::grid::{Grid, MAX_GRID, refined};
use crate::agent::model::heads::{Heads, MAX_SHARED_CHOICES};
use crate::agent::options::{TrainError, TrainOptions};
use crate::agent::tuning::{AuctionTuning, TUNING};
use crate::env::Component;
use crate::market::Auction;
use crate::random::Key;

/// Among a seat's random streams, that of its value function's first weights.
const VALUE_STREAM: u64 = 2;

/// The same for the learner of an auction.
fn stream(auction: Auction) -> u64 {
    let place = auction as u64;
    place + u64::from(place >= VALUE_STREAM)
}

impl TrainingGame {
    pub fn add_learners(
        &mut self,
        auctions: &[Auction],
        options: &TrainOptions,
        key: Key,
    ) -> Result<(), TrainError> {
        for seat in 0..self.agents.len() {
            let key = key.at(seat as u64);
            let stores = self.stores.iter().filter(|(owner, _)| *owner == seat);
            let stores = stores.count();
            for &auction in auctions {
                let grids = self.grids(seat, auction, stores > 0)?;
                let heads = Heads::new(self.units(seat).len(), grids, MAX_SHARED_CHOICES);
                let features = self.feature_maps[seat][auction].features.len();
                let width = AuctionTuning::of(auction).q_width;
                let learner = Learner::new(heads, features, width, key.at(stream(auction)));
                self.agents[seat].learners[auction] = Some(learner);
            }
            // A bid bears on later steps through a charge.
            let hours = 24.0 / self.steps_of_a_day(Auction::Energy) as f64;
            let usual = (stores > 0).then(|| libm::exp(-hours / TUNING.storage.horizon_hours));
            let discount = options.discount.or(usual).filter(|&it| it > 0.0);
            let inputs = self.feature_maps[seat][Auction::Energy].features.len() + stores;
            self.agents[seat].value_function =
                discount.map(|it| ValueFunction::new(inputs, it as f32, key.at(VALUE_STREAM)));
        }
        Ok(())
    }

    /// A store's capacity has no cost to go by, and earns most just under a rival's price, which
    /// the scenario's grid is too coarse to find. Plants keep that grid.
    fn grids(
        &self,
        seat: usize,
        auction: Auction,
        has_storage: bool,
    ) -> Result<Vec<Grid>, TrainError> {
        let grid = |&component: &Component| {
            let values = self.game.grid(auction, component);
            if !(1..=MAX_GRID).contains(&values.len()) {
                return Err(TrainError::Grid(component.name()));
            }
            let is_fine =
                has_storage && (auction, component) == (Auction::Capacity, Component::Price);
            let count = usize::from(is_fine) * TUNING.storage.capacity_prices;
            Ok(Grid {
                component: component.name().to_owned(),
                values: refined(values, count),
                netted: component == Component::Trade,
            })
        };
        let components = &self.game.seats()[seat].components;
        components.iter().map(grid).collect()
    }
}
