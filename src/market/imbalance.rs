//! What a party pays or is paid for its imbalance (Cartuyvels et al. 2025, tables 2 and 3).

use super::effect::{Cause, when};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ImbalancePricing {
    /// Everyone is settled at the marginal price.
    #[default]
    Single,
    /// Short parties pay more than the mean price of the activated energy, and long ones get less.
    Dual,
}

/// A scenario's `[imbalance]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ImbalanceRules {
    pub pricing: ImbalancePricing,
    /// Under a dual price, how much more short parties pay and long ones lose (`k` in Cartuyvels et
    /// al. 2025, table 3). It is a share of the price's size, so that it stays a penalty when the
    /// price is negative.
    pub dual_penalty: f64,
    /// Whether a plant may move its uncommitted range itself, and be settled as an imbalance.
    pub reactive: bool,
    /// Fixes the fringe's reactive balancing. When unset, it is solved from proposition 5 of
    /// Cartuyvels et al. 2025.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fringe_reactive_mw: Option<f64>,
    /// Draws each quarter-hour's imbalance between these bounds, in place of the series.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uniform_mw: Option<[f64; 2]>,
    /// Spreads the draws of `uniform_mw` evenly, so that means converge fast. Use it only for
    /// measuring, since a learner could predict them.
    pub lattice: bool,
}

impl Default for ImbalanceRules {
    fn default() -> Self {
        Self {
            pricing: ImbalancePricing::Single,
            dual_penalty: 0.1,
            reactive: false,
            fringe_reactive_mw: None,
            uniform_mw: None,
            lattice: false,
        }
    }
}

/// A zone's imbalance prices for one quarter-hour, in €/MWh.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ImbalancePrices {
    /// What a short party pays.
    pub short: f64,
    /// What a long party is paid.
    pub long: f64,
}

impl ImbalanceRules {
    pub(crate) fn why_no_effect(&self, key: &str, has_fringe: bool) -> Cause {
        match key {
            "dual_penalty" => when(
                self.pricing == ImbalancePricing::Single,
                "the zone has a single imbalance price (imbalance.pricing)",
            ),
            "fringe_reactive_mw" => {
                when(!has_fringe, "no bidder of the zone has the strategy fringe")
            }
            _ => None,
        }
    }

    /// Why the zone's imbalance does not come from a series.
    pub(crate) fn why_no_series(&self) -> Cause {
        when(
            self.uniform_mw.is_some(),
            "the imbalance is drawn from imbalance.uniform_mw",
        )
    }

    /// `marginal` and `mean` are prices of the activated energy.
    pub fn prices(&self, marginal: f64, mean: f64, adder: f64) -> ImbalancePrices {
        let (base, spread) = match self.pricing {
            ImbalancePricing::Single => (marginal, 0.0),
            ImbalancePricing::Dual => (mean, self.dual_penalty * mean.abs()),
        };
        ImbalancePrices {
            short: base + adder + spread,
            long: base + adder - spread,
        }
    }
}

impl ImbalancePrices {
    /// What a party gets for delivering `surplus_mwh` beyond its schedule. A short one pays.
    pub fn payment(self, surplus_mwh: f64) -> f64 {
        let price = if surplus_mwh < 0.0 {
            self.short
        } else {
            self.long
        };
        surplus_mwh * price
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_single_price_is_the_same_on_both_sides() {
        let prices = ImbalanceRules::default().prices(80.0, 70.0, 5.0);
        assert_eq!([prices.payment(2.0), prices.payment(-2.0)], [170.0, -170.0]);
    }

    #[test]
    fn a_dual_price_punishes_both_sides_at_any_sign() {
        let pricing = ImbalancePricing::Dual;
        let rules = ImbalanceRules {
            pricing,
            dual_penalty: 0.25,
            ..Default::default()
        };
        let prices = rules.prices(90.0, 80.0, 0.0);
        assert_eq!([prices.payment(1.0), prices.payment(-1.0)], [60.0, -100.0]);
        let prices = rules.prices(-90.0, -80.0, 0.0);
        assert_eq!([prices.payment(1.0), prices.payment(-1.0)], [-100.0, 60.0]);
    }
}
