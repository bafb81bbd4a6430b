//! The ways in which the one seat of a game is played.

use crate::env::{Action, ActionMode, Episode, Game, Outcome, Scratch};
use crate::market::{Auction, Profit};
use crate::random::Key;

/// Something for each kind of step: capacity, then energy.
pub(super) type ByKind<T> = [T; 2];
pub(super) const KINDS: ByKind<Auction> = [Auction::Capacity, Auction::Energy];

pub(super) fn index(kind: Auction) -> usize {
    usize::from(kind == Auction::Energy)
}

#[derive(Clone, Copy)]
pub(super) enum Player<'a> {
    /// The trained policy that the game has for the seat, or else its built-in strategy.
    Autopilot,
    TrueCost,
    /// One relative action.
    Constant(&'a ByKind<Vec<f32>>),
    /// An episode's actions, one after another.
    Recorded(ActionMode, &'a ByKind<Vec<f32>>),
}

/// An episode, and how many steps of each kind it has had.
#[derive(Clone)]
pub(super) struct Position {
    pub episode: Episode,
    steps: ByKind<usize>,
}

impl Position {
    pub fn start(game: &Game, key: Key) -> Self {
        Self {
            episode: game.start(key),
            steps: [0; 2],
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

    /// Takes the player's action, or the relative action that is given `instead`.
    pub fn step(
        &mut self,
        position: &mut Position,
        player: Player,
        instead: Option<&[f32]>,
        watch: impl FnMut(&Outcome),
    ) -> Profit {
        let Position { episode, steps } = position;
        let kind = index(self.game.next(episode));
        let action = match (instead, player) {
            (Some(values), _) => Action::Relative(values),
            (None, Player::Autopilot) => Action::Autopilot,
            (None, Player::TrueCost) => {
                self.game.true_cost_action(episode, 0, &mut self.true_cost);
                Action::Relative(&self.true_cost)
            }
            (None, Player::Constant(actions)) => Action::Relative(&actions[kind]),
            (None, Player::Recorded(mode, actions)) => {
                let length = self.true_cost.len();
                let action = Action::new(mode, &actions[kind][steps[kind] * length..][..length]);
                // An absolute bid can become impossible when the search changes an earlier one.
                let is_possible = self.game.check(episode, 0, action).is_ok();
                if is_possible {
                    action
                } else {
                    Action::Autopilot
                }
            }
        };
        steps[kind] += 1;
        self.game
            .step(episode, |_| action, &mut self.scratch, watch);
        self.scratch.profit(0)
    }

    /// The profit of a whole episode.
    pub fn play(&mut self, key: Key, player: Player, watch: impl FnMut(&Outcome)) -> Profit {
        self.play_days(key, player, u32::MAX, watch)
    }

    /// The profit of an episode's first `days`.
    pub fn play_days(
        &mut self,
        key: Key,
        player: Player,
        days: u32,
        mut watch: impl FnMut(&Outcome),
    ) -> Profit {
        let mut position = Position::start(self.game, key);
        let mut profit = Profit::default();
        while !self.game.is_over(&position.episode) && position.episode.day() < days {
            profit += self.step(&mut position, player, None, &mut watch);
        }
        profit
    }
}
