//! One episode of a recording, taken out to be played on its own.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::error::FormatError;
use super::recorder::SeatAction;
use super::recording::{Moment, Recording};
use crate::env::{Action, Batch, Episode, Game};

/// An episode of a recording. Those without a step are not counted.
#[derive(Clone, Copy, Debug, Default)]
pub struct Choice {
    pub environment: usize,
    /// From 0. `None` is the last.
    pub episode: Option<usize>,
}

/// As much of the episode as was recorded. Its rewards have been checked.
pub struct RecordedEpisode {
    pub(crate) scenario: String,
    pub(crate) environment: usize,
    pub(crate) number: usize,
    pub(crate) game: Arc<Game>,
    pub(crate) start: Episode,
    /// For each step, each seat's action.
    pub(crate) steps: Vec<Vec<SeatAction>>,
}

impl Recording {
    pub fn episode(&self, choice: Choice) -> Result<RecordedEpisode, FormatError> {
        let game = self.recipe().game(self.recipe().scenario()?)?;
        self.episode_on(game, choice, &|| true)
    }

    /// `game` is the recipe's. The search is given up when it `is_wanted` no more.
    pub(crate) fn episode_on(
        &self,
        game: Arc<Game>,
        choice: Choice,
        is_wanted: &dyn Fn() -> bool,
    ) -> Result<RecordedEpisode, FormatError> {
        let environment = choice.environment;
        let (mut found, mut is_between) = (None::<RecordedEpisode>, true);
        let mut step = |batch: &Batch, actions: &[Action], is_between: &mut bool| {
            let Some(episode) = batch.episodes().nth(environment) else {
                return ControlFlow::Break(());
            };
            if game.is_over(episode) {
                return ControlFlow::Continue(());
            }
            if *is_between {
                let last = found.as_ref().map(|found| found.number);
                if last.is_some() && last == choice.episode {
                    return ControlFlow::Break(());
                }
                found = Some(RecordedEpisode {
                    scenario: self.recipe().name.clone(),
                    environment,
                    number: last.map_or(0, |last| last + 1),
                    game: game.clone(),
                    start: episode.clone(),
                    steps: Vec::new(),
                });
            }
            *is_between = game.is_last_step(episode);
            let seats = game.seats().iter().zip(actions);
            let own = seats.map(|(seat, &action)| row(action, environment, seat.action_len()));
            if let Some(found) = &mut found {
                found.steps.push(own.collect());
            }
            ControlFlow::Continue(())
        };
        let replay = self.replay_on(game.clone(), &mut |moment| match moment {
            _ if !is_wanted() => ControlFlow::Break(()),
            Moment::Reset(mask) => {
                is_between |= mask.is_none_or(|mask| mask.get(environment) == Some(&true));
                ControlFlow::Continue(())
            }
            Moment::Step(batch, actions) => step(batch, actions, &mut is_between),
        })?;
        let refusal = match (found, choice.episode) {
            _ if !is_wanted() => "the search for the episode was given up".to_owned(),
            _ if environment >= replay.environments => format!(
                "there is no environment {environment}: the recording has {}, counted from 0",
                replay.environments
            ),
            (None, _) => "the recording has no step yet".to_owned(),
            (Some(last), Some(number)) if last.number != number => format!(
                "there is no episode {number}: environment {environment} has played {}, counted \
                 from 0",
                last.number + 1
            ),
            (Some(found), _) => return Ok(found),
        };
        Err(FormatError::Content(refusal))
    }
}

/// One environment's part of an action. One that is too short is refused by the step that follows.
fn row(action: Action, environment: usize, length: usize) -> SeatAction {
    let row = action.given().and_then(|(mode, values)| {
        let row = values.get(environment * length..)?.get(..length)?;
        Some(SeatAction::Values(mode, row.to_vec()))
    });
    row.unwrap_or_default()
}
