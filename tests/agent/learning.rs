//! What the agent learns, against theory and against the baselines.

use balancing_gym::agent::{FittedPolicy, unwatched};
use balancing_gym::env::Task;
use balancing_gym::evaluation::{EvaluationOptions, evaluate};
use balancing_gym::scenario::Scenario;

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

/// The profit after the paper's four years, as a share of the best constant action's.
fn share_of_the_best_constant(task: Task, seed: u64) -> f64 {
    let scenario = preset("elba21-tc-sb", 365);
    let policy = trained(&scenario, Some(task), 365, seed);
    let options = EvaluationOptions {
        episodes: 8,
        search_days: None,
        ..brief()
    };
    let score = &evaluate(&scenario, &policy, &options, &unwatched)
        .unwrap()
        .seats["bsp2"];
    assert!(score.best_constant_profit_eur > 2.0 * score.true_cost_profit_eur);
    score.profit_eur / score.best_constant_profit_eur
}

/// In the energy market single seeds fall on both sides of 95%, so the bound is on their mean.
fn holds_its_own_against_the_best_constant_action(seeds: u64) {
    let [energy, joint] = [Task::Energy, Task::Joint].map(|task| {
        let shares = (0..seeds).map(|seed| share_of_the_best_constant(task, seed));
        shares.collect::<Vec<_>>()
    });
    assert!(mean(&energy) >= 0.95, "{energy:?}");
    assert!(joint.iter().all(|&share| share > 1.0), "{joint:?}");
}

#[test]
fn it_nears_the_best_constant_action_in_energy_and_beats_it_in_both_markets() {
    holds_its_own_against_the_best_constant_action(1);
}

#[test]
#[ignore = "takes minutes"]
fn it_does_so_over_five_seeds() {
    holds_its_own_against_the_best_constant_action(5);
}

fn beats_the_built_in_battery(name: &str, turn_days: u32) {
    let scenario = preset(name, 28);
    let policy = trained(&scenario, None, turn_days, 0);
    let options = EvaluationOptions {
        episodes: 8,
        search_days: Some(1),
        hindsight_products: 1,
        ..brief()
    };
    let score = &evaluate(&scenario, &policy, &options, &unwatched)
        .unwrap()
        .seats["battery"];
    let lead = score.intervals["lead_over_built_in_eur"];
    assert!(
        score.built_in_profit_eur > 0.0 && lead.low.unwrap() > 0.0,
        "{name}: {lead:?}"
    );
}

#[test]
fn a_trained_battery_beats_the_built_in_strategy_on_held_out_episodes() {
    beats_the_built_in_battery("austria", 365);
}

#[test]
#[ignore = "takes minutes"]
fn it_does_so_in_the_other_battery_presets() {
    beats_the_built_in_battery("germany", 365);
    beats_the_built_in_battery("nordic", 365);
}
