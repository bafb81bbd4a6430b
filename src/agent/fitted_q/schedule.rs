//! The collaborative schedule of Elba 2021 (section 3.3.1), with more and shorter turns.
//!
//! The capacity learner trains while the seat's built-in strategy bids for energy. Then the energy
//! learner trains on the capacity learner's awards, then the capacity learner again, and so on. At
//! the end both bid greedily. A task with one auction gives that auction every turn.

use std::sync::Arc;

use rayon::prelude::*;

use super::forks::Forks;
use super::replay_buffer::Sample;
use super::rollout::{Rollout, RolloutPlan, RolloutWorker};
use super::training_game::TrainingGame;
use crate::agent::options::{TrainError, TrainOptions};
use crate::agent::policy::fitted::{AuctionPolicy, FittedPolicy, Model, SeatPolicy};
use crate::agent::profits::{CURVE_DAYS, daily_profits, judge};
use crate::agent::progress::{Cancelled, Meter, Watcher};
use crate::agent::tasks::{is_decided_in, task_of};
use crate::agent::training::{CurvePoint, Training};
use crate::agent::tuning::{AuctionTuning, MIXED, TUNING};
use crate::env::GameError;
use crate::market::{Auction, ByAuction};
use crate::random::Key;
use crate::scenario::Scenario;

/// The environments that are played side by side.
const WORKERS: u32 = 4;
/// The states that one thread takes at a time.
const CHUNK: usize = 32;

pub(in crate::agent) fn train(
    scenario: &Arc<Scenario>,
    seats: &[String],
    options: &TrainOptions,
    key: Key,
    watcher: &Watcher,
) -> Result<Training, TrainError> {
    let mut training = TrainingGame::new(scenario, seats, &options.opponents)?;
    let task = (options.task).unwrap_or_else(|| task_of(training.game.auctions()));
    let auctions = training.game.auctions();
    let auctions: Vec<Auction> = auctions.filter(|&it| is_decided_in(task, it)).collect();
    if auctions.is_empty() {
        return Err(GameError::NoCapacityAuction.into());
    }
    training.add_learners(&auctions, options, key.at(0))?;
    let (turns, rounds) = match options.mixed {
        true => Turn::with_rounds(&auctions, options.turn_days),
        false => (Turn::all(&auctions, options.turn_days), Vec::new()),
    };
    let mut schedule = Schedule {
        workers: workers(&training, options.turn_days, key.at(1)),
        states_of_a_day: options.states_of_a_day(scenario),
        curves: vec![Vec::new(); seats.len()],
        meter: Meter::new(watcher, (turns.len() + rounds.len()) as u32 + 1),
        training,
        options,
        key,
    };
    for (index, turn) in (0..).zip(&turns) {
        schedule.take_turn(turn, key.at(2).at(index))?;
    }
    if options.mixed {
        schedule.mix(&rounds, key.at(5))?;
    }
    let learned = (schedule.policy(), task);
    judge(
        scenario,
        learned,
        schedule.curves,
        options,
        key.at(4),
        &schedule.meter,
    )
}

pub(super) struct Turn {
    pub auction: Auction,
    days: u32,
    /// The days trained at its end.
    last_day: u32,
    /// How far its learner is through its turns, from 0 at the first to 1 at the last.
    pub done: f64,
    /// Whether it is a round of Hedge, in which the policies explore by their own draws.
    is_round: bool,
}

impl Turn {
    fn all(auctions: &[Auction], turn_days: u32) -> Vec<Self> {
        let days = 3 * turn_days;
        let wanted = TUNING.turns * turn_days.div_ceil(TrainOptions::TURN_DAYS);
        // An odd number, so that the capacity learner has the first turn and the last.
        Self::spread(auctions, 0..days, (wanted.min(days) - 1) | 1)
    }

    /// The turns and then the rounds of a mixed policy's schedule.
    fn with_rounds(auctions: &[Auction], turn_days: u32) -> (Vec<Self>, Vec<Self>) {
        let first_days = turn_days.div_ceil(MIXED.fitted_q_divisor);
        let days = 3 * first_days..3 * turn_days.max(first_days + 1);
        let wanted = MIXED.rounds * turn_days.div_ceil(TrainOptions::TURN_DAYS);
        let mut rounds = Self::spread(auctions, days.clone(), wanted.min(days.len() as u32));
        rounds.iter_mut().for_each(|round| round.is_round = true);
        (Self::all(auctions, first_days), rounds)
    }

    /// Shares some days out among `count` turns, which go round the auctions.
    fn spread(auctions: &[Auction], days: std::ops::Range<u32>, count: u32) -> Vec<Self> {
        let (first, days) = (days.start, days.end - days.start);
        let day = |turn: u32| first + (u64::from(turn) * u64::from(days) / u64::from(count)) as u32;
        let every = auctions.len() as u32;
        let turn = |index: u32| {
            let (earlier, later) = (index / every, (count - 1 - index) / every);
            Self {
                auction: auctions[(index % every) as usize],
                days: day(index + 1) - day(index),
                last_day: day(index + 1),
                done: 1.0 - f64::from(later) / f64::from((earlier + later).max(1)),
                is_round: false,
            }
        };
        (0..count).map(turn).collect()
    }

    fn epsilon(&self) -> f64 {
        if self.is_round {
            return 0.0;
        }
        let [first, last] = TUNING.epsilons;
        first * libm::pow(last / first, self.done)
    }
}

/// On real series they start apart, so that every turn sees all seasons.
fn workers(training: &TrainingGame, turn_days: u32, key: Key) -> Vec<RolloutWorker> {
    let scenario = training.game.scenario();
    let span = (scenario.source().day_count() as u32).min(scenario.settings().days);
    let worker = |index: u32| {
        let mut worker = RolloutWorker::new(training, key.at(index.into()));
        let plan = RolloutPlan {
            days: span.min(3 * turn_days) * index / WORKERS,
            auction: Auction::Energy,
            share: 0.0,
            epsilon: 1.0,
        };
        worker.roll_out(training, plan);
        worker
    };
    (0..WORKERS).into_par_iter().map(worker).collect()
}

pub(super) struct Schedule<'a> {
    pub training: TrainingGame,
    options: &'a TrainOptions,
    key: Key,
    workers: Vec<RolloutWorker>,
    pub states_of_a_day: ByAuction<f64>,
    curves: Vec<Vec<CurvePoint>>,
    pub meter: Meter<'a>,
}

impl Schedule<'_> {
    /// One Q-iteration: play, refit the value of a charge, try actions, and refit Q.
    fn take_turn(&mut self, turn: &Turn, key: Key) -> Result<(), TrainError> {
        let auction = turn.auction;
        let (rollouts, days) = self.gather(turn, key);
        let samples = self.try_actions(&rollouts, turn, key.at(1))?;
        let passes = AuctionTuning::of(auction).passes * if turn.done == 1.0 { 2.0 } else { 1.0 };
        let rate_share = 1.0 + turn.done as f32 * (TUNING.last_rate_share - 1.0);
        let agents = self.training.agents.par_iter_mut().zip(samples).enumerate();
        let errors: Vec<f64> = agents
            .filter_map(|(seat, (agent, samples))| {
                let learner = agent.learners[auction].as_mut()?;
                Some(learner.fit(samples, passes, rate_share, key.at(2).at(seat as u64)))
            })
            .collect();

        self.add_to_curves(turn, (&rollouts, days), Some(&errors))?;
        Ok(self.meter.advance(1, stage(auction))?)
    }

    /// Plays a turn's rollouts, and refits the value functions on them. Also returns their days.
    pub fn gather(&mut self, turn: &Turn, key: Key) -> (Vec<Rollout>, u32) {
        let (mut rollouts, days) = self.roll_out(turn);
        let pairs = |seat: usize| {
            let all = rollouts.iter_mut();
            all.flat_map(|it| std::mem::take(&mut it.pairs[seat]))
                .collect()
        };
        let pairs: Vec<Vec<_>> = (0..self.curves.len()).map(pairs).collect();
        let agents = self.training.agents.par_iter_mut().zip(pairs).enumerate();
        agents.for_each(|(seat, (agent, pairs))| {
            if let Some(value_function) = &mut agent.value_function {
                value_function.fit(&pairs, key.at(0).at(seat as u64));
            }
        });
        (rollouts, days)
    }

    /// Measures each seat's policy. `errors` are those of the turn's regressions, if it had any.
    pub fn add_to_curves(
        &mut self,
        turn: &Turn,
        (rollouts, days): (&[Rollout], u32),
        errors: Option<&[f64]>,
    ) -> Result<(), GameError> {
        let curve_days = CURVE_DAYS.min(self.options.turn_days);
        let greedy = self.play(&self.policy(), None, curve_days, self.key.at(3))?;
        for (seat, curve) in self.curves.iter_mut().enumerate() {
            let exploring: f64 = rollouts.iter().map(|it| it.profits[seat]).sum();
            curve.push(CurvePoint {
                day: turn.last_day,
                market: turn.auction,
                epsilon: turn.epsilon(),
                profit_eur_per_day: greedy[seat],
                exploring_profit_eur_per_day: exploring / f64::from(days),
                error: errors.map_or(0.0, |errors| errors[seat]),
            });
        }
        Ok(())
    }

    /// Returns each worker's rollout, and the days that all have played.
    fn roll_out(&mut self, turn: &Turn) -> (Vec<Rollout>, u32) {
        let training = &self.training;
        let steps_of_a_day = training.steps_of_a_day(turn.auction) as f64;
        let states = self.states_of_a_day[turn.auction] * f64::from(turn.days);
        let plans = training
            .agents
            .iter()
            .any(|agent| agent.value_function.is_some());
        let for_pairs =
            f64::from(plans) * TUNING.storage.paired_days_of_a_day * f64::from(turn.days);
        let days = ((states / steps_of_a_day).max(for_pairs) / f64::from(WORKERS)).ceil() as u32;
        let plan = RolloutPlan {
            days,
            auction: turn.auction,
            share: states / (steps_of_a_day * f64::from(days * WORKERS)),
            epsilon: turn.epsilon(),
        };
        let workers = self.workers.par_iter_mut();
        let rollouts = workers.map(|worker| worker.roll_out(training, plan));
        (rollouts.collect(), days * WORKERS)
    }

    /// Each agent's samples.
    pub fn try_actions(
        &self,
        rollouts: &[Rollout],
        turn: &Turn,
        key: Key,
    ) -> Result<Vec<Vec<Sample>>, Cancelled> {
        let states: Vec<_> = rollouts.iter().flat_map(|it| &it.states).collect();
        let chunks = states.par_chunks(CHUNK).enumerate();
        let chunks = chunks.map(|(chunk, states)| {
            self.meter.advance(0, stage(turn.auction))?;
            let mut forks = Forks::new(&self.training, turn.auction, states[0]);
            let sample = |(index, state): (usize, &&_)| {
                forks.sample(state, turn.epsilon(), key.at(index as u64))
            };
            Ok((chunk * CHUNK..).zip(states).map(sample).collect())
        });
        let chunks: Vec<Vec<Vec<Sample>>> = chunks.collect::<Result<_, Cancelled>>()?;
        let mut by_agent: Vec<Vec<Sample>> = self.curves.iter().map(|_| Vec::new()).collect();
        for samples in chunks.into_iter().flatten() {
            for (own, sample) in by_agent.iter_mut().zip(samples) {
                own.extend((!sample.attempts.is_empty()).then_some(sample));
            }
        }
        Ok(by_agent)
    }

    /// What the agents have learned so far.
    fn policy(&self) -> FittedPolicy {
        let training = &self.training;
        let seat_policy = |seat: usize| {
            let in_auction = |auction: Auction| {
                let learner = training.learner(seat, auction);
                Some(AuctionPolicy {
                    auction,
                    features: training.feature_maps[seat][auction].features.clone(),
                    model: Model::Q(learner.filter(|it| it.has_learned())?.q.clone()),
                })
            };
            Arc::new(SeatPolicy {
                bidder: training.game.seats()[seat].name.clone(),
                units: training.game.seats()[seat].units.clone(),
                auctions: Auction::ALL.into_iter().filter_map(in_auction).collect(),
            })
        };
        FittedPolicy {
            seats: (0..training.agents.len()).map(seat_policy).collect(),
            training_days: training.game.scenario().source().days(),
        }
    }

    fn play(
        &self,
        policy: &FittedPolicy,
        without: Option<usize>,
        days: u32,
        key: Key,
    ) -> Result<Vec<f64>, GameError> {
        let scenario = self.training.game.scenario();
        daily_profits(
            scenario,
            policy,
            &self.options.opponents,
            without,
            days,
            key,
        )
    }
}

/// What a progress bar says while a learner of this auction trains.
pub(super) fn stage(auction: Auction) -> &'static str {
    match auction {
        Auction::Capacity => "learning capacity bids",
        Auction::Energy => "learning energy bids",
        Auction::Fcr => "learning FCR bids",
    }
}
