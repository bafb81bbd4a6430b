//! Scoring a policy that lives elsewhere. It is shown observations, and nothing else.

use std::ops::Range;

use super::options::{EvaluationError, EvaluationOptions};
use super::scorecard::Evaluation;
use super::scoring;
use super::seat_evaluation::{ScoredPolicy, SeatEvaluation};
use super::seat_game::RecordedRivals;
use super::setup::EvaluationSetup;
use crate::agent::Watcher;
use crate::env::{Action, ActionMode, Episode, Game, GameConfig, Outcome, Scratch};
use crate::market::ByAuction;
use crate::report::Hasher;
use crate::scenario::Scenario;

/// The held-out episodes, played side by side in one seat.
pub struct ExternalEvaluation {
    setup: EvaluationSetup,
    game: Game,
    mode: ActionMode,
    episodes: Vec<Episode>,
    /// Each episode's actions so far.
    actions: Vec<ByAuction<Vec<f32>>>,
    scratch: Scratch,
    /// How many episodes are played at a time.
    width: usize,
}

impl ExternalEvaluation {
    /// `seats` must name one bidder, or be unset for a scenario that has one seat.
    pub fn new(
        scenario: &Scenario,
        seats: Option<Vec<String>>,
        mode: ActionMode,
        options: &EvaluationOptions,
    ) -> Result<Self, EvaluationError> {
        let setup = EvaluationSetup::new(scenario, options.task, options)?;
        let policies = options.opponents.clone();
        let config = GameConfig {
            task: setup.task,
            action_mode: mode,
            seats,
            policies,
        };
        let game = Game::new(setup.scenario.clone(), config)?;
        let [seat] = game.seats() else {
            let names = game.seats().iter().map(|seat| seat.name.clone());
            return Err(EvaluationError::NotOneSeat(names.collect()));
        };
        scoring::refuse_opponents(options, &[&seat.name])?;
        Ok(Self {
            episodes: setup.keys.iter().map(|&key| game.start(key)).collect(),
            actions: vec![Default::default(); setup.keys.len()],
            scratch: Scratch::default(),
            width: setup.keys.len(),
            setup,
            game,
            mode,
        })
    }

    /// Plays so many episodes to their end before the next ones start, and not all at once.
    #[must_use]
    pub fn at_a_time(self, episodes: usize) -> Self {
        let width = episodes.clamp(1, self.episodes.len());
        Self { width, ..self }
    }

    pub fn game(&self) -> &Game {
        &self.game
    }

    /// About how much memory it will hold by its end.
    pub fn bytes(&self) -> u64 {
        let action = size_of::<f32>() * self.game.seats()[0].action_len();
        let episode = self.game.steps_per_episode() * action as u64;
        (episode + self.game.bytes_per_episode() as u64) * self.episodes.len() as u64
    }

    /// `[episodes, features]`, or nothing once the episodes are over.
    pub fn observe(&self) -> Option<Vec<f32>> {
        if self.is_over() {
            return None;
        }
        let features = self.game.seats()[0].features.len();
        let episodes = &self.episodes[self.playing()];
        let mut observations = vec![0.0; episodes.len() * features];
        for (episode, row) in episodes.iter().zip(observations.chunks_exact_mut(features)) {
            self.game.observe(episode, 0, row);
        }
        Some(observations)
    }

    /// Steps every episode with `[episodes, units, 2, components]`. A refused step changes nothing.
    pub fn act(&mut self, actions: &[f32]) -> Result<(), EvaluationError> {
        let playing = self.playing();
        let (episodes, each) = (playing.len(), self.game.seats()[0].action_len());
        if self.is_over() {
            return Err(EvaluationError::OutOfTurn);
        }
        if actions.len() != episodes * each {
            return Err(EvaluationError::ActionShape {
                found: actions.len(),
                episodes,
                each,
            });
        }
        for (episode, values) in playing.clone().zip(actions.chunks_exact(each)) {
            let checked =
                self.game
                    .check(&self.episodes[episode], 0, Action::new(self.mode, values));
            checked.map_err(|cause| EvaluationError::Action { episode, cause })?;
        }
        let episodes = self.episodes[playing.clone()].iter_mut();
        let episodes = episodes.zip(&mut self.actions[playing]);
        for ((episode, record), values) in episodes.zip(actions.chunks_exact(each)) {
            record[self.game.next(episode)].extend_from_slice(values);
            let action = Action::new(self.mode, values);
            self.game
                .step(episode, |_| action, &mut self.scratch, |_: &Outcome| ());
        }
        Ok(())
    }

    /// The scorecard, once the episodes are over.
    pub fn score(&self, watcher: &Watcher) -> Result<Evaluation, EvaluationError> {
        if !self.is_over() {
            return Err(EvaluationError::OutOfTurn);
        }
        let (setup, bidder) = (&self.setup, &*self.game.seats()[0].name);
        let evaluation = SeatEvaluation {
            setup,
            bidder,
            rivals: setup.options.opponents.clone(),
            recorded: RecordedRivals::default(),
        };
        let mut scores = scoring::score(
            setup,
            &[(evaluation, ScoredPolicy::Recorded(self.mode, &self.actions))],
            watcher,
        )?;
        let mut hasher = Hasher::default();
        let actions = self.actions.iter().flat_map(ByAuction::values);
        actions.for_each(|actions| hasher.add_actions(actions));
        scores.fingerprint.policy = Some(hasher.finish());
        Ok(scores)
    }

    fn is_over(&self) -> bool {
        self.playing().is_empty()
    }

    fn playing(&self) -> Range<usize> {
        let first = (self.episodes).partition_point(|episode| self.game.is_over(episode));
        first..self.episodes.len().min(first + self.width)
    }
}
