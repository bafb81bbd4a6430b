//! The collaborative schedule of Elba 2021 (section 3.3.1), with more and shorter turns.
//!
//! The capacity learner trains while the seat's built-in strategy bids for energy. Then the energy
//! learner trains on the capacity learner's awards, then the capacity learner again, and so on. At
//! the end both bid greedily. A task with one market gives that market every turn.

use std::sync::Arc;

use rayon::prelude::*;

use super::forks::Forks;
use super::greedy::daily_profits;
use super::memory::Sample;
use super::options::{TrainError, TrainOptions, held_out};
use super::policy::{Bidding, FittedPolicy, SeatPolicy};
use super::progress::{Cancelled, Meter, Watcher};
use super::school::School;
use super::training::{CurvePoint, SeatTraining, Training};
use super::tuning::TUNING;
use super::walk::{Errand, Finds, Walker};
use crate::env::{GameError, Task};
use crate::market::Auction;
use crate::random::{Key, Purpose};
use crate::scenario::Scenario;
use crate::series::Range;

/// The days on which each point of a learning curve is measured.
const CURVE_DAYS: u32 = 28;
/// The environments that are played side by side.
const WALKERS: u32 = 4;
/// The states that one thread takes at a time.
const CHUNK: usize = 32;

/// Trains the seats on the current rayon pool. The result does not depend on the pool's size.
pub fn train(
    scenario: &Scenario,
    options: &TrainOptions,
    watcher: &Watcher,
) -> Result<Training, TrainError> {
    let seats = options.learners(scenario);
    options.check(&seats)?;
    let scenario = held_out(scenario, options.hold_out, Range::Train)?;
    let has_auction = scenario.settings().capacity.auction;
    let usual = if has_auction {
        Task::Joint
    } else {
        Task::Energy
    };
    let task = options.task.unwrap_or(usual);
    let markets = match task {
        Task::Capacity if !has_auction => return Err(GameError::NoCapacityAuction.into()),
        Task::Capacity => &[Auction::Capacity][..],
        Task::Joint | Task::Interleaved if has_auction => &Auction::ALL,
        _ => &[Auction::Energy],
    };
    let key = Key::new(options.seed).purpose(Purpose::Training);
    let mut school = School::new(&scenario, &seats, &options.opponents)?;
    school.enrol(markets, options, key.at(0))?;
    let turns = Turn::all(markets, options.turn_days);
    let mut schedule = Schedule {
        walkers: walkers(&school, options.turn_days, key.at(1)),
        states_of_a_day: options.states_of_a_day(&scenario),
        curves: vec![Vec::new(); seats.len()],
        meter: Meter::new(watcher, turns.len() as u32 + 1),
        school,
        options,
        key,
    };
    for (index, turn) in (0..).zip(&turns) {
        schedule.take_turn(turn, key.at(2).at(index))?;
    }
    schedule.judge(task)
}

struct Turn {
    market: Auction,
    days: u32,
    /// The days trained at its end.
    last_day: u32,
    /// How far its learner is through its turns, from 0 at the first to 1 at the last.
    done: f64,
}

impl Turn {
    fn all(markets: &[Auction], turn_days: u32) -> Vec<Self> {
        let days = 3 * turn_days;
        let wanted = TUNING.turns * turn_days.div_ceil(TrainOptions::TURN_DAYS);
        // An odd number, so that the capacity learner has the first turn and the last.
        let count = (wanted.min(days) - 1) | 1;
        let day = |turn: u32| (u64::from(turn) * u64::from(days) / u64::from(count)) as u32;
        let every = markets.len() as u32;
        let turn = |index: u32| {
            let (earlier, later) = (index / every, (count - 1 - index) / every);
            Self {
                market: markets[(index % every) as usize],
                days: day(index + 1) - day(index),
                last_day: day(index + 1),
                done: 1.0 - f64::from(later) / f64::from((earlier + later).max(1)),
            }
        };
        (0..count).map(turn).collect()
    }

    fn epsilon(&self) -> f64 {
        let [first, last] = TUNING.epsilons;
        first * libm::pow(last / first, self.done)
    }
}

/// On real series they start apart, so that every turn sees all seasons.
fn walkers(school: &School, turn_days: u32, key: Key) -> Vec<Walker> {
    let scenario = school.game.scenario();
    let span = (scenario.source().day_count() as u32).min(scenario.settings().days);
    let walker = |index: u32| {
        let mut walker = Walker::new(school, key.at(index.into()));
        let errand = Errand {
            days: span.min(3 * turn_days) * index / WALKERS,
            market: Auction::Energy,
            share: 0.0,
            epsilon: 1.0,
        };
        walker.walk(school, errand);
        walker
    };
    (0..WALKERS).into_par_iter().map(walker).collect()
}

struct Schedule<'a> {
    school: School,
    options: &'a TrainOptions,
    key: Key,
    walkers: Vec<Walker>,
    states_of_a_day: [f64; 2],
    curves: Vec<Vec<CurvePoint>>,
    meter: Meter<'a>,
}

impl Schedule<'_> {
    /// One Q-iteration: play, refit the worth of a charge, try actions, and refit Q.
    fn take_turn(&mut self, turn: &Turn, key: Key) -> Result<(), TrainError> {
        let (market, epsilon) = (turn.market, turn.epsilon());
        let (mut finds, days) = self.walk(turn);
        let twins = |seat: usize| {
            let all = finds.iter_mut();
            all.flat_map(|it| std::mem::take(&mut it.twins[seat]))
                .collect()
        };
        let twins: Vec<Vec<_>> = (0..self.curves.len()).map(twins).collect();
        let pupils = self.school.pupils.par_iter_mut().zip(twins).enumerate();
        pupils.for_each(|(seat, (pupil, twins))| {
            if let Some(worth) = &mut pupil.worth {
                worth.fit(&twins, key.at(0).at(seat as u64));
            }
        });

        let samples = self.try_actions(&finds, turn, key.at(1))?;
        let passes = TUNING.passes[market as usize] * if turn.done == 1.0 { 2.0 } else { 1.0 };
        let pace = 1.0 + turn.done as f32 * (TUNING.last_pace - 1.0);
        let pupils = self.school.pupils.par_iter_mut().zip(samples).enumerate();
        let errors: Vec<f64> = pupils
            .filter_map(|(seat, (pupil, samples))| {
                let learner = pupil.learners[market as usize].as_mut()?;
                Some(learner.fit(samples, passes, pace, key.at(2).at(seat as u64)))
            })
            .collect();

        let curve_days = CURVE_DAYS.min(self.options.turn_days);
        let greedy = self.play(&self.policy(), None, curve_days, self.key.at(3))?;
        for (seat, curve) in self.curves.iter_mut().enumerate() {
            let exploring: f64 = finds.iter().map(|it| it.profits[seat]).sum();
            curve.push(CurvePoint {
                day: turn.last_day,
                market,
                epsilon,
                profit_eur_per_day: greedy[seat],
                exploring_profit_eur_per_day: exploring / f64::from(days),
                error: errors[seat],
            });
        }
        Ok(self.meter.advance(1, stage(market))?)
    }

    /// Returns each walker's finds, and the days that all have played.
    fn walk(&mut self, turn: &Turn) -> (Vec<Finds>, u32) {
        let school = &self.school;
        let steps_of_a_day = school.steps_of_a_day(turn.market) as f64;
        let states = self.states_of_a_day[turn.market as usize] * f64::from(turn.days);
        let plans = school.pupils.iter().any(|pupil| pupil.worth.is_some());
        let for_twins = f64::from(plans) * TUNING.storage.twin_days_of_a_day * f64::from(turn.days);
        let days = ((states / steps_of_a_day).max(for_twins) / f64::from(WALKERS)).ceil() as u32;
        let errand = Errand {
            days,
            market: turn.market,
            share: states / (steps_of_a_day * f64::from(days * WALKERS)),
            epsilon: turn.epsilon(),
        };
        let walkers = self.walkers.par_iter_mut();
        let finds = walkers.map(|walker| walker.walk(school, errand));
        (finds.collect(), days * WALKERS)
    }

    /// Each pupil's samples.
    fn try_actions(
        &self,
        finds: &[Finds],
        turn: &Turn,
        key: Key,
    ) -> Result<Vec<Vec<Sample>>, Cancelled> {
        let positions: Vec<_> = finds.iter().flat_map(|it| &it.positions).collect();
        let chunks = positions.par_chunks(CHUNK).enumerate();
        let chunks = chunks.map(|(chunk, positions)| {
            self.meter.advance(0, stage(turn.market))?;
            let mut forks = Forks::new(&self.school, turn.market, positions[0]);
            let sample = |(index, position): (usize, &&_)| {
                forks.sample(position, turn.epsilon(), key.at(index as u64))
            };
            Ok((chunk * CHUNK..).zip(positions).map(sample).collect())
        });
        let chunks: Vec<Vec<Vec<Sample>>> = chunks.collect::<Result<_, Cancelled>>()?;
        let mut by_pupil: Vec<Vec<Sample>> = self.curves.iter().map(|_| Vec::new()).collect();
        for samples in chunks.into_iter().flatten() {
            for (own, sample) in by_pupil.iter_mut().zip(samples) {
                own.extend((!sample.attempts.is_empty()).then_some(sample));
            }
        }
        Ok(by_pupil)
    }

    /// What the pupils have learned so far.
    fn policy(&self) -> FittedPolicy {
        let school = &self.school;
        let seat_policy = |seat: usize| {
            let bidding = |market: Auction| {
                let learner = school.learner(seat, market);
                Some(Bidding {
                    market,
                    features: school.views[seat][market as usize].features.clone(),
                    q: learner.filter(|it| it.has_learned())?.q.clone(),
                })
            };
            Arc::new(SeatPolicy {
                bidder: school.game.seats()[seat].name.clone(),
                units: school.game.seats()[seat].units.clone(),
                markets: Auction::ALL.into_iter().filter_map(bidding).collect(),
            })
        };
        FittedPolicy {
            seats: (0..school.pupils.len()).map(seat_policy).collect(),
            training_days: school.game.scenario().source().days(),
        }
    }

    fn play(
        &self,
        policy: &FittedPolicy,
        without: Option<usize>,
        days: u32,
        key: Key,
    ) -> Result<Vec<f64>, GameError> {
        let scenario = self.school.game.scenario();
        daily_profits(
            scenario,
            policy,
            &self.options.opponents,
            without,
            days,
            key,
        )
    }

    /// The last quarter of the schedule, in which nothing is learned.
    fn judge(self, task: Task) -> Result<Training, TrainError> {
        let policy = self.policy();
        let play = |without| self.play(&policy, without, self.options.turn_days, self.key.at(4));
        let greedy = play(None)?;
        let judge_seat = |(seat, curve): (usize, &Vec<CurvePoint>)| {
            Ok(SeatTraining {
                bidder: policy.seats[seat].bidder.clone(),
                profit_eur_per_day: greedy[seat],
                built_in_profit_eur_per_day: play(Some(seat))?[seat],
                curve: curve.clone(),
            })
        };
        let seats = self.curves.par_iter().enumerate().map(judge_seat);
        let seats = seats.collect::<Result<_, GameError>>()?;
        self.meter.advance(1, "bidding greedily")?;
        Ok(Training {
            policy,
            task,
            seats,
        })
    }
}

/// What a progress bar says while a learner of this auction trains.
fn stage(auction: Auction) -> &'static str {
    match auction {
        Auction::Capacity => "learning capacity bids",
        Auction::Energy => "learning energy bids",
    }
}
