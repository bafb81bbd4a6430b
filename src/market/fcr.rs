//! Frequency containment reserve (FCR), as Germany's operators bought it in 2024.
//!
//! It is one symmetric product for each 4-hour block. Its energy is unpaid.

use serde::{Deserialize, Serialize};

pub const FCR_BLOCK_HOURS: usize = 4;
pub const FCR_BLOCKS: usize = 24 / FCR_BLOCK_HOURS;

/// A scenario's `[fcr]` table.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FcrRules {
    /// The power that each MW holds in both directions, in MW. What lies above 1 is for managing
    /// the state of charge, so trades may use it and aFRR may not.
    pub power_mw_per_mw: f64,
    /// The energy that each MW holds in both directions, in MWh.
    pub energy_mwh_per_mw: f64,
    /// The highest price, in €/MW for a block.
    pub price_limit_eur_per_mw: f64,
}

impl Default for FcrRules {
    fn default() -> Self {
        Self {
            power_mw_per_mw: 1.25,
            energy_mwh_per_mw: 0.415,
            price_limit_eur_per_mw: 10_000.0,
        }
    }
}
