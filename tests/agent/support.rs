//! Small markets, and ways to train and play in them.

use std::sync::{Arc, LazyLock};

use balancing_gym::agent::{self, FittedPolicy, TrainOptions, unwatched};
use balancing_gym::env::{Game, GameConfig, Outcome, Task, episode_key};
use balancing_gym::evaluation::EvaluationOptions;
use balancing_gym::scenario::Scenario;
use balancing_gym::series::{Data, Series};

/// Quarter-hourly values from the start of a market day.
pub fn series(values: Vec<f64>) -> Option<Arc<Series>> {
    let start: jiff::Timestamp = "2024-01-01T00:00:00+01:00".parse().unwrap();
    Some(Arc::new(
        Series::new(start.as_second(), 15, values).unwrap(),
    ))
}

/// Two bidders hold 100 MW each, and the system is always `short_mw` short. The first is a seat.
pub fn duel(costs: [f64; 2], short_mw: f64, overrides: &[(&str, &str)]) -> Scenario {
    let [own, rival] = costs;
    let toml = format!(
        r#"
        days = 10
        accounting = "expected"
        capacity = {{ auction = false, held_share = 0.1 }}
        energy = {{ pricing = "pay_as_bid" }}
        [actions]
        span = 0
        energy_grid = {{ price = {{ from = 0, to = 1, count = 50 }}, volume = [1] }}
        [[bidders]]
        name = "own"
        seat = true
        units = [{{ name = "a", capacity_mw = 1000, cost_eur_per_mwh = {own} }}]
        [[bidders]]
        name = "rival"
        units = [{{ name = "b", capacity_mw = 1000, cost_eur_per_mwh = {rival} }}]
        "#
    );
    let data = Data {
        imbalance: series(vec![short_mw; 96 * 30]),
        ..Data::default()
    };
    Scenario::new(&toml, &[], data)
        .unwrap()
        .with(overrides)
        .unwrap()
}

pub fn preset(name: &str, days: u32) -> Scenario {
    Scenario::preset(name, &[("days", &days.to_string())]).unwrap()
}

pub fn options(task: Option<Task>, turn_days: u32, seed: u64) -> TrainOptions {
    TrainOptions {
        task,
        turn_days,
        seed,
        ..TrainOptions::default()
    }
}

pub fn trained(scenario: &Scenario, task: Option<Task>, turn_days: u32, seed: u64) -> FittedPolicy {
    agent::train(scenario, &options(task, turn_days, seed), &unwatched)
        .unwrap()
        .policy
}

/// Briefly trained for both markets of `elba21-tc-sb`.
pub static NOVICE: LazyLock<FittedPolicy> =
    LazyLock::new(|| trained(&preset("elba21-tc-sb", 7), None, 14, 0));

/// A short evaluation without a best response.
pub fn brief() -> EvaluationOptions {
    EvaluationOptions {
        episodes: 3,
        search_days: Some(8),
        hindsight_products: Some(24),
        best_response_days: 0,
        ..EvaluationOptions::default()
    }
}

/// Plays an episode that training never saw.
pub fn play(scenario: &Scenario, policy: &FittedPolicy, watch: impl FnMut(&Outcome)) {
    let policies = policy.seats(scenario).unwrap();
    let config = GameConfig {
        seats: Some(Vec::new()),
        policies,
        ..GameConfig::default()
    };
    Game::new(Arc::new(scenario.clone()), config)
        .unwrap()
        .play(episode_key(7, 0, 0), watch);
}
