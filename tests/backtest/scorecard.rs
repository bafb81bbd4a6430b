//! A backtest's days, money and players.

use std::ops::ControlFlow;
use std::sync::LazyLock;

use balancing_gym::agent::{Progress, unwatched};
use balancing_gym::backtest::{
    Backtest, BacktestOptions, Nobody, PlayerScore, PolicySource, Scorecard,
};
use balancing_gym::env::episode_key;
use balancing_gym::market::Auction;
use balancing_gym::scenario::{Scenario, presets};
use jiff::civil::date;

use crate::support::{
    Function, PRESET, assert_near, assert_says, backtest, market, on, results, scenario, sensitive,
};

/// It holds the day on which the clock skips an hour, and the end of a month.
const RANGE: &str = "2024-03-30..2024-04-01";

fn player<'a>(scores: &'a Scorecard, name: &str) -> &'a PlayerScore {
    &scores.players.iter().find(|it| it.0 == name).unwrap().1
}

static SPRING: LazyLock<Scenario> = LazyLock::new(|| {
    let wear = (
        "bidders.battery.units.battery.storage.wear_eur_per_mwh",
        "4",
    );
    scenario(market(date(2024, 3, 23), date(2024, 4, 1)), &[wear])
});
static SCORES: LazyLock<Scorecard> = LazyLock::new(|| backtest(&SPRING, on(RANGE)));

fn played(mut options: BacktestOptions) -> BacktestOptions {
    let training_days = "2024-03-01..2024-03-30".parse().ok();
    options.seating.policy = Some(PolicySource::Caller(training_days));
    options
}

fn refusal(scenario: &Scenario, options: BacktestOptions) -> String {
    Backtest::new(scenario, options).err().unwrap().to_string()
}

#[test]
fn each_day_of_the_range_is_played_once_and_in_order() {
    for (name, player) in &SCORES.players {
        let days = player.days.iter().map(|(day, _)| day.unwrap().to_string());
        let expected = ["2024-03-30", "2024-03-31", "2024-04-01"];
        assert_eq!(Vec::from_iter(days), expected, "{name}");
        let months = player.months.iter().map(|(month, it)| (&**month, it.days));
        assert_eq!(Vec::from_iter(months), [("2024-03", 2.0), ("2024-04", 1.0)]);
        let sum = player.months.iter().map(|(_, it)| it.profit_eur).sum();
        assert_near(sum, player.total.profit_eur, 1e-6);
        let rate = player.total.profit_eur / 10.0 / 3.0 * 365.0;
        assert_near(player.total.profit_eur_per_mw_year, rate, 1e-6);
    }
}

#[test]
fn the_default_is_the_test_range_or_the_one_that_the_scenario_names() {
    let range = |overrides: &[(&str, &str)]| {
        let backtest = Backtest::new(&SPRING.with(overrides).unwrap(), Default::default()).unwrap();
        let days = backtest.game().scenario().source().days().unwrap();
        assert_eq!(backtest.days() as usize, days.days());
        days.to_string()
    };
    assert_eq!(range(&[]), "2024-03-31 to 2024-04-01");
    assert_eq!(
        range(&[("series.range", "train")]),
        "2024-03-23 to 2024-03-30"
    );
    let named = [
        ("series.test", "2024-03-27..2024-03-29"),
        ("series.start_day", "2024-03-28"),
        ("series.sampling", "bootstrap"),
    ];
    assert_eq!(range(&named), "2024-03-27 to 2024-03-29");
}

#[test]
fn the_cash_is_what_each_market_paid_and_the_stored_energy_stands_apart() {
    let backtest = Backtest::new(&SPRING, on(RANGE)).unwrap();
    let [mut fcr, mut capacity, mut energy, mut trading, mut fed_in] = [0.0_f64; 5];
    let [mut charge, mut last_day_price, mut reward] = [0.0_f64; 3];
    backtest.game().play(episode_key(0, 0, 0), |outcome| {
        let (unit, hours) = (outcome.unit(0), outcome.hours);
        let store = unit.storage.unwrap();
        fcr += unit.fcr.payment_eur_per_h * hours;
        capacity +=
            (unit.capacity[0].payment_eur_per_h + unit.capacity[1].payment_eur_per_h) * hours;
        energy += unit.energy[0].payment_eur + unit.energy[1].payment_eur;
        (trading, fed_in) = (trading + store.trade_eur, fed_in + store.discharged_mwh);
        reward += unit.profit[0].total() + unit.profit[1].total();
        charge = store.charge_mwh;
        last_day_price += f64::from(outcome.day == 2) * outcome.day_ahead_price / 96.0;
    });
    let total = &player(&SCORES, "trader").total;
    let cash = |part| total.cash_eur.iter().find(|it| it.0 == part).unwrap().1;
    for (part, eur) in [
        ("fcr", fcr),
        ("capacity", capacity),
        ("energy", energy),
        ("trading", trading),
        ("wear", -4.0 * fed_in),
    ] {
        assert!(eur.abs() > 1.0, "the trader leaves {part} out");
        assert_near(cash(part), eur, 1e-6);
    }
    assert_near(
        total.stored_energy_change_eur,
        (charge - 10.0) * last_day_price,
        1e-6,
    );
    assert_near(total.profit_eur, reward, 1e-6);
    let cycles = fed_in / 0.9_f64.sqrt() / 20.0 / 3.0;
    assert_near(total.storage.unwrap().cycles_per_day, cycles, 1e-9);
}

#[test]
fn cuts_count_by_volume_in_both_reserves_and_by_quarter_hour() {
    // It takes half its range as FCR and all the rest as aFRR, and sells until it is empty.
    let reckless = [("bidders.battery.units.battery.storage.cycles_per_day", "20")];
    let backtest = Backtest::new(&SPRING.with(&reckless).unwrap(), played(on(RANGE))).unwrap();
    let act = |_: &[f32]| vec![-1.0, 0.0, 1.0, 1.0, -0.5, -1.0];
    let scores = backtest
        .play(&mut Function::new(act), None, &unwatched)
        .unwrap();

    let (game, mut scratch) = (backtest.game(), Default::default());
    let (mut episode, action) = (game.start(episode_key(0, 0, 0)), act(&[]));
    let [mut awarded, mut fcr_cut, mut afrr_cut, mut quarters] = [0.0_f64; 4];
    while !game.is_over(&episode) {
        let action = |_| balancing_gym::env::Action::Relative(&action);
        game.step(&mut episode, action, &mut scratch, |outcome| {
            let unit = outcome.unit(0);
            awarded +=
                unit.fcr.awarded_mw + unit.capacity[0].awarded_mw + unit.capacity[1].awarded_mw;
            let [fcr, afrr] = [Auction::Fcr, Auction::Capacity]
                .map(|auction| outcome.cut_mw(auction, 0).iter().sum::<f64>());
            (fcr_cut, afrr_cut) = (fcr_cut + fcr, afrr_cut + afrr);
            quarters += f64::from(fcr + afrr > 0.0);
        });
    }
    assert!(fcr_cut > 0.0 && afrr_cut > 0.0);
    let found = player(&scores, "policy").total.storage.unwrap();
    assert_near(
        found.share_of_awards_cut,
        (fcr_cut + afrr_cut) / awarded,
        1e-12,
    );
    assert_near(found.share_of_quarter_hours_cut, quarters / 288.0, 1e-12);
}

#[test]
fn a_policy_changes_no_baseline_and_is_warned_of_its_training_days() {
    let backtest = Backtest::new(&SPRING, played(on(RANGE))).unwrap();
    let mut policy = Function::new(sensitive);
    let scores = backtest.play(&mut policy, None, &unwatched).unwrap();
    assert_eq!(policy.seen.len(), 3 * 108);
    let [own, trader] = ["policy", "trader"].map(|name| player(&scores, name));
    assert_eq!(trader.total, player(&SCORES, "trader").total);
    let gap = own.total.profit_eur_per_mw_year - trader.total.profit_eur_per_mw_year;
    let lead = own.lead("trader").unwrap();
    assert_near(lead.mean, gap, 1e-6);
    assert_near(trader.lead("policy").unwrap().mean, -gap, 1e-6);
    assert_eq!(lead.interval(), None);
    assert_says(scores.notes.join("\n"), &["needs at least two weeks"]);
    assert_says(&scores.overlap.warnings[0], &["1 of the 3 scored days"]);

    let mut without_policy = scores.fingerprint.clone();
    assert_eq!(without_policy.policy.take().unwrap().len(), 64);
    assert_eq!(without_policy, SCORES.fingerprint);
}

#[test]
fn the_fingerprint_tells_what_changed() {
    let changed = |scenario: &Scenario, options| {
        let [old, new] =
            [&*SCORES, &backtest(scenario, options)].map(|it| serde_json::json!(it.fingerprint));
        let keys = old.as_object().unwrap().keys();
        Vec::from_iter(keys.filter(|key| old[key] != new[key]).cloned())
    };
    const DAY: &str = "2024-04-01..2024-04-01";
    let same_days = [("series.test", DAY), ("days", "7")];
    assert_eq!(
        changed(
            &SPRING.with(&same_days).unwrap(),
            BacktestOptions {
                range: None,
                ..on(DAY)
            }
        ),
        ["range"]
    );

    let mut other_data = SPRING.data().clone();
    other_data.update(&market(date(2024, 3, 24), date(2024, 4, 1)));
    let spread = [("storage.spread_eur_per_mwh".to_owned(), "4".to_owned())];
    let other = Scenario::new(&SPRING.to_toml(), &spread, other_data).unwrap();
    let options = BacktestOptions { seed: 1, ..on(DAY) };
    assert_eq!(
        changed(&other, options),
        ["scenario", "data", "seed", "range"]
    );
}

#[test]
fn a_day_without_its_bid_list_is_left_out_with_a_warning() {
    let mut data = SPRING.data().clone();
    let mut lists = results(date(2024, 3, 23), date(2024, 3, 30));
    (lists.append(results(date(2024, 4, 1), date(2024, 4, 1)))).unwrap();
    data.bids = Some(lists.build().unwrap().into());
    let scores = backtest(&scenario(data, &[]), on(RANGE));
    assert_eq!(scores.days, 2);
    assert_says(
        &scores.overlap.warnings[0],
        &["1 of the 3 days", "left out"],
    );
}

#[test]
fn every_preset_with_storage_is_played_on_generated_series() {
    let mut played = 0;
    for preset in presets() {
        let scenario = Scenario::preset(preset.name, &[("days", "1")]).unwrap();
        if scenario.units().iter().all(|unit| unit.storage.is_none()) {
            assert_says(refusal(&scenario, Default::default()), &["has no storage"]);
            continue;
        }
        let scores = backtest(&scenario, Default::default());
        assert_eq!(
            (&*scores.seat, scores.days),
            ("battery", 1),
            "{}",
            preset.name
        );
        assert_eq!(
            (scores.fingerprint.range, &scores.fingerprint.data),
            (None, &None)
        );
        let names = Vec::from_iter(scores.players.iter().map(|(name, _)| *name));
        assert_eq!(names, ["trader", "optimiser", "foresight"]);
        let profits = Vec::from_iter(scores.players.iter().map(|it| it.1.total.profit_eur));
        assert!(profits[0] != profits[1] && profits[1] != profits[2]);
        for (name, player) in &scores.players {
            assert!(player.total.profit_eur > 0.0, "{name} in {}", preset.name);
            let cycles = player.total.storage.unwrap().cycles_per_day;
            assert!(cycles > 0.0, "{name} in {}", preset.name);
        }
        assert_says(
            scores.report(preset.name).html(),
            &["1 day of generated series"],
        );
        played += 1;
    }
    assert_eq!(played, 5);
}

#[test]
fn what_cannot_be_played_is_refused_with_its_cause() {
    let beyond = refusal(&SPRING, on("2024-03-30..2024-04-02"));
    assert_says(beyond, &["reaches beyond", "2024-03-23 to 2024-04-01"]);
    let mut misspelt = on(RANGE);
    misspelt.baselines.push("optimizer".into());
    assert_says(refusal(&SPRING, misspelt), &["\"optimizer\"", "optimiser"]);
    let generated = Scenario::preset(PRESET, &[]).unwrap();
    assert_says(refusal(&generated, on(RANGE)), &["no dates", "--data"]);
    for (seat, cause) in [("market", "has no storage"), ("batery", "\"battery\"")] {
        let mut options = on(RANGE);
        options.seating.seat = Some(seat.into());
        assert_says(refusal(&SPRING, options), &[cause]);
    }

    let backtest = Backtest::new(&SPRING, played(on(RANGE))).unwrap();
    let mut diverged = Function::new(|_| vec![f32::NAN; 6]);
    let error = backtest.play(&mut diverged, None, &unwatched).unwrap_err();
    assert_says(error, &["2024-03-30", "fcr bid for 00:00", "NaN"]);
}

#[test]
fn a_watcher_hears_of_each_day_and_can_stop_it() {
    let backtest = Backtest::new(&SPRING, on(RANGE)).unwrap();
    let days = 3 * SCORES.players.len() as u32;
    let watcher = |progress: Progress| {
        assert_eq!(progress.total, days);
        match progress.done < 2 {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        }
    };
    let error = backtest.play(&mut Nobody, None, &watcher).unwrap_err();
    assert_says(error, &["cancelled"]);
}
