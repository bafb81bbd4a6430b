//! Which ladders an episode meets. A made-up bid's price tells its day and product.

use std::ops::Range;
use std::sync::Arc;

use balancing_gym::market::{Auction, Direction, Ladder};
use balancing_gym::random::Key;
use balancing_gym::series::{
    Clock, Cursor, Data, Day, Listed, Lists, ListsBuilder, Product, Source, SourceError,
};
use jiff::ToSpan;
use proptest::prelude::*;

use crate::support::{assert_says, netted, series};

pub const LISTED: Listed = Listed {
    capacity_auction: true,
    product_hours: 4,
    demand_mw: [2000.0, 1800.0],
};

/// Day 0 is Monday, 1 January 2024.
fn day(number: i32) -> Day {
    (jiff::civil::date(2024, 1, 1) + number.days()).into()
}

fn auctions(market: Auction, number: i32) -> impl Iterator<Item = Product> {
    let day = day(number);
    let products = [6, Clock::german().quarters_of(day) as u8][market as usize];
    (0..products).flat_map(move |product| {
        Direction::BOTH.map(|direction| Product {
            market,
            direction,
            day,
            products,
            product,
        })
    })
}

/// Each auction has one bid, at 1,000 times its day plus its product.
fn numbered(markets: &[Auction], days: impl Iterator<Item = i32>) -> Lists {
    let mut lists = ListsBuilder::default();
    for number in days {
        for auction in markets.iter().flat_map(|&market| auctions(market, number)) {
            let cost = f64::from(1000 * number + i32::from(auction.product));
            let mw = [10.0, 20.0][auction.direction.index()];
            lists.bids(auction, &[(cost, mw)]).unwrap();
        }
    }
    lists.build().unwrap()
}

/// On prices that are the numbers of their days, all in winter.
fn source(settings: &str, lists: Lists, priced: Range<i32>) -> Result<Source, SourceError> {
    let start = format!("{}T00:00+01:00", day(priced.start));
    let prices = Vec::from_iter(priced.flat_map(|day| [f64::from(day); 24]));
    let data = Data {
        prices: (!prices.is_empty()).then(|| Arc::new(series(&start, 60, &prices))),
        bids: Some(Arc::new(lists)),
        ..Data::default()
    };
    let settings = toml::from_str(&format!("clock = 'Europe/Berlin'\n{settings}")).unwrap();
    Source::new(&settings, &data, 60, Some(LISTED), Default::default())
}

fn marginal(ladder: Ladder) -> f64 {
    ladder.take(f64::INFINITY).marginal_cost
}

fn begun(source: &Source, seed: u64) -> Cursor {
    let mut cursor = source.start(Key::new(seed), |_| ());
    source.begin_day(&mut cursor);
    cursor
}

/// The marginal price of the first upward product on each of the seven days before the episode.
fn past(source: &Source) -> Vec<f64> {
    let mut prices = Vec::new();
    source.past_capacity_ladders(&begun(source, 0), |product, direction, ladder| {
        prices.extend(((product, direction) == (0, Direction::Up)).then(|| marginal(ladder)));
    });
    prices
}

#[test]
fn a_days_lists_and_prices_stay_together_however_days_are_drawn() {
    let listed = || (3..50).filter(|day| day % 10 != 0);
    for sampling in ["replay", "random_day", "bootstrap"] {
        let lists = numbered(&Auction::AFRR, listed());
        let source = source(&format!("sampling = '{sampling}'"), lists, 0..40).unwrap();
        assert_eq!(source.day_count(), 34);
        assert_says(
            source.notes().concat(),
            &["cut to 2024-01-04 to 2024-02-09", "left out 3 "],
        );
        let (mut cursor, mut prices) = (begun(&source, 5), [0.0; 96]);
        for _ in 0..100 {
            source.prices(&mut cursor, &mut prices);
            assert_eq!(source.date(&cursor), Some(day(prices[0] as i32)));
            let capacity = source.capacity_ladder(&cursor, 5, Direction::Down);
            assert_eq!(
                Vec::from_iter(capacity.bids()),
                [(1e3 * prices[0] + 5.0, 20.0)]
            );
            let energy = source.energy_ladder(&cursor, 77, Direction::Up, 50.0);
            assert_eq!(
                Vec::from_iter(energy.bids()),
                [(1e3 * prices[0] + 77.0, 10.0)]
            );
            source.begin_day(&mut cursor);
        }
    }
}

#[test]
fn quarter_hour_products_follow_the_clock_change() {
    for (number, products) in [(90, [7.0, 4.0, 8.0, 91.0]), (300, [7.0, 8.0, 16.0, 99.0])] {
        let source = source("", numbered(&[Auction::Energy], [number].into_iter()), 0..0).unwrap();
        let cursor = begun(&source, 0);
        let ladder = |quarter| source.energy_ladder(&cursor, quarter, Direction::Up, 0.0);
        let found = [7, 8, 12, 95].map(|quarter| marginal(ladder(quarter)) % 1e3);
        assert_eq!(found, products);
        assert_says(&source.notes()[0], &["no capacity lists", "generated"]);
    }
}

#[test]
fn the_past_is_what_was_published_and_never_a_later_or_held_out_list() {
    let past_of = |settings: &str| {
        let lists = numbered(&[Auction::Capacity], 1..31);
        past(&source(settings, lists, 0..0).unwrap())
    };
    let days = |days: [u8; 7]| days.map(|day| 1e3 * f64::from(day));
    assert_eq!(
        past_of("start_day = 2024-01-11"),
        days([3, 4, 5, 6, 7, 8, 9])
    );
    assert_eq!(
        past_of("start_day = 2024-01-05"),
        days([0, 0, 0, 0, 1, 2, 3])
    );
    let ranges = "sampling = 'replay'\ntest = '2024-01-11..2024-01-15'";
    assert_eq!(past_of(&format!("range = 'test'\n{ranges}"))[6], 9e3);

    let generated = Source::new(
        &Default::default(),
        &Data::default(),
        60,
        Some(LISTED),
        Default::default(),
    )
    .unwrap();
    assert_eq!(past(&generated).len(), 7);
    for first_day in [past_of(""), past_of(&format!("range = 'train'\n{ranges}"))] {
        assert_eq!(first_day, [0.0; 7]);
    }
}

#[test]
fn lists_that_a_scenario_cannot_play_are_refused() {
    let data = Data {
        bids: Some(Arc::new(numbered(&Auction::AFRR, 180..182))),
        ..Data::default()
    };
    let new = |settings: &str, listed| {
        Source::new(
            &toml::from_str(settings).unwrap(),
            &data,
            60,
            listed,
            Default::default(),
        )
    };
    for settings in ["", "utc_offset_hours = 2", "clock = 'Europe/London'"] {
        assert_says(
            new(settings, Some(LISTED)).unwrap_err(),
            &["Europe/Berlin", "an hour off"],
        );
    }
    let vienna = "clock = 'Europe/Vienna'";
    assert!(new(vienna, Some(LISTED)).is_ok());
    assert_says(new(vienna, None).unwrap_err(), &["strategy = \"listed\""]);
    let daily = Listed {
        product_hours: 24,
        ..LISTED
    };
    assert_says(new(vienna, Some(daily)).unwrap_err(), &["last 4 hours"]);
    let apart = source("", numbered(&Auction::AFRR, 20..22), 0..10).unwrap_err();
    assert_says(
        apart,
        &[
            "2024-01-01 to 2024-01-10",
            "capacity lists (2024-01-21",
            "share no",
        ],
    );
}

#[test]
fn a_new_seed_changes_todays_generated_capacity_prices_only_before_the_auction() {
    let source = Source::new(
        &Default::default(),
        &Data::default(),
        60,
        Some(LISTED),
        Default::default(),
    )
    .unwrap();
    let price = |cursor: &Cursor| marginal(source.capacity_ladder(cursor, 3, Direction::Up));
    let mut cursor = begun(&source, 1);
    let first = price(&cursor);
    source.reseed(&mut cursor, Key::new(2));
    let second = price(&cursor);
    source.prices(&mut cursor, &mut [0.0; 96]);
    source.reseed(&mut cursor, Key::new(3));
    assert!(first != second && second == price(&cursor));
}

#[test]
fn data_with_lists_and_both_directions_survive_their_bytes() {
    let net = series("2024-01-01T00:00Z", 15, &[1.0, -2.0]);
    let data = Data {
        imbalance: Some(Arc::new(net.with_overlap(vec![3.0, 0.0]).unwrap())),
        bids: Some(Arc::new(numbered(&[Auction::Capacity], 0..1))),
        ..Data::default()
    };
    let bytes = data.to_bytes();
    let again = Data::from_bytes(&bytes).unwrap();
    assert_eq!(
        (again.to_bytes(), again.imbalance),
        (bytes.clone(), data.imbalance.clone())
    );
    assert!(Data::from_bytes(&bytes[..bytes.len() - 1]).is_err());
    assert_eq!(netted(&Data { bids: None, ..data }).to_bytes()[0], 1);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: proptest::test_runner::RngSeed::Fixed(13),
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_result_becomes_a_ladder_over_the_demand_with_its_three_prices(
        lowest in 0..2000, to_mean in prop_oneof![Just(0), 0..9000], to_top in prop_oneof![Just(0), 0..900_000],
    ) {
        let prices = [lowest, lowest + to_mean, lowest + to_mean + to_top].map(|it| f64::from(it) / 100.0);
        let mut lists = ListsBuilder::default();
        auctions(Auction::Capacity, 0).for_each(|auction| lists.result(auction, prices).unwrap());
        let source = source("", lists.build().unwrap(), 0..0).unwrap();
        let ladder = source.capacity_ladder(&begun(&source, 0), 2, Direction::Down);
        let all = ladder.take(f64::INFINITY);
        prop_assert!((all.mw - 1800.0).abs() < 1e-9);
        prop_assert_eq!([ladder.bids().next().unwrap().0, all.marginal_cost], [prices[0], prices[2]]);
        prop_assert!((all.eur_per_h / all.mw - prices[1]).abs() < 0.005);
    }

    #[test]
    fn a_stored_list_clears_as_its_sorted_bids_do(
        bids in prop::collection::vec((-500..500, 1..50), 1..300), need in 1..5000usize, offer in -500..500,
    ) {
        let mut bids = Vec::from_iter(bids.iter().map(|&(cents, mw)| (f64::from(cents) / 100.0, f64::from(mw))));
        let mut lists = ListsBuilder::default();
        lists.bids(auctions(Auction::Energy, 0).next().unwrap(), &bids).unwrap();
        let lists = lists.build().unwrap();
        let ladder = lists.book(Auction::Energy, Direction::Up)[0].ladder();

        bids.sort_by(|a, b| a.0.total_cmp(&b.0));
        let megawatts = bids.iter().flat_map(|&(cost, mw)| vec![cost; mw as usize]);
        let offer = f64::from(offer) / 100.0;
        prop_assert_eq!(ladder.mw_up_to(offer), megawatts.clone().filter(|&it| it <= offer).count() as f64);
        let (called, taken) = (Vec::from_iter(megawatts.take(need)), ladder.take(need as f64));
        prop_assert_eq!((taken.mw, Some(&taken.marginal_cost)), (called.len() as f64, called.last()));
        prop_assert!((taken.eur_per_h - called.iter().sum::<f64>()).abs() < 1e-6);
    }
}
