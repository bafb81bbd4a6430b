//! The ways in which the scored seat of a game is played.

use std::sync::Arc;

use super::seat_game::{EpisodeActions, SeatGame};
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

impl<'a> Actor<'a> {
    /// What it does in an episode that has had `step` steps of its next auction. The `buffer` is as
    /// long as the seat's action.
    pub fn action(
        self,
        game: &Game,
        (episode, step): (&Episode, usize),
        seat: usize,
        buffer: &'a mut [f32],
    ) -> Action<'a> {
        match self {
            Self::Autopilot => Action::Autopilot,
            Self::TrueCost => {
                game.true_cost_action(episode, seat, buffer);
                Action::Relative(buffer)
            }
            Self::Constant(actions) => Action::Relative(&actions[game.next(episode)]),
            Self::Recorded(mode, actions) => {
                recorded_action(game, (episode, step), seat, mode, actions)
            }
        }
    }
}

fn recorded_action<'a>(
    game: &Game,
    (episode, step): (&Episode, usize),
    seat: usize,
    mode: ActionMode,
    actions: &'a ByAuction<Vec<f32>>,
) -> Action<'a> {
    let length = game.seats()[seat].action_len();
    let action = Action::new(
        mode,
        &actions[game.next(episode)][step * length..][..length],
    );
    // An absolute bid can become impossible when the search changes an earlier one.
    (game.check(episode, seat, action)).map_or(Action::Autopilot, |()| action)
}

/// An episode, and how many steps of each auction it has had.
#[derive(Clone)]
pub(super) struct EpisodeState {
    pub episode: Episode,
    steps: ByAuction<usize>,
    rivals: Option<Arc<[EpisodeActions]>>,
}

impl EpisodeState {
    pub fn start(game: &SeatGame, key: Key) -> Self {
        Self {
            episode: game.start(key),
            steps: ByAuction::default(),
            rivals: game.rivals.episodes.get(&key).cloned(),
        }
    }
}

/// Steps the scored seat, and its recorded rivals.
pub(super) struct Stepper<'a> {
    game: &'a SeatGame,
    scratch: Scratch,
    true_cost: Vec<f32>,
}

impl<'a> Stepper<'a> {
    pub fn new(game: &'a SeatGame) -> Self {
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
        let (game, episode) = (self.game, &mut state.episode);
        let auction = game.next(episode);
        let step = state.steps[auction];
        state.steps[auction] += 1;
        let own = match instead {
            Some(values) => Action::Relative(values),
            None => actor.action(game, (episode, step), 0, &mut self.true_cost),
        };
        let rivals = state.rivals.as_deref().unwrap_or_default().iter().zip(1..);
        let rivals: Vec<Action> = rivals
            .map(|(bids, seat)| {
                recorded_action(game, (episode, step), seat, game.rivals.mode, bids)
            })
            .collect();
        let action = |seat: usize| seat.checked_sub(1).map_or(own, |rival| rivals[rival]);
        game.step(episode, action, &mut self.scratch, watch);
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
