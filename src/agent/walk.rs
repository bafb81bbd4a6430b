//! Playing episodes, to find the states that forks start from, and the twins that worth is fitted on.

use super::driver::{Driver, Position};
use super::school::School;
use super::tuning::TUNING;
use super::worth::Twins;
use crate::market::Auction;
use crate::random::Key;

/// One episode after another.
pub(super) struct Walker {
    key: Key,
    position: Position,
    episodes: u64,
    steps: u64,
}

/// What a walk is for.
#[derive(Clone, Copy)]
pub(super) struct Errand {
    pub days: u32,
    /// Before this share of the market's steps, the state is kept.
    pub market: Auction,
    pub share: f64,
    /// Of the capacity bids, so that energy is learned for all kinds of award.
    pub epsilon: f64,
}

pub(super) struct Finds {
    pub positions: Vec<Position>,
    /// These two by pupil.
    pub twins: Vec<Vec<Twins>>,
    pub profits: Vec<f64>,
}

/// The copy of a walk that is not pushed.
struct Twin {
    position: Position,
    /// The energy steps since they parted, and for how many of them the walk is pushed.
    age: usize,
    pushed: usize,
    key: Key,
}

impl Walker {
    pub fn new(school: &School, key: Key) -> Self {
        Self {
            position: Position::start(school, key.at(0).at(0)),
            key,
            episodes: 0,
            steps: 0,
        }
    }

    pub fn walk(&mut self, school: &School, errand: Errand) -> Finds {
        let pupils = 0..school.pupils.len();
        let mut finds = Finds {
            positions: Vec::new(),
            twins: pupils.clone().map(|_| Vec::new()).collect(),
            profits: vec![0.0; pupils.len()],
        };
        let (mut driver, mut twin) = (Driver::new(school), None);
        let mut left = errand.days as usize * school.steps_of_a_day(Auction::Energy);
        let mut due = self.key.at(2).at(self.steps).uniform();
        while left > 0 {
            let key = self.key.at(1).at(self.steps);
            self.steps += 1;
            let Some(market) = driver.next(&self.position) else {
                self.episodes += 1;
                self.position = Position::start(school, self.key.at(0).at(self.episodes));
                twin = None;
                continue;
            };
            if market == errand.market {
                // Uneven strides, so that no hour of the day is passed over every time.
                due += errand.share;
                if due >= 1.0 || errand.share >= 1.0 {
                    due -= 0.5 + key.at(0).uniform();
                    finds.positions.push(self.position.clone());
                }
            }
            if market == Auction::Energy {
                self.step_energy(&mut driver, &mut twin, &mut finds, key.at(1));
                left -= 1;
                continue;
            }
            driver.bid_greedily(&self.position, market);
            for seat in pupils.clone() {
                let key = key.at(2).at(seat as u64);
                driver.explore(&self.position, (seat, market), errand.epsilon, key);
            }
            driver.step(&mut self.position, |_| ());
            if let Some(twin) = &mut twin {
                driver.step(&mut twin.position, |_| ());
            }
        }
        finds
    }

    fn step_energy(
        &mut self,
        driver: &mut Driver,
        twin: &mut Option<Twin>,
        finds: &mut Finds,
        key: Key,
    ) {
        let school = driver.school;
        let pupils = school.pupils.iter().enumerate();
        let planners = pupils.filter_map(|(seat, pupil)| pupil.worth.as_ref().map(|_| seat));
        if let Some(it) = twin.as_ref().filter(|it| it.age >= it.pushed) {
            for seat in planners.clone() {
                let both = [&self.position, &it.position];
                let states = both.map(|position| driver.state(position, seat).to_vec());
                if it.age == it.pushed {
                    finds.twins[seat].push(Twins::default());
                }
                if let Some(twins) = finds.twins[seat].last_mut() {
                    twins.states.push(states);
                }
            }
        }
        twin.take_if(|it| it.age == it.pushed + TUNING.storage.twin_steps);
        if twin.is_none() && planners.clone().next().is_some() {
            *twin = Some(Twin {
                position: self.position.clone(),
                age: 0,
                pushed: 1 + key.at(0).below(TUNING.storage.max_push_steps),
                key: key.at(1),
            });
        }

        driver.bid_greedily(&self.position, Auction::Energy);
        if let Some(it) = twin.as_ref().filter(|it| it.age < it.pushed) {
            for seat in planners.clone() {
                let length = school.game.seats()[seat].action_len() as u64;
                let draw = |at| 2.0 * it.key.at(seat as u64).at(at).uniform() as f32 - 1.0;
                driver.actions[seat] = (0..length).map(draw).collect();
            }
        }
        driver.step(&mut self.position, |_| ());
        let profits: Vec<f64> = (0..finds.profits.len())
            .map(|seat| driver.scratch.profit(seat).total())
            .collect();
        for (sum, profit) in finds.profits.iter_mut().zip(&profits) {
            *sum += profit;
        }

        let Some(it) = twin else { return };
        driver.bid_greedily(&it.position, Auction::Energy);
        driver.step(&mut it.position, |_| ());
        for seat in planners.filter(|_| it.age >= it.pushed) {
            let lead = profits[seat] - driver.scratch.profit(seat).total();
            if let Some(twins) = finds.twins[seat].last_mut() {
                twins.leads.push(lead as f32);
            }
        }
        it.age += 1;
    }
}
