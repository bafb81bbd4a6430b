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
            episode: Episode {
                base: slot.episode,
                opposed: None,
                listed: None,
            },
            stream: slot.stream,
            episodes: slot.episodes,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Episode {
    pub base: v1::Episode,
    /// Without netting: as `past_quarters`, for the direction that did not lead.
    pub opposed: Option<[[f32; 2]; 6]>,
    pub listed: Option<Listed>,
}

/// What a scenario with a listed bidder adds.
#[derive(Serialize, Deserialize)]
pub struct Listed {
    /// The generated capacity prices: their noise by direction and block, today's key, and whether
    /// a new seed leaves that as it is.
    pub levels: [[[f32; 2]; 6]; 2],
    pub key: u64,
    pub is_settled: bool,
    /// Of the product in delivery: the listed MW, their payment, and the marginal price.
    pub clearings: [[f64; 3]; 2],
    /// By product, direction and day.
    pub marginal_prices: Vec<[[f32; 7]; 2]>,
}

/// Version 1 has the first two alone, so its events are read as they are. A step's lists go by seat.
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
