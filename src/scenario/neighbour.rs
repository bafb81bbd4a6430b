//! A scenario's `[neighbour]` table.

use serde::{Deserialize, Serialize};

use crate::market::effect::{Cause, Facts, when};
use crate::market::{ImbalanceRules, Pricing, ScarcityRules};

/// A second zone, which shares the day-ahead price and the products' times. What is unset is as at
/// home, except that `scarcity` and `imbalance` have their own defaults.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NeighbourSettings {
    /// The line's capacity in each direction. When unset, it has no limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line_mw: Option<f64>,
    /// Multiplies its imbalance, which is drawn apart from home's by `[series.imbalance]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub imbalance_scale: Option<f64>,
    pub capacity: NeighbourCapacity,
    pub energy: NeighbourEnergy,
    pub scarcity: ScarcityRules,
    pub imbalance: ImbalanceRules,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NeighbourCapacity {
    /// The upward capacity that the operator buys.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub demand_up_mw: Option<f64>,
    /// The downward capacity that the operator buys.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub demand_down_mw: Option<f64>,
    /// How awarded capacity is paid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pricing: Option<Pricing>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NeighbourEnergy {
    /// How activated energy is paid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pricing: Option<Pricing>,
}

impl NeighbourSettings {
    pub(super) fn why_no_effect(
        &self,
        key: &[&str],
        facts: &Facts,
        has_bidder: bool,
        has_fringe: bool,
    ) -> Cause {
        let no_bidder = when(!has_bidder, "the neighbour has no bidder");
        match key {
            ["imbalance_scale"] => self.imbalance.why_no_series(),
            ["capacity", "pricing"] => facts.no_auction().or(no_bidder),
            ["capacity", _] => facts.no_auction(),
            ["energy", "pricing"] => no_bidder,
            ["scarcity", key] => self.scarcity.why_no_effect(key),
            ["imbalance", key] => self.imbalance.why_no_effect(key, has_fringe),
            _ => None,
        }
    }
}
