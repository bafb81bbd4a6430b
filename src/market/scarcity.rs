//! Scarcity pricing: an adder on the platform price, read from a reserve demand curve. The four
//! designs differ in who gets it (Cartuyvels et al. 2025, section 2).

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scarcity {
    #[default]
    NoAdder,
    /// Imbalances are settled with the adder, and activated bids without it.
    AdderBrp,
    /// Imbalances and activated bids are both settled with the adder.
    AdderBrpBsp,
    /// As `AdderBrpBsp`. Idle upward capacity is paid the adder too, and upward awards are bought
    /// back at it.
    RtReserve,
}

/// What one unit did in a quarter-hour. Downward energy counts as negative.
#[derive(Clone, Copy, Debug, Default)]
pub struct Position {
    pub activated_mw: f64,
    pub self_dispatched_mw: f64,
    /// The upward capacity that it had ready before either.
    pub ready_mw: f64,
    pub awarded_up_mw: f64,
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

    /// In €/MWh, when a zone's units deliver `used_mw` net, activated or unasked.
    pub fn adder(self, slope: f64, used_mw: f64) -> f64 {
        match self {
            Self::NoAdder => 0.0,
            _ => slope * used_mw.max(0.0),
        }
    }

    /// The MW on which a unit is paid the adder, apart from what the imbalance price pays it.
    pub fn paid_mw(self, unit: Position) -> f64 {
        match self {
            Self::NoAdder | Self::AdderBrp => 0.0,
            Self::AdderBrpBsp => unit.activated_mw,
            // Equation (118): each activated MW gains the adder as energy, and loses it as reserve.
            Self::RtReserve => unit.ready_mw - unit.self_dispatched_mw - unit.awarded_up_mw,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_adder_rises_with_upward_energy_only() {
        assert_eq!(Scarcity::AdderBrp.adder(0.5, 30.0), 15.0);
        assert_eq!(Scarcity::AdderBrp.adder(0.5, -30.0), 0.0);
        assert_eq!(Scarcity::NoAdder.adder(0.5, 30.0), 0.0);
    }

    #[test]
    fn each_design_pays_the_adder_on_its_own_volume() {
        let unit = Position {
            activated_mw: 3.0,
            self_dispatched_mw: 1.0,
            ready_mw: 10.0,
            awarded_up_mw: 4.0,
        };
        let paid = Scarcity::ALL.map(|design| design.paid_mw(unit));
        // The last: 3 MW activated and 6 idle, less 4 bought back.
        assert_eq!(paid, [0.0, 0.0, 3.0, 5.0]);
    }
}
