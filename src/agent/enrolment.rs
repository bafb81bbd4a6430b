//! Giving each pupil its learners.

use super::grid::{Grid, MAX_GRID, refined};
use super::heads::{Heads, MAX_SHARED_CHOICES};
use super::learner::Learner;
use super::options::{TrainError, TrainOptions};
use super::school::School;
use super::tuning::TUNING;
use super::worth::Worth;
use crate::env::Component;
use crate::market::Auction;
use crate::random::Key;

impl School {
    pub fn enrol(
        &mut self,
        markets: &[Auction],
        options: &TrainOptions,
        key: Key,
    ) -> Result<(), TrainError> {
        for seat in 0..self.pupils.len() {
            let key = key.at(seat as u64);
            let stores = self.stores.iter().filter(|(owner, _)| *owner == seat);
            let stores = stores.count();
            for &market in markets {
                let grids = self.grids(seat, market, stores > 0)?;
                let heads = Heads::new(self.units(seat).len(), grids, MAX_SHARED_CHOICES);
                let features = self.views[seat][market as usize].features.len();
                let width = TUNING.q_widths[market as usize];
                let learner = Learner::new(heads, features, width, key.at(market as u64));
                self.pupils[seat].learners[market as usize] = Some(learner);
            }
            // A bid bears on later steps through a charge.
            let hours = 24.0 / self.steps_of_a_day(Auction::Energy) as f64;
            let usual = (stores > 0).then(|| libm::exp(-hours / TUNING.storage.horizon_hours));
            let discount = options.discount.or(usual).filter(|&it| it > 0.0);
            let inputs = self.views[seat][Auction::Energy as usize].features.len() + stores;
            self.pupils[seat].worth = discount.map(|it| Worth::new(inputs, it as f32, key.at(2)));
        }
        Ok(())
    }

    /// A store's capacity has no cost to go by, and earns most just under a rival's price, which
    /// the scenario's grid is too coarse to find. Plants keep that grid.
    fn grids(
        &self,
        seat: usize,
        market: Auction,
        has_storage: bool,
    ) -> Result<Vec<Grid>, TrainError> {
        let grid = |&component: &Component| {
            let values = self.game.grid(market, component);
            if !(1..=MAX_GRID).contains(&values.len()) {
                return Err(TrainError::Grid(component.name()));
            }
            let is_fine =
                has_storage && (market, component) == (Auction::Capacity, Component::Price);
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
