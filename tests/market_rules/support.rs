//! Ways to set up and play the designs' presets.

use balancing_gym::agent::Policies;
use balancing_gym::env::{Action, Game, GameConfig, Outcome, Scratch, Task};
use balancing_gym::random::Key;
use balancing_gym::report::{Summary, Trace};
use balancing_gym::scenario::{Scenario, ScenarioError};

/// Both zones' imbalances spread evenly, so that a short episode gives exact means.
pub const LATTICE: &str = "imbalance.lattice=true neighbour.imbalance.lattice=true";

/// `settings` holds overrides as `key=value`, separated by spaces.
pub fn try_preset(name: &str, settings: &str) -> Result<Scenario, ScenarioError> {
    let pairs = settings
        .split_whitespace()
        .map(|pair| pair.split_once('=').unwrap());
    Scenario::preset(name, &pairs.collect::<Vec<_>>())
}

pub fn preset(name: &str, settings: &str) -> Scenario {
    try_preset(name, settings).unwrap()
}

pub fn summary(scenario: &Scenario, policies: Policies) -> Summary {
    Trace::play(scenario, policies, Key::new(1))
        .unwrap()
        .summary
}

pub fn game(scenario: &Scenario, task: Task) -> Game {
    Game::new(
        scenario.clone().into(),
        GameConfig {
            task,
            ..Default::default()
        },
    )
    .unwrap()
}

/// Plays an episode in which the seat repeats one action for each kind of step, and returns its
/// profit in € an hour.
pub fn repeat(game: &Game, actions: [Action; 2], mut watch: impl FnMut(&Outcome)) -> f64 {
    let (mut episode, mut scratch) = (game.start(Key::new(1)), Scratch::default());
    let mut profit = 0.0;
    while !game.is_over(&episode) {
        let action = actions[game.next(&episode) as usize];
        game.check(&episode, 0, action).unwrap();
        game.step(&mut episode, |_| action, &mut scratch, &mut watch);
        profit += scratch.reward(0);
    }
    profit / f64::from(24 * game.scenario().settings().days)
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not {expected}"
    );
}
