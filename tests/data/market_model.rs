//! The generated market of `germany-2024` beside the real one of January to August 2024, and the
//! fit that made it.

use std::sync::Arc;

use balancing_gym::market::{Auction, Direction};
use balancing_gym::random::Key;
use balancing_gym::series::{
    self, Data, Listed, ListsBuilder, Product, Settings, Source, Statistics,
};
use jiff::ToSpan;

use crate::support::series;

/// As many as the real figures are of.
const DAYS: usize = 244;
const EPISODES: u64 = 40;

fn settings() -> Settings {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios/germany-2024.toml");
    let preset: toml::Table = std::fs::read_to_string(path).unwrap().parse().unwrap();
    preset["series"].clone().try_into().unwrap()
}

fn source(settings: &Settings) -> Source {
    let listed = Listed {
        capacity_auction: true,
        product_hours: 4,
        demand_mw: [2000.0; 2],
    };
    Source::new(
        settings,
        &Data::default(),
        60,
        Some(listed),
        Default::default(),
    )
    .unwrap()
}

/// An episode in one direction.
#[derive(Default)]
struct Played {
    first_weekday: u8,
    /// Each auction's lowest, mean and marginal price.
    auctions: Vec<[f64; 3]>,
    day_ahead: Vec<f64>,
    needs: Vec<f64>,
    leads: Vec<f64>,
    energy_prices: Vec<f64>,
}

fn play(source: &Source, seed: u64, days: usize) -> [Played; 2] {
    let mut played = <[Played; 2]>::default();
    let mut cursor = source.start(Key::new(seed), |_| ());
    let (mut prices, mut needs) = ([0.0; 96], [[0.0; 2]; 96]);
    for day in 0..days {
        let weekday = source.begin_day(&mut cursor);
        source.prices(&mut cursor, &mut prices);
        source.needs(&mut cursor, 0, |quarter| prices[quarter], &mut needs);
        for (direction, played) in Direction::BOTH.into_iter().zip(&mut played) {
            played.first_weekday = (usize::from(weekday) + 7 - day % 7) as u8 % 7;
            played.auctions.extend((0..6).map(|product| {
                let ladder = source.capacity_ladder(&cursor, product, direction);
                let (lowest, all) = (ladder.take(1e-6), ladder.take(f64::INFINITY));
                [
                    lowest.marginal_cost,
                    all.eur_per_h / all.mw,
                    all.marginal_cost,
                ]
            }));
            played.day_ahead.extend(prices);
            for (quarter, both) in needs.iter().enumerate() {
                let (need, other) = (both[direction.index()], both[direction.opposite().index()]);
                let ladder = source.energy_ladder(&cursor, quarter, direction, prices[quarter]);
                played.needs.push(need);
                played.leads.push(need - other);
                (played.energy_prices).push(direction.sign() * ladder.take(need).marginal_cost);
            }
        }
    }
    played
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    Statistics::of(&Vec::from_iter(values)).mean
}

/// How far a figure may be from the real one. Some are only reported.
#[derive(Clone, Copy)]
enum Within {
    Share(f64),
    Distance(f64),
    Any,
}

/// Each figure's name, its real values up and down, its bound, and its value in the episode.
fn figures(played: &Played) -> Vec<(String, [f64; 2], Within, f64)> {
    use Within::{Any, Distance, Share};
    let auctions = &played.auctions;
    let of_block = |block: usize| auctions.iter().skip(block).step_by(6);
    let centres = Vec::from_iter((0..6).map(|block| mean(of_block(block).map(|it| it[2].ln()))));
    let noise =
        (auctions.iter().zip(centres.iter().cycle())).map(|(it, centre)| it[2].ln() - centre);
    let noise = Vec::from_iter(noise);
    let leading = (0..played.leads.len()).filter(|&quarter| played.leads[quarter] >= 20.0);
    let mut prices = Vec::from_iter(leading.clone().map(|quarter| played.energy_prices[quarter]));
    prices.sort_by(f64::total_cmp);
    let paid = leading
        .clone()
        .map(|it| played.energy_prices[it] * played.needs[it]);
    let weighted = mean(paid) / mean(leading.map(|quarter| played.needs[quarter]));
    let earned = |bid: &dyn Fn(usize) -> f64| {
        mean((6..auctions.len()).map(|at| bid(at) * f64::from(bid(at) < auctions[at][2])))
    };
    let constant = (1..100)
        .map(|half| earned(&|_| f64::from(half) / 2.0))
        .fold(0.0, f64::max);
    let day_ahead = Statistics::of(&played.day_ahead);
    let [mean_price, marginal] = [1, 2].map(|which| mean(auctions.iter().map(|it| it[which])));
    let [next_day, next_week] = [6, 42].map(|lag| Statistics::autocorrelation(&noise, lag));
    let following = earned(&|at| 0.87 * auctions[at - 6][1]);
    let whole = [
        ("mean capacity price", [12.1, 11.6], Share(0.15), mean_price),
        (
            "marginal capacity price",
            [16.6, 15.7],
            Share(0.15),
            marginal,
        ),
        (
            "sd of its logarithm",
            [0.7, 0.83],
            Share(0.15),
            Statistics::of(&noise).sd,
        ),
        (
            "autocorrelation at 1 day",
            [0.79, 0.86],
            Distance(0.1),
            next_day,
        ),
        (
            "autocorrelation at 7 days",
            [0.61, 0.69],
            Distance(0.1),
            next_week,
        ),
        (
            "activation",
            [69.0; 2],
            Share(0.15),
            mean(played.needs.iter().copied()),
        ),
        (
            "median energy price",
            [131.0, 8.0],
            Distance(25.0),
            prices[prices.len() / 2],
        ),
        ("energy price by volume", [284.0, -41.0], Any, weighted),
        ("day-ahead mean", [69.0; 2], Share(0.1), day_ahead.mean),
        ("day-ahead sd", [40.0; 2], Share(0.1), day_ahead.sd),
        ("best constant bid earns", [5.5, 4.9], Any, constant),
        ("following yesterday earns", [9.8, 8.7], Any, following),
    ];
    let real = [
        [5.3, 9.2, 16.4, 8.6, 15.5, 17.4],
        [6.1, 5.8, 15.5, 29.4, 10.5, 2.3],
    ];
    let by_block = (0..6).map(|block| {
        let (name, price) = (
            format!("block {block}"),
            mean(of_block(block).map(|it| it[1])),
        );
        (name, real.map(|it| it[block]), Share(0.25), price)
    });
    let whole = whole.map(|(name, real, within, value)| (name.into(), real, within, value));
    whole.into_iter().chain(by_block).collect()
}

#[test]
fn the_generated_market_is_like_2024() {
    let source = source(&settings());
    let episodes = (0..EPISODES).map(|seed| play(&source, seed, DAYS).each_ref().map(figures));
    let (episodes, mut wrong) = (Vec::from_iter(episodes), Vec::new());
    for way in [0, 1] {
        for (row, (name, real, within, _)) in episodes[0][way].iter().enumerate() {
            let values = Vec::from_iter(episodes.iter().map(|episode| episode[way][row].3));
            let (Statistics { mean, sd, .. }, real) = (Statistics::of(&values), real[way]);
            let direction = Direction::BOTH[way].name();
            let line = format!("{direction:<5}{name:<28}{real:>7} {mean:>8.2} ± {sd:.2}");
            println!("{line}");
            let bound = match *within {
                Within::Share(share) => share * real,
                Within::Distance(distance) => distance,
                Within::Any => f64::INFINITY,
            };
            wrong.extend(((mean - real).abs() > bound).then_some(line));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_fit_finds_the_settings_that_made_its_data() {
    let mut made = settings();
    made.clock = None;
    let [up, down] = play(&source(&made), 1, 1500);
    // 1 January 2024 is a Monday.
    let first = jiff::civil::date(2024, 1, 1 + up.first_weekday as i8);
    let mut lists = ListsBuilder::default();
    for (direction, played) in Direction::BOTH.into_iter().zip([&up, &down]) {
        for (at, prices) in (0..).zip(&played.auctions) {
            let auction = Product {
                market: Auction::Capacity,
                direction,
                day: (first + (at / 6i32).days()).into(),
                products: 6,
                product: (at % 6) as u8,
            };
            lists.result(auction, *prices).unwrap();
        }
    }
    let quarters = |values: &[f64]| series(&format!("{first}T00:00+01:00"), 15, values);
    let each = || 0..up.leads.len();
    let overlap = each().map(|at| up.needs[at].min(down.needs[at]));
    let paid = each().map(|at| [&down, &up][usize::from(up.leads[at] > 0.0)].energy_prices[at]);
    let data = Data {
        prices: Some(Arc::new(quarters(&up.day_ahead))),
        imbalance: Some(Arc::new(
            quarters(&up.leads).with_overlap(overlap.collect()).unwrap(),
        )),
        bids: Some(Arc::new(lists.build().unwrap())),
        ..Data::default()
    };
    let fit = series::fit(
        &made,
        &data,
        Some(&Arc::new(quarters(&Vec::from_iter(paid)))),
    )
    .unwrap();

    let near = |found: f64, made: f64, distance: f64| {
        assert!((found - made).abs() <= distance, "{found} is not {made}");
    };
    near(
        fit.imbalance.unwrap().overlap_mw,
        made.imbalance.overlap_mw,
        0.2,
    );
    let (found, made) = (fit.bids.unwrap(), made.bids.unwrap_or_default());
    let capacity = found.capacity_up.unwrap();
    for block in 0..6 {
        near(
            capacity.weekday_prices[block] / made.capacity_up.weekday_prices[block],
            1.0,
            0.3,
        );
        near(capacity.log_sd[block], made.capacity_up.log_sd[block], 0.12);
    }
    near(capacity.common_share, made.capacity_up.common_share, 0.1);
    near(
        capacity.ratio_correlation,
        made.capacity_up.ratio_correlation,
        0.06,
    );
    near(
        capacity.marginal_ratios[8],
        made.capacity_up.marginal_ratios[8],
        0.02,
    );
    let energy = found.energy_down.unwrap();
    near(
        energy.day_ahead_share,
        made.energy_down.day_ahead_share,
        0.05,
    );
    near(energy.persistence, made.energy_down.persistence, 0.1);
    near(energy.median[1], made.energy_down.median[1], 10.0);
}
