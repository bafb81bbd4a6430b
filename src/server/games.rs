//! Games, built once and shared by all the batches that play the same one.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock, Weak};

use parking_lot::Mutex;

use super::config::Limits;
use super::error::{Error, Result};
use super::ledger::Purpose;
use super::quota::{Quota, Reservation};
use crate::env::{ActionMode, Game, GameConfig};
use crate::scenario::Scenario;
use crate::stored::{Recipe, environment_bytes};

/// A feature's description, in the game, in its absolute twin and in a reply.
const FEATURE_BYTES: u64 = 512;

pub(super) struct SharedGame {
    pub recipe: Recipe,
    pub game: Arc<Game>,
    /// A bound on one environment in a snapshot.
    pub stored_bytes: usize,
    absolute: OnceLock<Game>,
    _memory: Reservation,
}

impl SharedGame {
    /// The same game with actions in prices and MW, which readable bids are.
    pub fn absolute(&self) -> &Game {
        self.absolute.get_or_init(|| {
            let config = GameConfig {
                task: self.recipe.task,
                action_mode: ActionMode::Absolute,
                seats: self.recipe.seats.clone(),
                ..GameConfig::default()
            };
            Game::new(self.game.scenario().clone(), config)
                .expect("every game has an absolute mode")
        })
    }
}

#[derive(Default)]
pub(super) struct Games(Mutex<HashMap<[u8; 32], Weak<SharedGame>>>);

impl Games {
    /// `scenario` saves building the recipe's again, if the caller has it.
    pub fn load(
        &self,
        recipe: Recipe,
        scenario: Option<Arc<Scenario>>,
        limits: &Limits,
        memory: &Arc<Quota>,
    ) -> Result<Arc<SharedGame>> {
        let policy_bytes = recipe.policy_bytes();
        Error::unless_within(
            "the policies' size in bytes",
            policy_bytes,
            limits.max_upload_bytes,
            "max-upload-bytes",
        )?;
        let key = recipe.digest();
        if let Some(game) = self.0.lock().get(&key).and_then(Weak::upgrade) {
            return Ok(game);
        }
        // The recipe, its decoded series and policies, and what the game derives from them.
        // Bid lists are shared between games, and counted where they are loaded.
        let bytes = 4 * recipe.bytes_without_lists();
        let mut memory = memory.reserve_for(Purpose::Games, bytes)?;
        let scenario = scenario.map_or_else(|| recipe.scenario().map_err(Error::invalid), Ok)?;
        check_size(&scenario, limits)?;
        let game = recipe.game(scenario).map_err(Error::invalid)?;
        let features: usize = game.seats().iter().map(|seat| seat.features.len()).sum();
        memory.resize(bytes + FEATURE_BYTES * features as u64)?;
        let game = Arc::new(SharedGame {
            stored_bytes: environment_bytes(&game),
            recipe,
            game,
            absolute: OnceLock::new(),
            _memory: memory,
        });
        let mut games = self.0.lock();
        games.retain(|_, game| game.strong_count() > 0);
        let known = games.get(&key).and_then(Weak::upgrade);
        Ok(known.unwrap_or_else(|| {
            games.insert(key, Arc::downgrade(&game));
            game
        }))
    }
}

pub(super) fn check_size(scenario: &Scenario, limits: &Limits) -> Result<()> {
    let (units, days) = (
        scenario.units().len() as u64,
        scenario.settings().days.into(),
    );
    Error::unless_within("the number of units", units, limits.max_units, "max-units")?;
    Error::unless_within("the number of days", days, limits.max_days, "max-days")
}
