//! The engine, with many small fringe plants, against the tables that Cartuyvels et al. print.

use balancing_gym::market::Scarcity;
use balancing_gym::report::Summary;
use balancing_gym::theory::cross_border::{Branch, Model};
use rayon::prelude::*;

use crate::printed;
use crate::support::*;

fn simulate(model: &Model, branch: Branch) -> Summary {
    let [[low_b, high_b], [low_d, high_d]] = branch.imbalances();
    let mut settings = format!(
        "days=180 {LATTICE} scarcity.design={} imbalance.uniform_mw=[{low_b},{high_b}] \
         neighbour.imbalance.uniform_mw=[{low_d},{high_d}] bidders.plant.units.a.capacity_mw=0.001 \
         bidders.zone_b.curve.plants=400 bidders.zone_d.curve.plants=480",
        model.design.name()
    );
    settings.extend(model.line_mw.map(|mw| format!(" neighbour.line_mw={mw}")));
    settings.extend(
        model
            .reactive_mw
            .map(|mw| format!(" imbalance.fringe_reactive_mw={mw}")),
    );
    summary(&preset("cartuyvels-no-adder", &settings), Vec::new())
}

/// `None` for the columns that are sums of others.
fn cell(summary: &Summary, zone: &str, column: &str) -> Option<f64> {
    let zone = &summary.zones[if zone == "B" { "home" } else { "neighbour" }];
    let paid_eur = zone.energy_cost_eur + zone.reserve_cost_eur + zone.reactive_cost_eur;
    Some(match column {
        "platform_price" => zone.mean_platform_price,
        "adder" => zone.mean_adder,
        "activated_mw" => zone.mean_activated_mw,
        "reactive_mw" => zone.mean_reactive_mw,
        "activation_cost" => zone.production_cost_eur / summary.hours,
        "producer_payoff" => paid_eur / summary.hours,
        "consumer_surplus" => zone.imbalance_cost_eur / summary.hours,
        "capacity_cost" => zone.operator_income_eur / summary.hours,
        "congestion_rent" => summary.congestion_rent_eur? / summary.hours,
        _ => return None,
    })
}

/// Tables 7 and 11 are given their printed reactive volumes. A figure may also miss by the tables'
/// rounding, and money by 2 € an hour, since some of it is a small difference of large sums.
#[test]
fn every_branch_of_tables_5_to_12_is_met_within_one_percent() {
    let cases = printed::cases();
    let misses = cases
        .par_iter()
        .filter(|case| case.branch.is_some())
        .flat_map_iter(|case| {
            let reactive_mw = Some(case.figure("B", "reactive_mw")).filter(|&mw| mw > 0.0);
            let found = simulate(
                &Model {
                    reactive_mw,
                    ..case.model()
                },
                case.branch.unwrap(),
            );
            case.figures
                .iter()
                .filter_map(move |((zone, column), &printed)| {
                    let value = cell(&found, zone, column)?;
                    let rounding = match column.as_str() {
                        "platform_price" | "adder" | "activated_mw" | "reactive_mw" => {
                            [0.005, 0.05][usize::from(case.table >= 11)]
                        }
                        _ => 2.0,
                    };
                    let is_met = (value - printed).abs() <= 0.01 * printed.abs() + rounding;
                    (!is_met).then(|| {
                        format!(
                            "table {}, {:?}, {zone} {column}: {value} against {printed}",
                            case.table, case.branch
                        )
                    })
                })
        });
    assert_eq!(misses.collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn left_to_itself_the_fringe_runs_the_reactive_volume_of_proposition_5() {
    for (line_mw, branch) in [
        (None, Branch::BothShort),
        (None, Branch::OnlyDShort),
        (Some(50.0), Branch::BothShort),
    ] {
        let model = Model {
            line_mw,
            ..Model::paper(Scarcity::AdderBrp)
        };
        let (theory, found) = (
            model.solve(branch).unwrap().zones.b,
            simulate(&model, branch),
        );
        assert_near(
            found.zones["home"].mean_reactive_mw,
            theory.reactive_mw,
            0.01 * theory.reactive_mw,
        );
        assert_near(
            found.zones["home"].mean_platform_price,
            theory.platform_price,
            0.01 * theory.platform_price,
        );
    }
}
