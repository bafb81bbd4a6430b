//! What a party pays or is paid for its imbalance (Cartuyvels et al. 2025, tables 2 and 3).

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

/// A zone's imbalance prices for one quarter-hour, in €/MWh.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ImbalancePrices {
    /// What a short party pays.
    pub short: f64,
    /// What a long party is paid.
    pub long: f64,
}

impl ImbalancePricing {
    /// `marginal` and `mean` are prices of the activated energy. `penalty` is table 3's `k`. It
    /// is a share of the price's size, so that it stays a penalty when the price is negative.
    pub fn prices(self, marginal: f64, mean: f64, penalty: f64, adder: f64) -> ImbalancePrices {
        let (base, spread) = match self {
            Self::Single => (marginal, 0.0),
            Self::Dual => (mean, penalty * mean.abs()),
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
        surplus_mwh
            * if surplus_mwh < 0.0 {
                self.short
            } else {
                self.long
            }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_single_price_is_the_same_on_both_sides() {
        let prices = ImbalancePricing::Single.prices(80.0, 70.0, 0.25, 5.0);
        assert_eq!([prices.payment(2.0), prices.payment(-2.0)], [170.0, -170.0]);
    }

    #[test]
    fn a_dual_price_punishes_both_sides_at_any_sign() {
        let prices = ImbalancePricing::Dual.prices(90.0, 80.0, 0.25, 0.0);
        assert_eq!([prices.payment(1.0), prices.payment(-1.0)], [60.0, -100.0]);
        let prices = ImbalancePricing::Dual.prices(-90.0, -80.0, 0.25, 0.0);
        assert_eq!([prices.payment(1.0), prices.payment(-1.0)], [-100.0, 60.0]);
    }
}
