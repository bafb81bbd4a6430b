//! Scarcity pricing: an adder on the platform price, read from a reserve demand curve. The four
//! designs differ in who gets it (Cartuyvels et al. 2025, section 2).

use super::effect::{Cause, when};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scarcity {
    /// There is no scarcity pricing.
    #[default]
    NoAdder,
    /// Imbalances are settled with the adder, and activated bids without it.
    AdderBrp,
    /// Imbalances and activated bids are both settled with the adder.
    AdderBrpBsp,
    /// As `adder_brp_bsp`. Idle upward capacity is paid the adder too, and upward awards are bought
    /// back at it.
    RtReserve,
}

impl Scarcity {
    pub const ALL: [Self; 4] = [
        Self::NoAdder,
        Self::AdderBrp,
        Self::AdderBrpBsp,
        Self::RtReserve,
    ];

    pub const fn name(self) -> &'static str {
        match self {
            Self::NoAdder => "no_adder",
            Self::AdderBrp => "adder_brp",
            Self::AdderBrpBsp => "adder_brp_bsp",
            Self::RtReserve => "rt_reserve",
        }
    }
}

/// A scenario's `[scarcity]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ScarcityRules {
    pub design: Scarcity,
    /// The reserve demand curve: the adder in €/MWh for each MW of upward energy in the zone.
    pub slope: f64,
}

impl Default for ScarcityRules {
    fn default() -> Self {
        Self {
            design: Scarcity::NoAdder,
            slope: 1.0 / 6.0,
        }
    }
}

impl ScarcityRules {
    pub(crate) fn why_no_effect(&self, key: &str) -> Cause {
        when(
            key == "slope" && self.design == Scarcity::NoAdder,
            "the zone has no adder (scarcity.design)",
        )
    }

    /// In €/MWh, when a zone's units deliver `used_mw` net, activated or unasked.
    pub fn adder(&self, used_mw: f64) -> f64 {
        match self.design {
            Scarcity::NoAdder => 0.0,
            _ => self.slope * used_mw.max(0.0),
        }
    }

    /// What is added to the price of activated energy. Under `RtReserve` an activated MW gains the
    /// adder as energy and loses it as reserve, which leaves [`Self::on_reserve`] (equation 118).
    pub fn on_activation(&self, adder: f64) -> f64 {
        if self.design == Scarcity::AdderBrpBsp {
            adder
        } else {
            0.0
        }
    }

    /// What each MW that is offered upward earns, and each MW of an upward award pays back.
    pub fn on_reserve(&self, adder: f64) -> f64 {
        if self.design == Scarcity::RtReserve {
            adder
        } else {
            0.0
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_adder_rises_with_upward_energy_only() {
        let rules = |design| ScarcityRules { design, slope: 0.5 };
        assert_eq!(
            Scarcity::ALL.map(|design| rules(design).adder(30.0)),
            [0.0, 15.0, 15.0, 15.0]
        );
        assert_eq!(rules(Scarcity::AdderBrp).adder(-30.0), 0.0);
    }
}
