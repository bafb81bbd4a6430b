//! What the agent learns, against theory and against the baselines.

use balancing_gym::agent::{FittedPolicy, unwatched};
use balancing_gym::env::Task;
use balancing_gym::evaluation::{EvaluationOptions, evaluate};
use balancing_gym::scenario::Scenario;
use balancing_gym::study::{Baselines, Plan};

use crate::support::{brief, duel, play, preset, trained};

/// Every upward energy bid of one unit in an episode.
fn bids(scenario: &Scenario, policy: &FittedPolicy, unit: usize) -> Vec<f64> {
    let mut bids = Vec::new();
    play(scenario, policy, |outcome| {
        bids.push(outcome.unit(unit).energy[0].bid_price)
    });
    bids
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
fn the_cheaper_bidder_bids_just_under_its_rivals_cost() {
    let scenario = duel([40.0, 50.0], 80.0, &[]);
    for seed in 0..2 {
        let bids = bids(&scenario, &trained(&scenario, None, 120, seed), 0);
        assert!(
            bids.iter().all(|bid| (46.0..50.0).contains(bid)),
            "{}",
            mean(&bids)
        );
    }
}

#[test]
fn it_follows_a_rival_whose_cost_is_another() {
    let scenario = duel([40.0, 90.0], 80.0, &[]);
    let bid = mean(&bids(&scenario, &trained(&scenario, None, 120, 0), 0));
    assert!((75.0..90.0).contains(&bid), "{bid}");
}

#[test]
fn where_both_bidders_are_needed_both_bid_high() {
    let scenario = duel([50.0, 50.0], 150.0, &[("bidders.rival.seat", "true")]);
    let policy = trained(&scenario, None, 120, 0);
    for unit in 0..2 {
        let bid = mean(&bids(&scenario, &policy, unit));
        assert!(bid > 200.0, "unit {unit} bids {bid}");
    }
}

/// Each case of `study baselines`, and the least that fitted-Q must earn over the best constant action.
const TARGETS: [(&str, f64); 6] = [
    ("elba21-tc-sb-energy", 1.0),
    ("elba21-tc-sb-joint", 1.4),
    ("austria", 1.07),
    ("germany", 1.14),
    ("nordic", 1.02),
    ("germany-2024", 1.2),
];

/// Their mean must reach the target, and none fall more than 0.04 short of it.
fn assert_reached(target: f64, shares: &[f64], case: &str) {
    let is_close = |share: &f64| *share >= target - 0.04;
    let is_reached = mean(shares) >= target && shares.iter().all(is_close);
    assert!(is_reached, "{case}: {shares:?}");
}

#[test]
fn it_beats_the_best_constant_action_with_plants_and_with_a_battery() {
    let cases = [
        ("elba21-tc-sb", "bsp2", Task::Energy, 365),
        ("elba21-tc-sb", "bsp2", Task::Joint, 365),
        ("austria", "battery", Task::Joint, 91),
    ];
    for ((name, seat, task, days), (case, target)) in cases.into_iter().zip(TARGETS) {
        let policy = trained(&preset(name, 365), Some(task), 365, 0);
        let options = EvaluationOptions {
            episodes: 8,
            search_days: None,
            ..brief()
        };
        let scores = evaluate(&preset(name, days), &policy, &options, &unwatched).unwrap();
        let score = &scores.seats[seat];
        assert!(score.best_constant_profit_eur > 2.0 * score.built_in_profit_eur);
        assert_reached(
            target,
            &[score.profit_eur / score.best_constant_profit_eur],
            case,
        );
    }
}

#[test]
#[ignore = "takes minutes"]
fn it_does_so_in_every_case_over_five_seeds() {
    let plan = Plan {
        seeds: (0..5).collect(),
        ..Plan::default()
    };
    let study = Baselines::new(&plan).unwrap().run(|_| ()).unwrap().json;
    for (case, target) in TARGETS {
        let seeds = study["cases"][case]["seeds"].as_array().unwrap().iter();
        let shares: Vec<f64> = seeds
            .map(|it| it["over_best_constant"].as_f64().unwrap())
            .collect();
        assert_reached(target, &shares, case);
    }
}
