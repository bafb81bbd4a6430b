//! The order in which the scored episodes and each seat's baselines are played.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::caller::Caller;
use super::play::{Episodes, Records};
use super::stand_in::StandIn;
use crate::agent::{FittedPolicy, Meter, Policies, Watcher, task_of};
use crate::env::{ActionMode, Game, GameConfig, GameError, Policy};
use crate::evaluation::options::{EvaluationError, EvaluationOptions};
use crate::evaluation::samples::Sample;
use crate::evaluation::scorecard::Evaluation;
use crate::evaluation::seat_evaluation::{ScoredPolicy, SeatEvaluation};
use crate::evaluation::seat_game::RecordedRivals;
use crate::evaluation::seat_score::Baselines;
use crate::evaluation::setup::EvaluationSetup;
use crate::evaluation::stepper::Actor;
use crate::evaluation::{constant, market};
use crate::market::Profit;
use crate::random::Key;
use crate::report::Hasher;
use crate::scenario::Scenario;

/// A rival may be drawn for each episode, so the searches need more of them than they do elsewhere.
const SEARCH_EPISODES: u32 = 16;
/// The caller is told that the episodes of the searches are numbered on from this.
const FIRST_SEARCH_EPISODE: u64 = 1 << 32;

/// Who plays, beside the trained opponents of the options and the scenario's own strategies.
#[derive(Clone, Default)]
pub struct Roster {
    /// Trained policies, whose bidders are scored.
    pub trained: Vec<FittedPolicy>,
    /// The seats that the caller plays, and that are scored.
    pub played: Vec<String>,
    /// Those that it plays as rivals.
    pub opponents: Vec<String>,
    /// Of the caller's actions.
    pub mode: ActionMode,
    /// How many of the scored episodes are played at a time. With 0, all.
    pub width: usize,
}

/// Each scored seat's profit in each episode, in euros.
type SeatProfits = BTreeMap<String, Vec<f64>>;

/// What a tournament needs of one match.
#[derive(Clone, Debug, Serialize)]
pub struct MatchProfits {
    pub profits_eur: SeatProfits,
    /// By the seat that a best response takes, if any is trained.
    pub with_best_response_eur: BTreeMap<String, SeatProfits>,
}

pub struct LiveEvaluation {
    setup: EvaluationSetup,
    roster: Roster,
    /// The policies of the roster's trained bidders.
    trained: Policies,
    /// The scored seats, and then the caller's opponents.
    seats: Vec<String>,
    /// As the caller sees it.
    game: Game,
}

/// The episodes that one seat's baselines are searched on, as they went with its built-in strategy.
struct Practice {
    game: Game,
    keys: Vec<Key>,
    records: Records,
}

impl LiveEvaluation {
    pub fn new(
        scenario: &Scenario,
        roster: Roster,
        options: &EvaluationOptions,
    ) -> Result<Self, EvaluationError> {
        let learned = roster.trained.iter().flat_map(FittedPolicy::auctions);
        let learned = roster.played.is_empty().then(|| task_of(learned));
        let setup = EvaluationSetup::new(scenario, options.task.or(learned), options)?;
        let mut trained = Policies::new();
        for policy in &roster.trained {
            let seats = policy.only(setup.task).seats(&setup.scenario)?;
            if seats.is_empty() {
                return Err(EvaluationError::NotLearned(setup.task));
            }
            trained.extend(seats);
        }
        let mut seats = roster.played.clone();
        seats.extend(trained.iter().map(|(bidder, _)| bidder.clone()));
        if seats.is_empty() {
            return Err(EvaluationError::NothingToScore);
        }
        let rivals = options.opponents.iter().map(|(bidder, _)| bidder);
        if let Some(both) = rivals
            .chain(&roster.opponents)
            .find(|it| seats.contains(it))
        {
            return Err(EvaluationError::ScoredOpponent(both.clone()));
        }
        seats.extend(roster.opponents.iter().cloned());
        let config = GameConfig {
            task: setup.task,
            action_mode: roster.mode,
            seats: Some(seats.clone()),
            policies: trained.iter().chain(&options.opponents).cloned().collect(),
        };
        Ok(Self {
            game: Game::new(setup.scenario.clone(), config)?,
            setup,
            roster,
            trained,
            seats,
        })
    }

    /// Its seats are the scored ones and the caller's opponents.
    pub fn game(&self) -> &Game {
        &self.game
    }

    /// About the most memory that its episodes and their records take.
    pub fn bytes(&self) -> u64 {
        let (game, options) = (&self.game, &self.setup.options);
        let seats = game.seats().iter();
        let [actions, features] = seats.fold([0, 0], |[actions, features], seat| {
            [
                actions + seat.action_len() as u64,
                features + seat.features.len() as u64,
            ]
        });
        let steps_of_a_day = game.steps_per_episode() / u64::from(game.scenario().settings().days);
        let episode = game.bytes_per_episode() as u64 + 12 * (actions + features);
        // The scored episodes' actions, a baseline's, and the spare room of their vectors.
        let scored =
            u64::from(options.episodes) * (episode + 16 * actions * game.steps_per_episode());
        let days = self.setup.search_days(0) + SEARCH_EPISODES;
        scored
            + u64::from(days)
                * steps_of_a_day
                * (12 * (actions + features) + 64 * self.seats.len() as u64)
    }

    /// The scorecard, as [`evaluate`](crate::evaluation::evaluate) gives it.
    pub fn score(
        &self,
        caller: &mut dyn Caller,
        watcher: &Watcher,
    ) -> Result<Evaluation, EvaluationError> {
        let pieces = self.scored().len() as u32 * SeatEvaluation::pieces(&self.setup);
        let meter = Meter::new(watcher, pieces);
        let records = self.play_scored(caller, &meter)?;
        let (mut seats, mut whole) = (BTreeMap::new(), None);
        for bidder in self.scored() {
            let evaluation = self.seat(bidder, self.recorded(bidder, &records, &self.setup.keys));
            let actions: Vec<_> = records.of(bidder).map(|it| (*it.actions).clone()).collect();
            let scored = match self.trained.iter().find(|(name, _)| name == bidder) {
                Some((_, policy)) => ScoredPolicy::Trained(policy),
                None => ScoredPolicy::Recorded(self.roster.mode, &actions),
            };
            if whole.is_none() {
                whole = Some(market::score(&evaluation, scored, &meter)?);
            }
            let baselines = match evaluation.recorded.bidders.is_empty() {
                true => evaluation.baselines(&meter)?,
                false => self.baselines(bidder, caller, &meter)?,
            };
            seats.insert(
                bidder.clone(),
                evaluation.score_beside(baselines, scored, &meter)?,
            );
        }
        let (market, trace, ledger) = whole.ok_or(EvaluationError::NothingToScore)?;
        let mut scores = Evaluation::new(&self.setup, seats, market, trace, &ledger);
        let mut hasher = Hasher::default();
        (self.roster.trained.iter()).for_each(|policy| hasher.add(&policy.to_bytes()));
        for record in self.roster.played.iter().flat_map(|seat| records.of(seat)) {
            (record.actions.values()).for_each(|actions| hasher.add_actions(actions));
        }
        scores.fingerprint.policy = Some(hasher.finish());
        (scores.fingerprint).add_opponents(&Policies::new(), &self.roster.opponents);
        for policy in &self.roster.trained {
            if scores.overlap.warnings.is_empty() {
                scores.overlap.trained_on(policy.training_days());
            }
        }
        Ok(scores)
    }

    /// The seats' profits, without any baseline but the best responses.
    pub fn profits(
        &self,
        caller: &mut dyn Caller,
        watcher: &Watcher,
    ) -> Result<MatchProfits, EvaluationError> {
        let meter = Meter::new(watcher, self.scored().len() as u32);
        let totals = |records: Records| -> SeatProfits {
            let of = |bidder: &String| {
                records
                    .of(bidder)
                    .map(|it| it.profit.whole.total())
                    .collect()
            };
            (self.scored().iter())
                .map(|bidder| (bidder.clone(), of(bidder)))
                .collect()
        };
        let profits_eur = totals(self.play_scored(caller, &meter)?);
        let mut with_best_response_eur = BTreeMap::new();
        for bidder in self
            .scored()
            .iter()
            .filter(|_| self.setup.options.best_response_days > 0)
        {
            let practice = self.practise(bidder, caller, &meter)?;
            if let Some(records) = self.best_response(bidder, &practice, caller, &meter)? {
                with_best_response_eur.insert(bidder.clone(), totals(records));
            }
        }
        Ok(MatchProfits {
            profits_eur,
            with_best_response_eur,
        })
    }

    fn scored(&self) -> &[String] {
        &self.seats[..self.seats.len() - self.roster.opponents.len()]
    }

    /// The seats that the caller plays, but for one.
    fn live_rivals(&self, bidder: &str) -> impl Iterator<Item = &String> {
        let all = self.roster.played.iter().chain(&self.roster.opponents);
        all.filter(move |name| *name != bidder)
    }

    fn recorded(&self, bidder: &str, records: &Records, keys: &[Key]) -> RecordedRivals {
        records.rivals(
            self.live_rivals(bidder).cloned().collect(),
            keys,
            self.roster.mode,
        )
    }

    fn seat<'a>(&'a self, bidder: &'a str, recorded: RecordedRivals) -> SeatEvaluation<'a> {
        let others = self.trained.iter().filter(|(name, _)| name != bidder);
        SeatEvaluation {
            setup: &self.setup,
            bidder,
            rivals: others
                .chain(&self.setup.options.opponents)
                .cloned()
                .collect(),
            recorded,
        }
    }

    /// Who plays each seat, with a `baseline` in one of them.
    fn actors<'a>(&self, baseline: Option<(&str, Actor<'a>)>) -> Vec<Option<Actor<'a>>> {
        let actor = |seat: &String| match baseline {
            Some((bidder, actor)) if bidder == seat => Some(actor),
            _ => (self.trained.iter().any(|(name, _)| name == seat)).then_some(Actor::Autopilot),
        };
        self.seats.iter().map(actor).collect()
    }

    /// The game in which `bidder` has its built-in strategy, or else a `policy` as its autopilot.
    fn game_with(
        &self,
        scenario: Arc<Scenario>,
        bidder: &str,
        policy: Option<Arc<dyn Policy>>,
    ) -> Result<Game, GameError> {
        let mut policies = self.seat(bidder, RecordedRivals::default()).rivals;
        policies.extend(policy.map(|policy| (bidder.to_owned(), policy)));
        let config = GameConfig {
            task: self.setup.task,
            seats: Some(self.seats.clone()),
            policies,
            ..GameConfig::default()
        };
        Game::new(scenario, config)
    }

    fn held_out<'a>(&'a self, game: &'a Game, actors: &'a [Option<Actor<'a>>]) -> Episodes<'a> {
        Episodes {
            game,
            actors,
            mode: self.roster.mode,
            keys: &self.setup.keys,
            first_number: 0,
            width: usize::MAX,
            keeps_observations: false,
        }
    }

    fn play_scored(
        &self,
        caller: &mut dyn Caller,
        meter: &Meter,
    ) -> Result<Records, EvaluationError> {
        let actors = self.actors(None);
        let mut episodes = self.held_out(&self.game, &actors);
        if self.roster.width > 0 {
            episodes.width = self.roster.width;
        }
        episodes.play(caller, meter)
    }

    fn practise(
        &self,
        bidder: &str,
        caller: &mut dyn Caller,
        meter: &Meter,
    ) -> Result<Practice, EvaluationError> {
        let trained_rivals = self.seat(bidder, RecordedRivals::default()).rivals.len();
        let (scenario, keys) = self
            .setup
            .search_episodes(trained_rivals, SEARCH_EPISODES)?;
        let game = self.game_with(scenario, bidder, None)?;
        let actors = self.actors(Some((bidder, Actor::Autopilot)));
        let episodes = Episodes {
            keys: &keys,
            first_number: FIRST_SEARCH_EPISODE,
            keeps_observations: true,
            ..self.held_out(&game, &actors)
        };
        let records = episodes.play(caller, meter)?;
        Ok(Practice {
            game,
            keys,
            records,
        })
    }

    fn baselines(
        &self,
        bidder: &str,
        caller: &mut dyn Caller,
        meter: &Meter,
    ) -> Result<Baselines, EvaluationError> {
        let practice = self.practise(bidder, caller, meter)?;
        let searching = self.seat(
            bidder,
            self.recorded(bidder, &practice.records, &practice.keys),
        );
        let searched = searching.game_on(practice.game.scenario().clone(), None)?;
        let constant_action = constant::search(&searched, &practice.keys, meter)?;
        let response = self.best_response(bidder, &practice, caller, meter)?;
        let game = self.game_with(self.setup.scenario.clone(), bidder, None)?;
        let mut play = |actor| -> Result<Vec<Sample<Profit>>, EvaluationError> {
            let actors = self.actors(Some((bidder, actor)));
            Ok(self
                .held_out(&game, &actors)
                .play(caller, meter)?
                .profits(bidder))
        };
        Ok(Baselines {
            true_cost: play(Actor::TrueCost)?,
            built_in: play(Actor::Autopilot)?,
            constant: play(Actor::Constant(&constant_action))?,
            response: response.map(|records| records.profits(bidder)),
            constant_action,
        })
    }

    /// The held-out episodes, with a reference agent in `bidder`'s seat. A stand-in needs relative
    /// actions, and absolute ones cannot be turned into those, so then there is none.
    fn best_response(
        &self,
        bidder: &str,
        practice: &Practice,
        caller: &mut dyn Caller,
        meter: &Meter,
    ) -> Result<Option<Records>, EvaluationError> {
        let mut training = self.seat(bidder, RecordedRivals::default());
        for seat in practice.game.seats() {
            if !self.live_rivals(bidder).any(|name| *name == seat.name) {
                continue;
            }
            if self.roster.mode == ActionMode::Absolute {
                meter.advance(1, "playing held-out episodes")?;
                return Ok(None);
            }
            let autopilot = training
                .rivals
                .iter()
                .position(|(name, _)| *name == seat.name);
            let autopilot = autopilot.map(|at| training.rivals.remove(at).1);
            let records = practice.records.of(&seat.name);
            let stand_in =
                StandIn::new((&practice.game, seat), self.roster.mode, records, autopilot)?;
            training
                .rivals
                .push((seat.name.clone(), Arc::new(stand_in)));
        }
        let Some(policy) = training.train_best_response(meter)? else {
            return Ok(None);
        };
        let game = self.game_with(self.setup.scenario.clone(), bidder, Some(policy))?;
        let actors = self.actors(Some((bidder, Actor::Autopilot)));
        self.held_out(&game, &actors).play(caller, meter).map(Some)
    }
}
