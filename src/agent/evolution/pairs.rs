//! The game that rules train in, and the playing of one pair of short episodes in it.

use std::sync::Arc;

use super::search::Search;
use crate::agent::model::scaler::Scaler;
use crate::agent::options::{TrainError, TrainOptions};
use crate::agent::policy::fitted::Policies;
use crate::agent::rule::{BiddingRule, RuleSettings};
use crate::agent::tuning::EVOLUTION;
use crate::env::{Action, Episode, Game, GameConfig, Scratch, Seat, Task};
use crate::market::{Auction, ByAuction};
use crate::random::Key;
use crate::scenario::Scenario;

/// The episodes that the user's own features are measured on.
const SAMPLED_EPISODES: u64 = 64;

/// What a seat learns in one auction.
pub(super) struct Learner {
    /// For the observations of the training game.
    pub rule: BiddingRule,
    pub search: Search,
}

pub(super) struct TrainingGame {
    pub game: Game,
    pub opponents: Policies,
    /// By seat, then auction.
    pub learners: Vec<ByAuction<Option<Learner>>>,
}

/// What a seat made of a pair of episodes.
#[derive(Clone, Copy, Default)]
pub(super) struct PairResult {
    pub mean_profit: f64,
    /// How much fitter the first side was.
    pub difference: f64,
}

/// The perturbation of one learner in a pair.
pub(super) fn perturbation(pair: Key, seat: usize, auction: Auction) -> Key {
    pair.at(1).at(seat as u64).at(auction as u64)
}

impl TrainingGame {
    pub fn new(
        scenario: &Scenario,
        (task, seats): (Task, Vec<String>),
        options: &TrainOptions,
        key: Key,
    ) -> Result<Self, TrainError> {
        let days = EVOLUTION.episode_days.to_string();
        let config = GameConfig {
            task,
            seats: Some(seats),
            policies: options.opponents.clone(),
            ..GameConfig::default()
        };
        let game = Game::new(Arc::new(scenario.with(&[("days", &*days)])?), config)?;
        let learners_of = |(index, seat): (usize, &Seat)| {
            let settings = RuleSettings::of(game.scenario(), seat);
            let features = seat.features.iter().map(|it| it.name.clone());
            let features: Vec<String> = features.collect();
            let scaler = scaler_of(&game, index, &settings, key.at(0));
            ByAuction::from_fn(|auction| {
                game.has_steps(auction).then(|| {
                    let seen = (&features[..], scaler.clone());
                    let rule = BiddingRule::new(settings.clone(), auction, &seat.units, seen);
                    let search = Search::new(&rule, auction);
                    Learner { rule, search }
                })
            })
        };
        let learners = game.seats().iter().enumerate().map(learners_of).collect();
        Ok(Self {
            game,
            opponents: options.opponents.clone(),
            learners,
        })
    }

    /// Plays both sides of a pair, and gives each seat's result. On real series it starts at this
    /// `share` of the days. The sides lie so many `spreads` from the present weights.
    pub fn play_pair(
        &self,
        key: Key,
        share: f64,
        spreads: f32,
        scratch: &mut Scratch,
    ) -> Vec<PairResult> {
        let start = start(&self.game, key.at(0), share, scratch);
        let mut results = vec![PairResult::default(); self.learners.len()];
        for side in [1.0_f32, -1.0] {
            let weights_of = |(seat, learners): (usize, &ByAuction<Option<Learner>>)| {
                ByAuction::from_fn(|auction| match &learners[auction] {
                    Some(it) => it
                        .search
                        .perturbed(perturbation(key, seat, auction), side * spreads),
                    None => Vec::new(),
                })
            };
            let weights: Vec<_> = self.learners.iter().enumerate().map(weights_of).collect();
            self.play(start.clone(), &weights, scratch, |seat, scratch| {
                let profit = scratch.profit(seat);
                let fitness = profit.total() + EVOLUTION.extra_penalty * profit.penalties;
                results[seat].mean_profit += profit.total() / 2.0;
                results[seat].difference += f64::from(side) * fitness;
            });
        }
        results
    }

    /// Plays an episode to its end, and calls `count` for each seat after each step.
    fn play(
        &self,
        mut episode: Episode,
        weights: &[ByAuction<Vec<f32>>],
        scratch: &mut Scratch,
        mut count: impl FnMut(usize, &Scratch),
    ) {
        let (game, mut observation) = (&self.game, Vec::new());
        let seats = game.seats().iter();
        let mut actions: Vec<_> = seats.map(|seat| vec![0.0; seat.action_len()]).collect();
        while !game.is_over(&episode) {
            let auction = game.next(&episode);
            for (seat, action) in actions.iter_mut().enumerate() {
                if let Some(Learner { rule, .. }) = &self.learners[seat][auction] {
                    observation.resize(game.seats()[seat].features.len(), 0.0);
                    game.observe(&episode, seat, &mut observation);
                    rule.bid_with(&weights[seat][auction], &observation, action);
                }
            }
            let action = |seat: usize| Action::Relative(&actions[seat]);
            game.step(&mut episode, action, scratch, |_| ());
            (0..actions.len()).for_each(|seat| count(seat, scratch));
        }
    }
}

/// An episode that starts at a `share` of the real days, and does not run past the last.
fn start(game: &Game, key: Key, share: f64, scratch: &mut Scratch) -> Episode {
    let days = game.scenario().source().day_count();
    let starts = days.saturating_sub(EVOLUTION.episode_days as usize - 1);
    let place = (days > 0).then_some((share * starts as f64) as usize);
    let mut episode = game.blank();
    game.restart_on(&mut episode, key, place, scratch);
    episode
}

/// The user's own features come in any unit, so they are measured on some days of the strategy.
fn scaler_of(game: &Game, seat: usize, settings: &RuleSettings, key: Key) -> Scaler {
    let features = &game.seats()[seat].features;
    let has_given = features.iter().any(|it| settings.is_given(&it.name));
    let (mut table, mut scratch) = (Vec::new(), Scratch::default());
    let mut observation = vec![0.0; features.len()];
    for at in (0..SAMPLED_EPISODES).filter(|_| has_given) {
        let share = at as f64 / SAMPLED_EPISODES as f64;
        let mut episode = start(game, key.at(at), share, &mut scratch);
        while !game.is_over(&episode) {
            // The other gates show 0 for a feature that is not known a day ahead.
            if game.next(&episode) == Auction::Energy || !game.has_steps(Auction::Energy) {
                game.observe(&episode, seat, &mut observation);
                table.extend_from_slice(&observation);
            }
            game.step(&mut episode, |_| Action::Autopilot, &mut scratch, |_| ());
        }
    }
    let mut scaler = Scaler::of(table.chunks(features.len()), features.len());
    for (at, feature) in features.iter().enumerate() {
        if !settings.is_given(&feature.name) {
            (scaler.means[at], scaler.factors[at]) = (0.0, feature.scale);
        }
    }
    scaler
}
