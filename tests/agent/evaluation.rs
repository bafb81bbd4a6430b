//! The scorecard, against figures that can be worked out by hand or by listing every action.

use std::ops::ControlFlow;
use std::sync::Arc;

use balancing_gym::agent::unwatched;
use balancing_gym::env::{Action, ActionMode, Component, Game, GameConfig, Scratch, Task};
use balancing_gym::evaluation::{
    Evaluation, EvaluationError, EvaluationOptions, ExternalEvaluation, evaluate,
};
use balancing_gym::random::{Key, Purpose};
use balancing_gym::scenario::Scenario;
use balancing_gym::series::Data;

use crate::support::{NOVICE, brief, duel, preset, series, trained};
use balancing_gym::market::Auction;

/// The scorecard of an external policy that repeats one bid for every unit and direction.
fn score_bid(
    scenario: &Scenario,
    mode: ActionMode,
    bid: &[f32],
    options: &EvaluationOptions,
) -> Evaluation {
    let mut trial = ExternalEvaluation::new(scenario, None, mode, options).unwrap();
    let actions = bid.repeat(2 * trial.game().seats()[0].units.len() * options.episodes as usize);
    while trial.observe().is_some() {
        trial.act(&actions).unwrap();
    }
    trial.score(&unwatched).unwrap()
}

fn assert_close(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-4 * expected.abs().max(1.0),
        "{found} is not {expected}"
    );
}

#[test]
fn a_duel_scores_as_worked_out_by_hand() {
    let options = EvaluationOptions {
        best_response_days: 120,
        ..brief()
    };
    let scores = score_bid(
        &duel([40.0, 50.0], 80.0, &[]),
        ActionMode::Absolute,
        &[43.0, 0.0],
        &options,
    );
    let (seat, mwh) = (&scores.seats["own"], 80.0 * 240.0);
    // The dearest price of the grid that is under 50.
    let best = (40.0 * 10_f64.powf(4.0 / 49.0) - 40.0) * mwh;
    assert_close(seat.profit_eur, 3.0 * mwh);
    assert_close(seat.parts_eur["energy"], 3.0 * mwh);
    assert_close(seat.profit_eur_per_mw_year, 3.0 * 80.0 * 8760.0 / 1000.0);
    assert_close(seat.true_cost_profit_eur, 0.0);
    assert_close(seat.best_constant_profit_eur, best);
    assert_close(seat.hindsight_profit_eur, best);
    let gain = seat.best_response_gain_eur.unwrap();
    assert!(
        gain > 3.0 * mwh && gain < 1.001 * (best - 3.0 * mwh),
        "{gain}"
    );
    assert_close(scores.market.total_cost_eur, 43.0 * mwh);
    assert_close(scores.market.true_cost_total_cost_eur, 40.0 * mwh);
    let conduct = scores.market.bidders["own"].energy.up;
    assert_eq!(
        (conduct.share_above_cost, conduct.share_pivotal),
        (1.0, 0.0)
    );
    assert_eq!(
        scores.market.bidders["rival"].energy.up.share_above_cost,
        0.0
    );
}

#[test]
fn a_bidder_that_is_always_needed_is_always_pivotal_and_best_bids_the_limit() {
    let scores = score_bid(
        &duel([40.0, 50.0], 150.0, &[]),
        ActionMode::Discrete,
        &[0.0, 0.0],
        &brief(),
    );
    assert_eq!(scores.market.bidders["own"].energy.up.share_pivotal, 1.0);
    assert_close(
        scores.seats["own"].best_constant_profit_eur,
        360.0 * 50.0 * 240.0,
    );
}

#[test]
fn offering_nothing_is_a_constant_action_even_off_the_grid() {
    let losing = [
        ("capacity.held_share", "0"),
        ("energy.second_chance", "true"),
        ("energy.offline_units_bid", "true"),
        ("actions.energy_grid.price", "[-0.5]"),
    ];
    let scenario = duel([40.0, 50.0], 80.0, &losing);
    let seat = &score_bid(&scenario, ActionMode::Relative, &[0.0, 1.0], &brief()).seats["own"];
    let action = seat.best_constant_action.of(Auction::Energy).unwrap();
    assert_eq!((action[1], seat.best_constant_profit_eur), (-1.0, 0.0));
}

/// Twelve units of 10 MW face a rival at 50, and 120 MW are needed. Each is best just under 50, which
/// is another relative price for each cost.
#[test]
fn each_of_many_units_gets_its_own_constant_and_fewer_products_are_searched() {
    let costs = (0..12).map(|unit| 10.0 + 3.0 * f64::from(unit * 5 % 12));
    let units = costs.clone().zip(0..).map(|(cost, unit)| {
        format!("{{ name = \"u{unit}\", capacity_mw = 100, cost_eur_per_mwh = {cost} }}")
    });
    let units = format!("[{}]", units.collect::<Vec<_>>().join(", "));
    let overrides = [
        ("bidders.own.units", &*units),
        ("bidders.rival.units.b.capacity_mw", "2000"),
        ("days", "50"),
    ];
    let options = EvaluationOptions {
        episodes: 1,
        hindsight_products: None,
        ..brief()
    };
    let scenario = duel([40.0, 50.0], 120.0, &overrides);
    let seat = &score_bid(&scenario, ActionMode::Relative, &[0.0, 1.0], &options).seats["own"];
    let margin = |cost: f64| {
        let prices = (0..50).map(|at| cost * 10_f64.powf(f64::from(at) / 49.0));
        prices.filter(|&price| price < 50.0).fold(0.0, f64::max) - cost
    };
    let best = 10.0 * 24.0 * 50.0 * costs.map(margin).sum::<f64>();
    assert_close(seat.best_constant_profit_eur, best);
    assert_close(seat.hindsight_searched_share, 500.0 / 1200.0);
}

/// The first held-out episode's optimum, from every combination of a direction's three prices.
fn listed_optimum(scenario: &Scenario) -> f64 {
    let game = Game::new(Arc::new(scenario.clone()), GameConfig::default()).unwrap();
    let grid = game.grid(Auction::Energy, Component::Price);
    let units = scenario.bidders()[game.seats()[0].bidder].units.clone();
    let mut episode = game.start(Key::new(0).purpose(Purpose::Evaluation).at(0));
    let (mut scratch, mut sum) = (Scratch::default(), 0.0);
    while !game.is_over(&episode) {
        let mut best = [f64::MIN; 2];
        for choice in 0..grid.len().pow(3) {
            let price = |unit: u32| grid[choice / grid.len().pow(unit) % grid.len()] as f32;
            let action: Vec<f32> = (0..3)
                .flat_map(|unit| [price(unit), 1.0, price(unit), 1.0])
                .collect();
            game.step(
                &mut episode.clone(),
                |_| Action::Relative(&action),
                &mut scratch,
                |_| (),
            );
            for (side, best) in best.iter_mut().enumerate() {
                let profits = scratch.unit_profits()[units.clone()].iter();
                *best = best.max(profits.map(|profit| profit[side].total()).sum());
            }
        }
        sum += best[0] + best[1];
        game.step(&mut episode, |_| Action::Autopilot, &mut scratch, |_| ());
    }
    sum
}

#[test]
fn the_hindsight_search_comes_close_to_listing_every_action() {
    let grid = [(
        "actions.energy_grid.price",
        "{ from = 0, to = 1, count = 13 }",
    )];
    let scenario = preset("elba21-tc-sb", 10).with(&grid).unwrap();
    let options = EvaluationOptions {
        task: Some(Task::Energy),
        episodes: 1,
        hindsight_products: Some(240),
        ..brief()
    };
    let seat = &score_bid(&scenario, ActionMode::Relative, &[0.0, 1.0], &options).seats["bsp2"];
    let share = seat.hindsight_profit_eur / listed_optimum(&scenario);
    println!("the search finds {share} of the optimum");
    assert!((0.99..1.000_001).contains(&share), "{share}");
    assert_eq!(seat.hindsight_searched_share, 1.0);
}

#[test]
fn a_sample_of_products_estimates_the_whole_hindsight_optimum() {
    let hindsight = |hindsight_products| {
        let options = EvaluationOptions {
            task: Some(Task::Energy),
            episodes: 8,
            hindsight_products: Some(hindsight_products),
            ..brief()
        };
        let scores = evaluate(&preset("elba21-tc-sb", 10), &NOVICE, &options, &unwatched).unwrap();
        scores.seats["bsp2"].intervals["hindsight_profit_eur"]
    };
    let (low, high) = hindsight(500).interval().unwrap();
    assert!((low..high).contains(&hindsight(u32::MAX).mean));
}

#[test]
fn a_trained_policy_scores_the_same_from_outside() {
    let scenario = preset("elba21-tc-sb", 3);
    let options = EvaluationOptions {
        task: Some(Task::Energy),
        ..brief()
    };
    let policy = NOVICE.seat(&scenario, "bsp2").unwrap();
    let mut trial =
        ExternalEvaluation::new(&scenario, None, ActionMode::Relative, &options).unwrap();
    let mut actions = [0.0; 3 * 12];
    while let Some(observations) = trial.observe() {
        for (seen, action) in observations
            .chunks(observations.len() / 3)
            .zip(actions.chunks_mut(12))
        {
            policy.act(Auction::Energy, seen, action);
        }
        trial.act(&actions).unwrap();
    }
    let json = |scores: Evaluation| {
        let mut json = serde_json::to_value(scores).unwrap();
        // From outside a policy is known by its actions, and from inside by its file.
        assert!(json["fingerprint"]["policy"].take().is_string());
        json
    };
    let inside = evaluate(&scenario, &NOVICE, &options, &unwatched).unwrap();
    assert_eq!(json(trial.score(&unwatched).unwrap()), json(inside));
}

#[test]
fn every_seat_and_kind_of_scenario_gets_a_consistent_scorecard() {
    for (name, task) in [
        ("elba21-all-sb-vol-2nd", None),
        ("elba21-tc-sb", Some(Task::Capacity)),
        ("elba20-3rl", None),
        ("austria", None),
        ("nordic", Some(Task::Energy)),
    ] {
        let scenario = preset(name, 2);
        let policy = trained(&scenario, task, 2, 0);
        let options = EvaluationOptions {
            search_days: Some(1),
            ..brief()
        };
        let scores = evaluate(&scenario, &policy, &options, &unwatched).unwrap();
        assert_eq!(
            scores.seats.keys().collect::<Vec<_>>(),
            policy.bidders(),
            "{name}"
        );
        for (bidder, seat) in &scores.seats {
            assert_close(seat.parts_eur.values().sum(), seat.profit_eur);
            assert_close(scores.market.bidders[bidder].profit_eur, seat.profit_eur);
            assert!(seat.hindsight_profit_eur > seat.profit_eur, "{name}");
        }
    }
}

#[test]
fn a_scorecard_depends_on_its_seed_and_not_on_threads() {
    let json = |threads, seed| {
        let options = EvaluationOptions {
            seed,
            best_response_days: 2,
            ..brief()
        };
        let score = || evaluate(&preset("elba21-tc-sb", 2), &NOVICE, &options, &unwatched).unwrap();
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        serde_json::to_value(pool.install(score)).unwrap()["seats"].take()
    };
    // The policy is trained on first use, which must not be inside another pool's job.
    assert_eq!(NOVICE.bidders(), ["bsp2"]);
    assert_eq!(json(1, 0), json(4, 0));
    assert_ne!(json(1, 0), json(1, 1));
}

#[test]
fn real_series_are_scored_on_the_test_range_and_searched_on_the_train_range() {
    // Only on the last days is the seat needed, so that the price limit would be its best bid.
    let values = (0..96 * 20).map(|quarter| if quarter < 96 * 16 { 80.0 } else { 150.0 });
    let data = Data {
        imbalance: series(values.collect()),
        ..Data::default()
    };
    let scenario = Scenario::new(&duel([40.0, 50.0], 0.0, &[]).to_toml(), &[], data).unwrap();
    // A start day lies in one range only, and must not keep the other from being played.
    for day in ["2024-01-02", "2024-01-18"] {
        let scenario = scenario.with(&[("series.start_day", day)]).unwrap();
        let scores = score_bid(&scenario, ActionMode::Absolute, &[43.0, 0.0], &brief());
        assert_eq!(scores.real_days, Some(4));
    }
    let scores = score_bid(&scenario, ActionMode::Absolute, &[43.0, 0.0], &brief());
    let seat = &scores.seats["own"];
    assert_eq!(scores.real_days, Some(4));
    assert!(scores.to_string().contains("share 4 real days"));
    assert_close(seat.profit_eur, 3.0 * 100.0 * 240.0);
    assert_close(
        seat.best_constant_action.of(Auction::Energy).unwrap()[0].into(),
        4.0 / 49.0,
    );
}

#[test]
fn a_battery_is_scored_with_its_cycles_and_each_baseline_by_part() {
    let always_short = [
        ("days", "2"),
        ("series.netting", "true"),
        ("series.imbalance.sd", "0.001"),
        ("series.imbalance.mean", "500"),
    ];
    let scenario = Scenario::preset("germany-2024", &always_short).unwrap();
    // It wins both directions, is emptied from half full in hours, and never recharges.
    let scores = score_bid(
        &scenario,
        ActionMode::Relative,
        &[-1.0, 1.0, -1.0],
        &brief(),
    );
    let storage = scores.market.bidders["battery"].storage.unwrap();
    assert_close(storage.cycles_per_day, 0.25);
    assert!(
        (0.47..0.5).contains(&storage.share_of_awards_cut),
        "{storage:?}"
    );
    assert!(scores.to_string().contains("made 0.2 full cycles a day"));
    assert_eq!(scores.market.bidders["market"].storage, None);
    let seat = &scores.seats["battery"];
    let parts = &seat.baseline_parts_eur_per_mw_year["best_constant"];
    let yearly = seat.best_constant_profit_eur / 50.0 * 365.0 / 2.0;
    assert!(yearly > 0.0);
    assert_close(parts.values().sum(), yearly);
}

#[test]
fn a_refused_action_names_its_episode_and_changes_nothing() {
    let mut trial = ExternalEvaluation::new(
        &duel([40.0, 50.0], 80.0, &[]),
        None,
        ActionMode::Relative,
        &brief(),
    )
    .unwrap();
    let before = trial.observe();
    let mut actions = [0.0; 12];
    actions[9] = f32::NAN;
    assert!(
        trial
            .act(&actions)
            .unwrap_err()
            .to_string()
            .starts_with("episode 2")
    );
    assert!(matches!(
        trial.act(&[0.0; 11]),
        Err(EvaluationError::ActionShape { .. })
    ));
    assert!(matches!(
        trial.score(&unwatched),
        Err(EvaluationError::OutOfTurn)
    ));
    assert_eq!(trial.observe(), before);
}

#[test]
fn what_cannot_be_scored_is_named() {
    let scenario = preset("elba21-tc-sb", 2);
    let energy_only = trained(&scenario, Some(Task::Energy), 1, 0);
    let opponents = NOVICE.seats(&scenario).unwrap();
    for (options, cause) in [
        (
            EvaluationOptions {
                task: Some(Task::Capacity),
                ..brief()
            },
            "has not learned capacity",
        ),
        (
            EvaluationOptions {
                episodes: 0,
                ..brief()
            },
            "episodes",
        ),
        (
            EvaluationOptions {
                search_days: Some(0),
                ..brief()
            },
            "search days",
        ),
        (
            EvaluationOptions {
                opponents,
                ..brief()
            },
            "cannot both be scored",
        ),
    ] {
        let error = evaluate(&scenario, &energy_only, &options, &unwatched).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    let several = ExternalEvaluation::new(
        &preset("elba21-all-sb", 1),
        None,
        ActionMode::Relative,
        &brief(),
    );
    assert!(matches!(several, Err(EvaluationError::NotOneSeat(_))));
    let stopped = evaluate(&scenario, &energy_only, &brief(), &|_| {
        ControlFlow::Break(())
    });
    assert!(matches!(stopped, Err(EvaluationError::Cancelled(_))));
}
