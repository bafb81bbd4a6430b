//! What holds in every preset, whatever is bid.

use std::sync::Arc;

use balancing_gym::env::{Action, ActionMode, Game, GameConfig, Outcome, Policy, Scratch, Task};
use balancing_gym::market::{Auction, Direction, Unit};
use balancing_gym::random::Key;
use balancing_gym::scenario::{Scenario, presets};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;
use crate::zones::assert_zones_balance;

const SLACK_MW: f64 = 1e-6;

fn every_preset() -> impl Iterator<Item = Scenario> {
    presets().iter().map(|entry| preset(entry.name, "days=2"))
}

fn assert_money_and_energy_balance(outcome: &Outcome) {
    for direction in Direction::BOTH {
        let side = direction.index();
        let clearing = outcome.capacity[side];
        let awards = || outcome.awards.iter().map(|awards| awards[side]);
        assert_close(
            awards().map(|a| a.payment_eur_per_h).sum::<f64>() + clearing.listed.eur_per_h,
            clearing.cost_eur_per_h,
        );
        assert_close(
            awards().map(|a| a.awarded_mw).sum::<f64>()
                + clearing.listed.mw
                + clearing.shortfall_mw,
            clearing.demand_mw,
        );

        let quarters = || {
            outcome
                .clearings()
                .map(|(_, quarter)| quarter)
                .filter(|q| q.direction == Some(direction))
        };
        let activations = || outcome.activations.iter().map(|both| both[side]);
        assert_close(
            activations().map(|a| a.payment_eur).sum(),
            quarters().map(|q| q.cost_eur - q.listed_eur).sum(),
        );
        let needed_mwh = quarters()
            .map(|q| (direction.sign() * q.imbalance_mw - q.unserved_mw - q.listed_mw) / 4.0);
        assert_close(
            activations().map(|a| a.activated_mwh).sum(),
            needed_mwh.sum(),
        );
    }
    for (_, quarter) in outcome.clearings() {
        assert_close(
            quarter.activated_mw + quarter.unserved_mw,
            quarter.imbalance_mw.abs(),
        );
    }
}

fn assert_within_range(outcome: &Outcome, index: usize, unit: &Unit, scenario: &Scenario) {
    let (played, settings) = (outcome.unit(index), scenario.settings());
    // What a plant runs unasked takes up its range as an offer does.
    let offered = Direction::BOTH.map(|direction| {
        let unasked_mw = (direction.sign() * played.settlement.self_dispatch_mw).max(0.0);
        played.energy[direction.index()].offered_mw + unasked_mw
    });
    for (award, energy) in played.capacity.iter().zip(&played.energy) {
        let is_held = !settings.capacity.auction;
        assert!(is_held || award.awarded_mw <= award.offered_mw + award.second_round_mw + SLACK_MW);
        assert!(energy.offered_mw + energy.cut_mw >= award.awarded_mw - SLACK_MW);
        assert!(
            (-SLACK_MW..=energy.offered_mw + SLACK_MW)
                .contains(&(energy.activated_mwh / outcome.hours))
        );
        assert!((0.0..=settings.capacity.price_limit_eur_per_mw_h).contains(&award.bid_price));
        assert!(energy.bid_price.abs() <= settings.energy.price_limit_eur_per_mwh);
    }
    let is_voluntary =
        scenario.bidders()[unit.bidder].strategy == balancing_gym::bidders::Strategy::Voluntary;
    if unit.storage.is_some() {
        assert!(played.schedule_mw + offered[0] <= unit.max_mw + SLACK_MW);
        assert!(played.schedule_mw - offered[1] >= -unit.power_mw()[1] - SLACK_MW);
    } else if is_voluntary {
        assert!(offered.iter().all(|&mw| mw <= unit.flex_mw() + SLACK_MW));
    } else {
        assert!(
            offered[0] + offered[1] <= unit.flex_mw() + SLACK_MW,
            "{played:?}"
        );
        assert!(played.schedule_mw + offered[0] <= unit.max_mw + SLACK_MW);
        assert!(offered[1] == 0.0 || played.schedule_mw - offered[1] >= unit.min_mw - SLACK_MW);
    }
}

pub fn assert_invariants(scenario: &Scenario, task: Task, seed: u64) {
    let game = open_game(scenario.clone(), task);
    let mut profits = vec![0.0; scenario.bidders().len()];
    let rewards = play_randomly(&game, seed, |outcome| {
        match outcome.zones().next() {
            Some(_) => assert_zones_balance(outcome, scenario),
            None => assert_money_and_energy_balance(outcome),
        }
        for (index, unit) in scenario.units().iter().enumerate() {
            assert_within_range(outcome, index, unit, scenario);
            profits[unit.bidder] += outcome.profit(index).iter().map(|p| p.total()).sum::<f64>();
        }
    });
    assert!(profits.iter().any(|&profit| profit != 0.0));
    let of_seats = game.seats().iter().map(|seat| profits[seat.bidder]);
    assert_all_close(rewards, &Vec::from_iter(of_seats));
}

#[test]
fn every_preset_balances_under_random_play() {
    for scenario in every_preset() {
        tasks(&scenario)
            .iter()
            .for_each(|&task| assert_invariants(&scenario, task, 1));
    }
}

fn rules() -> impl Strategy<Value = String> {
    let choices: [&'static [&'static str]; 11] = [
        &["ties=random", "ties=pro_rata"],
        &["accounting=expected", "accounting=realised"],
        &["capacity.pricing=marginal", "capacity.pricing=pay_as_bid"],
        &["energy.pricing=marginal", "energy.pricing=pay_as_bid"],
        &["energy.second_chance=true", "energy.second_chance=false"],
        &[
            "energy.offline_units_bid=true",
            "energy.offline_units_bid=false",
        ],
        &[
            "capacity.product_hours=1",
            "capacity.product_hours=3",
            "capacity.product_hours=24",
        ],
        &[
            "day_ahead_minutes=60 energy.product_minutes=60",
            "day_ahead_minutes=15 energy.product_minutes=15",
        ],
        &[
            "capacity.demand_up_mw=0",
            "capacity.demand_up_mw=300",
            "capacity.demand_up_mw=5000",
        ],
        &["min_bid_mw=0", "min_bid_mw=25"],
        &["series.imbalance_scale=1", "series.imbalance_scale=10"],
    ];
    choices
        .map(prop::sample::select)
        .prop_map(|chosen| chosen.join(" "))
}

fn designs() -> impl Strategy<Value = String> {
    let choices: [&'static [&'static str]; 9] = [
        &[
            "scarcity.design=adder_brp",
            "scarcity.design=adder_brp_bsp",
            "scarcity.design=rt_reserve",
        ],
        &["", "imbalance.pricing=dual"],
        &["", "imbalance.reactive=true"],
        &["", "capacity.energy_weight=0.2"],
        &[
            "",
            "",
            "energy.activation=pro_rata",
            "energy.pricing=marginal energy.pricing_period_minutes=90",
        ],
        &["", "bidders.0.units.0.reservation_cost_eur_per_h=50"],
        &[
            "",
            "bidders.LAST.zone=neighbour neighbour.line_mw=30",
            "bidders.LAST.zone=neighbour neighbour.imbalance_scale=0.5",
        ],
        &[
            "",
            "neighbour.scarcity.design=adder_brp_bsp neighbour.imbalance.reactive=true",
        ],
        &["", "neighbour.energy.pricing=pay_as_bid"],
    ];
    choices
        .map(prop::sample::select)
        .prop_map(|chosen| chosen.join(" "))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_mix_of_rules_balances(
        name in prop::sample::select(&["elba21-all-sb-vol", "austria"]),
        rules in rules(),
        task in prop::sample::select(&Task::ALL),
        seed: u64,
    ) {
        assert_invariants(&preset(name, &format!("days=2 {rules}")), task, seed);
    }

    #[test]
    fn any_mix_of_designs_balances(
        name in prop::sample::select(&["elba21-all-sb-vol", "austria"]),
        rules in rules(),
        designs in designs(),
        task in prop::sample::select(&Task::ALL),
        seed: u64,
    ) {
        let last = preset(name, "").bidders().len() - 1;
        let designs = designs.replace("LAST", &last.to_string());
        assert_invariants(&preset(name, &format!("days=2 {rules} {designs}")), task, seed);
    }
}

/// A policy without memory, whose action depends on all that it sees.
struct Reactive;

impl Policy for Reactive {
    fn decides(&self, _: Auction) -> bool {
        true
    }

    fn act(&self, _: Auction, observation: &[f32], action: &mut [f32]) {
        let seen = observation.iter().filter(|&&value| value != 0.0);
        let key = seen.fold(Key::new(0), |key, value| key.at(value.to_bits().into()));
        action.copy_from_slice(&noise(key, action.len()));
    }
}

#[test]
fn the_same_bids_earn_the_same_in_all_four_tasks() {
    for scenario in every_preset().filter(|scenario| scenario.settings().capacity.auction) {
        let scenario = Arc::new(scenario.with(&[("days", "4")]).unwrap());
        let name = scenario.bidders()[0].name.clone();
        let profits = Task::ALL.map(|task| {
            // The same policy decides the seat's steps from outside, and the others as autopilot.
            let policies = vec![(name.clone(), Arc::new(Reactive) as Arc<dyn Policy>)];
            let config = GameConfig {
                task,
                seats: Some(vec![name.clone()]),
                policies,
                ..Default::default()
            };
            let game = Game::new(scenario.clone(), config).unwrap();
            let (mut episode, mut products) = (game.start(Key::new(3)), Vec::new());
            let mut action = vec![0.0; game.seats()[0].action_len()];
            while !game.is_over(&episode) {
                Reactive.act(
                    game.next(&episode),
                    &observation(&game, &episode, 0),
                    &mut action,
                );
                products.extend(step(&game, &mut episode, Action::Relative(&action)));
            }
            products
        });
        assert!(
            profits.iter().all(|products| *products == profits[0]),
            "{name}"
        );
    }
}

#[test]
fn the_true_cost_action_earns_what_the_autopilot_does() {
    for entry in presets() {
        let scenario = preset(
            entry.name,
            "days=2 ties=pro_rata bidders.0.strategy=true_cost bidders.0.seat=true",
        );
        let scenario = Arc::new(scenario);
        for action_mode in [ActionMode::Relative, ActionMode::Absolute] {
            let config = GameConfig {
                task: Task::Joint,
                action_mode,
                ..Default::default()
            };
            let game = Game::new(scenario.clone(), config).unwrap();
            let [mut given, mut left] = [(); 2].map(|()| game.start(Key::new(5)));
            let (mut scratch, mut totals) = (Scratch::default(), [0.0; 2]);
            let mut numbers = vec![0.0; game.seats()[0].action_len()];
            while !game.is_over(&given) {
                game.true_cost_action(&given, 0, &mut numbers);
                let action = Action::new(action_mode, &numbers);
                game.check(&given, 0, action).unwrap();
                let first = |seat| if seat == 0 { action } else { Action::Autopilot };
                game.step(&mut given, first, &mut scratch, |_| ());
                totals[0] += scratch.reward(0);
                game.step(&mut left, |_| Action::Autopilot, &mut scratch, |_| ());
                totals[1] += scratch.reward(0);
            }
            assert!(
                (totals[0] - totals[1]).abs() < 0.1,
                "{} {action_mode}: {totals:?}",
                entry.name
            );
        }
    }
}

#[test]
fn observations_have_distinct_names_and_stay_within_finite_bounds() {
    for scenario in every_preset() {
        for &task in tasks(&scenario) {
            let game = game(scenario.with(&[("bidders.0.seat", "true")]).unwrap(), task);
            let features = &game.seats()[0].features;
            let names: std::collections::HashSet<_> = features.iter().map(|f| &f.name).collect();
            assert_eq!(names.len(), features.len());
            let mut episode = game.start(Key::new(0));
            while !game.is_over(&episode) {
                let action = random_actions(&game, &episode, Key::new(1)).remove(0);
                step(&game, &mut episode, Action::Relative(&action));
                for (feature, value) in features.iter().zip(observation(&game, &episode, 0)) {
                    assert!(
                        feature.low.is_finite() && feature.high.is_finite() && feature.scale > 0.0
                    );
                    assert!(
                        (feature.low..=feature.high).contains(&value),
                        "{feature:?}: {value}"
                    );
                }
            }
        }
    }
}
