//! Frames, drawn from a reel while an episode is played.

use std::sync::Arc;

use balancing_gym::env::{Action, Game, GameConfig, Scratch, Task};
use balancing_gym::random::Key;
use balancing_gym::report::Report;
use balancing_gym::report::frame::{Reel, RewardCurve, Scene, Viewer};
use balancing_gym::scenario::{self, Scenario};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn game(preset: &str, task: Task, overrides: &[(&str, &str)]) -> Option<Arc<Game>> {
    let scenario = Arc::new(Scenario::preset(preset, overrides).unwrap());
    let seats = scenario.bidders().iter().filter(|bidder| bidder.seat);
    let mut seats: Vec<String> = seats.map(|bidder| bidder.name.clone()).collect();
    if seats.is_empty() {
        seats.push(scenario.bidders()[0].name.clone());
    }
    let config = GameConfig {
        task,
        seats: Some(seats),
        ..GameConfig::default()
    };
    Game::new(scenario, config).ok().map(Arc::new)
}

/// Plays at random, now and then on autopilot, and gives the reel and the first seat's profit.
fn watch(game: &Arc<Game>, steps: u64, key: Key) -> (Reel, f64) {
    let (mut episode, mut scratch) = (game.start(key), Scratch::default());
    let (mut reel, mut profit) = (Reel::new(game.clone(), &episode), 0.0);
    for step in 0..steps {
        let draw = |seat: usize, at: usize| key.at(step).at(seat as u64).at(at as u64).uniform();
        let seats = game.seats().iter().enumerate();
        let numbers: Vec<Vec<f32>> = seats
            .map(|(seat, it)| {
                (0..it.action_len())
                    .map(move |at| 2.0 * draw(seat, at) as f32 - 1.0)
                    .collect()
            })
            .collect();
        let action = |(seat, numbers)| match draw(seat, 99) < 0.2 {
            true => Action::Autopilot,
            false => Action::Relative(Vec::as_slice(numbers)),
        };
        let actions: Vec<Action> = numbers.iter().enumerate().map(action).collect();
        reel.before_step(&episode, &actions, 0);
        game.step(&mut episode, |seat| actions[seat], &mut scratch, |_| ());
        profit += scratch.profit(0).total();
        let rewards = (0..actions.len()).map(|seat| scratch.reward(seat));
        reel.after_step(&episode, rewards, game.is_over(&episode));
    }
    (reel, profit)
}

#[test]
fn every_presets_frame_shows_the_profit_that_the_steps_gave() {
    for (index, preset) in (0..).zip(scenario::presets()) {
        for task in Task::ALL {
            let overrides = [("days", "3"), ("reward_scale", "0.001")];
            let Some(game) = game(preset.name, task, &overrides) else {
                continue;
            };
            let key = Key::new(index).at(task as u64);
            let steps = (key.uniform() * (game.steps_per_episode() + 1) as f64) as u64;
            let (reel, profit) = watch(&game, steps, key);
            let scene = Scene::of(&reel, Viewer::Owner);
            let case = format!("{}, {task}, {steps} steps", preset.name);
            let shown = scene.profits_eur().next().unwrap();
            assert!(
                (shown - profit).abs() < 1e-6 * profit.abs().max(1.0),
                "{case}: {shown}, {profit}"
            );
            let (svg, text) = (scene.svg(preset.name), scene.text(preset.name));
            for frame in [&svg, &text] {
                assert!(
                    !frame.contains("NaN") && !frame.contains("n/a"),
                    "{case}: {frame}"
                );
            }
            assert!(!svg.contains("var("), "a rasteriser knows no variables");
            assert!(
                text.lines().all(|line| line.chars().count() <= 80),
                "{case}:\n{text}"
            );
        }
    }
}

#[test]
fn a_frame_in_text_is_as_recorded() {
    let game = game("germany", Task::Joint, &[("days", "2")]).unwrap();
    let (reel, _) = watch(&game, 150, Key::new(1));
    insta::assert_snapshot!(Scene::of(&reel, Viewer::Owner).text("germany"));
}

#[test]
fn the_next_days_sealed_bids_leave_the_last_auctions_in_the_picture() {
    let game = game("elba21-tc-sb", Task::Joint, &[("days", "2")]).unwrap();
    let [evening, sealing] = [48, 60].map(|steps| {
        let text = Scene::of(&watch(&game, steps, Key::new(2)).0, Viewer::Owner).text("");
        let (heading, rest) = text.split_once('\n').unwrap();
        (heading.to_owned(), rest.to_owned())
    });
    assert!(
        sealing.0.ends_with("capacity bids for day 1, 12:00"),
        "{}",
        sealing.0
    );
    assert!(
        sealing.1.contains("Capacity up, 23:00 to 24:00"),
        "{}",
        sealing.1
    );
    assert_eq!(evening.1, sealing.1);
}

#[test]
fn listed_bids_fill_the_merit_order_in_both_directions() {
    let game = game("germany-2024", Task::Energy, &[("days", "1")]).unwrap();
    let mut with_both = 0;
    for steps in [5, 20, 41, 63, 90] {
        let text = Scene::of(&watch(&game, steps, Key::new(3)).0, Viewer::Owner).text("");
        let mw = |text: &str| text.replace(',', "").parse::<f64>().unwrap();
        for table in text.split("\n\n").filter(|part| part.contains("last bid")) {
            let words = |line: &str| Vec::from_iter(line.split_whitespace().map(str::to_owned));
            let before_mw = |line: &str, skipped: usize| {
                let words = words(line);
                let mut pairs = words.windows(2).filter(|pair| pair[1] == "MW");
                mw(&pairs.nth(skipped).unwrap()[0])
            };
            let rows: f64 = table.lines().skip(2).map(|row| before_mw(row, 1)).sum();
            assert!(table.contains("rivals' bids"), "{table}");
            assert!((rows - before_mw(table, 0)).abs() <= 2.0, "{table}");
        }
        with_both += usize::from(text.matches("MW activated").count() == 2);
    }
    assert!(with_both > 0);
}

/// How many values a chart of the seat's page has in its first series, if it has that series.
fn marks(reel: &Reel, chart: &str, series: &str) -> usize {
    let sections = Scene::of(reel, Viewer::Seat(0)).sections();
    let page = Report::new("", "").sections(sections).html();
    let figure = page
        .split("<figure>")
        .find(|it| it.starts_with(&format!("<figcaption>{chart}")));
    let marks = figure
        .unwrap()
        .split_once(&format!("<title>{series}</title>"));
    marks.map_or(0, |(_, rest)| {
        rest.split_once("</path>").unwrap().0.matches(',').count()
    })
}

#[test]
fn a_seat_sees_nothing_sooner_than_its_observations_tell_it() {
    let reel = |task, steps| {
        watch(
            &game("germany", task, &[("days", "3")]).unwrap(),
            steps,
            Key::new(4),
        )
        .0
    };
    let capacity_products = |reel: &Reel| marks(reel, "Capacity up", "mean price paid") / 2;

    // At a gate, the last two quarter-hours have not ended. The charge is drawn from its start.
    let morning = reel(Task::Energy, 10);
    assert_eq!(marks(&morning, "Energy: ", "day-ahead") / 2, 10);
    assert_eq!(marks(&morning, "Imbalance", "short: up") / 4, 8);
    assert_eq!(marks(&morning, "Charge", "battery"), 1 + 8);
    let prices = ["up", "down"].map(|direction| marks(&morning, "Energy: ", direction));
    assert_eq!(prices[0] + prices[1], 8);
    assert_eq!(capacity_products(&morning), 0);

    // Each of the next day's capacity steps tells the price of its own four hours.
    assert_eq!(capacity_products(&reel(Task::Joint, 101)), 0);
    assert_eq!(capacity_products(&reel(Task::Joint, 102)), 16);
    assert_eq!(capacity_products(&reel(Task::Joint, 104)), 48);
    assert_eq!(capacity_products(&reel(Task::Joint, 108 + 40)), 96 - 40);

    let without_energy_steps = reel(Task::Capacity, 9);
    assert_eq!(marks(&without_energy_steps, "Imbalance", "short: up"), 0);
    assert_eq!(marks(&without_energy_steps, "Charge", "battery"), 0);
    assert_eq!(capacity_products(&without_energy_steps), 16);
}

#[test]
fn under_real_gates_a_seat_sees_tomorrows_awards_once_their_gate_has_closed() {
    let game = game("germany-cross-market", Task::Joint, &[("days", "3")]).unwrap();
    let reel = |steps| watch(&game, steps, Key::new(5)).0;
    let page = |steps| {
        Report::new("", "")
            .sections(Scene::of(&reel(steps), Viewer::Seat(0)).sections())
            .html()
    };
    // The eve has 12 steps, and the gates for tomorrow come after 34 and 38 energy steps.
    let (fcr_gate, capacity_gate) = (12 + 34 + 6, 12 + 38 + 12);
    assert!(!page(fcr_gate - 1).contains(", tomorrow<"));
    assert!(page(fcr_gate).contains("FCR, tomorrow"));
    let has_capacity =
        |page: String| page.contains("up, tomorrow") || page.contains("down, tomorrow");
    assert!(!has_capacity(page(capacity_gate - 1)) && has_capacity(page(capacity_gate)));

    let morning = reel(12 + 10);
    assert_eq!(marks(&morning, "Energy: ", "intraday") / 2, 10);
    assert_eq!(marks(&morning, "FCR: ", "mean price paid") / 2, 10);
    assert_eq!(marks(&morning, "Full cycles", "so far"), 1 + 8);
    let text = Scene::of(&reel(fcr_gate - 2), Viewer::Owner).text("");
    for words in [
        "FCR bids for tomorrow, 16:00",
        "cycles, ",
        "intraday",
        "FCR: bids of battery",
    ] {
        assert!(text.contains(words), "{text}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 32, ..ProptestConfig::default() })]

    #[test]
    fn a_reward_curve_stays_short_and_holds_the_means_of_its_runs(episodes in 1..3000u64) {
        let mut curve = RewardCurve::new(2);
        for episode in 0..episodes {
            curve.add(episode, [episode as f64 + 1.0, -7.0]);
        }
        let points: Vec<_> = curve.points(0).collect();
        prop_assert!(points.len() <= 256 && points.len() as u64 >= episodes.min(128));
        let ends = points.iter().skip(1).map(|(next, _)| next - 1.0).chain([episodes as f64]);
        for (&(first, mean), last) in points.iter().zip(ends) {
            prop_assert_eq!(mean, (first + last) / 2.0);
        }
        prop_assert!(curve.points(1).all(|(_, mean)| mean == -7.0));
    }
}
