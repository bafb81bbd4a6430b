//! An episode of a recording that a client sends, within the server's limits.

use std::sync::Arc;

use super::holdings::Handlers;
use crate::server::error::{Error, Result};
use crate::server::games::SharedGame;
use crate::server::proto;
use crate::server::quota::Reservation;
use crate::stored::{Choice, Recipe, RecordedEpisode, Recording};

/// What an episode takes of the server's memory while it is played.
pub(in crate::server) type Held = (Reservation, Arc<SharedGame>);

impl Handlers {
    pub(in crate::server) fn recorded_episode(
        &self,
        request: &proto::RecordedEpisode,
        is_wanted: &dyn Fn() -> bool,
    ) -> Result<(RecordedEpisode, Held)> {
        // The recording's parts, the batch that it starts with, and the episode's actions.
        let bytes = Recipe::bytes_without_lists_in(&request.recording);
        let memory = self.memory.reserve(4 * bytes)?;
        let recording = Recording::read(&request.recording, &|lists| self.bid_lists.load(lists))?;
        let (recipe, limits) = (recording.recipe().clone(), &self.config.limits);
        let shared = self.games.load(recipe, None, limits, &self.memory)?;
        let choice = Choice {
            environment: request.environment as usize,
            episode: request.episode.map(|number| number as usize),
        };
        let episode = recording.episode_on(shared.game.clone(), choice, is_wanted);
        Ok((episode.map_err(Error::invalid)?, (memory, shared)))
    }
}
