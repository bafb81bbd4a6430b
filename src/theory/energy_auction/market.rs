//! A scenario's offers and imbalance, as the engine has them.

use std::sync::Arc;

use super::game::{AuctionGame, MAX_UNITS, Offer};
use crate::bidders::Strategy;
use crate::env::{Action, Component, Game, GameConfig, Outcome, Scratch, episode_key};
use crate::market::{ActivationRule, Auction, Direction, QUARTER_HOURS};
use crate::random::Key;
use crate::scenario::Scenario;
use crate::theory::error::TheoryError;

/// The imbalance is that of so many years, and the result is played on the same ones.
pub(super) const YEARS: u64 = 4;
/// The work of a round grows with the square of the seats' units.
const MAX_SEATED_UNITS: usize = 64;

pub(super) struct Market {
    /// Its episodes last a year.
    pub game: Game,
    pub years: Vec<Key>,
}

impl Market {
    pub fn new(scenario: &Scenario, seed: u64) -> Result<Self, TheoryError> {
        check(scenario).map_err(TheoryError::Market)?;
        let unfit = |error: &dyn std::error::Error| TheoryError::Market(error.to_string());
        let scenario = scenario.with(&[("days", "365")]);
        let scenario = Arc::new(scenario.map_err(|error| unfit(&error))?);
        let market = Self {
            game: Game::new(scenario, GameConfig::default()).map_err(|error| unfit(&error))?,
            years: (0..YEARS).map(|year| episode_key(seed, 0, year)).collect(),
        };
        let mut has_designs = false;
        market.first_product(0, |outcome| has_designs = outcome.zones().next().is_some());
        if has_designs {
            let cause = "it uses a further market design, such as a second zone, scarcity pricing \
                         or a pricing period";
            return Err(TheoryError::Market(cause.into()));
        }
        Ok(market)
    }

    /// Plays one product, with every seat's unit at one `choice` of the price grid.
    fn first_product(&self, choice: usize, watch: impl FnMut(&Outcome)) {
        let bid = |component: &Component| match component {
            Component::Price => choice as f32,
            _ => 0.0,
        };
        let seats = self.game.seats().iter();
        let actions: Vec<Vec<f32>> = seats
            .map(|seat| {
                let components = seat.components.iter().cycle();
                components.take(seat.action_len()).map(bid).collect()
            })
            .collect();
        let mut episode = self.game.start(self.years[0]);
        let action = |seat: usize| Action::Discrete(&actions[seat]);
        (self.game).step(&mut episode, action, &mut Scratch::default(), watch);
    }

    /// Up, then down.
    pub fn auctions(&self) -> [AuctionGame; 2] {
        let scenario = self.game.scenario();
        let mut products = Vec::new();
        for choice in 0..self.game.grid(Auction::Energy, Component::Price).len() {
            self.first_product(choice, |outcome| {
                products.push(outcome.activations.to_vec())
            });
        }
        let mut needs: [Vec<f64>; 2] = Default::default();
        for &year in &self.years {
            self.game.play(year, |outcome| {
                for (_, quarter) in outcome.clearings() {
                    if let Some(direction) = quarter.direction {
                        needs[direction.index()].push(quarter.activated_mw + quarter.unserved_mw);
                    }
                }
            });
        }
        Direction::BOTH.map(|direction| {
            let (side, sign) = (direction.index(), direction.sign());
            let offer = |unit: usize, choices: usize| Offer {
                mw: products[0][unit][side].offered_mw,
                cost: sign * products[0][unit][side].true_cost,
                prices: (products.iter().take(choices))
                    .map(|bids| sign * bids[unit][side].bid_price + 0.0)
                    .collect(),
            };
            let (mut seats, mut others) = (Vec::new(), Vec::new());
            for bidder in scenario.bidders() {
                let units = bidder.units.clone();
                if bidder.seat {
                    seats.push(units.map(|unit| offer(unit, usize::MAX)).collect());
                } else {
                    others.extend(units.map(|unit| offer(unit, 1)));
                }
            }
            let needs = (&*needs[side], QUARTER_HOURS / YEARS as f64);
            AuctionGame::new(scenario.settings().energy.pricing, &seats, &others, needs)
        })
    }
}

/// Names what would make an offer differ from product to product, or the game too large.
fn check(scenario: &Scenario) -> Result<(), String> {
    let (settings, bidders) = (scenario.settings(), scenario.bidders());
    let energy = &settings.energy;
    let has_others = bidders.iter().any(|bidder| !bidder.seat);
    for (key, is_wrong, needed) in [
        ("capacity.auction", settings.capacity.auction, "false"),
        ("energy.second_chance", energy.second_chance, "false"),
        (
            "energy.activation",
            energy.activation != ActivationRule::MeritOrder,
            "merit_order",
        ),
        (
            "energy.negative_bids_out_of_the_money",
            energy.negative_bids_out_of_the_money && has_others,
            "false",
        ),
    ] {
        if is_wrong {
            return Err(format!("`{key}` must be {needed}"));
        }
    }
    if let Some(unit) = scenario.units().iter().find(|it| it.storage.is_some()) {
        return Err(format!("the unit {:?} is storage", unit.name));
    }
    let mut seated = 0;
    for bidder in bidders {
        let (name, units) = (&bidder.name, bidder.units.len());
        let is_steady = matches!(bidder.strategy, Strategy::TrueCost | Strategy::Fixed);
        if bidder.strategy == Strategy::Listed {
            return Err(format!("the listed bids of {name:?} vary"));
        }
        if bidder.strategy == Strategy::Voluntary || !(bidder.seat || is_steady) {
            return Err(format!(
                "the offers of {name:?} vary; give it the strategy true_cost"
            ));
        }
        if bidder.seat && units > MAX_UNITS {
            return Err(format!(
                "the seat {name:?} has {units} units, and may have {MAX_UNITS}"
            ));
        }
        seated += usize::from(bidder.seat) * units;
    }
    if seated > MAX_SEATED_UNITS {
        return Err(format!(
            "its seats have {seated} units, and may have {MAX_SEATED_UNITS} together"
        ));
    }
    Ok(())
}
