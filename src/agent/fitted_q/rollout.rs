//! Playing episodes, to find the states that forks start from, and the paired rollouts that
//! the value function is fitted on.

use super::driver::{Driver, EpisodeState};
use super::training_game::TrainingGame;
use super::value_function::PairedRollout;
use crate::agent::tuning::TUNING;
use crate::market::Auction;
use crate::random::Key;

/// One episode after another.
pub(super) struct RolloutWorker {
    key: Key,
    state: EpisodeState,
    episodes: u64,
    steps: u64,
}

/// How long a rollout is, and what it keeps.
#[derive(Clone, Copy)]
pub(super) struct RolloutPlan {
    pub days: u32,
    /// Before this share of the auction's steps, the state is kept.
    pub auction: Auction,
    pub share: f64,
    /// Of the capacity bids, so that energy is learned for all kinds of award.
    pub epsilon: f64,
}

pub(super) struct Rollout {
    pub states: Vec<EpisodeState>,
    /// These two by agent.
    pub pairs: Vec<Vec<PairedRollout>>,
    pub profits: Vec<f64>,
}

/// A copy of the episode that goes on greedily, while the episode itself is perturbed.
struct Counterfactual {
    state: EpisodeState,
    /// The energy steps since they parted, and for how many of them the episode is perturbed.
    age: usize,
    perturbed: usize,
    key: Key,
}

impl RolloutWorker {
    pub fn new(training: &TrainingGame, key: Key) -> Self {
        Self {
            state: EpisodeState::start(training, key.at(0).at(0)),
            key,
            episodes: 0,
            steps: 0,
        }
    }

    pub fn roll_out(&mut self, training: &TrainingGame, plan: RolloutPlan) -> Rollout {
        let agents = 0..training.agents.len();
        let mut rollout = Rollout {
            states: Vec::new(),
            pairs: agents.clone().map(|_| Vec::new()).collect(),
            profits: vec![0.0; agents.len()],
        };
        let (mut driver, mut counterfactual) = (Driver::new(training), None);
        let mut left = plan.days as usize * training.steps_of_a_day(Auction::Energy);
        let mut due = self.key.at(2).at(self.steps).uniform();
        while left > 0 {
            let key = self.key.at(1).at(self.steps);
            self.steps += 1;
            let Some(auction) = driver.next(&self.state) else {
                self.episodes += 1;
                self.state = EpisodeState::start(training, self.key.at(0).at(self.episodes));
                counterfactual = None;
                continue;
            };
            if auction == plan.auction {
                // Uneven strides, so that no hour of the day is passed over every time.
                due += plan.share;
                if due >= 1.0 || plan.share >= 1.0 {
                    due -= 0.5 + key.at(0).uniform();
                    rollout.states.push(self.state.clone());
                }
            }
            if auction == Auction::Energy {
                self.step_energy(&mut driver, &mut counterfactual, &mut rollout, key.at(1));
                left -= 1;
                continue;
            }
            driver.bid_greedily(&self.state, auction);
            for seat in agents.clone() {
                let key = key.at(2).at(seat as u64);
                driver.explore(&self.state, (seat, auction), plan.epsilon, key);
            }
            driver.step(&mut self.state, |_| ());
            if let Some(counterfactual) = &mut counterfactual {
                driver.step(&mut counterfactual.state, |_| ());
            }
        }
        rollout
    }

    fn step_energy(
        &mut self,
        driver: &mut Driver,
        counterfactual: &mut Option<Counterfactual>,
        rollout: &mut Rollout,
        key: Key,
    ) {
        let training = driver.training;
        let agents = training.agents.iter().enumerate();
        let planners =
            agents.filter_map(|(seat, agent)| agent.value_function.as_ref().map(|_| seat));
        if let Some(it) = counterfactual.as_ref().filter(|it| it.age >= it.perturbed) {
            for seat in planners.clone() {
                let both = [&self.state, &it.state];
                let states = both.map(|state| driver.value_inputs(state, seat).to_vec());
                if it.age == it.perturbed {
                    rollout.pairs[seat].push(PairedRollout::default());
                }
                if let Some(pair) = rollout.pairs[seat].last_mut() {
                    pair.states.push(states);
                }
            }
        }
        counterfactual.take_if(|it| it.age == it.perturbed + TUNING.storage.paired_steps);
        if counterfactual.is_none() && planners.clone().next().is_some() {
            *counterfactual = Some(Counterfactual {
                state: self.state.clone(),
                age: 0,
                perturbed: 1 + key.at(0).below(TUNING.storage.max_perturbed_steps),
                key: key.at(1),
            });
        }

        driver.bid_greedily(&self.state, Auction::Energy);
        if let Some(it) = counterfactual.as_ref().filter(|it| it.age < it.perturbed) {
            for seat in planners.clone() {
                let length = training.game.seats()[seat].action_len() as u64;
                let draw = |at| 2.0 * it.key.at(seat as u64).at(at).uniform() as f32 - 1.0;
                driver.actions[seat] = (0..length).map(draw).collect();
            }
        }
        driver.step(&mut self.state, |_| ());
        let profits: Vec<f64> = (0..rollout.profits.len())
            .map(|seat| driver.scratch.profit(seat).total())
            .collect();
        for (sum, profit) in rollout.profits.iter_mut().zip(&profits) {
            *sum += profit;
        }

        let Some(it) = counterfactual else { return };
        driver.bid_greedily(&it.state, Auction::Energy);
        driver.step(&mut it.state, |_| ());
        for seat in planners.filter(|_| it.age >= it.perturbed) {
            let difference = profits[seat] - driver.scratch.profit(seat).total();
            if let Some(pair) = rollout.pairs[seat].last_mut() {
                pair.differences.push(difference as f32);
            }
        }
        it.age += 1;
    }
}
