//! Trading a battery's charge in the continuous intraday market.

use serde::{Deserialize, Serialize};

/// A scenario's `[intraday]` table. With it, storage trades at the product's intraday price, and
/// without it at the day-ahead price.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct IntradayRules {
    /// What each MW of a trade moves its price by, in €/MWh, on top of `storage.spread_eur_per_mwh`.
    pub impact_eur_per_mwh_per_mw: f64,
}

impl Default for IntradayRules {
    fn default() -> Self {
        Self {
            impact_eur_per_mwh_per_mw: 0.1,
        }
    }
}

/// What a trade costs beyond the price.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TradingCost {
    pub spread: f64,
    pub impact: f64,
}

impl TradingCost {
    /// In €/MWh, for a sale or a purchase of `mw`.
    #[inline]
    pub fn of(self, mw: f64) -> f64 {
        self.spread + self.impact * mw.abs()
    }
}
