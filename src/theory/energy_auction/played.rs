//! The seats' strategies, played in the engine.

use super::fictitious_play::Strategy;
use super::market::{Market, YEARS};
use crate::env::{Action, Outcome, Scratch};
use crate::market::QUARTER_HOURS;
use crate::random::{Key, Purpose};

/// One direction's sums for a year.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    pub cost_eur: f64,
    /// The activated energy at the price of the last accepted offer.
    pub marginal_eur: f64,
    pub activated_mwh: f64,
    pub unserved_mwh: f64,
}

pub(super) struct Played {
    pub directions: [Sums; 2],
    /// These two by the scenario's unit.
    pub profits_eur: Vec<f64>,
    pub mean_bids: Vec<[f64; 2]>,
}

/// Every seat draws its bids anew for each product, but for a `deviating` one, which makes its best
/// reply. The weather and the draws are the same whoever deviates.
pub(super) fn play(
    market: &Market,
    strategies: [&[Strategy]; 2],
    deviating: Option<usize>,
) -> Played {
    let game = &market.game;
    let units = game.scenario().units().len();
    let mut played = Played {
        directions: Default::default(),
        profits_eur: vec![0.0; units],
        mean_bids: vec![[0.0; 2]; units],
    };
    let products = (YEARS * game.steps_per_episode()) as f64;
    let seats = game.seats().iter();
    let mut actions: Vec<Vec<f32>> = seats.map(|seat| vec![0.0; seat.action_len()]).collect();
    let mut scratch = Scratch::default();
    for &year in &market.years {
        let mut episode = game.start(year);
        for product in 0..game.steps_per_episode() {
            let key = year.purpose(Purpose::RandomEnergyBids).at(product);
            for (seat, action) in actions.iter_mut().enumerate() {
                let own = strategies.map(|all| &all[seat]);
                let width = game.seats()[seat].components.len();
                let key = key.at(seat as u64);
                choose(
                    own,
                    deviating == Some(seat),
                    key,
                    action.chunks_exact_mut(width),
                );
            }
            let action = |seat: usize| Action::Discrete(&actions[seat]);
            game.step(&mut episode, action, &mut scratch, |outcome: &Outcome| {
                played.add(outcome, products);
            });
        }
    }
    played
}

/// Writes the price of each of a seat's `bids`.
fn choose<'a>(
    strategies: [&Strategy; 2],
    deviates: bool,
    key: Key,
    bids: impl Iterator<Item = &'a mut [f32]>,
) {
    let profiles = [0, 1].map(|side| match deviates {
        true => &strategies[side].best_reply,
        false => strategies[side].draw(key.at(side as u64)),
    });
    for (at, bid) in bids.enumerate() {
        bid[0] = profiles[at % 2][at / 2].into();
    }
}

impl Played {
    fn add(&mut self, outcome: &Outcome, products: f64) {
        let share = 1.0 / YEARS as f64;
        for (_, quarter) in outcome.clearings() {
            if let Some(direction) = quarter.direction {
                let sums = &mut self.directions[direction.index()];
                let mwh = share * QUARTER_HOURS * quarter.activated_mw;
                sums.cost_eur += share * quarter.cost_eur;
                sums.marginal_eur += mwh * quarter.price;
                sums.activated_mwh += mwh;
                sums.unserved_mwh += share * QUARTER_HOURS * quarter.unserved_mw;
            }
        }
        for (unit, bids) in outcome.activations.iter().enumerate() {
            for (side, profit) in outcome.profit(unit).iter().enumerate() {
                self.profits_eur[unit] += share * profit.energy;
                self.mean_bids[unit][side] += bids[side].bid_price / products;
            }
        }
    }
}
