//! Stepping the training game, with every seat bidding as it does now unless it is told otherwise.

use super::q_function::Workspace;
use super::school::School;
use crate::env::{Action, Episode, Outcome, Scratch};
use crate::market::Auction;
use crate::random::Key;

/// An episode, and the charge of each of the pupils' stores.
///
/// An observation shows the charge at gate closure, which the last two activations have not reached.
/// A learner can add them from its bid results, and must, to see what an activation costs it.
#[derive(Clone)]
pub(super) struct Position {
    pub episode: Episode,
    charges: Vec<f32>,
}

impl Position {
    pub fn start(school: &School, key: Key) -> Self {
        let units = school.game.scenario().units();
        let stores = school.stores.iter();
        let stores = stores.filter_map(|&(_, unit)| units[unit].storage.as_ref());
        Self {
            episode: school.game.start(key),
            charges: stores.map(|storage| storage.initial_mwh as f32).collect(),
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.episode.clone_from(&other.episode);
        self.charges.clone_from(&other.charges);
    }
}

/// A seat's last greedy decision in one market. Forks often show it the same again.
#[derive(Default)]
pub(super) struct Decision {
    pub observation: Vec<f32>,
    pub choices: Vec<u16>,
    action: Vec<f32>,
}

pub(super) struct Driver<'a> {
    pub school: &'a School,
    /// By seat, the relative action for the next step. An empty one leaves it to the strategy.
    pub actions: Vec<Vec<f32>>,
    pub scratch: Scratch,
    /// By seat, then market.
    decisions: Vec<[Decision; 2]>,
    whole: Vec<f32>,
    seen: Vec<f32>,
    workspace: Workspace,
}

impl<'a> Driver<'a> {
    pub fn new(school: &'a School) -> Self {
        let seats = school.game.seats();
        Self {
            school,
            actions: vec![Vec::new(); seats.len()],
            scratch: Scratch::default(),
            decisions: seats.iter().map(|_| Default::default()).collect(),
            whole: Vec::new(),
            seen: Vec::new(),
            workspace: Workspace::default(),
        }
    }

    /// The market of the next step, unless the episode is over.
    pub fn next(&self, position: &Position) -> Option<Auction> {
        let (game, episode) = (&self.school.game, &position.episode);
        (!game.is_over(episode)).then(|| game.next(episode))
    }

    fn observe(&mut self, position: &Position, seat: usize, market: Auction) {
        let School { game, views, .. } = self.school;
        self.whole.resize(game.seats()[seat].features.len(), 0.0);
        game.observe(&position.episode, seat, &mut self.whole);
        let places = views[seat][market as usize].places.iter();
        self.seen.clear();
        self.seen.extend(places.map(|&place| self.whole[place]));
    }

    /// What a seat's worth is a function of, before an energy step.
    pub fn state(&mut self, position: &Position, seat: usize) -> &[f32] {
        self.observe(position, seat, Auction::Energy);
        let stores = self.school.stores.iter().zip(&position.charges);
        let own = stores.filter(|((owner, _), _)| *owner == seat);
        self.seen.extend(own.map(|(_, charge)| charge));
        &self.seen
    }

    /// A pupil's greedy decision in a market that it learns.
    pub fn decide(&mut self, position: &Position, seat: usize, market: Auction) -> &Decision {
        let school = self.school;
        self.observe(position, seat, market);
        let decision = &mut self.decisions[seat][market as usize];
        if decision.observation != self.seen {
            decision.observation.clone_from(&self.seen);
            let length = school.game.seats()[seat].action_len();
            decision.action.resize(length, 0.0);
            if let Some(learner) = school.learner(seat, market) {
                learner.q.choose(&self.seen, &mut self.workspace);
                decision.choices.clone_from(&self.workspace.choices);
                let heads = &learner.q.heads;
                heads.write(&decision.choices, &mut decision.action);
            } else {
                let rival = &school.rivals[seat - school.pupils.len()];
                rival.act(market, &self.seen, &mut decision.action);
                let diverged = decision.action.iter_mut().filter(|value| value.is_nan());
                diverged.for_each(|value| *value = 0.0);
            }
        }
        decision
    }

    /// Sets every seat's action to its greedy one, or to its strategy's where it has none.
    pub fn bid_greedily(&mut self, position: &Position, market: Auction) {
        let school = self.school;
        for seat in 0..self.actions.len() {
            let decides = match seat.checked_sub(school.pupils.len()) {
                Some(rival) => school.rivals[rival].decides(market),
                None => (school.learner(seat, market)).is_some_and(|it| it.has_learned()),
            };
            self.actions[seat].clear();
            if decides {
                self.decide(position, seat, market);
                self.actions[seat].clone_from(&self.decisions[seat][market as usize].action);
            }
        }
    }

    /// Replaces the action of a pupil that learns this market by an epsilon-greedy one, and returns
    /// its choices.
    pub fn explore(
        &mut self,
        position: &Position,
        (seat, market): (usize, Auction),
        epsilon: f64,
        key: Key,
    ) -> Vec<u16> {
        let school = self.school;
        let Some(learner) = school.learner(seat, market) else {
            return Vec::new();
        };
        let mut choices = self.decide(position, seat, market).choices.clone();
        learner.explore(&mut choices, epsilon, key);
        let action = &mut self.actions[seat];
        action.resize(school.game.seats()[seat].action_len(), 0.0);
        learner.q.heads.write(&choices, action);
        choices
    }

    /// Plays `self.actions`.
    pub fn step(&mut self, position: &mut Position, mut watch: impl FnMut(&Outcome)) {
        let Position { episode, charges } = position;
        let action = |seat: usize| match &*self.actions[seat] {
            [] => Action::Autopilot,
            values => Action::Relative(values),
        };
        let School { game, stores, .. } = self.school;
        game.step(episode, action, &mut self.scratch, |outcome: &Outcome| {
            for (charge, &(_, unit)) in charges.iter_mut().zip(stores) {
                let store = outcome.unit(unit).storage;
                *charge = store.map_or(0.0, |store| store.charge_mwh as f32);
            }
            watch(outcome);
        });
    }
}
