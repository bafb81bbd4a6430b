//! One seat's profits in the held-out episodes, against rivals that stay as they are.

use std::sync::Arc;

use rayon::prelude::*;

use super::constant;
use super::hindsight::Hindsight;
use super::options::{EvaluationError, EvaluationOptions};
use super::samples::Sample;
use super::search::effort;
use super::seat_game::{RecordedRivals, SeatGame};
use super::seat_score::{Baselines, Earnings, SeatScore};
use super::setup::EvaluationSetup;
use super::stepper::{Actor, Stepper};
use crate::agent::{self, Cancelled, Meter, Policies, Progress, TrainOptions};
use crate::env::{ActionMode, Game, GameConfig, GameError, Outcome, Policy, Task};
use crate::market::{ByAuction, Profit};
use crate::random::{Key, Purpose};
use crate::scenario::Scenario;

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
    pub recorded: RecordedRivals,
}

impl SeatEvaluation<'_> {
    /// How far scoring one seat advances a meter.
    pub fn pieces(setup: &EvaluationSetup) -> u32 {
        constant::PIECES + setup.options.episodes + 1
    }

    pub fn score(&self, scored: ScoredPolicy, meter: &Meter) -> Result<SeatScore, EvaluationError> {
        self.score_beside(self.baselines(meter)?, scored, meter)
    }

    /// It must have no recorded rivals, whose bids fit the scored policy alone.
    pub fn baselines(&self, meter: &Meter) -> Result<Baselines, EvaluationError> {
        let (constant, response) = rayon::join(
            || self.best_constant(meter),
            || self.train_best_response(meter),
        );
        let (constant, plain) = (constant?, self.game(None)?);
        let response = response?
            .map(|policy| self.game(Some(&policy)))
            .transpose()?;
        let response = response.map(|game| self.play(&game, meter, |_| Actor::Autopilot));
        Ok(Baselines {
            true_cost: self.play(&plain, meter, |_| Actor::TrueCost)?,
            built_in: self.play(&plain, meter, |_| Actor::Autopilot)?,
            constant: self.play(&plain, meter, |_| Actor::Constant(&constant))?,
            response: response.transpose()?,
            constant_action: constant,
        })
    }

    pub fn score_beside(
        &self,
        baselines: Baselines,
        scored: ScoredPolicy,
        meter: &Meter,
    ) -> Result<SeatScore, EvaluationError> {
        let game = self.game(scored.policy())?;
        let policy = self.play(&game, meter, |episode| scored.actor(episode))?;

        let hindsight = Hindsight::new(&game, &baselines.constant_action);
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
            regrets: regrets.collect::<Result<_, _>>()?,
            searched_share: searched as f64 / hindsight.windows() as f64,
            mw_years: units.iter().map(|unit| unit.max_mw).sum::<f64>() * f64::from(days) / 365.0,
            baselines,
        }))
    }

    pub fn best_constant(&self, meter: &Meter) -> Result<ByAuction<Vec<f32>>, EvaluationError> {
        let (scenario, keys) = self
            .setup
            .search_episodes(self.rivals.len(), SEARCH_EPISODES)?;
        Ok(constant::search(
            &self.game_on(scenario, None)?,
            &keys,
            meter,
        )?)
    }

    /// A reference agent that is trained afresh against the same rivals.
    pub fn train_best_response(
        &self,
        meter: &Meter,
    ) -> Result<Option<Arc<dyn Policy>>, EvaluationError> {
        const STAGE: &str = "training a best response";
        let EvaluationSetup {
            training_scenario,
            task,
            options,
            ..
        } = self.setup;
        let mut policy = None;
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
                mixed: false,
            };
            let watcher = |_: Progress| meter.ask(STAGE);
            let training = agent::train(training_scenario, &options, &watcher)?;
            policy = Some(training.policy.seat(&self.setup.scenario, self.bidder)?);
        }
        meter.advance(1, STAGE)?;
        Ok(policy)
    }

    /// The profit of each scored episode.
    pub fn play<'p>(
        &self,
        game: &SeatGame,
        meter: &Meter,
        actor: impl Fn(usize) -> Actor<'p> + Sync,
    ) -> Result<Vec<Sample<Profit>>, Cancelled> {
        let play = |(episode, &key)| {
            meter.advance(0, "playing held-out episodes")?;
            let mut sample = Sample::<Profit>::default();
            let watch = |outcome: &Outcome| sample.add_seat(outcome, game, 0);
            let whole = Stepper::new(game).play(key, actor(episode), watch);
            sample.whole = whole;
            Ok(sample)
        };
        self.setup.keys.par_iter().enumerate().map(play).collect()
    }

    /// The scored game, with a `policy` as this seat's autopilot.
    pub fn game(&self, policy: Option<&Arc<dyn Policy>>) -> Result<SeatGame, GameError> {
        self.game_on(self.setup.scenario.clone(), policy)
    }

    pub fn game_on(
        &self,
        scenario: Arc<Scenario>,
        policy: Option<&Arc<dyn Policy>>,
    ) -> Result<SeatGame, GameError> {
        let mut policies = self.rivals.clone();
        policies.extend(policy.map(|policy| (self.bidder.to_owned(), policy.clone())));
        // The same actions earn the same in both orders, and this one keeps a product together.
        let task = if self.setup.task == Task::Joint {
            Task::Interleaved
        } else {
            self.setup.task
        };
        let seats = Some([&[self.bidder.to_owned()], &self.recorded.bidders[..]].concat());
        let game = Game::new(
            scenario,
            GameConfig {
                task,
                seats,
                policies,
                ..GameConfig::default()
            },
        )?;
        Ok(SeatGame {
            game,
            rivals: self.recorded.clone(),
        })
    }
}
