use balancing_gym::market::Scarcity;
use balancing_gym::theory::cross_border::{Branch, Model};
use proptest::prelude::*;

use crate::printed::{self, cell};

#[test]
fn the_tables_without_reactive_balancing_follow_to_their_last_digits() {
    for case in printed::cases() {
        if case.figure("B", "reactive_mw") > 0.0 {
            continue;
        }
        let found = match case.branch {
            Some(branch) => case.model().solve(branch),
            None => case.model().solve_tree(),
        };
        let found = found.unwrap();
        for ((zone, column), printed) in &case.figures {
            let value = cell(&found, zone, column);
            assert!(
                (value - printed).abs() < 0.11,
                "table {}, {:?}, {zone} {column}: {value} against {printed}",
                case.table,
                case.branch
            );
        }
    }
}

#[test]
fn tables_7_and_11_follow_from_their_printed_reactive_volumes() {
    let mut checked = 0;
    for case in printed::cases() {
        let reactive_mw = case.figure("B", "reactive_mw");
        let Some(branch) = case.branch.filter(|_| reactive_mw > 0.0) else {
            continue;
        };
        let model = Model {
            reactive_mw: Some(reactive_mw),
            ..case.model()
        };
        let found = model.solve(branch).unwrap();
        for ((zone, column), printed) in &case.figures {
            let value = cell(&found, zone, column);
            assert!(
                (value - printed).abs() < (0.005 * printed.abs()).max(0.06),
                "table {}, {branch:?}, {zone} {column}: {value} against {printed}",
                case.table
            );
        }
        checked += 1;
    }
    assert_eq!(checked, 3);
}

#[test]
fn proposition_5_gives_larger_reactive_volumes_than_the_tables_print() {
    for (line_mw, expected) in [
        (None, [63.6, 0.0, 31.05, 0.0]),
        (Some(50.0), [58.0, 0.0, 0.0, 0.0]),
    ] {
        let model = Model {
            line_mw,
            ..Model::paper(Scarcity::AdderBrp)
        };
        for (branch, expected) in Branch::ALL.into_iter().zip(expected) {
            let found = model.solve(branch).unwrap().zones.b.reactive_mw;
            assert!((found - expected).abs() < 0.06, "{branch:?}: {found}");
        }
    }
}

#[test]
fn parameters_without_an_equilibrium_are_named() {
    let refusal = |model: Model| model.solve(Branch::BothShort).unwrap_err().to_string();
    let paper = Model::paper(Scarcity::AdderBrpBsp);
    let (mut steep, mut flat, mut line, mut reactive) = (paper, paper, paper, paper);
    steep.slope_reserve = 0.5;
    flat.slope_d = 0.0;
    line.line_mw = Some(f64::NAN);
    reactive.reactive_mw = Some(10.0);
    assert!(refusal(steep).contains("below slope-b"));
    assert!(refusal(flat).starts_with("slope-d is 0"));
    assert!(refusal(line).starts_with("line-mw is NaN"));
    assert!(refusal(reactive).contains("only adder_brp"));
}

proptest! {
    #![proptest_config(crate::seeded(24))]

    /// Equations (192) and (194), which are linear while both zones are short.
    #[test]
    fn any_slopes_give_the_closed_forms(
        slope_b in 0.2..2.0, slope_d in 0.05..2.0, slope_reserve in 0.0..0.19, intercept in -20.0..90.0,
    ) {
        for (design, offered) in [
            (Scarcity::RtReserve, slope_b),
            (Scarcity::AdderBrpBsp, slope_b - slope_reserve),
        ] {
            let model = Model { slope_b, slope_d, slope_reserve, intercept, ..Model::paper(design) };
            let b = model.solve(Branch::BothShort).unwrap().zones.b;
            let activated: f64 = 250.0 * slope_d / (slope_d + offered);
            prop_assert!((b.activated_mw - activated).abs() < 1e-6);
            prop_assert!((b.platform_price - intercept - offered * activated).abs() < 1e-6);
            prop_assert!((b.adder - slope_reserve * activated).abs() < 1e-6);
        }
    }

    #[test]
    fn every_euro_paid_is_a_euro_received(
        design in 0..4usize, branch in 0..4usize, line_mw in 0.0..150.0, slope_b in 0.2..2.0,
    ) {
        let model = Model { line_mw: Some(line_mw), slope_b, ..Model::paper(Scarcity::ALL[design]) };
        let found = model.solve(Branch::ALL[branch]).unwrap();
        let received: f64 = [found.zones.b, found.zones.d]
            .iter()
            .map(|zone| zone.producer_payoff + zone.consumer_surplus + zone.capacity_cost)
            .sum();
        prop_assert!((received + found.congestion_rent).abs() < 1e-5);
        prop_assert!(found.congestion_rent >= 0.0);
    }
}
