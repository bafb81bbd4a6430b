//! What holds for batteries that share the market, whatever they bid.

use balancing_gym::env::{Outcome, Task};
use balancing_gym::market::Storage;
use balancing_gym::random::Key;
use balancing_gym::scenario::Scenario;
use balancing_gym::series::Data;
use balancing_gym::stored::{freeze, thaw};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::support::*;
use crate::invariants::assert_invariants;
use crate::support::*;

const DAYS: u32 = 4;

const RIVALS: &str = "
[[bidders]]
name = 'rival'
strategy = 'trader'
[[bidders.units]]
name = 'short'
capacity_mw = 12
storage = { energy_mwh = 12, charge_mw = 9, efficiency = 0.85, wear_eur_per_mwh = 4, cycles_per_day = 1 }
[[bidders.units]]
name = 'plant'
capacity_mw = 30
cost_eur_per_mwh = 90
";

fn shared(settings: &str) -> Scenario {
    let toml = balancing_gym::scenario::preset(PRESET)
        .unwrap()
        .toml
        .to_owned()
        + RIVALS;
    scenario(&toml, &format!("days={DAYS} {settings}"), Data::default())
}

/// One battery's sums over an episode.
#[derive(Default)]
struct Sums {
    cash_eur: f64,
    /// What left the store, and the most of that which FCR and activated awards explain.
    cycled_mwh: f64,
    obliged_mwh: f64,
    last_mwh: f64,
}

impl Sums {
    fn add(&mut self, outcome: &Outcome, index: usize, storage: &Storage) {
        let (unit, efficiency) = (outcome.unit(index), storage.one_way_efficiency);
        let (store, [low, high]) = (unit.storage.unwrap(), storage.window_mwh);
        assert!((low..=high).contains(&store.charge_mwh));
        let stored_mwh = store.charged_mwh * efficiency - store.discharged_mwh / efficiency;
        assert_close(store.charge_mwh - store.start_mwh, stored_mwh);
        let [up_mwh, down_mwh] = unit.energy.map(|it| it.activated_mwh);
        let called_mwh = store.trade_mw / 4.0 + store.fcr_mwh + up_mwh - down_mwh;
        let missing_mwh = called_mwh - (store.discharged_mwh - store.charged_mwh);
        assert!(
            missing_mwh.abs() <= store.undelivered_mwh + 1e-9,
            "{unit:?}"
        );
        assert!(store.discharged_mwh <= storage.power_mw / 4.0 + 1e-6);
        assert!(store.charged_mwh <= storage.charge_mw / 4.0 + 1e-6);

        let profit: balancing_gym::market::Profit = unit.profit.into_iter().sum();
        let payments: f64 = unit.energy.iter().map(|it| it.payment_eur).sum();
        assert_close(profit.fcr, unit.fcr.payment_eur_per_h / 4.0);
        self.cash_eur += profit.fcr
            + profit.capacity
            + payments
            + store.trade_eur
            + profit.wear
            + profit.penalties;
        self.cycled_mwh += store.discharged_mwh / efficiency;
        let of_award_mwh = up_mwh.min(unit.capacity[0].awarded_mw / 4.0);
        self.obliged_mwh += (store.fcr_mwh.max(0.0) + of_award_mwh) / efficiency;
        self.last_mwh = store.charge_mwh;
    }
}

fn assert_batteries_balance(scenario: &Scenario, task: Task, seed: u64) {
    let game = open_game(scenario.clone(), task);
    let (mut sums, mut last_prices, mut plant_eur) = ([Sums::default(), Sums::default()], 0.0, 0.0);
    let stores = || {
        scenario
            .units()
            .iter()
            .filter_map(|unit| unit.storage.as_ref())
    };
    let rewards = play_randomly(&game, seed, |outcome| {
        for (index, storage) in stores().enumerate() {
            sums[index].add(outcome, index, storage);
        }
        plant_eur += outcome.profit(2).iter().map(|it| it.total()).sum::<f64>();
        last_prices += f64::from(outcome.day + 1 == DAYS) * outcome.day_ahead_price;
    });
    for ((sums, storage), profit) in sums
        .iter()
        .zip(stores())
        .zip([rewards[0], rewards[1] - plant_eur])
    {
        let worth_eur = (sums.last_mwh - storage.initial_mwh) * last_prices / 96.0;
        assert_close(profit, sums.cash_eur + worth_eur);
        let granted_mwh = f64::from(DAYS) * storage.cycles.unwrap().daily_mwh;
        assert!(sums.cycled_mwh - sums.obliged_mwh <= granted_mwh + storage.power_mw);
    }
}

fn rules() -> impl Strategy<Value = String> {
    let choices: [&'static [&'static str]; 7] = [
        &[
            "",
            "STORE.cycles_per_day=0.3",
            "STORE.cycles_per_day=0.5 STORE.cycle_carry_days=2",
        ],
        &["", "STORE.min_charge_share=0.1 STORE.max_charge_share=0.7"],
        &["", "STORE.energy_mwh=6", "STORE.energy_mwh=40"],
        &[
            "",
            "",
            "energy.slices=false",
            "energy.observed_prices=false",
        ],
        &["", "bid_step_mw=0 min_bid_mw=0", "bid_step_mw=2"],
        &["", "ties=pro_rata", "capacity.pricing=marginal"],
        &[
            "",
            "",
            "scarcity.design=adder_brp_bsp",
            "scarcity.design=rt_reserve imbalance.reactive=true",
        ],
    ];
    let chosen = choices.map(prop::sample::select);
    chosen.prop_map(|chosen| {
        chosen
            .join(" ")
            .replace("STORE", &format!("{UNIT}.storage"))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn money_and_energy_balance_within_the_limits(
        rules in rules(),
        task in prop::sample::select(&Task::ALL),
        seed: u64,
    ) {
        let scenario = shared(&rules);
        assert_invariants(&scenario, task, seed);
        assert_batteries_balance(&scenario, task, seed);
    }
}

#[test]
fn every_strategy_obeys_the_limits() {
    let limits = format!("{UNIT}.storage.cycles_per_day=0.5 {UNIT}.storage.min_charge_share=0.3");
    for name in [PRESET, "germany-2024"] {
        for strategy in ["true_cost", "rule_based", "random", "battery", "trader"] {
            let scenario = preset(
                name,
                &format!("days={DAYS} {limits} bidders.battery.strategy={strategy}"),
            );
            let (storage, mut sums) = (
                scenario.units()[0].storage.clone().unwrap(),
                Sums::default(),
            );
            game(scenario, Task::Energy)
                .play(Key::new(1), |outcome| sums.add(outcome, 0, &storage));
            let granted_mwh = f64::from(DAYS) * 0.5 * storage.energy_mwh;
            assert!(sums.cycled_mwh > 0.5 * granted_mwh, "{name} {strategy}");
            assert!(
                sums.cycled_mwh - sums.obliged_mwh <= granted_mwh + storage.power_mw,
                "{name} {strategy}"
            );
        }
    }
}

#[test]
fn an_episode_is_stored_whole_at_every_step() {
    for task in Task::ALL {
        let game = open_game(shared("days=2 scarcity.design=adder_brp"), task);
        let mut episode = game.start(Key::new(6));
        loop {
            assert_eq!(
                thaw(&game, freeze(&game, &episode)).as_ref(),
                Some(&episode),
                "{task}"
            );
            if game.is_over(&episode) {
                break;
            }
            let numbers = random_actions(&game, &episode, Key::new(7)).remove(0);
            step(
                &game,
                &mut episode,
                balancing_gym::env::Action::Relative(&numbers),
            );
        }
    }
}

#[test]
fn an_environment_takes_under_16_kilobytes() {
    let bytes = game(preset(PRESET, "days=7"), Task::Joint).bytes_per_episode();
    assert!(bytes < 16_000, "{bytes}");
}
