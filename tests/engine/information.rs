//! An observation holds what a bidder would know at gate closure, and no more.

use balancing_gym::env::{Action, Game, Scratch, Task};
use balancing_gym::market::{Auction, Bidding};
use balancing_gym::random::Key;

use crate::support::*;

/// The episode's days come first. The rest stands for the week before, since series are cyclic.
const DAYS: usize = 4;
const ALL_DAYS: usize = DAYS + 8;

/// A step's observations, and the first price and imbalance that are unknown at its gate closure.
struct Seen {
    observations: Vec<Vec<f32>>,
    prices_from: usize,
    imbalances_from: usize,
}

/// Plays on series that are altered from the given quarter-hours to the end of the episode.
fn play(
    name: &str,
    settings: &str,
    task: Task,
    prices_from: usize,
    imbalances_from: usize,
) -> Vec<Seen> {
    let draw = |stream: u64, from: usize, quarter: usize| {
        let is_altered = (from..96 * DAYS).contains(&quarter);
        Key::new(stream)
            .at(is_altered.into())
            .at(quarter as u64)
            .uniform()
    };
    let price = |quarter| 20.0 + 50.0 * draw(0, prices_from, quarter);
    let imbalance = |quarter| 400.0 * (draw(1, imbalances_from, quarter) - 0.5);
    let settings = format!("days={DAYS} {settings}");
    let game = game(
        preset_on(name, &settings, data(ALL_DAYS, price, imbalance)),
        task,
    );
    let (mut episode, mut seen) = (game.start(Key::new(0)), Vec::new());
    while !game.is_over(&episode) {
        let today = 96 * episode.day() as usize;
        let (prices_from, imbalances_from) = match is_bid_a_day_ahead(&game, game.next(&episode)) {
            // 08:00 on the day before.
            true => (today, (today + 32).saturating_sub(96)),
            false => (
                today + 96,
                (today + game.next_quarter(&episode)).saturating_sub(2),
            ),
        };
        let observations = (0..game.seats().len()).map(|seat| observation(&game, &episode, seat));
        seen.push(Seen {
            observations: observations.collect(),
            prices_from,
            imbalances_from,
        });
        let actions = random_actions(&game, &episode, Key::new(1));
        game.step(
            &mut episode,
            |seat| Action::Relative(&actions[seat]),
            &mut Scratch::default(),
            |_| (),
        );
    }
    seen
}

fn is_bid_a_day_ahead(game: &Game, kind: Auction) -> bool {
    kind == Auction::Capacity || game.scenario().settings().energy.bidding == Bidding::WithCapacity
}

#[test]
fn no_observation_changes_with_data_from_after_its_gate_closure() {
    let cases: [(&str, &str, &[Task]); 5] = [
        (
            "elba21-all-sb",
            "bidders.2.zone=neighbour bidders.3.zone=neighbour neighbour.line_mw=60 \
             scarcity.design=rt_reserve imbalance.reactive=true capacity.energy_weight=0.1 \
             energy.pricing_period_minutes=240",
            &Task::ALL,
        ),
        (
            "elba21-all-sb-vol-2nd",
            "bidders.bsp4.strategy=rule_based",
            &Task::ALL,
        ),
        ("austria", "", &Task::ALL),
        ("elba20-3rl", "", &[Task::Energy]),
        (
            "elba20-1rl-5tc",
            "energy.bidding=with_capacity bidders.bsp2.strategy=rule_based",
            &[Task::Energy],
        ),
    ];
    for (name, settings, tasks) in cases {
        for &task in tasks {
            let plain = play(name, settings, task, usize::MAX, usize::MAX);
            let mut later_steps_differed = false;
            for (index, step) in plain.iter().enumerate().step_by((plain.len() / 24) | 1) {
                let altered = play(name, settings, task, step.prices_from, step.imbalances_from);
                assert_eq!(
                    altered[index].observations, step.observations,
                    "{name} {task} {index}"
                );
                later_steps_differed |=
                    altered.last().unwrap().observations != plain.last().unwrap().observations;
            }
            assert!(later_steps_differed, "{name} {task}");
        }
    }
}

#[test]
fn an_energy_step_sees_the_four_quarter_hours_before_gate_closure() {
    let series = data(2, |quarter| (quarter / 4) as f64, |quarter| quarter as f64);
    let game = game(preset_on("elba21-tc-sb", "", series), Task::Energy);
    let mut episode = game.start(Key::new(0));
    (0..5).for_each(|_| drop(step(&game, &mut episode, Action::Autopilot)));
    let names = [
        "hour",
        "day_ahead_price",
        "activation.quarter-3",
        "activation.quarter-6",
    ];
    assert_all_close(
        names.map(|name| feature(&game, &episode, name)),
        &[5.0, 5.0, 17.0, 14.0],
    );
}

#[test]
fn a_capacity_step_sees_yesterdays_auction_and_the_energy_of_the_day_before() {
    let series = data(
        10,
        |quarter| 30.0 + (quarter / 96) as f64,
        |quarter| 30.0 + 40.0 * (quarter / 96) as f64,
    );
    let game = game(preset_on("elba21-tc-sb", "", series), Task::Capacity);
    let mut episode = game.start(Key::new(0));
    // The last day of the series precedes the first.
    assert_close(feature(&game, &episode, "day_ahead_price.day-1"), 39.0);
    let products: Vec<Product> = (0..48)
        .flat_map(|_| step(&game, &mut episode, Action::Autopilot))
        .collect();
    let seen = |name| feature(&game, &episode, name);
    assert_all_close(
        ["day_ahead_price.day-1", "day_ahead_price.day-7", "weekday"].map(seen),
        &[31.0, 35.0, 2.0],
    );
    assert_close(
        seen("capacity_price.up.day-1"),
        products[24].capacity[0].mean_price(),
    );
    assert_close(seen("energy_price.up.day-2"), products[0].quarters[0].price);
    assert_close(
        seen("k.up.bid_price.day-1"),
        products[24].units[6].capacity[0].bid_price,
    );
}

#[test]
fn changing_a_bid_does_not_change_the_weather() {
    let game = game(preset("elba21-all-sb-vol", "days=3"), Task::Joint);
    let weather = |outcome: &balancing_gym::env::Outcome| {
        (
            outcome.day_ahead_price,
            outcome.quarters[3].imbalance_mw,
            outcome.unit(11).energy[0].offered_mw,
        )
    };
    let (mut random, mut honest) = (Vec::new(), Vec::new());
    play_randomly(&game, 4, |outcome| random.push(weather(outcome)));
    game.play(Key::new(4), |outcome| honest.push(weather(outcome)));
    assert_eq!(random, honest);
}
