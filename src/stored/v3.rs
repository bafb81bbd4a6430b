//! Version 3: version 2 with a battery's further markets. Once released, these types never change.
//!
//! Its slots take the place of version 2's, and all else is as there. `sealed_products` counts all
//! of the day's steps so far that are not for energy, with those that the day does not hold.

use serde::{Deserialize, Serialize};

use super::{v1, v2};

#[derive(Serialize, Deserialize)]
pub struct Slot {
    pub episode: Episode,
    pub stream: u64,
    pub episodes: u64,
}

impl From<v2::Slot> for Slot {
    fn from(slot: v2::Slot) -> Self {
        Self {
            episode: Episode {
                base: slot.episode,
                drivers: Vec::new(),
                intraday_price: None,
                allowances: Vec::new(),
                listed_period_mwh: None,
                gates: None,
            },
            stream: slot.stream,
            episodes: slot.episodes,
        }
    }
}

/// Each addition is empty where the scenario lacks its rule.
#[derive(Serialize, Deserialize)]
pub struct Episode {
    pub base: v2::Episode,
    /// The noise of the further markets' generated series.
    pub drivers: Vec<f64>,
    pub intraday_price: Option<f64>,
    /// For each storage unit with a limit on cycles, as its charge's `mwh`.
    pub allowances: Vec<[f64; 3]>,
    /// The listed bids' energy in the pricing period.
    pub listed_period_mwh: Option<[f64; 2]>,
    pub gates: Option<Gates>,
}

/// What real gates add.
#[derive(Serialize, Deserialize)]
pub struct Gates {
    /// By the day's parity, the auction (capacity, then FCR) and the product. Within that, awards and
    /// named prices go by unit, and clearings by zone.
    pub awards: Vec<[v1::Award; 2]>,
    pub energy_prices: Vec<[f64; 2]>,
    pub clearings: Vec<[Clearing; 2]>,
    /// The series of the day that the next gates are for.
    pub cursor: v1::Cursor,
    pub drivers: Vec<f64>,
    /// As in [`v2::Listed`].
    pub levels: [[[f32; 2]; 6]; 2],
    pub key: u64,
    pub is_settled: bool,
    pub weekday: u8,
    pub is_next_day: bool,
    pub prices: [[f64; 4]; 24],
    pub is_published: bool,
    pub curve: [[f32; 24]; 2],
    pub fcr_prices: [[f32; 8]; 6],
}

/// As [`v1::Clearing`], and then the listed MW, their payment, and the marginal price.
pub type Clearing = [f64; 7];
