//! Each zone's totals, for scenarios with the further market designs.

use serde::{Deserialize, Serialize};

use crate::env::{Outcome, ZoneOutcome};
use crate::market::{QUARTER_HOURS, Quarter};

/// Means are over time. Payments are the operator's, and so negative when it is paid.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ZoneSummary {
    pub mean_platform_price: f64,
    pub mean_adder: f64,
    /// These three are net: downward energy and imports count as negative.
    pub mean_activated_mw: f64,
    pub mean_reactive_mw: f64,
    pub mean_export_mw: f64,
    pub unserved_mwh: f64,
    pub capacity_cost_eur: f64,
    pub energy_cost_eur: f64,
    pub reserve_cost_eur: f64,
    pub reactive_cost_eur: f64,
    /// Paid to the parties that caused the imbalance.
    pub imbalance_cost_eur: f64,
    /// What imbalances and exports bring in, less all payments but those for day-ahead capacity.
    pub operator_income_eur: f64,
    /// The variable cost of what its units delivered, activated or unasked.
    pub production_cost_eur: f64,
}

impl ZoneSummary {
    /// `hours` is the time so far, this product included.
    pub(super) fn add(&mut self, outcome: &Outcome, zone: &ZoneOutcome, hours: f64) {
        let mut elapsed = hours - outcome.hours;
        for quarter in zone.quarters {
            elapsed += QUARTER_HOURS;
            let clearings = [&quarter.energy, &quarter.opposed];
            let both = |figure: fn(&Quarter) -> f64| figure(clearings[0]) + figure(clearings[1]);
            for (mean, value) in [
                (&mut self.mean_platform_price, quarter.platform_price),
                (&mut self.mean_adder, quarter.adder),
                (
                    &mut self.mean_activated_mw,
                    both(|it| it.sign() * it.activated_mw),
                ),
                (&mut self.mean_reactive_mw, quarter.reactive_mw),
                (&mut self.mean_export_mw, quarter.export_mw),
            ] {
                *mean += (value - *mean) * QUARTER_HOURS / elapsed;
            }
            self.unserved_mwh += both(|it| it.unserved_mw) * QUARTER_HOURS;
            self.energy_cost_eur += both(|it| it.cost_eur);
            self.reserve_cost_eur += quarter.reserve_eur;
            self.reactive_cost_eur += quarter.reactive_eur;
            self.imbalance_cost_eur += quarter.imbalance_eur;
            self.operator_income_eur += quarter.operator_income_eur();
        }
        let [up, down] = zone.capacity;
        self.capacity_cost_eur += (up.cost_eur_per_h + down.cost_eur_per_h) * outcome.hours;
        for unit in zone.zone.units.clone() {
            let [up, down] = &outcome.activations[unit];
            let up_mwh =
                up.activated_mwh + outcome.settlement(unit).self_dispatch_mw * outcome.hours;
            self.production_cost_eur += up.true_cost * up_mwh - down.true_cost * down.activated_mwh;
        }
    }

    /// Each figure with its label and its decimals.
    pub(super) fn rows(&self) -> [(&'static str, f64, usize); 12] {
        [
            ("Mean platform price, €/MWh", self.mean_platform_price, 2),
            ("Mean adder, €/MWh", self.mean_adder, 2),
            ("Mean net activation, MW", self.mean_activated_mw, 2),
            ("Mean reactive balancing, MW", self.mean_reactive_mw, 2),
            ("Mean exports, MW", self.mean_export_mw, 2),
            ("Unserved, MWh", self.unserved_mwh, 0),
            ("Paid for capacity, €", self.capacity_cost_eur, 0),
            ("Paid for energy, €", self.energy_cost_eur, 0),
            ("Paid for real-time reserve, €", self.reserve_cost_eur, 0),
            ("Paid for reactive balancing, €", self.reactive_cost_eur, 0),
            ("Paid for imbalances, €", self.imbalance_cost_eur, 0),
            (
                "Kept by the operator, before capacity, €",
                self.operator_income_eur,
                0,
            ),
        ]
    }
}
