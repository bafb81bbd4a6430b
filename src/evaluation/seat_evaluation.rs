//! One seat's profits in the held-out episodes, against rivals that stay as they are.

use std::sync::Arc;

use rayon::prelude::*;

use super::constant;
use super::hindsight::Hindsight;
use super::options::{EvaluationError, EvaluationOptions};
use super::search::effort;
use super::seat_score::{Earnings, SeatScore};
use super::setup::EvaluationSetup;
use super::stepper::{Actor, Stepper};
use crate::agent::{self, Cancelled, Meter, Policies, Progress, TrainOptions};
use crate::env::{ActionMode, Game, GameConfig, GameError, Policy, Task};
use crate::market::{ByAuction, Profit};
use crate::random::{Key, Purpose};
use crate::scenario::Scenario;

/// By default the best constant action is searched on a year of hourly products.
const SEARCH_PRODUCTS: u32 = 8_760;
/// Several short episodes hold more kinds of weather than one long one.
const SEARCH_EPISODES: u32 = 4;

/// The policy that is scored.
#[derive(Clone, Copy)]
pub(super) enum ScoredPolicy<'a> {
    Trained(&'a Arc<dyn Policy>),
    /// The actions of each episode.
    Recorded(ActionMode, &'a [ByAuction<Vec<f32>>]),
}

impl<'a> ScoredPolicy<'a> {
    pub fn actor(self, episode: usize) -> Actor<'a> {
        match self {
            Self::Trained(_) => Actor::Autopilot,
            Self::Recorded(mode, episodes) => Actor::Recorded(mode, &episodes[episode]),
        }
    }

    pub fn policy(self) -> Option<&'a Arc<dyn Policy>> {
        match self {
            Self::Trained(policy) => Some(policy),
            Self::Recorded(..) => None,
        }
    }
}

/// One seat of an evaluation.
pub(super) struct SeatEvaluation<'a> {
    pub setup: &'a EvaluationSetup,
    pub bidder: &'a str,
    /// Every other bidder that has a trained policy.
    pub rivals: Policies,
}

impl SeatEvaluation<'_> {
    /// How far scoring one seat advances a meter.
    pub fn pieces(setup: &EvaluationSetup) -> u32 {
        constant::PIECES + setup.options.episodes + 1
    }

    pub fn score(&self, scored: ScoredPolicy, meter: &Meter) -> Result<SeatScore, EvaluationError> {
        let (constant, response) =
            rayon::join(|| self.best_constant(meter), || self.best_response(meter));
        let constant = constant?;
        let (game, plain) = (self.game(scored.policy())?, self.game(None)?);
        let policy = self.play(&game, meter, |episode| scored.actor(episode))?;

        let hindsight = Hindsight::new(&game, &constant);
        let days = self.setup.scenario.settings().days;
        let products =
            f64::from(self.setup.products_of_a_day() * days) * self.setup.keys.len() as f64;
        let usual = f64::from(EvaluationOptions::HINDSIGHT_PRODUCTS) * effort(&game);
        let wanted = (self.setup.options.hindsight_products).map_or(usual, f64::from);
        let searched = hindsight.windows_in(wanted / products);
        let regrets = (self.setup.keys.par_iter().enumerate())
            .map(|(episode, &key)| hindsight.regret(key, scored.actor(episode), searched, meter));

        let scenario = &self.setup.scenario;
        let units = &scenario.units()[scenario.bidders()[game.seats()[0].bidder].units.clone()];
        Ok(SeatScore::new(Earnings {
            policy,
            true_cost: self.play(&plain, meter, |_| Actor::TrueCost)?,
            built_in: self.play(&plain, meter, |_| Actor::Autopilot)?,
            constant: self.play(&plain, meter, |_| Actor::Constant(&constant))?,
            regrets: regrets.collect::<Result<_, _>>()?,
            searched_share: searched as f64 / hindsight.windows() as f64,
            response: response?,
            mw_years: units.iter().map(|unit| unit.max_mw).sum::<f64>() * f64::from(days) / 365.0,
            constant_action: constant.clone(),
        }))
    }

    pub fn best_constant(&self, meter: &Meter) -> Result<ByAuction<Vec<f32>>, EvaluationError> {
        let EvaluationSetup {
            training_scenario,
            options,
            ..
        } = self.setup;
        let slowness = 1 + self.rivals.len() as u32;
        let usual = SEARCH_PRODUCTS / self.setup.products_of_a_day() / slowness;
        let days = options.search_days.unwrap_or(usual.max(1));
        let episode_days = days
            .div_ceil(SEARCH_EPISODES)
            .min(training_scenario.settings().days);
        let scenario = Arc::new(training_scenario.with(&[("days", &*episode_days.to_string())])?);
        let key = Key::new(options.seed).purpose(Purpose::Search).at(0);
        let keys: Vec<Key> = (0..days.div_ceil(episode_days))
            .map(|n| key.at(n.into()))
            .collect();
        Ok(constant::search(
            &self.game_on(scenario, None)?,
            &keys,
            meter,
        )?)
    }

    /// The profits of a reference agent that is trained afresh against the same rivals.
    fn best_response(&self, meter: &Meter) -> Result<Option<Vec<Profit>>, EvaluationError> {
        const STAGE: &str = "training a best response";
        let EvaluationSetup {
            training_scenario,
            task,
            options,
            ..
        } = self.setup;
        let mut profits = None;
        if options.best_response_days > 0 {
            let options = TrainOptions {
                task: Some(*task),
                seats: Some(vec![self.bidder.to_owned()]),
                opponents: self.rivals.clone(),
                // Not the seed itself, with which the policy may have been trained.
                seed: Key::new(options.seed).purpose(Purpose::Search).at(1).bits(),
                turn_days: options.best_response_days,
                discount: None,
                hold_out: false,
            };
            let watcher = |_: Progress| meter.ask(STAGE);
            let training = agent::train(training_scenario, &options, &watcher)?;
            let policy = training.policy.seat(&self.setup.scenario, self.bidder)?;
            profits = Some(self.play(&self.game(Some(&policy))?, meter, |_| Actor::Autopilot)?);
        }
        meter.advance(1, STAGE)?;
        Ok(profits)
    }

    /// The profit of each scored episode.
    pub fn play<'p>(
        &self,
        game: &Game,
        meter: &Meter,
        actor: impl Fn(usize) -> Actor<'p> + Sync,
    ) -> Result<Vec<Profit>, Cancelled> {
        let play = |(episode, &key)| {
            meter.advance(0, "playing held-out episodes")?;
            Ok(Stepper::new(game).play(key, actor(episode), |_| ()))
        };
        self.setup.keys.par_iter().enumerate().map(play).collect()
    }

    /// The scored game, with this seat alone and a `policy` as its autopilot.
    pub fn game(&self, policy: Option<&Arc<dyn Policy>>) -> Result<Game, GameError> {
        self.game_on(self.setup.scenario.clone(), policy)
    }

    fn game_on(
        &self,
        scenario: Arc<Scenario>,
        policy: Option<&Arc<dyn Policy>>,
    ) -> Result<Game, GameError> {
        let mut policies = self.rivals.clone();
        policies.extend(policy.map(|policy| (self.bidder.to_owned(), policy.clone())));
        // The same actions earn the same in both orders, and this one keeps a product together.
        let task = if self.setup.task == Task::Joint {
            Task::Interleaved
        } else {
            self.setup.task
        };
        let seats = Some(vec![self.bidder.to_owned()]);
        Game::new(
            scenario,
            GameConfig {
                task,
                seats,
                policies,
                ..GameConfig::default()
            },
        )
    }
}
