//! A zone: the units and the rules of one grid operator.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{CapacityRules, ImbalanceRules, Pricing, ScarcityRules};

/// Which zone a bidder is in. Arrays of two zones hold them in this order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Location {
    #[default]
    Home,
    Neighbour,
}

impl Location {
    #[inline]
    pub const fn index(self) -> usize {
        self as usize
    }

    pub const fn name(self) -> &'static str {
        match self {
            Self::Home => "home",
            Self::Neighbour => "neighbour",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Zone {
    pub location: Location,
    /// Its part of the scenario's units.
    pub units: Range<usize>,
    pub capacity: CapacityRules,
    pub energy_pricing: Pricing,
    pub scarcity: ScarcityRules,
    pub imbalance: ImbalanceRules,
}
