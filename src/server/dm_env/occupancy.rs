//! Which worlds some stream has joined, and the calls that wait for its episode to end.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::{OwnedMutexGuard, oneshot};

#[derive(Clone, Default)]
pub(super) struct Occupancy(Arc<Mutex<HashMap<String, SharedTurn>>>);

/// Locked through each step and each reset of a joined world, so that they never overlap.
pub(super) type SharedTurn = Arc<tokio::sync::Mutex<Turn>>;

#[derive(Default)]
pub(super) struct Turn {
    /// Whether the joined stream is in an episode.
    pub is_running: bool,
    /// Dropping them wakes the calls that wait.
    waiting: Vec<oneshot::Sender<()>>,
}

impl Turn {
    /// Ends when the joined stream is out of its episode, or has left the world.
    pub fn episode_end(&mut self) -> oneshot::Receiver<()> {
        let (sender, receiver) = oneshot::channel();
        self.waiting.retain(|waiting| !waiting.is_closed());
        self.waiting.push(sender);
        receiver
    }

    /// Ends the episode, and wakes those that wait for that.
    pub fn stop(&mut self) {
        *self = Self::default();
    }
}

/// A stream's place in a world, which it leaves by dropping this.
pub(super) struct Place {
    pub name: String,
    pub turn: SharedTurn,
    occupancy: Occupancy,
}

impl Occupancy {
    /// `None` if another stream has joined the world.
    pub fn join(&self, name: String) -> Option<Place> {
        match self.0.lock().entry(name.clone()) {
            Entry::Occupied(_) => None,
            Entry::Vacant(entry) => Some(Place {
                name,
                turn: entry.insert(SharedTurn::default()).clone(),
                occupancy: self.clone(),
            }),
        }
    }

    /// `None` if no stream has joined the world.
    pub async fn lock_turn(&self, name: &str) -> Option<OwnedMutexGuard<Turn>> {
        let turn = self.0.lock().get(name).cloned();
        Some(turn?.lock_owned().await)
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.occupancy.0.lock().remove(&self.name);
    }
}
