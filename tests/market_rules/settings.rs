//! The designs' settings, and their state in an episode.

use balancing_gym::env::{Action, Episode, Game, Scratch, Task};
use balancing_gym::random::Key;
use balancing_gym::stored::{freeze, thaw};
use serde_json::{Value, json};

use crate::support::*;

#[test]
fn a_setting_without_a_meaning_is_named() {
    for (name, settings, cause) in [
        (
            "elba21-all-tc",
            "bidders.bsp3.zone=neighbour",
            "needs a [neighbour] table",
        ),
        (
            "elba21-all-tc",
            "neighbour.line_mw=5 bidders.bsp1.zone=neighbour",
            "home's bidders first",
        ),
        ("elba21-all-tc", "neighbour.line_mw=-5", "neighbour.line_mw"),
        (
            "elba21-all-tc",
            "neighbour.scarcity.slope=nan",
            "neighbour.scarcity.slope",
        ),
        ("elba21-all-tc", "scarcity.design=adder", "adder_brp"),
        (
            "elba21-all-tc",
            "energy.pricing_period_minutes=0",
            "divides a day",
        ),
        (
            "elba21-all-tc",
            "energy.pricing_period_minutes=105",
            "divides a day",
        ),
        (
            "elba21-all-tc",
            "energy.pricing_period_minutes=60 energy.pricing=pay_as_bid",
            "marginal",
        ),
        (
            "elba21-all-tc",
            "imbalance.uniform_mw=[5,1]",
            "imbalance.uniform_mw",
        ),
        (
            "elba21-all-tc",
            "imbalance.lattice=true",
            "needs uniform_mw",
        ),
        (
            "elba21-all-tc",
            "imbalance.fringe_reactive_mw=3",
            "needs reactive",
        ),
        (
            "elba20-3tc",
            "capacity.energy_weight=0.1",
            "needs capacity.auction",
        ),
        (
            "elba20-3tc",
            "imbalance.reactive=true energy.bidding=with_capacity",
            "standalone",
        ),
        (
            "cartuyvels-line",
            "bidders.zone_b.curve.plants=0",
            "curve.plants",
        ),
        (
            "cartuyvels-line",
            "bidders.zone_b.curve.plants=5000",
            "limit is 2000",
        ),
        (
            "cartuyvels-line",
            "bidders.zone_b.curve.plants=9000000000000000000",
            "limit is 10000",
        ),
        (
            "cartuyvels-line",
            "bidders.zone_b.curve.cost_eur_per_mwh=[0,inf]",
            "curve.cost_eur_per_mwh",
        ),
    ] {
        let message = try_preset(name, settings).unwrap_err().to_string();
        assert!(message.contains(cause), "{settings}: {message}");
    }
}

/// Every design that keeps a state, with a neighbour on generated series.
fn stateful_game() -> Game {
    let settings = "days=2 bidders.bsp3.zone=neighbour neighbour.line_mw=40 scarcity.design=adder_brp \
                    capacity.energy_weight=0.1 energy.pricing_period_minutes=240";
    game(&preset("elba21-tc-sb", settings), Task::Joint)
}

/// The neighbour's imbalances and the seat's rewards.
fn play(game: &Game, episode: &mut Episode, steps: usize) -> Vec<f64> {
    let (mut scratch, mut seen) = (Scratch::default(), Vec::new());
    for _ in 0..steps {
        game.step(
            episode,
            |_| Action::Autopilot,
            &mut scratch,
            |outcome| {
                seen.push(
                    outcome.zones().last().unwrap().quarters[3]
                        .energy
                        .imbalance_mw,
                );
            },
        );
        seen.push(scratch.reward(0));
    }
    seen
}

#[test]
fn an_episode_can_be_stored_restarted_and_reseeded() {
    let game = stateful_game();
    let mut episode = game.start(Key::new(1));
    play(&game, &mut episode, 30);
    let mut copy = thaw(&game, freeze(&game, &episode)).unwrap();
    assert_eq!(copy, episode);
    let mut fork = episode.clone();
    game.reseed(&mut fork, Key::new(2));
    let rest = play(&game, &mut episode, 50);
    assert_eq!(play(&game, &mut copy, 50), rest);
    assert_ne!(play(&game, &mut fork, 1)[0], rest[0]);
    game.restart(&mut episode, Key::new(3), &mut Scratch::default());
    assert_eq!(episode, game.start(Key::new(3)));
}

#[test]
fn a_stored_episode_with_an_impossible_state_is_refused() {
    let game = stateful_game();
    let stored = serde_json::to_value(freeze(&game, &game.start(Key::new(1)))).unwrap();
    assert!(thaw(&game, serde_json::from_value(stored.clone()).unwrap()).is_some());
    for (place, value) in [
        ("", Value::Null),
        ("/neighbour", Value::Null),
        ("/neighbour/past_prices", json!([])),
        ("/neighbour/cursor/day", json!(99)),
        ("/energy_prices", json!([])),
        ("/energy_prices/0/0", json!(1e300)),
        ("/periods/1/delivered_mwh", json!([])),
        ("/periods/0/costs/0", json!(1e300)),
    ] {
        let mut altered = stored.clone();
        *altered
            .pointer_mut(&format!("/base/base/settlement{place}"))
            .unwrap() = value;
        assert!(
            thaw(&game, serde_json::from_value(altered).unwrap()).is_none(),
            "{place}"
        );
    }
}
