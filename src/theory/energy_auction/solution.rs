//! Solving a scenario, and what that gives. Every amount is for a year.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::Serialize;

use super::fictitious_play::{self, Strategy, gain_share};
use super::market::Market;
use super::played::{self, Played, Sums};
use crate::market::Direction;
use crate::scenario::{Bidder, Scenario};
use crate::theory::error::TheoryError;

#[derive(Clone, Debug, Serialize)]
pub struct Solution {
    pub hours: f64,
    /// `up` and `down`.
    pub energy: BTreeMap<&'static str, Energy>,
    /// What all seats' best replies would add, over their profit.
    pub deviation_gain_share: f64,
    /// The same, from playing each best reply in the engine. It has the noise of the seats' draws.
    pub played_deviation_gain_share: f64,
    pub bidders: BTreeMap<String, BidderSolution>,
}

/// The keys that `run` has, from playing the solution in the engine, and how it was reached.
#[derive(Clone, Debug, Serialize)]
pub struct Energy {
    pub cost_eur: f64,
    pub mean_price: f64,
    pub mean_marginal_price: f64,
    pub activated_mwh: f64,
    pub unserved_mwh: f64,
    pub deviation_gain_share: f64,
    pub rounds: u32,
}

#[derive(Clone, Debug, Serialize)]
pub struct BidderSolution {
    /// From energy, as played in the engine.
    pub profit_eur: f64,
    /// For a seat: its profit as the solver reckons it, and what its best reply adds to that.
    pub expected_profit_eur: Option<f64>,
    pub deviation_gain_eur: Option<f64>,
    pub units: BTreeMap<String, UnitBids>,
}

/// In €/MWh.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct UnitBids {
    pub mean_bid_up: f64,
    pub mean_bid_down: f64,
}

/// The scenario's seats are the players, and the other bidders bid their cost. `seed` chooses the
/// years of imbalance. It works on the current rayon pool.
pub fn solve(scenario: &Scenario, seed: u64) -> Result<Solution, TheoryError> {
    let market = Market::new(scenario, seed)?;
    let [up, down] = market.auctions();
    let (up, down) = rayon::join(
        || fictitious_play::play(&up),
        || fictitious_play::play(&down),
    );
    let (strategies, rounds) = ([&*up.0, &*down.0], [up.1, down.1]);

    let seats = market.game.seats();
    let plays: Vec<Played> = (0..=seats.len())
        .into_par_iter()
        .map(|play| played::play(&market, strategies, play.checked_sub(1)))
        .collect();
    let (usual, deviations) = (&plays[0], &plays[1..]);
    let profit = |played: &Played, bidder: usize| -> f64 {
        let units = scenario.bidders()[bidder].units.clone();
        played.profits_eur[units].iter().sum()
    };
    let kept: f64 = seats.iter().map(|seat| profit(usual, seat.bidder)).sum();
    let deviated = seats.iter().zip(deviations);
    let deviated: f64 = deviated.map(|(seat, it)| profit(it, seat.bidder)).sum();

    let bidder = |(index, bidder): (usize, &Bidder)| {
        let seat = seats.iter().position(|seat| seat.bidder == index);
        let both = |figure: fn(&Strategy) -> f64| {
            seat.map(|seat| strategies.iter().map(|all| figure(&all[seat])).sum())
        };
        let bids = |unit: usize| {
            let [mean_bid_up, mean_bid_down] = usual.mean_bids[unit];
            let bids = UnitBids {
                mean_bid_up,
                mean_bid_down,
            };
            (scenario.units()[unit].name.clone(), bids)
        };
        let solution = BidderSolution {
            profit_eur: profit(usual, index),
            expected_profit_eur: both(|strategy| strategy.profit_eur),
            deviation_gain_eur: both(|strategy| strategy.gain_eur),
            units: bidder.units.clone().map(bids).collect(),
        };
        (bidder.name.clone(), solution)
    };
    let energy = Direction::BOTH.map(|direction| {
        let side = direction.index();
        let energy = Energy::new(
            direction,
            usual.directions[side],
            strategies[side],
            rounds[side],
        );
        (direction.name(), energy)
    });
    Ok(Solution {
        hours: 365.0 * 24.0,
        energy: energy.into(),
        deviation_gain_share: gain_share(strategies.into_iter().flatten()),
        played_deviation_gain_share: ratio(deviated - kept, kept),
        bidders: scenario.bidders().iter().enumerate().map(bidder).collect(),
    })
}

impl Energy {
    fn new(direction: Direction, sums: Sums, strategies: &[Strategy], rounds: u32) -> Self {
        Self {
            cost_eur: sums.cost_eur,
            mean_price: ratio(direction.sign() * sums.cost_eur, sums.activated_mwh),
            mean_marginal_price: ratio(sums.marginal_eur, sums.activated_mwh),
            activated_mwh: sums.activated_mwh,
            unserved_mwh: sums.unserved_mwh,
            deviation_gain_share: gain_share(strategies.iter()),
            rounds,
        }
    }
}

/// A mean or share of nothing is 0.
fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole + 0.0 } else { 0.0 }
}
