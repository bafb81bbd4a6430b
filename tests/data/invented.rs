//! Invented series of every kind, and an episode's reading of them.

use std::sync::Arc;

use balancing_gym::random::Key;
use balancing_gym::series::{Data, Kind, Listed, Reads, Series, Settings, Source, SourceError};

/// Midnight before Saturday, 30 March 2024, in Germany. The clock skips an hour on the next day.
pub const START: i64 = 1_711_753_200;
/// Three days, and nine hours of a fourth.
pub const HOURS: usize = 80;
pub const GERMAN: &str = "clock = 'Europe/Berlin'\nnetting = false\n";

pub fn of_kind(kind: Kind, step: u32, rows: usize, row: impl Fn(f64) -> Vec<f64>) -> Arc<Series> {
    let values = (0..rows).flat_map(|at| row(at as f64)).collect();
    Arc::new(Series::of_kind(kind, START, step, values).unwrap())
}

/// Each value tells its row. The stored sample of a pack holds these, so they never change.
pub fn data() -> Data {
    let quarters = |kind, row: fn(f64) -> Vec<f64>| Some(of_kind(kind, 15, 4 * HOURS, row));
    let net = of_kind(Kind::Imbalance, 15, 4 * HOURS, |at| vec![at - 100.0]);
    let net = Series::clone(&net).with_overlap(vec![2.0; 4 * HOURS]);
    let block = |hour: f64| (if hour < 26.0 { hour } else { hour + 1.0 } / 4.0).floor();
    let features = (0..HOURS).flat_map(|hour| [hour as f64, -(hour as f64)]);
    let names = vec!["wind".into(), "load".into()];
    let mut data = Data {
        prices: Some(of_kind(Kind::Price, 60, HOURS, |hour| vec![50.0 + hour])),
        imbalance: Some(Arc::new(net.unwrap())),
        intraday_prices: quarters(Kind::IntradayPrice, |at| vec![1000.0 + at]),
        energy_prices: quarters(Kind::EnergyPrices, |at| {
            vec![if at % 2.0 == 1.0 { f64::NAN } else { at }, -at]
        }),
        fcr_results: Some(of_kind(Kind::FcrResults, 60, HOURS, |hour| {
            vec![10.0 + block(hour), 500.0]
        })),
        fcr_activation: quarters(Kind::FcrActivation, |at| vec![at, 5.0]),
        setpoints: quarters(Kind::Setpoints, |at| {
            vec![5.0 * at, 0.0, 0.0, 0.0, 0.0, 1.0, 2.0, 3.0, 4.0, 5.0]
        }),
        features: Some(Arc::new(
            Series::features(START, 60, names, features.collect()).unwrap(),
        )),
        ..Data::default()
    };
    data.name_sources("fcr_results", ["downloads/fcr.xlsx"].into_iter());
    data
}

pub fn source_on(settings: &Settings, data: &Data, reads: Reads) -> Result<Source, SourceError> {
    let listed = Listed {
        capacity_auction: true,
        product_hours: 4,
        demand_mw: [2000.0; 2],
    };
    Source::new(settings, data, 60, Some(listed), reads)
}

pub fn source(settings: &str, data: &Data) -> Result<Source, SourceError> {
    source_on(&toml::from_str(settings).unwrap(), data, Reads::ALL)
}

#[derive(Clone, Debug, PartialEq)]
pub struct Quarter {
    pub day_ahead: f64,
    pub intraday: f64,
    pub needs: [f64; 2],
    pub energy_prices: [Option<f64>; 2],
    pub fcr_price: f64,
    pub fcr_shares: [f64; 2],
    pub slices: Option<[[f64; 5]; 2]>,
    pub features: Vec<f64>,
}

/// An episode's quarter-hours, read in the engine's order.
pub fn play(source: &Source, seed: u64, days: usize) -> Vec<Quarter> {
    let (mut cursor, mut prices) = (source.start(Key::new(seed), |_| ()), [0.0; 96]);
    let quarter = |time: usize| {
        let (cursor, at) = (&mut cursor, time % 96);
        if at == 0 {
            source.begin_day(cursor);
            source.prices(cursor, &mut prices);
        }
        let (intraday, mut needs) = (source.intraday_price(cursor, at, prices[at]), [[0.0; 2]]);
        source.needs(cursor, at, |at| prices[at], &mut needs);
        let columns = 0..source.features().len();
        Quarter {
            day_ahead: prices[at],
            intraday,
            needs: needs[0],
            energy_prices: source.energy_prices(cursor, at, prices[at], intraday, needs[0]),
            fcr_price: source.fcr_result(cursor, at / 16).price_eur_per_mw,
            fcr_shares: source.fcr_activation(cursor, at),
            slices: source.slices(cursor, at),
            features: columns.map(|it| source.feature(cursor, it, at)).collect(),
        }
    };
    (0..96 * days).map(quarter).collect()
}
