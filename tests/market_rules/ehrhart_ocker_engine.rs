//! The engine against Ehrhart and Ocker's propositions.

use balancing_gym::env::{Action, Task};
use balancing_gym::theory::equilibrium::Model;

use crate::support::*;

/// Plants lie 0.25 €/MWh apart. The wider market is proposition 5, and the presets 6 and 7.
#[test]
fn the_fringe_finds_the_equilibrium_under_each_design() {
    for (name, share) in [("", 0.2), ("", 0.4), ("-free-bids", 0.2), ("-mixed", 0.2)] {
        let settings = format!(
            "days=1 bidders.prequalified.curve.plants=192 bidders.prequalified.curve.capacity_mw={}",
            60_000.0 * share
        );
        let scenario = preset(&format!("ehrhart-ocker{name}"), &settings);
        let theory = Model {
            share,
            ..Model::EXAMPLE
        }
        .solve()
        .unwrap();
        repeat(
            &game(&scenario, Task::Energy),
            [Action::Autopilot; 2],
            |outcome| {
                let held = |side: usize| {
                    let plants = scenario.units().iter().zip(outcome.awards).skip(1);
                    let costs: Vec<f64> = plants
                        .filter(|(_, a)| a[side].awarded_mw > 0.0)
                        .map(|(u, _)| u.cost)
                        .collect();
                    [costs[0], costs[costs.len() - 1]]
                };
                let found = [
                    outcome.capacity.map(|clearing| clearing.mean_price()),
                    held(1),
                    held(0),
                ];
                let expected = [
                    theory.capacity_price_up,
                    0.0,
                    theory.c0_down,
                    theory.c1_down,
                    theory.c1_down,
                    theory.c1_up,
                ];
                let is_met = found
                    .as_flattened()
                    .iter()
                    .zip(expected)
                    .all(|(a, b)| (a - b).abs() < 0.4);
                assert!(is_met, "{name} {share}: {found:?} against {expected:?}");
            },
        );
    }
}

/// Proposition 8.
#[test]
fn the_best_energy_bid_falls_as_the_pricing_period_grows() {
    let mut best_bids = Vec::new();
    for (rule, calls) in [
        ("pricing=pay_as_bid", 0),
        ("pricing_period_minutes=15", 1),
        ("pricing_period_minutes=45", 3),
        ("pricing_period_minutes=240", 16),
    ] {
        let game = game(
            &preset("ehrhart-ocker", &format!("days=200 energy.{rule}")),
            Task::Energy,
        );
        let earn = |bid: u8| {
            repeat(
                &game,
                [Action::Absolute(&[bid.into(), 0.0, 0.0, 0.0]); 2],
                |_| (),
            )
        };
        let (best, _) = (32..=48)
            .map(|bid| (bid, earn(bid)))
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap();
        assert_near(
            best.into(),
            Model::EXAMPLE.best_energy_bid(40.25, calls),
            1.5,
        );
        best_bids.push(best);
    }
    assert!(
        best_bids.is_sorted_by(|shorter, longer| shorter > longer),
        "{best_bids:?}"
    );
}
