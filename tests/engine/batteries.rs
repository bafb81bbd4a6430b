//! Storage keeps its energy and its money straight.

use balancing_gym::env::Action::{Absolute, Autopilot};
use balancing_gym::env::Task;
use balancing_gym::market::Profit;
use balancing_gym::random::Key;

use crate::support::*;

/// 10 MW and 20 MWh, which loses a tenth on each way.
const BATTERY: &str = "
    capacity = { demand_up_mw = 0, demand_down_mw = 0 }
    [[bidders]]
    name = 'all'
    seat = true
    units = [{ name = 'b', capacity_mw = 10, storage = { energy_mwh = 20, efficiency = 0.81, wear_eur_per_mwh = 5 } }]";
const NO_BID: [f32; 6] = [0.0; 6];

fn total(product: &Product) -> Profit {
    product.units[0].profit.into_iter().sum()
}

#[test]
fn energy_is_conserved_and_the_charge_stays_within_bounds() {
    let harsh = "storage.endurance_hours=0.25 series.imbalance_scale=5 day_ahead_minutes=60 energy.product_minutes=60";
    for (name, settings) in [("germany", ""), ("nordic", ""), ("austria", harsh)] {
        let scenario = preset(name, &format!("days=20 {settings}"));
        let storage = scenario.units()[0].storage.clone().unwrap();
        let (mut charge, mut undelivered) = (storage.initial_mwh, 0.0);
        play_randomly(&game(scenario, Task::Joint), 1, |outcome| {
            let unit = outcome.unit(0);
            let played = unit.storage.unwrap();
            let efficiency = storage.one_way_efficiency;
            charge += played.charged_mwh * efficiency - played.discharged_mwh / efficiency;
            assert_close(played.charge_mwh, charge);
            assert!((0.0..=storage.energy_mwh).contains(&played.charge_mwh));
            assert!(
                played.charged_mwh + played.discharged_mwh
                    <= storage.power_mw * outcome.hours + 1e-9
            );
            // What reached the grid is what was traded and activated, but for failed trades.
            let owed = played.trade_mw * outcome.hours + unit.energy[0].activated_mwh
                - unit.energy[1].activated_mwh;
            assert!(
                (played.discharged_mwh - played.charged_mwh - owed).abs()
                    <= played.undelivered_mwh + 1e-9
            );
            undelivered += played.undelivered_mwh;
        });
        assert!(settings.is_empty() || undelivered > 0.0);
    }
}

#[test]
fn with_flat_prices_and_no_imbalance_trading_never_pays() {
    for (price, settings) in [
        (50.0, ""),
        (0.0, ""),
        (300.0, "storage.spread_eur_per_mwh=0"),
    ] {
        for seed in 0..20 {
            let scenario = scenario(
                BATTERY,
                &format!("days=2 {settings}"),
                data(2, |_| price, |_| 0.0),
            );
            let mut traded = 0.0;
            // No product earns anything, so no sequence of them does, wherever it ends.
            play_randomly(&game(scenario, Task::Joint), seed, |outcome| {
                let product = Product::from(outcome);
                assert!(total(&product).total() <= 1e-9 && total(&product).trading <= 1e-9);
                traded += product.units[0].schedule_mw.abs();
            });
            assert!(traded > 0.0);
        }
    }
}

#[test]
fn profit_is_the_cash_and_the_change_of_charge_at_the_last_days_price() {
    let series = data(
        2,
        |quarter| [[20.0, 60.0], [100.0, 80.0]][quarter / 96][quarter % 96 / 48],
        |_| 0.0,
    );
    let game = game(scenario(BATTERY, "days=2", series), Task::Energy);
    let mut episode = game.start(Key::new(0));
    let mut profit = Profit::default();
    for hour in 0..48 {
        let (sale, purchase) = (
            if hour == 25 { 4.5 } else { 0.0 },
            if hour == 1 { 10.0 } else { 0.0 },
        );
        profit += total(
            &step(
                &game,
                &mut episode,
                Absolute(&[0.0, 0.0, sale, 0.0, 0.0, purchase]),
            )[0],
        );
    }
    // It buys 10 MWh at 22 and stores 9, then sells 4.5 at 98 out of 5. The other 4 are worth 90.
    assert_all_close(
        [profit.trading, profit.wear],
        &[-220.0 + 441.0 + 360.0, -22.5],
    );
    assert_close(profit.total(), 558.5);
}

#[test]
fn an_award_that_cannot_be_sustained_is_cut_shown_and_penalised() {
    let settings = "capacity.demand_up_mw=10 bidders.all.units.b.storage.initial_charge_share=0.2";
    let game = game(
        scenario(BATTERY, settings, data(1, |_| 50.0, |_| 0.0)),
        Task::Interleaved,
    );
    let mut episode = game.start(Key::new(0));
    step(
        &game,
        &mut episode,
        Absolute(&[7.0, 10.0, 0.0, 0.0, 0.0, 0.0]),
    );
    // 4 MWh sustain 3.6 MW for an hour.
    assert_close(feature(&game, &episode, "b.up.unsustainable"), 6.4);
    let product = step(&game, &mut episode, Absolute(&NO_BID)).remove(0);
    let up = product.units[0].energy[0];
    assert_all_close([up.offered_mw, up.cut_mw], &[3.6, 6.4]);
    assert_all_close(
        [total(&product).capacity, total(&product).penalties],
        &[70.0, -6.4 * 27.0],
    );
}

#[test]
fn an_offer_beyond_the_store_is_refused() {
    let settings = "energy.second_chance=true storage.endurance_hours=4";
    let game = game(
        scenario(BATTERY, settings, data(1, |_| 50.0, |_| 0.0)),
        Task::Interleaved,
    );
    let mut episode = game.start(Key::new(0));
    let refusal = |episode: &_| {
        game.check(episode, 0, Absolute(&[1.0, 5.0, 0.0, 0.0, 0.0, 0.0]))
            .unwrap_err()
            .to_string()
    };
    assert!(refusal(&episode).contains("must be from 0 to 4.5 MW"));
    step(&game, &mut episode, Autopilot);
    assert!(refusal(&episode).contains("must be from 0 to 2.25 MW"));
}

#[test]
fn undelivered_energy_is_unpaid_unserved_and_penalised() {
    let settings = "energy.second_chance=true storage.endurance_hours=0.25 bidders.all.units.b.storage.initial_charge_share=0.2";
    let scenario = scenario(BATTERY, settings, data(1, |_| 45.0, |_| 8.0));
    let product = first_product(
        scenario,
        0,
        Autopilot,
        Absolute(&[100.0, 10.0, 0.0, 0.0, 0.0, 0.0]),
    );
    // Of 8 MWh it delivers 3.6, out of 4 MWh that are worth 45.
    assert_all_close(
        product.quarters.iter().map(|q| q.unserved_mw),
        &[0.0, 1.6, 8.0, 8.0],
    );
    let profit = total(&product);
    assert_all_close(
        [profit.energy, profit.wear, profit.penalties],
        &[360.0 - 180.0, -18.0, -4.4 * 200.0],
    );
}

#[test]
fn the_charge_is_observed_as_it_stood_at_gate_closure() {
    let settings = "energy.product_minutes=15";
    let game = game(
        scenario(BATTERY, settings, data(1, |_| 50.0, |_| 0.0)),
        Task::Energy,
    );
    let mut episode = game.start(Key::new(0));
    let mut seen = Vec::new();
    for _ in 0..3 {
        step(
            &game,
            &mut episode,
            Absolute(&[0.0, 0.0, 0.0, 0.0, 0.0, 4.0]),
        );
        seen.extend(["b.charge", "b.expected_charge"].map(|name| feature(&game, &episode, name)));
    }
    assert_all_close(seen, &[10.0, 10.9, 10.0, 11.8, 10.9, 12.7]);
}

#[test]
fn the_built_in_strategy_steers_its_charge_and_makes_money() {
    for name in ["germany", "austria", "nordic"] {
        let scenario = preset(name, "days=30");
        let size = scenario.units()[0].storage.as_ref().unwrap().energy_mwh;
        let (mut profit, mut in_the_middle) = (Profit::default(), 0);
        game(scenario, Task::Joint).play(Key::new(0), |outcome| {
            profit += outcome.profit(0).into_iter().sum();
            in_the_middle += usize::from(
                (0.2..0.8).contains(&(outcome.unit(0).storage.unwrap().charge_mwh / size)),
            );
        });
        assert!(in_the_middle > 30 * 96 * 9 / 10, "{name}: {in_the_middle}");
        assert!(
            profit.total() > 0.0 && -profit.penalties < 0.2 * profit.total(),
            "{name}: {profit:?}"
        );
    }
}

#[test]
fn a_battery_charges_and_discharges_with_a_power_of_its_own() {
    let slow = "days=2 energy.second_chance=true bidders.all.units.b.storage.charge_mw=4";
    let game = game(
        scenario(BATTERY, slow, data(2, |_| 50.0, |_| 0.0)),
        Task::Energy,
    );
    let start = game.start(Key::new(0));
    assert_close(feature(&game, &start, "b.down.free"), 4.0);
    let sale = |action: [f32; 6]| {
        let played = step(
            &game,
            &mut start.clone(),
            balancing_gym::env::Action::Relative(&action),
        );
        played[0].units[0].schedule_mw
    };
    assert_close(sale([0.0, -1.0, -1.0, 0.0, -1.0, 1.0]), -4.0);
    assert_close(sale([0.0, -1.0, 0.0, 0.0, -1.0, -1.0]), 5.0);
    let refused = game.check(&start, 0, Absolute(&[0.0, 0.0, 0.0, 0.0, 0.0, 4.5]));
    assert!(
        refused
            .unwrap_err()
            .to_string()
            .ends_with("must be from 0 to 4 MW")
    );
}

#[test]
fn with_both_directions_in_a_quarter_hour_each_keeps_to_its_power_and_energy_is_conserved() {
    let scenario = preset(
        "germany-2024",
        "days=20 bidders.battery.units.battery.storage.charge_mw=20",
    );
    let storage = scenario.units()[0].storage.clone().unwrap();
    let (mut charge, mut both_ways) = (storage.initial_mwh, 0);
    play_randomly(&game(scenario, Task::Joint), 1, |outcome| {
        let played = outcome.unit(0).storage.unwrap();
        let efficiency = storage.one_way_efficiency;
        charge += played.charged_mwh * efficiency - played.discharged_mwh / efficiency;
        assert_close(played.charge_mwh, charge);
        assert!(played.charged_mwh <= 20.0 / 4.0 + 1e-9, "{played:?}");
        assert!(played.discharged_mwh <= 50.0 / 4.0 + 1e-9, "{played:?}");
        both_ways += usize::from(played.charged_mwh.min(played.discharged_mwh) > 0.0);
    });
    assert!(both_ways > 0);
}
