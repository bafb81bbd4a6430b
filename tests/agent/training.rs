//! The schedule, its options and its reproducibility.

use std::ops::ControlFlow;
use std::sync::Mutex;

use balancing_gym::agent::{FittedPolicy, Progress, TrainError, TrainOptions, train, unwatched};
use balancing_gym::env::Task;
use balancing_gym::scenario::{Scenario, presets};
use balancing_gym::series::Data;

use crate::support::{NOVICE, duel, options, play, preset, series, trained};
use balancing_gym::market::Auction;

#[test]
fn a_seed_gives_the_same_file_on_any_number_of_threads() {
    let file = |name, threads, seed| {
        let scenario = preset(name, 3);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| trained(&scenario, None, 4, seed).to_bytes())
    };
    for name in ["elba21-all-sb", "nordic"] {
        assert!(file(name, 1, 1) == file(name, 5, 1));
        assert!(file(name, 1, 1) != file(name, 1, 2));
    }
}

#[test]
fn the_learners_take_turns_and_epsilon_falls() {
    let training = train(
        &preset("elba21-tc-sb", 7),
        &options(None, 10, 0),
        &unwatched,
    )
    .unwrap();
    let curve = &training.seats[0].curve;
    assert_eq!(curve.len(), 21);
    for (turn, point) in curve.iter().enumerate() {
        assert_eq!(point.market, Auction::ALL[turn % 2]);
    }
    assert!(curve.is_sorted_by(|a, b| a.day < b.day));
    assert_eq!(
        (training.task, curve.last().unwrap().day),
        (Task::Joint, 30)
    );
    for market in [Auction::Capacity, Auction::Energy] {
        let own: Vec<_> = curve
            .iter()
            .filter(|point| point.market == market)
            .collect();
        assert!(own.is_sorted_by(|a, b| a.epsilon > b.epsilon));
    }
}

#[test]
fn a_task_of_one_market_learns_that_market_alone() {
    let scenario = preset("elba21-tc-sb", 2);
    assert_eq!(
        trained(&scenario, Some(Task::Energy), 2, 0).auctions(),
        [Auction::Energy]
    );
    assert_eq!(
        trained(&scenario, Some(Task::Capacity), 2, 0).auctions(),
        [Auction::Capacity]
    );
    assert_eq!(
        trained(&preset("elba20-3rl", 2), Some(Task::Joint), 2, 0).auctions(),
        [Auction::Energy]
    );
}

#[test]
fn every_preset_with_a_seat_trains_and_plays() {
    for name in presets().iter().map(|preset| preset.name) {
        let scenario = preset(name, 2);
        let seats = scenario.bidders().iter().filter(|bidder| bidder.seat);
        let seats: Vec<&str> = seats.map(|bidder| &*bidder.name).collect();
        match train(&scenario, &options(None, 2, 0), &unwatched) {
            Ok(training) => {
                assert_eq!(training.policy.bidders(), seats, "{name}");
                assert!(
                    training
                        .seats
                        .iter()
                        .all(|seat| seat.profit_eur_per_day.is_finite()),
                    "{name}"
                );
                let mut hours = 0.0;
                play(&scenario, &training.policy, |outcome| {
                    hours += outcome.hours
                });
                assert_eq!(hours, 48.0, "{name}");
            }
            Err(error) => assert!(
                seats.is_empty() && matches!(error, TrainError::NoSeats),
                "{name}: {error}"
            ),
        }
    }
}

#[test]
fn a_seat_without_a_choice_or_with_a_discount_trains_and_is_stored() {
    let fixed = duel(
        [40.0, 50.0],
        80.0,
        &[("actions.energy_grid.price", "[0.05]")],
    );
    let at_once = [("energy.bidding", "with_capacity")];
    for (scenario, discount) in [
        (fixed, None),
        (preset("elba21-tc-sb", 1), Some(0.9)),
        (preset("elba21-tc-sb", 2).with(&at_once).unwrap(), None),
        (preset("austria", 1), Some(0.0)),
    ] {
        let options = TrainOptions {
            discount,
            ..options(None, 3, 0)
        };
        let training = train(&scenario, &options, &unwatched).unwrap();
        assert!(training.seats[0].profit_eur_per_day.is_finite());
        let stored = FittedPolicy::from_bytes(&training.policy.to_bytes()).unwrap();
        assert!(stored == training.policy && stored.seats(&scenario).is_ok());
    }
}

#[test]
fn training_reads_no_day_of_the_test_range() {
    let file = |last_days_mw: f64, hold_out| {
        let wave = |quarter: usize| 150.0 * (quarter as f64 * 0.37).sin();
        let value = |quarter| {
            if quarter < 96 * 16 {
                wave(quarter)
            } else {
                last_days_mw
            }
        };
        let data = Data {
            imbalance: series((0..96 * 20).map(value).collect()),
            ..Data::default()
        };
        let toml = preset("elba21-tc-sb", 20).to_toml();
        let options = TrainOptions {
            hold_out,
            ..options(Some(Task::Energy), 20, 0)
        };
        train(
            &Scenario::new(&toml, &[], data).unwrap(),
            &options,
            &unwatched,
        )
        .unwrap()
        .policy
    };
    assert!(file(10.0, true) == file(-190.0, true));
    assert!(file(10.0, false) != file(-190.0, false));
}

#[test]
fn a_trained_opponent_keeps_its_seat_and_changes_what_is_learned() {
    let scenario = preset("elba21-tc-sb", 3)
        .with(&[("bidders.bsp1.seat", "true")])
        .unwrap();
    let against = TrainOptions {
        opponents: NOVICE.seats(&scenario).unwrap(),
        ..options(None, 3, 0)
    };
    let alone = TrainOptions {
        seats: Some(vec!["bsp1".into()]),
        ..options(None, 3, 0)
    };
    let [against, alone] =
        [against, alone].map(|it| train(&scenario, &it, &unwatched).unwrap().policy);
    assert_eq!(against.bidders(), ["bsp1"]);
    assert!(against != alone);
}

#[test]
fn progress_counts_up_to_its_total_and_can_cancel() {
    let scenario = preset("elba21-tc-sb", 3);
    let seen = Mutex::new(Vec::new());
    let record = |progress: Progress| {
        seen.lock().unwrap().push((progress.done, progress.total));
        ControlFlow::Continue(())
    };
    train(&scenario, &options(None, 3, 0), &record).unwrap();
    let seen = seen.into_inner().unwrap();
    assert!(seen.is_sorted() && seen.last().is_some_and(|(done, total)| done == total));

    let stopped = train(&scenario, &TrainOptions::default(), &|_| {
        ControlFlow::Break(())
    });
    assert!(matches!(stopped, Err(TrainError::Cancelled(_))));
}

#[test]
fn bad_options_are_named() {
    let scenario = preset("elba21-tc-sb", 3);
    let refusal = |scenario, options| {
        train(scenario, &options, &unwatched)
            .unwrap_err()
            .to_string()
    };
    let usual = || options(None, 2, 0);
    let named = |name: &str| Some(vec![name.to_owned()]);
    let opponents = NOVICE.seats(&scenario).unwrap();
    for (options, cause) in [
        (options(None, 0, 0), "a turn must last"),
        (
            TrainOptions {
                discount: Some(1.0),
                ..usual()
            },
            "discount",
        ),
        (
            TrainOptions {
                discount: Some(f64::NAN),
                ..usual()
            },
            "discount",
        ),
        (
            TrainOptions {
                seats: named("bsp9"),
                ..usual()
            },
            "bsp9",
        ),
        (
            TrainOptions {
                seats: named("bsp2"),
                opponents,
                ..usual()
            },
            "cannot both learn",
        ),
    ] {
        assert!(refusal(&scenario, options).contains(cause), "{cause}");
    }
    let without_auction = preset("elba20-3rl", 2);
    assert!(
        refusal(&without_auction, options(Some(Task::Capacity), 2, 0))
            .contains("no capacity auction")
    );
    assert_eq!(TrainOptions::turn_days_of(4.0).unwrap(), 365);
    for years in [0.0, -1.0, 401.0, f64::NAN] {
        assert!(TrainOptions::turn_days_of(years).is_err());
    }
}
