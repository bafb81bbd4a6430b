//! The game in which one seat is scored.

use std::collections::HashMap;
use std::ops::Deref;
use std::sync::Arc;

use crate::env::{ActionMode, Game};
use crate::market::ByAuction;
use crate::random::Key;

/// One seat's actions in an episode, one after another.
pub(super) type EpisodeActions = Arc<ByAuction<Vec<f32>>>;

/// What some rivals bid in some episodes. Their policies live elsewhere, so a search that replays an
/// episode many times holds them to these bids.
#[derive(Clone, Default)]
pub(super) struct RecordedRivals {
    pub mode: ActionMode,
    pub bidders: Vec<String>,
    /// By the episode's key, and then in the order of the bidders.
    pub episodes: HashMap<Key, Arc<[EpisodeActions]>>,
}

/// Its first seat is scored, and the others are the recorded rivals.
pub(super) struct SeatGame {
    pub game: Game,
    pub rivals: RecordedRivals,
}

impl Deref for SeatGame {
    type Target = Game;

    fn deref(&self) -> &Game {
        &self.game
    }
}
