//! Trying several actions in one state, each in a fork of the episode and so on the same weather.

use super::driver::{Driver, Position};
use super::heads::{Head, Heads};
use super::memory::{Attempt, Sample};
use super::school::School;
use super::tuning::TUNING;
use crate::env::{Component, Outcome};
use crate::market::Auction;
use crate::random::Key;

pub(super) struct Forks<'a> {
    driver: Driver<'a>,
    market: Auction,
    fork: Position,
    /// By seat, the epsilon-greedy action that forks depart from.
    actions: Vec<Vec<f32>>,
    buffers: [Vec<f32>; 2],
}

/// The choices of one head that are tried, the one that forks depart from first.
struct Line {
    index: usize,
    head: Head,
    choices: Vec<u16>,
    /// Of those that have been tried.
    targets: Vec<f32>,
}

impl<'a> Forks<'a> {
    /// `any` is a position of the school's game.
    pub fn new(school: &'a School, market: Auction, any: &Position) -> Self {
        Self {
            driver: Driver::new(school),
            market,
            fork: any.clone(),
            actions: Vec::new(),
            buffers: Default::default(),
        }
    }

    /// A sample for each pupil.
    pub fn sample(&mut self, position: &Position, epsilon: f64, key: Key) -> Vec<Sample> {
        let (school, market) = (self.driver.school, self.market);
        self.driver.bid_greedily(position, market);
        let mut decisions = Vec::new();
        for seat in 0..school.pupils.len() {
            let key = key.at(0).at(seat as u64);
            let taken = self.driver.explore(position, (seat, market), epsilon, key);
            let decision = self.driver.decide(position, seat, market);
            let best = decision.choices.clone();
            decisions.push((decision.observation.clone(), [taken, best]));
        }
        self.actions.clone_from(&self.driver.actions);
        let sample = |(seat, (observation, choices))| Sample {
            observation,
            attempts: self.attempts(position, seat, choices, key.at(1).at(seat as u64)),
        };
        decisions.into_iter().enumerate().map(sample).collect()
    }

    /// Varies one head after another of a seat, and leaves the others as they are `taken`.
    fn attempts(
        &mut self,
        position: &Position,
        seat: usize,
        [taken, best]: [Vec<u16>; 2],
        key: Key,
    ) -> Vec<Attempt> {
        let (school, market) = (self.driver.school, self.market);
        let Some(heads) = school.learner(seat, market).map(|it| &it.q.heads) else {
            return Vec::new();
        };
        let mut has_volume = Vec::new();
        self.driver.actions.clone_from(&self.actions);
        let usual = self.target(position, seat, |outcome| {
            let units = school.units(seat);
            has_volume = match market {
                Auction::Capacity => volumes(&outcome.awards[units], |it| it.offered_mw),
                Auction::Energy => volumes(&outcome.activations[units], |it| it.offered_mw),
            };
        });

        // Up and down clear apart in the energy market, so one fork can try a choice in each,
        // unless a store or a plant's own dispatch joins them.
        let components = &school.game.seats()[seat].components;
        let joins = |it: &Component| matches!(it, Component::Trade | Component::SelfDispatch);
        let are_apart = market == Auction::Energy
            && school.pupils[seat].worth.is_none()
            && !components.iter().any(joins);
        let credit = |head: Head, target: [f32; 2]| match are_apart {
            true => target[head.bid % 2],
            false => target[0] + target[1],
        };
        let mut sides: [Vec<Line>; 2] = Default::default();
        let (count, first) = (heads.all().len(), key.below(heads.all().len()));
        for index in (first..count).chain(0..first) {
            let head = heads.all()[index];
            let side = &mut sides[if are_apart { head.bid % 2 } else { 0 }];
            let matters = has_volume[head.bid] || !heads.is_price(head);
            if matters && side.len() < TUNING.max_varied_heads {
                let key = key.at(index as u64);
                side.push(Line {
                    index,
                    head,
                    choices: candidates(heads, head, [taken[index], best[index]], key),
                    targets: vec![credit(head, usual)],
                });
            }
        }

        for at in 0..sides[0].len().max(sides[1].len()) {
            loop {
                let lines = sides.iter_mut().filter_map(|side| side.get_mut(at));
                let mut open = lines.filter(|line| line.targets.len() < line.choices.len());
                let mut lines = [open.next(), open.next()];
                if lines[0].is_none() {
                    break;
                }
                self.driver.actions.clone_from(&self.actions);
                for line in lines.iter().flatten() {
                    let choice = line.choices[line.targets.len()];
                    heads.set(line.head, choice, &mut self.driver.actions[seat]);
                }
                let target = self.target(position, seat, |_| ());
                for line in lines.iter_mut().flatten() {
                    line.targets.push(credit(line.head, target));
                }
            }
        }
        sides.iter().flatten().flat_map(Line::attempts).collect()
    }

    /// By direction, what the driver's actions earn a seat until their product is delivered. The
    /// discounted worth of the state after it counts as upward.
    fn target(
        &mut self,
        position: &Position,
        seat: usize,
        mut watch: impl FnMut(&Outcome),
    ) -> [f32; 2] {
        let (driver, fork) = (&mut self.driver, &mut self.fork);
        let school = driver.school;
        fork.copy_from(position);
        let mut target = [0.0; 2];
        loop {
            driver.step(fork, &mut watch);
            for profits in &driver.scratch.unit_profits()[school.units(seat)] {
                target[0] += profits[0].total();
                target[1] += profits[1].total();
            }
            if self.market == Auction::Energy || driver.next(fork) != Some(Auction::Energy) {
                break;
            }
            driver.bid_greedily(fork, Auction::Energy);
        }
        let mut target = target.map(|eur| eur as f32);
        if let (Some(worth), Some(next)) = (&school.pupils[seat].worth, driver.next(fork)) {
            if next == Auction::Capacity {
                driver.bid_greedily(fork, next);
                driver.step(fork, |_| ());
            }
            target[0] += worth.discount * worth.of(driver.state(fork, seat), &mut self.buffers);
        }
        target
    }
}

impl Line {
    fn attempts(&self) -> impl Iterator<Item = Attempt> {
        // Taken from the first, equal targets have no gain at all, whatever the rounding.
        let leads = self.targets.iter().map(|target| target - self.targets[0]);
        let mean = leads.clone().sum::<f32>() / self.targets.len() as f32;
        (self.choices.iter().zip(leads)).map(move |(&choice, lead)| Attempt {
            head: self.index as u16,
            choice,
            gain: lead - mean,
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
