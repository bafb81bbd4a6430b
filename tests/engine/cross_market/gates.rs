//! The order of the day's gates, and what is known at each.

use std::sync::Arc;

use balancing_gym::env::{Action, Game, GameConfig, Task};
use balancing_gym::market::Auction::{self, Capacity, Energy, Fcr};
use balancing_gym::random::Key;
use balancing_gym::series::{Data, Kind, Series};

use super::support::*;
use crate::support::*;

/// Each run of steps for one auction and day of delivery, with its length.
fn runs(task: Task, days: u32) -> Vec<(Auction, u32, usize)> {
    let game = game(preset(PRESET, &format!("days={days}")), task);
    let (mut episode, mut steps) = (game.start(Key::new(0)), Vec::new());
    while !game.is_over(&episode) {
        let auction = game.next(&episode);
        let flags = ["is_fcr_step", "is_capacity_step"].map(|it| feature(&game, &episode, it));
        assert_eq!(flags, [auction == Fcr, auction == Capacity].map(f64::from));
        steps.push((auction, game.next_day(&episode)));
        step(&game, &mut episode, Action::Autopilot);
    }
    assert_eq!(steps.len() as u64, game.steps_per_episode());
    let runs = steps.chunk_by(|a, b| a == b);
    runs.map(|run| (run[0].0, run[0].1, run.len())).collect()
}

#[test]
fn steps_come_in_the_order_of_their_gates() {
    // The gate of the product at 08:15 closes at 07:50, and that of 08:30 at 08:05.
    let two_days = [
        (Fcr, 0, 6),
        (Capacity, 0, 6),
        (Energy, 0, 34),
        (Fcr, 1, 6),
        (Energy, 0, 4),
        (Capacity, 1, 6),
        (Energy, 0, 58),
        (Energy, 1, 96),
    ];
    assert_eq!(runs(Task::Joint, 2), two_days);
    assert_eq!(runs(Task::Interleaved, 2), two_days);
    assert_eq!(
        runs(Task::Joint, 1),
        [(Fcr, 0, 6), (Capacity, 0, 6), (Energy, 0, 96)]
    );
    assert_eq!(runs(Task::Energy, 2), [(Energy, 0, 96), (Energy, 1, 96)]);
    let reserves = [(Fcr, 0, 6), (Capacity, 0, 6), (Fcr, 1, 6), (Capacity, 1, 6)];
    assert_eq!(runs(Task::Capacity, 2), reserves);
}

#[test]
fn awards_are_known_when_their_gate_has_closed_and_not_before() {
    let reserves = Reserves {
        fcr: [0.0, 4.0],
        afrr: [1.0, 3.0, 2.0],
    };
    let mut desk = Desk::new(CALM, "", "", reserves);
    let held = |desk: &Desk, block: usize| {
        ["fcr", "up", "down"].map(|it| desk.sees(&format!("battery.{it}.awarded.block+{block}")))
    };
    // At 08:00 the day has four blocks left, so the fifth is tomorrow's first.
    for _ in 0..6 {
        assert_all_close(held(&desk, 4), &[0.0; 3]);
        assert_close(desk.sees("fcr_price"), 0.0);
        desk.bid_reserve();
    }
    for _ in 0..6 {
        assert_all_close(held(&desk, 4), &[4.0, 0.0, 0.0]);
        assert_all_close(
            ["battery.fcr.awarded", "fcr_price"].map(|it| desk.sees(it)),
            &[4.0, 80.0],
        );
        desk.bid_reserve();
    }
    assert_all_close(
        [held(&desk, 5), held(&desk, 6)].concat(),
        &[4.0, 3.0, 2.0, 0.0, 0.0, 0.0],
    );

    desk.reserves = Reserves {
        fcr: [0.0, 1.0],
        afrr: [1.0, 5.0, 6.0],
    };
    desk.wait(38).go_to(Energy);
    assert_all_close(
        [held(&desk, 3), held(&desk, 9)].concat(),
        &[4.0, 3.0, 2.0, 1.0, 5.0, 6.0],
    );
}

#[test]
fn tomorrows_day_ahead_prices_are_known_from_13_00() {
    let data = series(5, |at| Values {
        day_ahead: (at / 4) as f64,
        ..CALM
    });
    let mut desk = Desk::on(data, "", "", Reserves::default());
    // The episode starts in hour 24. Its first gates see the day before.
    assert_close(desk.sees("day_ahead_price.hour+0"), 8.0);
    // The gate of 13:15 closes at 12:50. Today's midnight stands in for tomorrow's.
    desk.wait(53);
    let curve =
        |desk: &Desk| [0, 10, 11, 34].map(|it| desk.sees(&format!("day_ahead_price.hour+{it}")));
    assert_all_close(curve(&desk), &[37.0, 47.0, 24.0, 47.0]);
    assert_close(desk.sees("is_tomorrow_published"), 0.0);
    desk.wait(1);
    assert_all_close(curve(&desk), &[37.0, 47.0, 48.0, 71.0]);
    assert_close(desk.sees("is_tomorrow_published"), 1.0);
}

#[test]
fn the_past_at_a_gate_is_the_true_past_of_its_day_when_an_episode_wraps() {
    let data = Data {
        bids: Some(lists(12, |day| (day + 1) as f64)),
        ..series(12, |at| Values {
            fcr_price: (at / 96 + 1) as f64,
            day_ahead: (at / 96 + 1) as f64,
            ..CALM
        })
    };
    let settings =
        "days=7 series.range=test series.test=2024-01-09..2024-01-11 series.start_day=2024-01-09";
    let game = game(preset_on(PRESET, settings, data), Task::Capacity);
    let mut episode = game.start(Key::new(0));
    while !game.is_over(&episode) {
        let day = f64::from(9 + game.next_day(&episode) % 3);
        for ago in 1..=7 {
            let seen = ["marginal_capacity_price.up", "fcr_price", "day_ahead_price"];
            let seen = seen.map(|what| feature(&game, &episode, &format!("{what}.day-{ago}")));
            assert_all_close(seen, &[8.0, 1.0, 1.0].map(|it| it * (day - f64::from(ago))));
        }
        step(&game, &mut episode, Action::Absolute(&[0.0; 6]));
    }
}

fn with_features(names: [&str; 2]) -> Data {
    let values = (0..96 * 5).flat_map(|at| [f64::from(at), -f64::from(at)]);
    let features = Series::features(MONDAY, 15, names.map(String::from).into(), values.collect());
    let mut data = series(5, |_| CALM);
    data.set(Kind::Features, Some(Arc::new(features.unwrap())));
    data
}

#[test]
fn a_users_features_are_shown_at_the_energy_gate_or_also_a_day_ahead() {
    let data = with_features(["wind", "frequency"]);
    let mut desk = Desk::on(
        data,
        "series.day_ahead_features=['wind']",
        "",
        Reserves::default(),
    );
    let seen = |desk: &Desk| ["wind", "frequency"].map(|it| desk.sees(it));
    // The mean over the first block, which has the quarter-hours 96 to 111.
    assert_all_close(seen(&desk), &[103.5, 0.0]);
    assert_all_close(seen(desk.wait(2)), &[98.0, -98.0]);
    assert_all_close(seen(desk.wait(32)), &[199.5, 0.0]);

    let scenario = preset_on(PRESET, "", with_features(["hour", "wind"]));
    let refusal = Game::new(scenario.into(), GameConfig::default())
        .err()
        .unwrap();
    assert!(
        refusal.to_string().contains("\"hour\" has the name"),
        "{refusal}"
    );
}

#[test]
fn a_new_seed_leaves_what_was_published_and_changes_the_rest() {
    let game = game(preset(PRESET, "days=2"), Task::Energy);
    let mut episode = game.start(Key::new(1));
    (0..60).for_each(|_| drop(step(&game, &mut episode, Action::Autopilot)));
    let mut fork = episode.clone();
    game.reseed(&mut fork, Key::new(2));
    assert_eq!(
        observation(&game, &fork, 0),
        observation(&game, &episode, 0)
    );
    for episode in [&mut episode, &mut fork] {
        (0..40).for_each(|_| drop(step(&game, episode, Action::Autopilot)));
    }
    let both = |name| [&episode, &fork].map(|it| feature(&game, it, name));
    for name in [
        "day_ahead_price",
        "delivered_fcr_price",
        "delivered_capacity_price.up",
    ] {
        assert_eq!(both(name)[0], both(name)[1], "{name}");
    }
    assert_ne!(both("intraday_price")[0], both("intraday_price")[1]);
}
