//! The agent and the scorecard under real gates, where the reserves are bid on the day before.

use std::sync::{Arc, LazyLock};

use balancing_gym::agent::{self, FittedPolicy, TrainError, TrainOptions, Training, unwatched};
use balancing_gym::env::{ActionMode, Task, episode_key};
use balancing_gym::evaluation::{EvaluationOptions, ExternalEvaluation, evaluate};
use balancing_gym::market::Auction;
use balancing_gym::report::Trace;
use balancing_gym::scenario::Scenario;
use balancing_gym::series::{Data, Series};

use crate::support::{brief, options, play, preset, trained};

const PRESET: &str = "germany-cross-market";

/// A twentieth of the usual training.
static BRIEF: LazyLock<Training> =
    LazyLock::new(|| agent::train(&preset(PRESET, 7), &options(None, 18, 0), &unwatched).unwrap());

/// Two batteries of other shapes than the preset's, one of them beside a plant, and no FCR,
/// intraday market or listed bids.
fn small_market() -> Scenario {
    let toml = r#"
        days = 3
        gates = "real"
        capacity = { demand_up_mw = 40, demand_down_mw = 40, product_hours = 6 }
        energy = { product_minutes = 15, second_chance = true }
        [[bidders]]
        name = "mixed"
        seat = true
        units = [
            { name = "plant", capacity_mw = 60, cost_eur_per_mwh = 40 },
            { name = "short", capacity_mw = 8, storage = { energy_mwh = 6, efficiency = 0.8, wear_eur_per_mwh = 5, charge_mw = 4 } },
        ]
        [[bidders]]
        name = "long"
        seat = true
        units = [{ name = "long", capacity_mw = 5, storage = { energy_mwh = 30, efficiency = 0.9, wear_eur_per_mwh = 0, min_charge_share = 0.2, cycles_per_day = 1 } }]
        [[bidders]]
        name = "rival"
        units = [{ name = "large", capacity_mw = 900, cost_eur_per_mwh = 70 }]
        "#;
    Scenario::new(toml, &[], Default::default()).unwrap()
}

#[test]
fn a_brief_training_sells_every_reserve_keeps_its_awards_and_paces_its_cycles() {
    let (mut awarded, mut cut, mut fcr, mut fed_in) = (0.0, 0.0, 0.0, [0.0; 2]);
    play(&preset(PRESET, 60), &BRIEF.policy, |outcome| {
        for auction in [Auction::Capacity, Auction::Fcr] {
            let awards = outcome.awards_in(auction, 0);
            awarded += awards[0].awarded_mw + awards[1].awarded_mw;
            cut += outcome.cut_mw(auction, 0).iter().sum::<f64>();
        }
        let store = outcome.unit(0).storage.unwrap();
        fcr += store.fcr_mw;
        fed_in[outcome.first_quarter / 48] += store.discharged_mwh;
    });
    assert!(
        fcr > 0.01 * awarded && fcr < 0.9 * awarded,
        "{fcr} of {awarded}"
    );
    assert!(cut < 0.01 * awarded, "{cut} of {awarded}");
    // It saves cycles for the evening's prices.
    assert!(fed_in[1] > 0.7 * fed_in[0], "{fed_in:?}");
}

#[test]
fn capacity_prices_far_above_those_of_its_training_do_not_make_it_fail_its_awards() {
    let dear = "[200, 200, 200, 200, 200, 200]";
    let keys = ["up.weekday", "up.weekend", "down.weekday", "down.weekend"]
        .map(|it| format!("series.bids.capacity_{it}_prices"));
    let scenario = preset(PRESET, 28).with(&keys.each_ref().map(|key| (&**key, dear)));
    let (mut awarded, mut cut, mut most) = (0.0, 0.0, 0.0_f64);
    play(&scenario.unwrap(), &BRIEF.policy, |outcome| {
        let [up, down] = outcome
            .awards_in(Auction::Capacity, 0)
            .map(|it| it.awarded_mw);
        (awarded, most) = (awarded + up + down, most.max(up + down));
        cut += outcome.cut_mw(Auction::Capacity, 0).iter().sum::<f64>();
    });
    assert!(
        most <= 14.0 && cut < 0.01 * awarded,
        "{cut} of {awarded}, up to {most} MW"
    );
}

#[test]
fn twelve_generations_earn_more_in_a_year_than_one() {
    let year = preset(PRESET, 365);
    let profit = |policy: &FittedPolicy| {
        let trace = Trace::play(&year, policy.seats(&year).unwrap(), episode_key(0, 0, 0));
        trace.unwrap().summary.bidders["battery"].profit_eur
    };
    let one = profit(&trained(&preset(PRESET, 7), None, 1, 0));
    let twelve = profit(&BRIEF.policy);
    assert!(twelve > 1.01 * one, "{twelve} against {one}");
}

#[test]
fn a_training_is_the_same_on_any_number_of_threads_and_differs_by_seed() {
    let on = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        (pool.unwrap()).install(|| trained(&preset(PRESET, 2), None, 1, seed).to_bytes())
    };
    let alone = on(1, 0);
    assert!(alone == on(3, 0) && alone != on(1, 1));
}

#[test]
fn a_task_learns_its_own_auctions_and_is_scored_in_them() {
    use Auction::{Capacity, Energy, Fcr};
    let scenario = preset(PRESET, 3);
    for (task, auctions) in [
        (Task::Energy, &[Energy][..]),
        (Task::Capacity, &[Capacity, Fcr]),
        (Task::Joint, &[Capacity, Energy, Fcr]),
        (Task::Interleaved, &[Capacity, Energy, Fcr]),
    ] {
        let policy = trained(&scenario, Some(task), 1, 0);
        assert_eq!(policy.auctions(), auctions);
        let options = EvaluationOptions {
            task: Some(task),
            best_response_days: 1,
            ..brief()
        };
        let scores = evaluate(&scenario, &policy, &options, &unwatched).unwrap();
        let score = &scores.seats["battery"];
        assert!(score.hindsight_profit_eur > score.profit_eur, "{task}");
        assert!(score.profit_eur > 0.0 && score.best_response_gain_eur.is_some());
        let searched = Auction::ALL.map(|it| score.best_constant_action.of(it).is_some());
        assert_eq!(searched, Auction::ALL.map(|it| auctions.contains(&it)));
    }
}

/// A reserve's step pays nothing at once, so a search that stopped there would find no regret.
#[test]
fn hindsight_sees_what_a_reserve_would_have_earned_on_the_next_day() {
    // With no energy to sell and nothing to trade, the reserves are all that there is to gain.
    let scenario = preset(PRESET, 2)
        .with(&[
            ("series.imbalance_scale", "0"),
            ("bidders.battery.strategy", "true_cost"),
        ])
        .unwrap();
    let options = EvaluationOptions {
        task: Some(Task::Capacity),
        episodes: 1,
        hindsight_products: Some(192),
        ..brief()
    };
    let mut trial =
        ExternalEvaluation::new(&scenario, None, ActionMode::Relative, &options).unwrap();
    while trial.observe().is_some() {
        trial.act(&[-1.0; 6]).unwrap();
    }
    let scores = trial.score(&unwatched).unwrap();
    let score = &scores.seats["battery"];
    assert_eq!(score.hindsight_searched_share, 1.0);
    let [regret, constants_gain] = [score.hindsight_profit_eur, score.best_constant_profit_eur]
        .map(|it| it - score.profit_eur);
    assert!(
        constants_gain > 0.0 && regret > constants_gain,
        "{regret} and {constants_gain}"
    );
}

#[test]
fn several_seats_with_plants_and_other_batteries_learn_at_once_and_are_stored() {
    let scenario = small_market();
    let policy = trained(&scenario, None, 2, 0);
    assert_eq!(policy.bidders(), ["mixed", "long"]);
    assert!(FittedPolicy::from_bytes(&policy.to_bytes()).unwrap() == policy);
    let mut offered = [0.0; 3];
    play(&scenario, &policy, |outcome| {
        for (offered, unit) in offered.iter_mut().zip(outcome.units()) {
            assert!(unit.profit.iter().all(|it| it.total().is_finite()));
            *offered += unit.capacity[0].offered_mw + unit.capacity[1].offered_mw;
        }
    });
    assert!(offered.iter().all(|&mw| mw > 0.0), "{offered:?}");
}

#[test]
fn a_users_feature_moves_the_bids_alike_in_any_unit() {
    let with_feature = |value: fn(f64) -> f64| {
        let start: jiff::Timestamp = "2024-01-01T00:00:00+01:00".parse().unwrap();
        let values = (0..96 * 20).map(|at| value(f64::from(at % 8))).collect();
        let wind = Series::features(start.as_second(), 15, vec!["wind".into()], values);
        let data = Data {
            features: Some(Arc::new(wind.unwrap())),
            ..Data::default()
        };
        Scenario::new(&preset(PRESET, 1).to_toml(), &[], data).unwrap()
    };
    let prices = |scenario: &Scenario, policy: &FittedPolicy| {
        let mut prices = Vec::new();
        play(scenario, policy, |it| {
            prices.push(it.unit(0).energy[0].bid_price)
        });
        prices
    };
    let (small, large) = (with_feature(|it| it), with_feature(|it| 1024.0 * it));
    let policy = trained(&small, Some(Task::Energy), 1, 0);
    let usual = prices(&small, &policy);
    assert_eq!(
        usual,
        prices(&large, &trained(&large, Some(Task::Energy), 1, 0))
    );
    assert_ne!(usual, prices(&with_feature(|it| 7.0 - it), &policy));
}

#[test]
fn what_only_fitted_q_iteration_has_is_refused() {
    let usual = || options(None, 1, 0);
    let discounted = TrainOptions {
        discount: Some(0.9),
        ..usual()
    };
    let mixed = TrainOptions {
        mixed: true,
        ..usual()
    };
    for options in [discounted, mixed] {
        let refusal = agent::train(&preset(PRESET, 2), &options, &unwatched).unwrap_err();
        assert!(matches!(refusal, TrainError::NotUnderRealGates(_)));
    }
}

#[test]
fn a_rule_with_any_digit_of_its_description_changed_is_refused_or_bids_numbers() {
    let (scenario, whole) = (preset(PRESET, 1), BRIEF.policy.to_bytes());
    let header = 8 + u64::from_le_bytes(whole[..8].try_into().unwrap()) as usize;
    // The digits in the features' names are many, and all alike.
    let is_in_a_name = |at: usize| whole[at - 2..at].iter().any(|byte| b"+-".contains(byte));
    let digits = (8..header).filter(|&at| whole[at].is_ascii_digit() && !is_in_a_name(at));
    let mut played = 0;
    for at in digits {
        let mut bytes = whole.clone();
        bytes[at] = if whole[at] == b'0' { b'9' } else { b'0' };
        if let Ok(policy) = FittedPolicy::from_bytes(&bytes)
            && policy.seats(&scenario).is_ok()
        {
            played += 1;
            play(&scenario, &policy, |outcome| {
                assert!(
                    outcome
                        .unit(0)
                        .profit
                        .iter()
                        .all(|it| it.total().is_finite())
                );
            });
        }
    }
    assert!(played > 20, "{played}");
}
