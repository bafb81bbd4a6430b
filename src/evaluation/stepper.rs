//! The ways in which the one seat of a game is played.

use crate::env::{Action, ActionMode, Episode, Game, Outcome, Scratch};
use crate::market::{ByAuction, Profit};
use crate::random::Key;

#[derive(Clone, Copy)]
pub(super) enum Actor<'a> {
    /// The trained policy that the game has for the seat, or else its built-in strategy.
    Autopilot,
    TrueCost,
    /// One relative action.
    Constant(&'a ByAuction<Vec<f32>>),
    /// An episode's actions, one after another.
    Recorded(ActionMode, &'a ByAuction<Vec<f32>>),
}

/// An episode, and how many steps of each auction it has had.
#[derive(Clone)]
pub(super) struct EpisodeState {
    pub episode: Episode,
    steps: ByAuction<usize>,
}

impl EpisodeState {
    pub fn start(game: &Game, key: Key) -> Self {
        Self {
            episode: game.start(key),
            steps: ByAuction::default(),
        }
    }
}

/// Steps a game of one seat.
pub(super) struct Stepper<'a> {
    game: &'a Game,
    scratch: Scratch,
    true_cost: Vec<f32>,
}

impl<'a> Stepper<'a> {
    pub fn new(game: &'a Game) -> Self {
        let true_cost = vec![0.0; game.seats()[0].action_len()];
        Self {
            game,
            scratch: Scratch::default(),
            true_cost,
        }
    }

    /// Takes the actor's action, or the relative action that is given `instead`.
    pub fn step(
        &mut self,
        state: &mut EpisodeState,
        actor: Actor,
        instead: Option<&[f32]>,
        watch: impl FnMut(&Outcome),
    ) -> Profit {
        let EpisodeState { episode, steps } = state;
        let auction = self.game.next(episode);
        let action = match (instead, actor) {
            (Some(values), _) => Action::Relative(values),
            (None, Actor::Autopilot) => Action::Autopilot,
            (None, Actor::TrueCost) => {
                self.game.true_cost_action(episode, 0, &mut self.true_cost);
                Action::Relative(&self.true_cost)
            }
            (None, Actor::Constant(actions)) => Action::Relative(&actions[auction]),
            (None, Actor::Recorded(mode, actions)) => {
                let length = self.true_cost.len();
                let action =
                    Action::new(mode, &actions[auction][steps[auction] * length..][..length]);
                // An absolute bid can become impossible when the search changes an earlier one.
                let is_possible = self.game.check(episode, 0, action).is_ok();
                if is_possible {
                    action
                } else {
                    Action::Autopilot
                }
            }
        };
        steps[auction] += 1;
        self.game
            .step(episode, |_| action, &mut self.scratch, watch);
        self.scratch.profit(0)
    }

    /// The profit of a whole episode.
    pub fn play(&mut self, key: Key, actor: Actor, watch: impl FnMut(&Outcome)) -> Profit {
        self.play_days(key, actor, u32::MAX, watch)
    }

    /// The profit of an episode's first `days`.
    pub fn play_days(
        &mut self,
        key: Key,
        actor: Actor,
        days: u32,
        mut watch: impl FnMut(&Outcome),
    ) -> Profit {
        let mut state = EpisodeState::start(self.game, key);
        let mut profit = Profit::default();
        while !self.game.is_over(&state.episode) && state.episode.day() < days {
            profit += self.step(&mut state, actor, None, &mut watch);
        }
        profit
    }
}
