//! A batch that steps its markets of plants in lanes gives the bits of the plain rules.

use std::fmt::Write;
use std::sync::Arc;

use balancing_gym::env::{ActionMode, Autoreset, Game, GameConfig, Shortcut};
use balancing_gym::random::Key;
use balancing_gym::scenario::{Scenario, presets};
use balancing_gym::series::Data;
use rayon::prelude::*;

use crate::digests::{Digest, Play, VARIANTS, Watchful, passes_with};
use crate::support::*;

/// Whole groups of eight, and ones with some environments left over.
const SIZES: [usize; 4] = [8, 16, 19, 31];

/// A market whose costs and volumes often tie, and whose demands are often not met.
fn random_market(key: Key) -> Scenario {
    let mut draws = (0..).map(|at| key.at(at));
    let mut pick = |options: &[&'static str]| options[draws.next().unwrap().below(options.len())];
    let pricing = ["pay_as_bid", "marginal"];
    let mut toml = format!(
        "days = 1\nmin_bid_mw = {}\naccounting = {:?}\nforecast_margin = {}\n\
         [capacity]\ndemand_up_mw = {}\ndemand_down_mw = {}\npricing = {:?}\nproduct_hours = {}\n\
         [energy]\npricing = {:?}\nproduct_minutes = {}\nsecond_chance = {}\n",
        pick(&["0", "1", "45"]),
        pick(&["expected", "realised"]),
        pick(&["0", "1.96"]),
        pick(&["40", "100", "333.3"]),
        pick(&["50", "120", "900"]),
        pick(&pricing),
        pick(&["1", "1", "4", "24"]),
        pick(&pricing),
        pick(&["60", "60", "15"]),
        pick(&["false", "false", "true"]),
    );
    for bidder in 0..4 {
        let strategy = pick(&["true_cost", "true_cost", "random", "voluntary"]);
        let strategy = if bidder == 0 { "true_cost" } else { strategy };
        let head = format!(
            "name = \"b{bidder}\"\nstrategy = {strategy:?}\nseat = {}",
            bidder == 0
        );
        writeln!(toml, "[[bidders]]\n{head}\nunits = [").unwrap();
        for unit in 0..1 + key.at(1000 + bidder).below(8) {
            let (mw, cost) = (
                pick(&["50", "50", "80.5"]),
                pick(&["-5", "0", "30", "30", "55"]),
            );
            let fields = format!("capacity_mw = {mw}, cost_eur_per_mwh = {cost}");
            let min_load = pick(&["0", "0", "0.2"]);
            let name = format!("u{bidder}_{unit}");
            writeln!(
                toml,
                "{{ name = {name:?}, {fields}, min_load = {min_load} }},"
            )
            .unwrap();
        }
        toml += "]\n";
    }
    scenario(&toml, "", Data::default())
}

/// Says whether the scenario has lanes. `number` chooses among the ways to play it.
fn assert_same_bits(scenario: Scenario, number: usize, sizes: &[usize]) -> bool {
    let scenario = Arc::new(scenario);
    let everyone: Vec<String> = scenario
        .bidders()
        .iter()
        .map(|it| it.name.clone())
        .collect();
    for (&task, number) in tasks(&scenario).iter().zip(number..) {
        let mut config = GameConfig {
            task,
            ..GameConfig::default()
        };
        // Half of all cases have relative actions, for which lanes have a rule of their own.
        config.action_mode = *ActionMode::ALL
            .get(number % 4)
            .unwrap_or(&ActionMode::Relative);
        match number % 3 {
            0 => config.seats = Some(everyone.clone()),
            1 => (config.policies).push((everyone[0].clone(), Arc::new(Watchful))),
            _ => {}
        }
        let game = |shortcuts: &[Shortcut]| {
            Game::with_shortcuts(scenario.clone(), config.clone(), shortcuts)
        };
        if !game(&Shortcut::ALL).is_ok_and(|game| game.has_lanes()) {
            return false;
        }
        let play = Play {
            environments: sizes[number / 3 % sizes.len()],
            autoreset: [Autoreset::NextStep, Autoreset::SameStep][number / 4 % 2],
            has_bid_results: false,
        };
        let [in_lanes, plain] = [&Shortcut::ALL[..], &[]].map(|shortcuts| {
            let mut digest = Digest::new(&scenario);
            let batch = play.batch(game(shortcuts).unwrap(), &mut digest);
            // Unlike `==`, the text tells -0 from 0.
            (digest.text(), format!("{:?}", batch.state()))
        });
        let settings = scenario.settings();
        assert!(in_lanes == plain, "case {number}, {task}: {settings:?}");
    }
    true
}

#[test]
fn lanes_give_the_bits_of_the_plain_rules() {
    let cases = presets().iter().map(|it| (it.name, "")).chain(VARIANTS);
    let named = cases.map(|(name, settings)| preset(name, &format!("days=1 {settings}")));
    let random = (0..24).map(|seed| random_market(Key::new(seed)));
    let scenarios = Vec::from_iter(named.chain(random)).into_par_iter();
    let has_lanes: Vec<bool> = (scenarios.enumerate())
        .map(|(number, scenario)| assert_same_bits(scenario, number, &SIZES))
        .collect();
    let (named, random) = has_lanes.split_at(has_lanes.len() - 24);
    assert_eq!(named.iter().filter(|&&it| it).count(), 17);
    assert!(random.iter().all(|&it| it));
}

#[test]
fn so_do_lanes_that_several_threads_share() {
    assert!(assert_same_bits(
        preset("elba20-1rl-5tc", "days=1"),
        8,
        &[555]
    ));
}

#[test]
fn so_do_narrower_vectors() {
    for variable in ["BALANCING_GYM_NO_AVX512", "BALANCING_GYM_PORTABLE"] {
        passes_with(variable, "lanes::lanes_give_the_bits_of_the_plain_rules");
    }
}
