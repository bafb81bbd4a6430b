//! The collaborative schedule of Elba 2021 (section 3.3.1).
//!
//! The capacity learner trains while the seat's built-in strategy bids for energy. Then the energy
//! learner trains while the capacity learner bids greedily, and then the capacity learner again.
//! In a fourth turn both bid greedily. A task with one market gives that market all three turns.

use std::sync::Arc;

use rayon::prelude::*;

use super::file::MAX_GRID;
use super::heads::{Grid, Heads};
use super::learner::Learner;
use super::policy::{Bidding, FittedPolicy, Market, SeatPolicy, feature_names};
use super::progress::{Meter, Watcher};
use super::rollout::{Rollout, daily_profits, steps_of_a_day};
use super::training::{CurvePoint, SeatTraining, TrainError, TrainOptions, Training};
use super::tuning::TUNING;
use crate::env::{Component, Game, GameConfig, GameError, Policy, Seat, Task};
use crate::random::{Key, Purpose};
use crate::scenario::Scenario;

/// The days on which each point of a learning curve is measured.
const CURVE_DAYS: u32 = 28;

pub(super) struct Schedule<'a> {
    scenario: Arc<Scenario>,
    options: &'a TrainOptions,
    key: Key,
    /// What each seat has learned so far.
    policies: Vec<SeatPolicy>,
    curves: Vec<Vec<CurvePoint>>,
}

impl<'a> Schedule<'a> {
    pub fn new(scenario: Arc<Scenario>, seats: Vec<String>, options: &'a TrainOptions) -> Self {
        let untrained = |bidder| SeatPolicy {
            bidder,
            units: Vec::new(),
            markets: Vec::new(),
        };
        Self {
            scenario,
            options,
            key: Key::new(options.seed).purpose(Purpose::Training),
            curves: vec![Vec::new(); seats.len()],
            policies: seats.into_iter().map(untrained).collect(),
        }
    }

    pub fn run(mut self, task: Task, watcher: &Watcher) -> Result<Training, TrainError> {
        let turns = match task {
            Task::Capacity => [Market::Capacity; 3],
            Task::Joint | Task::Interleaved if self.scenario.settings().capacity.auction => {
                [Market::Capacity, Market::Energy, Market::Capacity]
            }
            _ => [Market::Energy; 3],
        };
        let meter = Meter::new(watcher, 3 * self.fits_of_a_turn() + 1);
        let mut learners: [Vec<Learner>; 2] = Default::default();
        for (turn, &market) in turns.iter().enumerate() {
            let learners = &mut learners[market as usize];
            if learners.is_empty() {
                let game = self.game(market, None)?;
                let new = |seat| self.learner(&game, market, seat);
                *learners = game.seats().iter().map(new).collect::<Result<_, _>>()?;
            } else if turns[turn - 1] != market {
                // The other learner bids differently now, so the old rewards no longer hold.
                learners.iter_mut().for_each(Learner::forget);
            }
            self.take_turn(&turns, turn, learners, &meter)?;
        }
        let seats = self.judge()?;
        meter.advance(1, "bidding greedily")?;
        let policy = FittedPolicy {
            seats: self.policies.into_iter().map(Arc::new).collect(),
        };
        Ok(Training {
            policy,
            task,
            seats,
        })
    }

    fn fits_of_a_turn(&self) -> u32 {
        let days = self.options.turn_days;
        (TUNING.fits_of_a_turn * days.div_ceil(TrainOptions::TURN_DAYS)).min(days)
    }

    fn take_turn(
        &mut self,
        turns: &[Market; 3],
        turn: usize,
        learners: &mut [Learner],
        meter: &Meter,
    ) -> Result<(), TrainError> {
        let (market, key) = (turns[turn], self.key.at(0).at(turn as u64));
        let (turn_days, fits) = (self.options.turn_days, self.fits_of_a_turn());
        let own = |turns: &[Market]| turns.iter().filter(|&&other| other == market).count() as u32;
        let (earlier_fits, all_fits) = (own(&turns[..turn]) * fits, own(turns) * fits);
        let mut rollout = Rollout::new(self.game(market, None)?, key.at(0));
        for fit in 0..fits {
            let day = (fit + 1) * turn_days / fits;
            let days = day - fit * turn_days / fits;
            let done = f64::from(earlier_fits + fit) / f64::from((all_fits - 1).max(1));
            let epsilon = 1.0 + done * (TUNING.last_epsilon - 1.0);
            let exploring = rollout.explore(learners, days, epsilon);

            let factor = if fit + 1 == fits {
                TUNING.last_fit_factor
            } else {
                1.0
            };
            let steps = factor * TUNING.steps_of_a_day * f64::from(days);
            let key = key.at(1).at(fit.into());
            let errors: Vec<f64> = (learners.par_iter_mut().enumerate())
                .map(|(seat, learner)| learner.fit(steps, done, key.at(seat as u64)))
                .collect();
            self.adopt(rollout.game(), market, learners);

            let game = self.game(Market::Energy, None)?;
            let greedy = daily_profits(&game, CURVE_DAYS.min(turn_days), self.key.at(1));
            for (seat, curve) in self.curves.iter_mut().enumerate() {
                curve.push(CurvePoint {
                    day: turn as u32 * turn_days + day,
                    market,
                    epsilon,
                    profit_eur_per_day: greedy[seat],
                    exploring_profit_eur_per_day: exploring[seat] / f64::from(days),
                    error: errors[seat],
                });
            }
            meter.advance(1, market.stage())?;
        }
        Ok(())
    }

    /// The fourth turn.
    fn judge(&mut self) -> Result<Vec<SeatTraining>, GameError> {
        let play = |without| {
            let game = self.game(Market::Energy, without)?;
            Ok::<_, GameError>(daily_profits(&game, self.options.turn_days, self.key.at(2)))
        };
        let greedy = play(None)?;
        let judge_seat = |(seat, policy): (usize, &SeatPolicy)| {
            Ok(SeatTraining {
                bidder: policy.bidder.clone(),
                profit_eur_per_day: greedy[seat],
                built_in_profit_eur_per_day: play(Some(seat))?[seat],
                curve: self.curves[seat].clone(),
            })
        };
        self.policies
            .par_iter()
            .enumerate()
            .map(judge_seat)
            .collect()
    }

    /// The game of one market, in which what the seats have learned is their autopilot. The seat
    /// that goes `without` has its built-in strategy.
    fn game(&self, market: Market, without: Option<usize>) -> Result<Game, GameError> {
        let mut policies = self.options.opponents.clone();
        for (seat, policy) in self.policies.iter().enumerate() {
            if Some(seat) != without && !policy.markets.is_empty() {
                policies.push((
                    policy.bidder.clone(),
                    Arc::new(policy.clone()) as Arc<dyn Policy>,
                ));
            }
        }
        let seats = Some(
            self.policies
                .iter()
                .map(|policy| policy.bidder.clone())
                .collect(),
        );
        let config = GameConfig {
            task: market.task(),
            seats,
            policies,
            ..GameConfig::default()
        };
        Game::new(self.scenario.clone(), config)
    }

    fn learner(&self, game: &Game, market: Market, seat: &Seat) -> Result<Learner, TrainError> {
        let mut grids = Vec::new();
        for &component in &seat.components {
            let values = game.grid(market.kind(), component);
            if !(1..=MAX_GRID).contains(&values.len()) {
                return Err(TrainError::Grid(component.name()));
            }
            let values = values.iter().map(|&value| value as f32).collect();
            grids.push(Grid {
                component: component.name().to_owned(),
                values,
                netted: component == Component::Trade,
            });
        }
        let units = &self.scenario.units()[self.scenario.bidders()[seat.bidder].units.clone()];
        // A bid bears on later steps through a charge, which only energy steps see.
        let discount = self.options.discount.unwrap_or_else(|| {
            let hours = 24.0 / steps_of_a_day(game) as f64;
            let stores = units.iter().any(|unit| unit.storage.is_some());
            if stores && market == Market::Energy {
                libm::exp(-hours / TUNING.storage_horizon_hours)
            } else {
                0.0
            }
        });
        let heads = Heads::new(units.len(), grids);
        Ok(Learner::new(
            heads,
            seat.features.len(),
            discount as f32,
            self.policies.len() > 1,
        ))
    }

    /// Makes the learners' greedy bids the seats' policies in their market.
    fn adopt(&mut self, game: &Game, market: Market, learners: &[Learner]) {
        for ((policy, seat), learner) in self.policies.iter_mut().zip(game.seats()).zip(learners) {
            policy.units.clone_from(&seat.units);
            policy.markets.retain(|bidding| bidding.market != market);
            let (features, q) = (feature_names(seat), learner.q.clone());
            policy.markets.push(Bidding {
                market,
                features,
                q,
            });
            policy.markets.sort_by_key(|bidding| bidding.market);
        }
    }
}
