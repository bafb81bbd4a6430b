//! An invented market with every series, and policies that the test plays.

use std::sync::Arc;

use balancing_gym::agent::{Cancelled, unwatched};
use balancing_gym::backtest::{Backtest, BacktestOptions, Nobody, Scorecard};
use balancing_gym::evaluation::{Caller, Question};
use balancing_gym::market::{Auction, Direction};
use balancing_gym::random::Key;
use balancing_gym::scenario::{self, Scenario};
use balancing_gym::series::{Data, Day, Kind, ListsBuilder, Product, Series};
use jiff::civil::Date;
use jiff::tz::TimeZoneDatabase;
use jiff::{Timestamp, ToSpan, ZonedDateTime};

pub const PRESET: &str = "germany-cross-market";

pub fn german(second: i64) -> ZonedDateTime {
    let zone = TimeZoneDatabase::bundled().get("Europe/Berlin").unwrap();
    Timestamp::from_second(second)
        .unwrap()
        .to_zoned_datetime(zone)
}

pub fn midnight(day: Date) -> i64 {
    let zone = german(0).time_zone().clone();
    day.to_zoned_datetime(zone).unwrap().timestamp().as_second()
}

/// Its values depend on their times alone, so that a shorter series is a part of a longer one.
pub fn series(kind: Kind, start: i64, end: i64) -> Arc<Series> {
    let row = |second: i64| {
        let time = german(second);
        let noise = |at: i64, column| Key::new(kind as u64).at(at as u64).at(column).uniform();
        let wave = (f64::from(time.hour()) / 2.0).sin();
        let block = i64::from(time.day_of_year()) * 6 + i64::from(time.hour() / 4);
        let [a, b] = [0, 1].map(|column| noise(second, column));
        match kind {
            Kind::Price => vec![70.0 + 40.0 * wave + 20.0 * noise(second / 3600, 0)],
            Kind::Imbalance => vec![400.0 * (a - 0.5)],
            Kind::IntradayPrice => vec![50.0 + 40.0 * wave + 60.0 * a],
            Kind::EnergyPrices => vec![100.0 + 150.0 * a, 60.0 - 100.0 * b],
            Kind::FcrResults => vec![40.0 + 200.0 * noise(block, 0), 560.0],
            Kind::FcrActivation | Kind::Features => vec![60.0 * a, 60.0 * b],
            Kind::Setpoints => unreachable!("the market has an imbalance"),
        }
    };
    let values = (start..end).step_by(900).flat_map(row).collect();
    let series = match kind {
        Kind::Features => Series::features(start, 15, vec!["wind".into(), "load".into()], values),
        _ => Series::of_kind(kind, start, 15, values),
    };
    Arc::new(series.unwrap())
}

/// The aFRR capacity results of the days from `first` to `last`.
pub fn results(first: Date, last: Date) -> ListsBuilder {
    let mut builder = ListsBuilder::default();
    for date in first.series(1.day()).take_while(|&date| date <= last) {
        for (direction, product) in Direction::BOTH.into_iter().flat_map(blocks) {
            let auction = Product {
                market: Auction::Capacity,
                direction,
                day: Day::from(date),
                products: 6,
                product,
            };
            let key = Key::new(date.day_of_year() as u64).at(product.into());
            let mean = (10.0 + 6.0 * key.at(direction.index() as u64).uniform()).round();
            let prices = [mean - 3.0, mean, mean + 4.0];
            builder.result(auction, prices).unwrap();
        }
    }
    builder
}

fn blocks(direction: Direction) -> impl Iterator<Item = (Direction, u8)> {
    (0..6).map(move |block| (direction, block))
}

/// Every series on the days from `first` to `last`.
pub fn market(first: Date, last: Date) -> Data {
    let mut data = Data {
        bids: Some(Arc::new(results(first, last).build().unwrap())),
        ..Data::default()
    };
    let (start, end) = (midnight(first), midnight(last + 1.day()));
    for kind in Kind::ALL.into_iter().filter(|&it| it != Kind::Setpoints) {
        data.set(kind, Some(series(kind, start, end)));
    }
    data
}

pub fn scenario(data: Data, overrides: &[(&str, &str)]) -> Scenario {
    let declared = (data.features.as_ref()).map(|_| ("series.day_ahead_features", r#"["wind"]"#));
    let overrides = overrides.iter().copied().chain(declared);
    let overrides =
        Vec::from_iter(overrides.map(|(key, value)| (key.to_owned(), value.to_owned())));
    Scenario::new(scenario::preset(PRESET).unwrap().toml, &overrides, data).unwrap()
}

/// The trader is the only baseline, since the others take a hundred times as long.
pub fn on(range: &str) -> BacktestOptions {
    BacktestOptions {
        baselines: vec!["trader".into()],
        range: Some(range.parse().unwrap()),
        ..BacktestOptions::default()
    }
}

pub fn backtest(scenario: &Scenario, options: BacktestOptions) -> Scorecard {
    let backtest = Backtest::new(scenario, options).unwrap();
    backtest.play(&mut Nobody, None, &unwatched).unwrap()
}

/// From an observation to an action.
pub type Act = fn(&[f32]) -> Vec<f32>;

/// Plays every seat with one function, and keeps what it was shown.
pub struct Function {
    act: Act,
    pub seen: Vec<Vec<f32>>,
}

impl Function {
    pub fn new(act: Act) -> Self {
        let seen = Vec::new();
        Self { act, seen }
    }
}

impl Caller for Function {
    fn ask(&mut self, question: Question) -> Result<Vec<Vec<f32>>, Cancelled> {
        let observations = question.observations.into_iter().map(|(_, row)| row);
        let start = self.seen.len();
        self.seen.extend(observations);
        Ok(self.seen[start..].iter().map(|it| (self.act)(it)).collect())
    }
}

/// A battery's action that changes with every bit of the observation.
pub fn sensitive(observation: &[f32]) -> Vec<f32> {
    let key = (observation.iter()).fold(Key::new(0), |key, it| key.at(it.to_bits().into()));
    Vec::from_iter((0..6).map(|at| (2.0 * key.at(at).uniform() - 1.0) as f32))
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, within: f64) {
    assert!(
        (found - expected).abs() <= within,
        "{found}, not {expected}"
    );
}

#[track_caller]
pub fn assert_says(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    let missing = Vec::from_iter(parts.iter().filter(|part| !text.contains(**part)));
    assert!(missing.is_empty(), "{missing:?} is not in {text:?}");
}
