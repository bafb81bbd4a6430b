//! Version 2: version 1 with start days and listed markets. Once released, these types never change.
//!
//! Its slots and events take the place of version 1's, and all else is as there.

use serde::{Deserialize, Serialize};

use super::v1;

#[derive(Serialize, Deserialize)]
pub struct Slot {
    pub episode: Episode,
    pub stream: u64,
    pub episodes: u64,
}

impl From<v1::Slot> for Slot {
    fn from(slot: v1::Slot) -> Self {
        Self {
            episode: Episode { base: slot.episode },
            stream: slot.stream,
            episodes: slot.episodes,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Episode {
    pub base: v1::Episode,
}

/// The first two are version 1's, so its events are read as they are.
#[derive(Serialize, Deserialize)]
pub enum Event {
    Reset {
        seeds: v1::Seeds,
        mask: Option<Vec<bool>>,
    },
    Step {
        actions: Vec<v1::Action>,
        rewards: Vec<Vec<f64>>,
    },
    ResetOn {
        seeds: v1::Seeds,
        mask: Option<Vec<bool>>,
        /// By environment, as "2024-01-31".
        start_days: Vec<Option<String>>,
    },
}
