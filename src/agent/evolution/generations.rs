//! The generations of a training, and the policy that they give.

use std::sync::Arc;

use rayon::prelude::*;

use super::pairs::{Learner, PairResult, TrainingGame, perturbation};
use super::search::leads;
use crate::agent::feature_places;
use crate::agent::model::scaler::Scaler;
use crate::agent::options::{TrainError, TrainOptions};
use crate::agent::policy::fitted::{AuctionPolicy, FittedPolicy, Model, SeatPolicy};
use crate::agent::profits::{CURVE_DAYS, daily_profits, judge};
use crate::agent::progress::{Cancelled, Meter, Watcher};
use crate::agent::rule::BiddingRule;
use crate::agent::training::{CurvePoint, Training};
use crate::agent::tuning::{EVOLUTION, TUNING};
use crate::env::{Game, GameConfig, GameError, Scratch, Task};
use crate::market::Auction;
use crate::random::Key;
use crate::scenario::Scenario;

const STAGE: &str = "evolving the bidding rules";

/// Trains all `seats` at once, in all auctions of the task.
pub(in crate::agent) fn train(
    scenario: &Arc<Scenario>,
    seats: Vec<String>,
    options: &TrainOptions,
    key: Key,
    watcher: &Watcher,
) -> Result<Training, TrainError> {
    options.check_for_real_gates()?;
    let task = options.task.unwrap_or(Task::Joint);
    let mut training = TrainingGame::new(scenario, (task, seats), options, key.at(0))?;
    let generations = (EVOLUTION.generations * options.turn_days).div_ceil(TrainOptions::TURN_DAYS);
    let meter = Meter::new(watcher, generations + 1);
    let between_points = generations.div_ceil(TUNING.turns);
    let mut curves = vec![Vec::new(); training.learners.len()];
    let mut explored: Vec<Vec<PairResult>> = Vec::new();
    for generation in 0..generations {
        let left = (generations - generation) as f32 / generations as f32;
        explored.extend(training.evolve(key.at(2).at(generation.into()), left, &meter)?);
        if (generations - 1 - generation).is_multiple_of(between_points) {
            let (policy, days) = (training.policy()?, CURVE_DAYS.min(options.turn_days));
            let greedy =
                daily_profits(scenario, &policy, &options.opponents, None, days, key.at(3))?;
            for (seat, curve) in curves.iter_mut().enumerate() {
                let profits = explored.iter().map(|pair| pair[seat].mean_profit);
                let days = explored.len() as f64 * f64::from(EVOLUTION.episode_days);
                curve.push(CurvePoint {
                    day: (generation + 1) * EVOLUTION.pairs * 2 * EVOLUTION.episode_days,
                    market: if task == Task::Capacity {
                        Auction::Capacity
                    } else {
                        Auction::Energy
                    },
                    epsilon: 0.0,
                    profit_eur_per_day: greedy[seat],
                    exploring_profit_eur_per_day: profits.sum::<f64>() / days,
                    error: 0.0,
                });
            }
            explored.clear();
        }
        meter.advance(1, STAGE)?;
    }
    judge(
        scenario,
        (training.policy()?, task),
        curves,
        options,
        key.at(4),
        &meter,
    )
}

impl TrainingGame {
    /// One generation, with this share of them `left`. Returns the seats' results in each of its pairs.
    fn evolve(
        &mut self,
        key: Key,
        left: f32,
        meter: &Meter,
    ) -> Result<Vec<Vec<PairResult>>, Cancelled> {
        // The steps shrink over the second half, so that the last ones average their noise out.
        let rate = EVOLUTION.rate * (2.0 * left).min(1.0);
        let spreads = left + (1.0 - left) * EVOLUTION.last_spread_share;
        let key_of = |pair: usize| key.at(pair as u64);
        let play = |scratch: &mut Scratch, pair: usize| {
            meter.advance(0, STAGE)?;
            // Each generation is spread evenly over the real days.
            let share = (pair as f64 + key_of(pair).uniform()) / f64::from(EVOLUTION.pairs);
            Ok(self.play_pair(key_of(pair), share, spreads, scratch))
        };
        let pairs = (0..EVOLUTION.pairs as usize).into_par_iter();
        let pairs = pairs.map_init(Scratch::default, play);
        let pairs: Vec<Vec<PairResult>> = pairs.collect::<Result<_, Cancelled>>()?;
        for (seat, learners) in self.learners.iter_mut().enumerate() {
            let differences: Vec<f64> = pairs.iter().map(|it| it[seat].difference).collect();
            let leads = leads(&differences);
            for auction in Auction::ALL {
                if let Some(learner) = &mut learners[auction] {
                    let keyed = |(pair, &lead): (usize, &f32)| {
                        (perturbation(key_of(pair), seat, auction), lead)
                    };
                    learner
                        .search
                        .step(leads.iter().enumerate().map(keyed), rate);
                }
            }
        }
        Ok(pairs)
    }

    /// What the seats have learned so far, for the observations of each auction's own task.
    fn policy(&self) -> Result<FittedPolicy, GameError> {
        let (scenario, seats) = (self.game.scenario(), self.game.seats());
        let mut policies: Vec<SeatPolicy> = (seats.iter())
            .map(|seat| SeatPolicy {
                bidder: seat.name.clone(),
                units: seat.units.clone(),
                auctions: Vec::new(),
            })
            .collect();
        for auction in Auction::ALL
            .into_iter()
            .filter(|&it| self.game.has_steps(it))
        {
            let config = GameConfig {
                task: Task::of(auction),
                seats: Some(seats.iter().map(|seat| seat.name.clone()).collect()),
                policies: self.opponents.clone(),
                ..GameConfig::default()
            };
            let alone = Game::new(scenario.clone(), config)?;
            for (seat, policy) in policies.iter_mut().enumerate() {
                let Some(Learner { rule, search }) = &self.learners[seat][auction] else {
                    continue;
                };
                let own = &alone.seats()[seat].features;
                let features: Vec<String> = own.iter().map(|it| it.name.clone()).collect();
                let names = [&seats[seat].features, own].map(|all| all.iter().map(|it| &*it.name));
                let [whole, own] = names;
                let places =
                    feature_places(whole, own, auction).expect("a wider task shows no less");
                let narrowed = |all: &[f32]| places.iter().map(|&at| all[at]).collect();
                let scaler = Scaler {
                    means: narrowed(&rule.scaler.means),
                    factors: narrowed(&rule.scaler.factors),
                };
                let mut rule = BiddingRule::new(
                    rule.settings.clone(),
                    auction,
                    &policy.units,
                    (&features, scaler),
                );
                rule.weights.clone_from(&search.weights);
                policy.auctions.push(AuctionPolicy {
                    auction,
                    features,
                    model: Model::Rule(rule),
                });
            }
        }
        Ok(FittedPolicy {
            seats: policies.into_iter().map(Arc::new).collect(),
            training_days: scenario.source().days(),
        })
    }
}
