//! Small markets on given series, and ways to play them.

use std::sync::Arc;

use balancing_gym::env::{Action, Episode, Game, GameConfig, Outcome, Scratch, Task, UnitOutcome};
use balancing_gym::market::{CapacityClearing, Quarter};
use balancing_gym::random::Key;
use balancing_gym::scenario::Scenario;
use balancing_gym::series::{Data, Series};

/// Monday 1 January 2024, 00:00 at UTC+1.
pub const MONDAY: i64 = 1_704_063_600;

#[track_caller]
pub fn assert_close(found: f64, expected: f64) {
    let tolerance = 1e-6 * expected.abs().max(1.0);
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not {expected}"
    );
}

#[track_caller]
pub fn assert_all_close(found: impl IntoIterator<Item = f64>, expected: &[f64]) {
    let found: Vec<f64> = found.into_iter().collect();
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-6 * b.abs().max(1.0);
    let agree = found.len() == expected.len() && found.iter().zip(expected).all(is_close);
    assert!(agree, "{found:?} is not {expected:?}");
}

/// Series of `days`, each a function of the quarter-hour. The prices also cover the week before,
/// as if the days repeated.
pub fn data(days: usize, price: impl Fn(usize) -> f64, imbalance: impl Fn(usize) -> f64) -> Data {
    let series = |days_before: i64, value: &dyn Fn(usize) -> f64| {
        let quarters = 96 * days as i64;
        let values =
            (-96 * days_before..quarters).map(|at| value(at.rem_euclid(quarters) as usize));
        let series = Series::new(MONDAY - days_before * 86_400, 15, values.collect());
        Some(Arc::new(series.unwrap()))
    };
    Data {
        prices: series(7, &price),
        imbalance: series(0, &imbalance),
        ..Data::default()
    }
}

/// `settings` holds overrides as `key=value`, separated by spaces.
pub fn scenario(toml: &str, settings: &str, data: Data) -> Scenario {
    let pairs = settings
        .split_whitespace()
        .map(|pair| pair.split_once('=').unwrap());
    let overrides: Vec<_> = pairs
        .map(|(key, value)| (key.into(), value.into()))
        .collect();
    Scenario::new(toml, &overrides, data).unwrap()
}

pub fn preset(name: &str, settings: &str) -> Scenario {
    preset_on(name, settings, Data::default())
}

pub fn preset_on(name: &str, settings: &str, data: Data) -> Scenario {
    scenario(
        balancing_gym::scenario::preset(name).unwrap().toml,
        settings,
        data,
    )
}

/// A scenario with one seat that owns all units, given as (MW, cost, minimum load).
pub fn plants(units: &[(f64, f64, f64)]) -> String {
    let unit = |(index, (mw, cost, min_load))| {
        format!(
            "{{ name = 'u{index}', capacity_mw = {mw}, cost_eur_per_mwh = {cost}, min_load = {min_load} }}"
        )
    };
    let units: Vec<String> = units.iter().copied().enumerate().map(unit).collect();
    format!(
        "[[bidders]]\nname = 'all'\nseat = true\nunits = [{}]",
        units.join(", ")
    )
}

pub fn game(scenario: Scenario, task: Task) -> Game {
    Game::new(
        scenario.into(),
        GameConfig {
            task,
            ..GameConfig::default()
        },
    )
    .unwrap()
}

/// A game in which every bidder that has units is a seat.
pub fn open_game(scenario: Scenario, task: Task) -> Game {
    let seats = Some(
        scenario
            .bidders()
            .iter()
            .filter(|bidder| !bidder.units.is_empty())
            .map(|bidder| bidder.name.clone())
            .collect(),
    );
    Game::new(
        scenario.into(),
        GameConfig {
            task,
            seats,
            ..GameConfig::default()
        },
    )
    .unwrap()
}

/// The tasks that differ in a scenario.
pub fn tasks(scenario: &Scenario) -> &'static [Task] {
    if scenario.settings().capacity.auction {
        &Task::ALL
    } else {
        &[Task::Energy]
    }
}

/// An [`Outcome`] to keep.
#[derive(Clone, Debug, PartialEq)]
pub struct Product {
    pub capacity: [CapacityClearing; 2],
    pub quarters: Vec<Quarter>,
    pub opposed: Vec<Quarter>,
    pub units: Vec<UnitOutcome>,
}

impl From<&Outcome<'_>> for Product {
    fn from(outcome: &Outcome) -> Self {
        let (quarters, units) = (outcome.quarters.to_vec(), outcome.units().collect());
        Self {
            capacity: outcome.capacity,
            quarters,
            opposed: outcome.opposed.to_vec(),
            units,
        }
    }
}

/// Checks and plays one step of the first seat, and returns what it delivered.
#[track_caller]
pub fn step(game: &Game, episode: &mut Episode, action: Action) -> Vec<Product> {
    game.check(episode, 0, action).unwrap();
    let mut products = Vec::new();
    let actions = |seat| if seat == 0 { action } else { Action::Autopilot };
    game.step(episode, actions, &mut Scratch::default(), |outcome| {
        products.push(outcome.into())
    });
    products
}

/// The first product of an episode, after one capacity step and one energy step.
#[track_caller]
pub fn first_product(scenario: Scenario, seed: u64, capacity: Action, energy: Action) -> Product {
    let game = game(scenario, Task::Interleaved);
    let mut episode = game.start(Key::new(seed));
    step(&game, &mut episode, capacity);
    step(&game, &mut episode, energy).remove(0)
}

/// Relative numbers, of which some lie beyond each end of the range.
pub fn noise(key: Key, count: usize) -> Vec<f32> {
    (0..count as u64)
        .map(|index| (2.4 * key.at(index).uniform() - 1.2) as f32)
        .collect()
}

/// The seats' random actions for the next step. They depend on the product, not on the task.
pub fn random_actions(game: &Game, episode: &Episode, key: Key) -> Vec<Vec<f32>> {
    let product = key
        .at(episode.day().into())
        .at(game.next_quarter(episode) as u64);
    let key = product.at(game.next(episode) as u64);
    let seats = game.seats().iter();
    seats
        .map(|seat| noise(key.at(seat.bidder as u64), seat.action_len()))
        .collect()
}

/// Plays an episode at random, and returns the sum of each seat's rewards.
pub fn play_randomly(game: &Game, seed: u64, mut watch: impl FnMut(&Outcome)) -> Vec<f64> {
    let (mut episode, mut scratch) = (game.start(Key::new(seed)), Scratch::default());
    let mut rewards = vec![0.0; game.seats().len()];
    for _ in 0..game.steps_per_episode() {
        assert!(!game.is_over(&episode) && game.accepts(&episode));
        let actions = random_actions(game, &episode, Key::new(!seed));
        let is_last = game.is_last_step(&episode);
        game.step(
            &mut episode,
            |seat| Action::Relative(&actions[seat]),
            &mut scratch,
            &mut watch,
        );
        assert_eq!(game.is_over(&episode), is_last);
        (0..)
            .zip(&mut rewards)
            .for_each(|(seat, sum)| *sum += scratch.reward(seat));
    }
    assert!(game.is_over(&episode) && game.accepts(&episode));
    rewards
}

pub fn observation(game: &Game, episode: &Episode, seat: usize) -> Vec<f32> {
    let mut values = vec![f32::NAN; game.seats()[seat].features.len()];
    game.observe(episode, seat, &mut values);
    values
}

/// One of the first seat's features, in its unit.
pub fn feature(game: &Game, episode: &Episode, name: &str) -> f64 {
    let mut features = game.seats()[0]
        .features
        .iter()
        .zip(observation(game, episode, 0));
    let (feature, value) = features
        .find(|(feature, _)| feature.name == name)
        .expect(name);
    f64::from(value) * f64::from(feature.scale)
}
