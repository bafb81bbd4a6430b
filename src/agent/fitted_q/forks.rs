//! Trying several actions in one state, each in a fork of the episode and so on the same weather.

use super::driver::{Driver, EpisodeState};
use super::mixed::hedge;
use super::replay_buffer::{Sample, TriedChoice};
use super::training_game::TrainingGame;
use crate::agent::model::heads::{Head, Heads};
use crate::agent::tuning::TUNING;
use crate::env::{Component, Outcome};
use crate::market::Auction;
use crate::random::Key;

pub(super) struct Forks<'a> {
    driver: Driver<'a>,
    auction: Auction,
    fork: EpisodeState,
    /// By seat, the epsilon-greedy action that forks depart from.
    actions: Vec<Vec<f32>>,
    buffers: [Vec<f32>; 2],
}

/// The choices of one head that are tried, the one that forks depart from first.
struct HeadSweep {
    index: usize,
    head: Head,
    choices: Vec<u16>,
    /// Of those that have been tried.
    targets: Vec<f32>,
}

impl<'a> Forks<'a> {
    /// `any` is a position of the training's game.
    pub fn new(training: &'a TrainingGame, auction: Auction, any: &EpisodeState) -> Self {
        Self {
            driver: Driver::new(training),
            auction,
            fork: any.clone(),
            actions: Vec::new(),
            buffers: Default::default(),
        }
    }

    /// A sample for each agent.
    pub fn sample(&mut self, state: &EpisodeState, epsilon: f64, key: Key) -> Vec<Sample> {
        let (training, auction) = (self.driver.training, self.auction);
        self.driver.bid_greedily(state, auction);
        let mut decisions = Vec::new();
        for seat in 0..training.agents.len() {
            let key = key.at(0).at(seat as u64);
            let taken = self.driver.explore(state, (seat, auction), epsilon, key);
            let decision = self.driver.decide(state, seat, auction);
            let best = decision.choices.clone();
            decisions.push((decision.observation.clone(), [taken, best]));
        }
        self.actions.clone_from(&self.driver.actions);
        let sample = |(seat, (observation, choices))| Sample {
            observation,
            attempts: self.attempts(state, seat, choices, key.at(1).at(seat as u64)),
        };
        decisions.into_iter().enumerate().map(sample).collect()
    }

    /// Varies one head after another of a seat, and leaves the others as they are `taken`.
    fn attempts(
        &mut self,
        state: &EpisodeState,
        seat: usize,
        [taken, best]: [Vec<u16>; 2],
        key: Key,
    ) -> Vec<TriedChoice> {
        let (training, auction) = (self.driver.training, self.auction);
        let Some(q) = training.learner(seat, auction).map(|it| &it.q) else {
            return Vec::new();
        };
        let (heads, first_unit) = (&q.heads, training.units(seat).start);
        let mut has_volume = Vec::new();
        self.driver.actions.clone_from(&self.actions);
        let usual = self.target(state, seat, |outcome| {
            let units = training.units(seat);
            has_volume = match auction {
                Auction::Capacity => volumes(&outcome.awards[units], |it| it.offered_mw),
                Auction::Fcr => {
                    let bids = Vec::from_iter(units.map(|unit| outcome.awards_in(auction, unit)));
                    volumes(&bids, |it| it.offered_mw)
                }
                Auction::Energy => volumes(&outcome.activations[units], |it| it.offered_mw),
            };
        });

        // Up and down clear apart in the energy auction, so one fork can try a choice in each,
        // unless a store or a plant's own dispatch joins them.
        let components = &training.game.seats()[seat].components;
        let joins = |it: &Component| matches!(it, Component::Trade | Component::SelfDispatch);
        let are_apart = auction == Auction::Energy
            && training.agents[seat].value_function.is_none()
            && !components.iter().any(joins);
        let credit = |head: Head, target: [f32; 2]| match are_apart {
            true => target[head.bid % 2],
            false => target[0] + target[1],
        };
        let mut sides: [Vec<HeadSweep>; 2] = Default::default();
        let (count, first) = (heads.all().len(), key.below(heads.all().len()));
        for index in (first..count).chain(0..first) {
            let head = heads.all()[index];
            let side = &mut sides[if are_apart { head.bid % 2 } else { 0 }];
            let matters = has_volume[head.bid] || !heads.is_price(head);
            if matters && side.len() < TUNING.max_varied_heads {
                let key = key.at(index as u64);
                side.push(HeadSweep {
                    index,
                    head,
                    choices: match q.is_mixed {
                        true => hedge::candidates(heads, head, taken[index], key),
                        false => candidates(heads, head, [taken[index], best[index]], key),
                    },
                    targets: vec![credit(head, usual)],
                });
            }
        }

        for at in 0..sides[0].len().max(sides[1].len()) {
            loop {
                let sweeps = sides.iter_mut().filter_map(|side| side.get_mut(at));
                let mut open = sweeps.filter(|sweep| sweep.targets.len() < sweep.choices.len());
                let mut sweeps = [open.next(), open.next()];
                if sweeps[0].is_none() {
                    break;
                }
                self.driver.actions.clone_from(&self.actions);
                for sweep in sweeps.iter().flatten() {
                    let choice = sweep.choices[sweep.targets.len()];
                    heads.set(sweep.head, choice, &mut self.driver.actions[seat]);
                }
                let mut is_activated = [true; 2];
                let target = self.target(state, seat, |outcome| {
                    let bids = outcome.activations[first_unit..].as_flattened();
                    for sweep in sweeps.iter().flatten() {
                        is_activated[sweep.head.bid % 2] = bids[sweep.head.bid].activated_mwh > 0.0;
                    }
                });
                for sweep in sweeps.iter_mut().flatten() {
                    let (head, target) = (sweep.head, credit(sweep.head, target));
                    sweep.targets.push(target);
                    // A mixed policy's prices rise, and above one that is not activated all earn
                    // the same.
                    if q.is_mixed
                        && are_apart
                        && heads.is_rising_price(head)
                        && !is_activated[head.bid % 2]
                    {
                        sweep.targets.resize(sweep.choices.len(), target);
                    }
                }
            }
        }
        sides
            .iter()
            .flatten()
            .flat_map(HeadSweep::attempts)
            .collect()
    }

    /// By direction, what the driver's actions earn a seat until their product is delivered. The
    /// discounted value of the state after it counts as upward.
    fn target(
        &mut self,
        state: &EpisodeState,
        seat: usize,
        mut watch: impl FnMut(&Outcome),
    ) -> [f32; 2] {
        let (driver, fork) = (&mut self.driver, &mut self.fork);
        let training = driver.training;
        fork.copy_from(state);
        let mut target = [0.0; 2];
        loop {
            driver.step(fork, &mut watch);
            for profits in &driver.scratch.unit_profits()[training.units(seat)] {
                target[0] += profits[0].total();
                target[1] += profits[1].total();
            }
            if self.auction == Auction::Energy || driver.next(fork) != Some(Auction::Energy) {
                break;
            }
            driver.bid_greedily(fork, Auction::Energy);
        }
        let mut target = target.map(|eur| eur as f32);
        if let (Some(value_function), Some(_)) =
            (&training.agents[seat].value_function, driver.next(fork))
        {
            // The value function is fitted on states before an energy step.
            while let Some(next) = driver.next(fork).filter(|&next| next != Auction::Energy) {
                driver.bid_greedily(fork, next);
                driver.step(fork, |_| ());
            }
            target[0] += value_function.discount
                * value_function.of(driver.value_inputs(fork, seat), &mut self.buffers);
        }
        target
    }
}

impl HeadSweep {
    fn attempts(&self) -> impl Iterator<Item = TriedChoice> {
        // Taken from the first, equal targets have no advantage at all, whatever the rounding.
        let differences = self.targets.iter().map(|target| target - self.targets[0]);
        let mean = differences.clone().sum::<f32>() / self.targets.len() as f32;
        (self.choices.iter().zip(differences)).map(move |(&choice, difference)| TriedChoice {
            head: self.index as u16,
            choice,
            advantage: difference - mean,
        })
    }
}

/// At `2 * unit + direction`, whether the bid offered anything.
fn volumes<T>(bids: &[[T; 2]], offered_mw: impl Fn(&T) -> f64) -> Vec<bool> {
    let bids = bids.as_flattened().iter();
    bids.map(|bid| offered_mw(bid) > 0.0).collect()
}

/// The choice that is taken, the best one, some near that, and some from all over the grid.
fn candidates(heads: &Heads, head: Head, [taken, best]: [u16; 2], key: Key) -> Vec<u16> {
    let (count, far) = (heads.choices(head), TUNING.far_attempts);
    let near = (0..TUNING.near_attempts).map(|at| heads.near(head, best, key.at(0).at(at)));
    let spread = (0..far).map(|at| (at * count + key.at(1).at(at as u64).below(count)) / far);
    let mut choices = vec![taken];
    for choice in near.chain(spread.map(|choice| choice as u16)).chain([best]) {
        if !choices.contains(&choice) {
            choices.push(choice);
        }
    }
    choices
}
