//! How an episode reads the further markets' series, and which data are refused.

use std::sync::Arc;

use balancing_gym::market::Direction;
use balancing_gym::random::Key;
use balancing_gym::series::{Data, Kind, Reads, Series, Settings, Source};

use crate::invented::{GERMAN, Quarter, START, data, of_kind, play, source, source_on};
use crate::support::assert_says;

fn past_fcr(source: &Source, days: usize) -> Vec<[f64; 6]> {
    let (mut cursor, mut past) = (source.start(Key::new(1), |_| ()), Vec::new());
    for _ in 0..days {
        source.begin_day(&mut cursor);
    }
    source.past_fcr_prices(&cursor, |day| past.push(day));
    past
}

#[test]
fn each_series_is_read_at_its_time_across_a_clock_change() {
    let quarters = play(&source(GERMAN, &data()).unwrap(), 0, 3);
    // 04:15 on 31 March is 27 hours and a quarter after the start, since an hour was skipped.
    let expected = Quarter {
        day_ahead: 77.0,
        intraday: 1109.0,
        needs: [11.0, 2.0],
        energy_prices: [None, Some(-109.0)],
        fcr_price: 17.0,
        fcr_shares: [109.0 / 500.0, 0.01],
        slices: Some([[545.0, 0.0, 0.0, 0.0, 0.0], [1.0, 2.0, 3.0, 4.0, 5.0]]),
        features: vec![27.0, -27.0],
    };
    assert_eq!(quarters[96 + 17], expected);
    for skipped in &quarters[96 + 8..96 + 12] {
        assert_eq!((skipped.needs, skipped.fcr_shares), ([0.0; 2], [0.0; 2]));
        assert_eq!(skipped.energy_prices, [None; 2]);
        assert_eq!(skipped.slices, Some([[0.0; 5]; 2]));
    }
}

#[test]
fn setpoints_alone_give_the_needs() {
    let data = Data {
        setpoints: data().setpoints,
        ..Data::default()
    };
    let source = source("", &data).unwrap();
    assert_eq!(play(&source, 0, 1)[7].needs, [7.0, 3.0]);
    let generated = source.origins().iter().filter(|it| !it.is_real);
    let expected = "prices intraday_prices energy_prices fcr_results fcr_activation bids";
    assert_eq!(
        Vec::from_iter(generated.map(|it| it.series)).join(" "),
        expected
    );
}

#[test]
fn the_past_is_the_true_one_and_never_a_held_out_day() {
    let on = |range: &str| source(&format!("{GERMAN}{range}"), &data()).unwrap();
    let [first, second] =
        [10.0, 16.0].map(|from| [0, 1, 2, 3, 4, 5].map(|it| from + f64::from(it)));
    assert_eq!(past_fcr(&on(""), 1), [[0.0; 6]; 7]);
    let tested = on("range = 'test'\ntest = '2024-04-01..2024-04-01'");
    assert_eq!(past_fcr(&tested, 1)[4..], [[0.0; 6], first, second]);
    let trained = on("range = 'train'\ntrain = '2024-04-01..2024-04-01'");
    assert_eq!(past_fcr(&trained, 1), [[0.0; 6]; 7]);

    let last_quarters = |source: &Source| {
        let (cursor, mut past) = (source.start(Key::new(1), |_| ()), Vec::new());
        source.past_quarters(&cursor, |needs, prices| past.push((needs, prices)));
        past
    };
    let past = last_quarters(&tested);
    assert_eq!(
        (past.len(), past[5]),
        (6, ([89.0, 2.0], [None, Some(-187.0)]))
    );
    assert_eq!(last_quarters(&trained), []);
}

#[test]
fn generated_fcr_prices_become_the_next_days_past() {
    let source = source(GERMAN, &Data::default()).unwrap();
    let played = Vec::from_iter(
        play(&source, 1, 3)
            .iter()
            .step_by(16)
            .map(|it| it.fcr_price),
    );
    let (before, after) = (past_fcr(&source, 1), past_fcr(&source, 4));
    assert!(before.as_flattened().iter().all(|&price| price > 0.0));
    assert_eq!(after[..4], before[3..]);
    assert_eq!(after[4..].as_flattened(), played);
}

#[test]
fn generated_series_give_nothing_away_that_is_not_known_at_the_gate() {
    let with = |prices_from: f64, needs_from: f64| {
        let jump = |from: f64| move |at: f64| vec![at % 7.0 + if at < from { 0.0 } else { 900.0 }];
        let data = |has_needs: bool| Data {
            prices: Some(of_kind(Kind::Price, 15, 192, jump(prices_from))),
            imbalance: has_needs.then(|| of_kind(Kind::Imbalance, 15, 192, jump(needs_from))),
            ..Data::default()
        };
        [false, true].map(|it| play(&source("", &data(it)).unwrap(), 3, 1))
    };
    let plain = with(200.0, 200.0);
    assert_eq!(with(96.0, 96.0), plain);
    // Quarter-hour 40 has ended by the gate of 43.
    let (changed, plain) = (&with(200.0, 40.0)[1], &plain[1]);
    let first = (0..96).find(|&at| changed[at].intraday != plain[at].intraday);
    assert_eq!(first, Some(43));
}

#[test]
fn observed_prices_stand_on_the_median_ladder() {
    let settings = Settings::default();
    let firsts = |reads| {
        let source = source_on(&settings, &Data::default(), reads).unwrap();
        let mut cursor = source.start(Key::new(0), |_| ());
        source.begin_day(&mut cursor);
        let first = |at| {
            source
                .energy_ladder(&cursor, at, Direction::Up, 100.0)
                .take(1.0)
        };
        Vec::from_iter((0..96).map(|at| first(at).marginal_cost))
    };
    let is_median = |cost: &f64| (cost - (97.7 + 0.3 * 100.0)).abs() < 1e-9;
    assert!(firsts(Reads::ALL).iter().all(is_median));
    assert!(!firsts(Reads::default()).iter().all(is_median));
}

#[test]
fn a_series_that_no_rule_reads_is_refused_with_the_setting_that_would() {
    let rules = [
        "[intraday]",
        "energy.observed_prices",
        "[fcr]",
        "[fcr]",
        "energy.slices",
        "gates",
    ];
    for (kind, rule) in Kind::ALL[2..].iter().zip(rules) {
        let mut one = Data::default();
        one.set(*kind, data().get(*kind).cloned());
        let error = source_on(&Settings::default(), &one, Reads::default()).unwrap_err();
        assert_says(error, &[&kind.flag(), rule]);
        assert!(Reads::default().select(one).is_empty());
    }
}

#[test]
fn data_that_would_mislead_are_refused() {
    let refusal = |settings: &str, data: &Data| source(settings, data).unwrap_err();
    assert_says(
        refusal("", &data()),
        &["FCR results", "03:00 on 2024-03-31"],
    );
    let paired = format!("{GERMAN}pair_by_position = true");
    assert_eq!(refusal(&paired, &data()).key(), Some("pair_by_position"));
    let declared = format!("{GERMAN}day_ahead_features = ['sun']");
    assert_says(refusal(&declared, &data()), &["sun", "wind"]);

    let mut changed = data();
    let later = Series::of_kind(Kind::IntradayPrice, START + 864_000, 60, vec![1.0; 48]);
    changed.intraday_prices = Some(Arc::new(later.unwrap()));
    let parts = [
        "the intraday price series (2024-04-10",
        "share no whole day",
    ];
    assert_says(refusal(GERMAN, &changed), &parts);
    changed = data();
    changed.prices = (data().prices).map(|it| Series::clone(&it).with_interpolated_gaps().into());
    assert_says(refusal(GERMAN, &changed), &["--fill-gaps previous"]);
}

#[test]
fn declared_features_are_day_ahead() {
    let source = source(&format!("{GERMAN}day_ahead_features = ['load']"), &data()).unwrap();
    let columns = source.features().iter();
    let found = Vec::from_iter(columns.map(|it| (it.name.as_str(), it.is_day_ahead)));
    assert_eq!(found, [("wind", false), ("load", true)]);
}

#[test]
fn a_series_that_is_an_hour_off_in_summer_is_refused() {
    // Thirty days each of winter and of summer time.
    let start = START - 29 * 86_400;
    let hours = |value: &dyn Fn(u64) -> f64| {
        let series = Series::new(start, 60, (0..1440).map(value).collect());
        Some(Arc::new(series.unwrap()))
    };
    let noise = |seed: u64, hour: u64| 50.0 * Key::new(seed).at(hour).uniform();
    let with = |intraday: &dyn Fn(u64) -> f64| Data {
        prices: hours(&|hour| noise(0, hour)),
        intraday_prices: hours(&|hour| intraday(hour) + noise(1, hour)),
        ..Data::default()
    };
    assert!(source("", &with(&|hour| noise(0, hour))).is_ok());
    assert!(source("", &with(&|hour| noise(2, hour))).is_ok());
    let late = with(&|hour| noise(0, hour - u64::from(hour > 722)));
    let parts = [
        "different clocks",
        "in summer",
        "1 h earlier",
        "--intraday-prices-time-zone",
    ];
    assert_says(source("", &late).unwrap_err(), &parts);
    assert!(source("trust_clocks = true", &late).is_ok());
    let early = with(&|hour| noise(0, hour + 24));
    assert_says(source("", &early).unwrap_err(), &["moved a day later"]);
}

#[test]
fn energy_prices_that_are_a_quarter_hour_off_or_swapped_are_noticed() {
    let need = |quarter: u64| 200.0 * Key::new(0).at(quarter).uniform() - 100.0;
    let with = |prices: &dyn Fn(u64) -> [f64; 2]| {
        let imbalance = Series::new(START, 15, (0..20 * 96).map(need).collect());
        let prices = (0..20 * 96).flat_map(prices).collect();
        let prices = Series::of_kind(Kind::EnergyPrices, START, 15, prices);
        Data {
            imbalance: Some(Arc::new(imbalance.unwrap())),
            energy_prices: Some(Arc::new(prices.unwrap())),
            ..Data::default()
        }
    };
    let early = with(&|quarter| [150.0 + need(quarter + 1), 0.0]);
    let parts = ["moved 15 minutes later", "--energy-prices-times"];
    assert_says(source("", &early).unwrap_err(), &parts);
    let is_noted = |down: f64| {
        let source = source("", &with(&|quarter| [150.0 + need(quarter), down])).unwrap();
        source.notes().iter().any(|it| it.contains("swapped"))
    };
    assert_eq!([10.0, 300.0].map(is_noted), [false, true]);
}

#[test]
fn rows_must_fit_their_kind() {
    let slices = vec![1.0, 2.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    for (kind, values, cause) in [
        (Kind::IntradayPrice, vec![f64::NAN], "must be a number"),
        (Kind::EnergyPrices, vec![1.0; 3], "whole rows of 2"),
        (
            Kind::EnergyPrices,
            vec![1.0, f64::INFINITY],
            "must be a number",
        ),
        (Kind::FcrResults, vec![1.0, 0.0], "demand"),
        (Kind::FcrActivation, vec![1.0, -1.0], "0 or more"),
        (Kind::Setpoints, slices, "must fall"),
    ] {
        assert_says(
            Series::of_kind(kind, START, 15, values).unwrap_err(),
            &[cause],
        );
    }
    for names in [["a", "a"], ["a", ""], ["a", "b\n"]] {
        let series = Series::features(START, 15, names.map(String::from).into(), vec![0.0; 2]);
        assert_says(series.unwrap_err(), &["a name of its own"]);
    }
}
