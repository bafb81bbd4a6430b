//! Which worlds some stream has joined, and the resets that wait for that stream's next step.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::oneshot;

#[derive(Clone, Default)]
pub(super) struct Occupancy(Arc<Mutex<HashMap<String, SharedTurn>>>);

/// Locked through each step and each reset of a joined world, so that they never overlap.
pub(super) type SharedTurn = Arc<tokio::sync::Mutex<Turn>>;

#[derive(Default)]
pub(super) struct Turn {
    /// Whether the joined stream is in an episode.
    pub is_running: bool,
    waiting: Vec<WaitingReset>,
}

/// Dropping it tells its caller to try again.
pub(super) struct WaitingReset {
    pub seed: Option<u64>,
    pub done: oneshot::Sender<()>,
}

impl Turn {
    pub fn ask_for_reset(&mut self, seed: Option<u64>) -> oneshot::Receiver<()> {
        let (done, receiver) = oneshot::channel();
        self.waiting.retain(|reset| !reset.done.is_closed());
        self.waiting.push(WaitingReset { seed, done });
        receiver
    }

    /// Those whose callers are still there.
    pub fn take_resets(&mut self) -> Vec<WaitingReset> {
        self.waiting.retain(|reset| !reset.done.is_closed());
        std::mem::take(&mut self.waiting)
    }

    /// Ends the episode without a last step, so that nobody need wait for one.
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

    pub fn turn_of(&self, name: &str) -> Option<SharedTurn> {
        self.0.lock().get(name).cloned()
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.occupancy.0.lock().remove(&self.name);
    }
}
