//! Which gate a time means, what its products are called, and who bids at it.

use balancing_gym::backtest::Bids;
use balancing_gym::env::Task;
use balancing_gym::series::Day;
use jiff::ToSpan;
use jiff::civil::date;

use super::published_data::{published, second};
use super::{SUMMER, at, bid, bid_by};
use crate::support::{assert_near, assert_says, german, scenario, sensitive};

fn products(bids: &Bids) -> Vec<&str> {
    bids.bids.iter().map(|bid| &*bid.product).collect()
}

#[test]
fn the_first_gate_from_a_time_on_is_found_and_its_products_are_named() {
    for (time, gate, first, count) in [
        ("2024-07-01T07:50", "2024-07-01T07:50", "POS_034", 3),
        (
            "2024-07-01T07:50:00.001",
            "2024-07-01T08:00",
            "NEGPOS_00_04",
            6,
        ),
        ("2024-07-01 08:00", "2024-07-01T08:00", "NEGPOS_00_04", 6),
        ("2024-07-01T06:00Z", "2024-07-01T08:00", "NEGPOS_00_04", 6),
        ("2024-07-01T08:01+02:00", "2024-07-01T08:05", "POS_035", 3),
        (
            "2024-07-01T08:00+01:00",
            "2024-07-01T09:00",
            "POS_00_04",
            12,
        ),
        ("2024-07-01T23:21", "2024-07-01T23:35", "POS_001", 3),
    ] {
        let bids = bid(&SUMMER, &at(time)).unwrap();
        assert_eq!(bids.gate, format!("{gate}:00+02:00"));
        assert_eq!(
            (products(&bids)[0], bids.bids.len()),
            (first, count),
            "{time}"
        );
        let is_tomorrows = count > 3 || first == "POS_001";
        let day = Day::from(date(2024, 7, 1 + i8::from(is_tomorrows)));
        assert!(bids.bids.iter().all(|bid| bid.day == day), "{time}");
        let offers = || bids.bids.iter().filter(|bid| bid.market != "intraday");
        assert!(offers().all(|bid| bid.mw.fract() == 0.0) && offers().any(|bid| bid.mw > 0.0));
    }
    let capacity = bid(&SUMMER, &at("2024-07-01T09:00")).unwrap();
    assert_eq!(products(&capacity)[5..7], ["POS_20_24", "NEG_00_04"]);
}

#[test]
fn products_are_numbered_by_the_quarter_hours_that_pass_when_the_clock_changes() {
    for (gate, product) in [
        ("2024-03-31T01:20+01:00", "POS_008"),
        ("2024-03-31T01:35+01:00", "POS_009"),
        ("2024-03-31T23:20+02:00", "POS_092"),
        ("2024-10-27T02:20+02:00", "POS_012"),
        ("2024-10-27T02:35+02:00", "POS_013"),
        ("2024-10-27T02:35+01:00", "POS_017"),
        ("2024-10-27T23:20+01:00", "POS_100"),
    ] {
        let data = published(german(second(gate)).date() - 2.days(), gate);
        let prices = data.intraday_prices.clone().unwrap();
        let (bids, _) = bid_by(|_| vec![-1.0; 6], &scenario(data, &[]), at(gate));
        assert_eq!(products(&bids)[0], product);
        // A sale of nothing costs the spread alone.
        assert_near(
            bids.bids[2].price,
            prices.values().last().unwrap() - 3.0,
            1e-9,
        );
        assert_says(
            &bids.warnings[0],
            &["--prices", "lacks some of the last 7 days"],
        );
    }
    for (time, cause) in [
        ("2024-03-31T02:30", "clock skips"),
        ("2024-10-27T02:30", "comes twice"),
        ("01.07.2024 08:00", "must be written as"),
        ("2024-07-01T08:00[Europe/London]", "must be written as"),
        ("9999-12-30T08:00Z", "must be from 2001"),
    ] {
        assert_says(bid(&SUMMER, &at(time)).unwrap_err(), &["--at", cause]);
    }
}

#[test]
fn a_policy_of_one_task_leaves_the_other_gates_to_the_strategy() {
    let [fcr, energy] = ["2024-07-01T08:00", "2024-07-01T08:05"].map(|time| {
        let mut options = at(time);
        options.seating.task = Some(Task::Energy);
        bid_by(sensitive, &SUMMER, options)
    });
    assert_eq!(
        fcr,
        (bid(&SUMMER, &at("2024-07-01T08:00")).unwrap(), Vec::new())
    );
    let (_, joint) = bid_by(sensitive, &SUMMER, at("2024-07-01T08:05"));
    assert!(energy.1[0].len() < joint[0].len());
}
