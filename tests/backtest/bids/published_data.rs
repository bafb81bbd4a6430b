//! Bids need all that is published by their gate, and nothing later.

use std::sync::Arc;

use balancing_gym::backtest::{Bidding, PolicySource};
use balancing_gym::market::{Auction, Direction};
use balancing_gym::series::{Data, Kind, Product};
use jiff::civil::{Date, date};
use jiff::{Timestamp, ToSpan};

use super::{FIRST, SUMMER, at, bid, bid_by};
use crate::support::{
    Function, assert_says, german, market, midnight, results, scenario, sensitive, series,
};

pub fn second(time: &str) -> i64 {
    time.parse::<Timestamp>().unwrap().as_second()
}

/// Each series from `first` on, as far as it is published when a gate closes.
pub fn published(first: Date, gate: &str) -> Data {
    let closes = second(gate);
    let (today, minute) = (german(closes).date(), german(closes).time());
    let minute = 60 * i32::from(minute.hour()) + i32::from(minute.minute());
    let last_day = |hour: i32| today + i32::from(minute > 60 * hour).days();
    let is_energy = minute % 15 == 5;
    let mut data = Data::default();
    for (kind, end) in [
        (Kind::Price, midnight(last_day(13) + 1.day())),
        (Kind::FcrResults, midnight(last_day(8) + 1.day())),
        (
            Kind::IntradayPrice,
            closes + if is_energy { 40 * 60 } else { 0 },
        ),
        (Kind::Imbalance, closes / 900 * 900),
        (Kind::EnergyPrices, closes / 900 * 900),
        (Kind::FcrActivation, closes / 900 * 900),
        (
            Kind::Features,
            if is_energy {
                closes + 40 * 60
            } else {
                midnight(today + 2.days())
            },
        ),
    ] {
        data.set(kind, Some(series(kind, midnight(first), end)));
    }
    data.bids = Some(Arc::new(results(first, last_day(9)).build().unwrap()));
    data
}

#[test]
fn data_that_end_at_the_gate_give_the_bids_of_all_the_data() {
    let spring = ["01:20+01:00", "01:35+01:00", "03:05+02:00", "08:00+02:00"];
    let autumn = [
        "01:50+02:00",
        "02:35+02:00",
        "02:20+01:00",
        "02:35+01:00",
        "09:00+01:00",
    ];
    let summer = [
        "00:05", "00:50", "07:50", "08:00", "08:05", "08:50", "09:00", "09:05", "12:50", "13:05",
        "23:20", "23:35", "23:50",
    ];
    for (day, times, offset) in [
        (date(2024, 3, 31), &spring[..], ""),
        (
            date(2024, 3, 30),
            &["08:00", "09:00", "23:35"][..],
            "+01:00",
        ),
        (date(2024, 10, 27), &autumn[..], ""),
        (date(2024, 7, 1), &summer[..], "+02:00"),
    ] {
        let first = day - 8.days();
        let whole = scenario(market(first, day + 3.days()), &[]);
        for time in times {
            let gate = format!("{day}T{time}{offset}");
            let cut = scenario(published(first, &gate), &[]);
            let [found, expected] = [&cut, &whole].map(|it| bid_by(sensitive, it, at(&gate)));
            assert_eq!(second(&found.0.gate), second(&gate));
            assert_eq!(found, expected, "{gate}");
            assert_eq!(found.0.warnings, [""; 0]);
        }
    }
}

#[test]
fn a_series_that_is_missing_or_stale_is_named_and_never_generated() {
    const GATE: &str = "2024-07-01T13:05+02:00";
    let error = |data: Data, gate| bid(&scenario(data, &[]), &at(gate)).unwrap_err();
    for (kind, whole) in published(FIRST, GATE).series() {
        let mut data = published(FIRST, GATE);
        let (start, end) = (whole.start().as_second(), whole.end().as_second());
        data.set(kind, Some(series(kind, start, end - 900)));
        if kind == Kind::FcrActivation {
            assert!(bid(&scenario(data, &[]), &at(GATE)).is_ok());
            continue;
        }
        assert_says(
            error(data.clone(), GATE),
            &[&format!("({}) is stale", kind.flag())],
        );
        data.set(kind, None);
        if kind != Kind::Features {
            assert_says(
                error(data, GATE),
                &[&format!("({}) is missing", kind.flag())],
            );
        }
    }
    let early = error(
        published(FIRST, "2024-07-01T08:00+02:00"),
        "2024-07-01T09:00",
    );
    assert_says(
        early,
        &["--fcr-results", "must reach 2024-07-03T00:00:00+02:00"],
    );
    let mut data = published(FIRST, GATE);
    data.bids = Some(Arc::new(results(FIRST, date(2024, 7, 1)).build().unwrap()));
    assert_says(error(data, GATE), &["(--bids) is stale"]);
    let only_results = Data {
        fcr_results: published(FIRST, GATE).fcr_results,
        ..Data::default()
    };
    assert_says(
        error(only_results, GATE),
        &["--prices", "--bids", "--imbalance"],
    );
    assert_says(error(Data::default(), GATE), &["need real series"]);
    assert_says(
        bid(&SUMMER, &at("2024-01-01T08:00")).unwrap_err(),
        &["lacks 2024-01-01"],
    );
}

#[test]
fn energy_lists_count_as_far_as_their_quarter_hours_have_ended() {
    const GATE: &str = "2024-07-01T10:05+02:00";
    let seen = |quarters_of_today: u8| {
        let mut lists = results(FIRST, date(2024, 7, 2));
        for (day, count) in [
            (date(2024, 6, 30), 96),
            (date(2024, 7, 1), quarters_of_today),
        ] {
            for (product, direction) in (0..count).flat_map(|at| Direction::BOTH.map(|it| (at, it)))
            {
                let auction = Product {
                    market: Auction::Energy,
                    direction,
                    day: day.into(),
                    products: 96,
                    product,
                };
                lists
                    .bids(auction, &[(f64::from(product), 2_000.0)])
                    .unwrap();
            }
        }
        let mut data = published(FIRST, GATE);
        (data.bids, data.energy_prices) = (Some(Arc::new(lists.build().unwrap())), None);
        let mut options = at(GATE);
        options.seating.policy = Some(PolicySource::Caller(None));
        let scenario = scenario(data, &[("energy.observed_prices", "false")]);
        Bidding::new(&scenario, &options)?.bids(&mut Function::new(sensitive))
    };
    assert_eq!(seen(40).unwrap(), seen(96).unwrap());
    assert_says(seen(39).unwrap_err(), &["aFRR energy", "is stale"]);
}
