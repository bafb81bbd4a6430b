//! Activation in proportion to volume, at a regulated price (Cartuyvels et al. 2025, table 1).

use serde::{Deserialize, Serialize};

use super::{Direction, EnergyRules, Ties};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ActivationRule {
    #[default]
    MeritOrder,
    /// Every offer gives the same share, whatever its price.
    ProRata,
}

impl EnergyRules {
    /// The cost that stands in for every bid's under pro-rata activation, and the ties to go with
    /// it: a merit order of equal prices, shared by volume, is that rule.
    pub(crate) fn regulated(
        &self,
        direction: Direction,
        day_ahead_price: f64,
    ) -> Option<(f64, Ties)> {
        let cost =
            self.limit(direction.sign() * day_ahead_price + self.regulated_spread_eur_per_mwh);
        (self.activation == ActivationRule::ProRata).then_some((cost, Ties::ProRata))
    }
}
