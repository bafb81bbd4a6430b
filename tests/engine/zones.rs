//! What holds in each zone under the further market designs, whatever is bid.

use balancing_gym::env::{Outcome, ZoneOutcome};
use balancing_gym::market::{Direction, Settlement};
use balancing_gym::scenario::Scenario;

use crate::support::*;

pub fn assert_zones_balance(outcome: &Outcome, scenario: &Scenario) {
    let zones: Vec<ZoneOutcome> = outcome.zones().collect();
    zones
        .iter()
        .for_each(|zone| assert_zone_balances(outcome, zone));

    let mut rent_eur = 0.0;
    for (at, home) in zones[0].quarters.iter().enumerate() {
        let abroad = zones
            .get(1)
            .map_or(Settlement::default(), |zone| zone.quarters[at]);
        assert!(home.export_mw.abs() <= scenario.settings().line_mw() + 1e-9);
        assert_close(home.export_mw, -abroad.export_mw);
        rent_eur += home.export_mw / 4.0 * (abroad.platform_price - home.platform_price);
    }
    assert_close(outcome.congestion_rent_eur(), rent_eur);

    // Every euro that units, imbalanced parties, operators and the line get, another of them pays.
    let to_units = outcome.units().map(|unit| {
        let [up, down] = unit.energy.map(|activation| activation.payment_eur);
        up + down + unit.settlement.reactive_eur + unit.settlement.reserve_eur
    });
    let quarters = zones.iter().flat_map(|zone| zone.quarters);
    let to_others: f64 = quarters
        .map(|q| {
            let listed_eur = q.energy.listed_eur + q.opposed.listed_eur + q.listed_reserve_eur;
            q.imbalance_eur + q.operator_income_eur() + listed_eur
        })
        .sum();
    assert_close(to_units.sum(), -to_others - rent_eur);
}

fn assert_zone_balances(outcome: &Outcome, zone: &ZoneOutcome) {
    let units = || zone.zone.units.clone().map(|index| outcome.unit(index));
    for direction in Direction::BOTH {
        let (side, clearing) = (direction.index(), zone.capacity[direction.index()]);
        assert_close(
            units().map(|u| u.capacity[side].payment_eur_per_h).sum(),
            clearing.cost_eur_per_h - clearing.listed.eur_per_h,
        );
        let awarded_mw: f64 = units().map(|u| u.capacity[side].awarded_mw).sum();
        assert_close(
            awarded_mw + clearing.listed.mw + clearing.shortfall_mw,
            clearing.demand_mw,
        );

        let quarters = || {
            zone.quarters
                .iter()
                .flat_map(|q| [q.energy, q.opposed])
                .filter(|q| q.direction == Some(direction))
        };
        assert_close(
            units().map(|u| u.energy[side].payment_eur).sum(),
            quarters().map(|q| q.cost_eur - q.listed_eur).sum(),
        );
        assert_close(
            units().map(|u| u.energy[side].activated_mwh).sum(),
            quarters()
                .map(|q| (q.activated_mw - q.listed_mw) / 4.0)
                .sum(),
        );
    }
    for quarter in zone.quarters {
        let met_mw =
            [quarter.energy, quarter.opposed].map(|q| q.sign() * (q.activated_mw + q.unserved_mw));
        assert_close(
            met_mw[0] + met_mw[1] + quarter.reactive_mw - quarter.export_mw,
            quarter.energy.imbalance_mw + quarter.opposed.imbalance_mw,
        );
        assert_close(
            units().map(|u| u.settlement.self_dispatch_mw).sum(),
            quarter.reactive_mw,
        );
        assert!(quarter.adder >= 0.0);
    }
}
