//! Stepping the training game, with every seat bidding as it does now unless it is told otherwise.

use super::training_game::TrainingGame;
use crate::agent::model::q_function::Workspace;
use crate::env::{Action, Episode, Outcome, Scratch};
use crate::market::{Auction, ByAuction};
use crate::random::{Key, Purpose};

/// An episode, and the charge of each of the agents' stores.
///
/// An observation shows the charge at gate closure, which the last two activations have not reached.
/// A learner can add them from its bid results, and must, to see what an activation costs it.
#[derive(Clone)]
pub(super) struct EpisodeState {
    pub episode: Episode,
    charges: Vec<f32>,
    /// What mixed policies draw from in the next step. All forks of a state draw alike.
    draws: Key,
}

impl EpisodeState {
    pub fn start(training: &TrainingGame, key: Key) -> Self {
        let units = training.game.scenario().units();
        let stores = training.stores.iter();
        let stores = stores.filter_map(|&(_, unit)| units[unit].storage.as_ref());
        Self {
            episode: training.game.start(key),
            charges: stores.map(|storage| storage.initial_mwh as f32).collect(),
            draws: key.purpose(Purpose::Training),
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.episode.clone_from(&other.episode);
        self.charges.clone_from(&other.charges);
        self.draws = other.draws;
    }
}

/// A seat's last greedy decision in one auction. Forks often show it the same again.
#[derive(Default)]
pub(super) struct Decision {
    pub observation: Vec<f32>,
    pub choices: Vec<u16>,
    action: Vec<f32>,
    key: Key,
}

pub(super) struct Driver<'a> {
    pub training: &'a TrainingGame,
    /// By seat, the relative action for the next step. An empty one leaves it to the strategy.
    pub actions: Vec<Vec<f32>>,
    pub scratch: Scratch,
    /// By seat, then auction.
    decisions: Vec<ByAuction<Decision>>,
    whole: Vec<f32>,
    seen: Vec<f32>,
    workspace: Workspace,
}

impl<'a> Driver<'a> {
    pub fn new(training: &'a TrainingGame) -> Self {
        let seats = training.game.seats();
        Self {
            training,
            actions: vec![Vec::new(); seats.len()],
            scratch: Scratch::default(),
            decisions: seats.iter().map(|_| Default::default()).collect(),
            whole: Vec::new(),
            seen: Vec::new(),
            workspace: Workspace::default(),
        }
    }

    /// The auction of the next step, unless the episode is over.
    pub fn next(&self, state: &EpisodeState) -> Option<Auction> {
        let (game, episode) = (&self.training.game, &state.episode);
        (!game.is_over(episode)).then(|| game.next(episode))
    }

    fn observe(&mut self, state: &EpisodeState, seat: usize, auction: Auction) {
        let TrainingGame {
            game, feature_maps, ..
        } = self.training;
        self.whole.resize(game.seats()[seat].features.len(), 0.0);
        game.observe(&state.episode, seat, &mut self.whole);
        let places = feature_maps[seat][auction].places.iter();
        self.seen.clear();
        self.seen.extend(places.map(|&place| self.whole[place]));
    }

    /// The inputs of a seat's value function, before an energy step.
    pub fn value_inputs(&mut self, state: &EpisodeState, seat: usize) -> &[f32] {
        self.observe(state, seat, Auction::Energy);
        let stores = self.training.stores.iter().zip(&state.charges);
        let own = stores.filter(|((owner, _), _)| *owner == seat);
        self.seen.extend(own.map(|(_, charge)| charge));
        &self.seen
    }

    /// A seat's decision without exploration: greedy, or drawn if its policy is mixed.
    pub fn decide(&mut self, state: &EpisodeState, seat: usize, auction: Auction) -> &Decision {
        let training = self.training;
        self.observe(state, seat, auction);
        let decision = &mut self.decisions[seat][auction];
        let key = state.draws.at(1).at(seat as u64);
        if decision.observation != self.seen || decision.key != key {
            decision.key = key;
            decision.observation.clone_from(&self.seen);
            let length = training.game.seats()[seat].action_len();
            decision.action.resize(length, 0.0);
            if let Some(learner) = training.learner(seat, auction) {
                learner.q.choose(&self.seen, Some(key), &mut self.workspace);
                decision.choices.clone_from(&self.workspace.choices);
                let heads = &learner.q.heads;
                heads.write(&decision.choices, &mut decision.action);
            } else {
                let rival = &training.rivals[seat - training.agents.len()];
                rival.draw(auction, &self.seen, key, &mut decision.action);
                let diverged = decision.action.iter_mut().filter(|value| value.is_nan());
                diverged.for_each(|value| *value = 0.0);
            }
        }
        decision
    }

    /// Sets every seat's action to its greedy one, or to its strategy's where it has none.
    pub fn bid_greedily(&mut self, state: &EpisodeState, auction: Auction) {
        let training = self.training;
        for seat in 0..self.actions.len() {
            let decides = match seat.checked_sub(training.agents.len()) {
                Some(rival) => training.rivals[rival].decides(auction),
                None => (training.learner(seat, auction)).is_some_and(|it| it.has_learned()),
            };
            self.actions[seat].clear();
            if decides {
                self.decide(state, seat, auction);
                self.actions[seat].clone_from(&self.decisions[seat][auction].action);
            }
        }
    }

    /// Replaces the action of an agent that learns this auction by an epsilon-greedy one, and returns
    /// its choices.
    pub fn explore(
        &mut self,
        state: &EpisodeState,
        (seat, auction): (usize, Auction),
        epsilon: f64,
        key: Key,
    ) -> Vec<u16> {
        let training = self.training;
        let Some(learner) = training.learner(seat, auction) else {
            return Vec::new();
        };
        let mut choices = self.decide(state, seat, auction).choices.clone();
        learner.explore(&mut choices, epsilon, key);
        let action = &mut self.actions[seat];
        action.resize(training.game.seats()[seat].action_len(), 0.0);
        learner.q.heads.write(&choices, action);
        choices
    }

    /// Plays `self.actions`.
    pub fn step(&mut self, state: &mut EpisodeState, mut watch: impl FnMut(&Outcome)) {
        let EpisodeState {
            episode,
            charges,
            draws,
        } = state;
        *draws = draws.at(0);
        let action = |seat: usize| match &*self.actions[seat] {
            [] => Action::Autopilot,
            values => Action::Relative(values),
        };
        let TrainingGame { game, stores, .. } = self.training;
        game.step(episode, action, &mut self.scratch, |outcome: &Outcome| {
            for (charge, &(_, unit)) in charges.iter_mut().zip(stores) {
                let store = outcome.unit(unit).storage;
                *charge = store.map_or(0.0, |store| store.charge_mwh as f32);
            }
            watch(outcome);
        });
    }
}
