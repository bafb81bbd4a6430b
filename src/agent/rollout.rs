//! Playing the market: exploring, to fill the learners' memories, and greedily, to measure them.

use super::learner::Learner;
use super::memory::{IDLE, Transition};
use super::q_function::Workspace;
use crate::env::{Action, Episode, Game, Outcome, Scratch, Seat, StepKind};
use crate::market::Direction;
use crate::random::Key;

/// One episode after another of a game that has one kind of step.
pub(super) struct Rollout {
    game: Game,
    key: Key,
    episode: Episode,
    episodes: u64,
    steps: u64,
    scratch: Scratch,
}

/// What one seat saw and did in the current step.
#[derive(Default)]
struct Move {
    observation: Vec<f32>,
    next_observation: Vec<f32>,
    action: Vec<f32>,
    workspace: Workspace,
}

impl Rollout {
    pub fn new(game: Game, key: Key) -> Self {
        let episode = game.start(key.at(0).at(0));
        Self {
            game,
            key,
            episode,
            episodes: 0,
            steps: 0,
            scratch: Scratch::default(),
        }
    }

    pub fn game(&self) -> &Game {
        &self.game
    }

    /// Plays `days` epsilon-greedily, with a learner in each seat. Returns each one's profit.
    pub fn explore(&mut self, learners: &mut [Learner], days: u32, epsilon: f64) -> Vec<f64> {
        let new_move = |seat: &Seat| Move {
            observation: vec![0.0; seat.features.len()],
            action: vec![0.0; seat.action_len()],
            ..Move::default()
        };
        let mut moves: Vec<Move> = self.game.seats().iter().map(new_move).collect();
        let mut profits = vec![0.0; learners.len()];
        let mut seen = Seen::default();
        for _ in 0..days as usize * steps_of_a_day(&self.game) {
            if self.game.is_over(&self.episode) {
                self.episodes += 1;
                self.episode = self.game.start(self.key.at(0).at(self.episodes));
            }
            let key = self.key.at(1).at(self.steps);
            self.steps += 1;
            for (seat, (learner, mv)) in learners.iter().zip(&mut moves).enumerate() {
                self.game.observe(&self.episode, seat, &mut mv.observation);
                learner.explore(
                    &mv.observation,
                    epsilon,
                    key.at(seat as u64),
                    &mut mv.workspace,
                );
                learner.q.heads.write(&mv.workspace.choices, &mut mv.action);
            }
            let kind = self.game.next(&self.episode);
            seen.clear();
            let action = |seat: usize| Action::Relative(&moves[seat].action);
            let watch = |outcome: &Outcome| seen.add(outcome);
            self.game
                .step(&mut self.episode, action, &mut self.scratch, watch);
            for (seat, (learner, mv)) in learners.iter_mut().zip(&mut moves).enumerate() {
                profits[seat] += self.scratch.profit(seat).total();
                self.remember(seat, kind, learner, mv, &seen);
            }
        }
        profits
    }

    fn remember(
        &self,
        seat: usize,
        kind: StepKind,
        learner: &mut Learner,
        mv: &mut Move,
        seen: &Seen,
    ) {
        let units = self.game.scenario().bidders()[self.game.seats()[seat].bidder]
            .units
            .clone();
        let by_direction = Direction::BOTH.map(|direction| {
            let profits = self.scratch.unit_profits()[units.clone()].iter();
            profits
                .map(|profit| profit[direction.index()].total())
                .sum::<f64>() as f32
        });
        let whole = [self.scratch.profit(seat).total() as f32];
        // Up and down clear apart in the energy market, unless a store of energy joins them.
        let apart = kind == StepKind::Energy && learner.discount == 0.0 && !learner.q.heads.nets();

        let heads = &learner.q.heads;
        if kind == StepKind::Energy && heads.price_only() {
            for (head, choice) in heads.all().iter().zip(&mut mv.workspace.choices) {
                if !seen.offered[2 * units.start + head.bid] {
                    *choice = IDLE;
                }
            }
        }
        if learner.discount > 0.0 {
            mv.next_observation.resize(mv.observation.len(), 0.0);
            self.game
                .observe(&self.episode, seat, &mut mv.next_observation);
        }
        learner.memory.push(&Transition {
            observation: &mv.observation,
            choices: &mv.workspace.choices,
            rewards: if apart { &by_direction } else { &whole },
            luck: &seen.luck(),
            next_observation: &mv.next_observation,
        });
    }
}

/// What the products of one step made public, and which energy bids had a volume.
#[derive(Default)]
struct Seen {
    /// Of the home zone, and of its neighbour if it has one.
    imbalances: [Vec<f32>; 2],
    prices: Vec<f32>,
    /// At `2 * unit + direction`.
    offered: Vec<bool>,
}

impl Seen {
    fn clear(&mut self) {
        self.imbalances.iter_mut().for_each(Vec::clear);
        self.prices.clear();
    }

    fn add(&mut self, outcome: &Outcome) {
        let [home, neighbour] = &mut self.imbalances;
        home.extend(
            outcome
                .quarters
                .iter()
                .map(|quarter| quarter.imbalance_mw as f32),
        );
        let abroad = outcome.zones().skip(1).flat_map(|zone| zone.quarters);
        neighbour.extend(abroad.map(|quarter| quarter.energy.imbalance_mw as f32));
        self.prices.push(outcome.day_ahead_price as f32);
        self.offered.clear();
        let bids = outcome.activations.as_flattened().iter();
        self.offered.extend(bids.map(|bid| bid.offered_mw > 0.0));
    }

    /// The mean day-ahead price, then for each zone and direction the imbalance's mean, peak and
    /// root mean square.
    fn luck(&self) -> Vec<f32> {
        let mut luck = vec![self.prices.iter().sum::<f32>() / self.prices.len() as f32];
        for imbalances in self.imbalances.iter().filter(|zone| !zone.is_empty()) {
            for sign in [1.0_f32, -1.0] {
                let needs = || imbalances.iter().map(|value| (sign * value).max(0.0));
                let mean = |sum: f32| sum / imbalances.len() as f32;
                let squares = mean(needs().map(|need| need * need).sum());
                luck.extend([
                    mean(needs().sum()),
                    needs().fold(0.0, f32::max),
                    squares.sqrt(),
                ]);
            }
        }
        luck
    }
}

pub(super) fn steps_of_a_day(game: &Game) -> usize {
    (game.steps_per_episode() / u64::from(game.scenario().settings().days)) as usize
}

/// Each seat's profit for a day on autopilot, over the first `days` of the episodes of `key`.
pub(super) fn daily_profits(game: &Game, days: u32, key: Key) -> Vec<f64> {
    let mut profits = vec![0.0; game.seats().len()];
    let mut scratch = Scratch::default();
    let mut episodes = 0;
    let mut episode = game.start(key.at(episodes));
    for _ in 0..days as usize * steps_of_a_day(game) {
        if game.is_over(&episode) {
            episodes += 1;
            episode = game.start(key.at(episodes));
        }
        game.step(
            &mut episode,
            |_| Action::Autopilot,
            &mut scratch,
            |_: &Outcome| (),
        );
        for (seat, profit) in profits.iter_mut().enumerate() {
            *profit += scratch.profit(seat).total() / f64::from(days);
        }
    }
    profits
}
