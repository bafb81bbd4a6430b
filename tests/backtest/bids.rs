//! The bids of a real gate.

use std::sync::{Arc, LazyLock};

use balancing_gym::backtest::{
    AwardedProduct, Backtest, BacktestError, BidOptions, Bidding, Bids, Nobody, PolicySource,
    Position,
};
use balancing_gym::env::{Action, Scratch, Task, UnitOutcome, episode_key};
use balancing_gym::market::{Auction, Direction};
use balancing_gym::scenario::Scenario;
use balancing_gym::series::{Data, Day, Kind, Product};
use jiff::civil::{Date, date};
use jiff::{Timestamp, ToSpan};

use crate::support::{
    Act, Function, PRESET, assert_near, assert_says, german, market, midnight, on, results,
    scenario, sensitive, series,
};

const FIRST: Date = date(2024, 6, 20);
static SUMMER: LazyLock<Scenario> =
    LazyLock::new(|| scenario(market(FIRST, date(2024, 7, 5)), &[]));

fn at(time: &str) -> BidOptions {
    BidOptions {
        at: time.into(),
        position: Position {
            charge_mwh: 10.0,
            ..Position::default()
        },
        ..BidOptions::default()
    }
}

fn bid(scenario: &Scenario, options: &BidOptions) -> Result<Bids, BacktestError> {
    Bidding::new(scenario, options)?.bids(&mut Nobody)
}

/// The bids of a function, and what it was shown.
fn bid_by(act: Act, scenario: &Scenario, mut options: BidOptions) -> (Bids, Vec<Vec<f32>>) {
    options.seating.policy = Some(PolicySource::Caller(None));
    let mut policy = Function::new(act);
    let bids = Bidding::new(scenario, &options).unwrap().bids(&mut policy);
    (bids.unwrap(), policy.seen)
}

fn products(bids: &Bids) -> Vec<&str> {
    bids.bids.iter().map(|bid| &*bid.product).collect()
}

fn second(time: &str) -> i64 {
    time.parse::<Timestamp>().unwrap().as_second()
}

/// Each series from `first` on, as far as it is published when a gate closes.
fn published(first: Date, gate: &str) -> Data {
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
    assert_says(
        error(Data::default(), GATE),
        &["--prices", "--bids", "--imbalance"],
    );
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

/// One gate of a backtest, as the desk would have found it.
struct Moment {
    day: usize,
    auction: Auction,
    /// The next energy product, counted from the backtest's start.
    next: usize,
    observation: Vec<f32>,
}

/// Plays three days, and holds `bid` to each gate of the second and to the midnight after it.
/// `is_held` chooses the energy gates, by what was played before them.
fn compare_with_a_backtest(
    scenario: &Scenario,
    act: Option<Act>,
    is_held: fn(&[UnitOutcome]) -> bool,
) {
    let mut options = on("2024-07-01..2024-07-03");
    options.seating.policy = Some(PolicySource::Caller(None));
    let backtest = Backtest::new(scenario, options).unwrap();
    let (game, mut scratch) = (backtest.game(), Scratch::default());
    let (features, mut episode) = (&game.seats()[0].features, game.start(episode_key(0, 0, 0)));
    let (mut moments, mut played) = (Vec::new(), Vec::<UnitOutcome>::new());
    while !game.is_over(&episode) {
        let mut observation = vec![0.0; features.len()];
        game.observe(&episode, 0, &mut observation);
        let (auction, action) = (game.next(&episode), act.map(|act| act(&observation)));
        let is_sampled = match auction {
            Auction::Energy => is_held(&played),
            _ => game.next_quarter(&episode) == 0,
        };
        moments.extend(
            (is_sampled && (96..200).contains(&played.len())).then_some(Moment {
                day: episode.day() as usize,
                auction,
                next: played.len(),
                observation,
            }),
        );
        let action = |_| {
            action
                .as_deref()
                .map_or(Action::Autopilot, Action::Relative)
        };
        game.step(&mut episode, action, &mut scratch, |it| {
            played.push(it.unit(0))
        });
    }

    let mut volume_mw = 0.0;
    for Moment {
        day,
        auction,
        next,
        observation,
    } in moments
    {
        let start = midnight(date(2024, 7, 1)) + 900 * next as i64;
        let closes = start
            - if auction == Auction::Energy {
                1_500
            } else {
                1_800
            };
        let mut options = at(&Timestamp::from_second(closes).unwrap().to_string());
        let store = |ago: usize| played[next - ago].storage.unwrap();
        options.position = Position {
            charge_mwh: store(3).charge_mwh,
            cycles_left: Some(cycles_left(&played[..next - 2])),
            open_trades_mw: vec![store(2).trade_mw, store(1).trade_mw],
            awards: awards_known(&played, day, (auction, next % 96)),
        };
        let bids = match act {
            Some(act) => {
                let (bids, seen) = bid_by(act, scenario, options);
                for ((feature, found), expected) in features.iter().zip(&seen[0]).zip(&observation)
                {
                    let is_marked =
                        ["capacity_price", "energy_price"].map(|it| feature.name.contains(it));
                    let within = if is_marked.contains(&true) { 0.1 } else { 1e-6 };
                    assert!(
                        (found - expected).abs() <= within,
                        "{} at {}",
                        feature.name,
                        bids.gate
                    );
                }
                bids
            }
            None => bid(scenario, &options).unwrap(),
        };
        let tomorrow = || played[96 * (day + 1)..].iter().step_by(16).take(6);
        let expected: Vec<(f64, f64)> = match auction {
            Auction::Fcr => tomorrow()
                .map(|it| (it.fcr.offered_mw, it.fcr.bid_price))
                .collect(),
            Auction::Capacity => [0, 1]
                .into_iter()
                .flat_map(|side| tomorrow().map(move |it| it.capacity[side]))
                .map(|it| (it.offered_mw, it.bid_price))
                .collect(),
            Auction::Energy => {
                let (trade, sold_mw) = (&bids.bids[2], played[next].schedule_mw);
                let sign = if trade.product.starts_with("BUY") {
                    -1.0
                } else {
                    1.0
                };
                assert_near(sign * trade.mw, sold_mw, 0.05);
                played[next]
                    .energy
                    .map(|it| (it.offered_mw, it.bid_price))
                    .into()
            }
        };
        for (bid, (mw, price)) in bids.bids.iter().zip(expected) {
            let is_close = (bid.price - price).abs() <= 0.01 * price.abs().max(10.0);
            assert!(bid.mw == mw && is_close, "{bid:?}, not {mw} MW at {price}");
            volume_mw += mw;
        }
    }
    assert!(volume_mw > 50.0);
}

/// Each midnight grants two cycles of 20 MWh, less an overdraft.
fn cycles_left(played: &[UnitOutcome]) -> f64 {
    played.chunks(96).fold(0.0, |left: f64, day| {
        let fed_in = day.iter().map(|it| it.storage.unwrap().discharged_mwh);
        left.min(0.0) + 2.0 - fed_in.sum::<f64>() / 0.9_f64.sqrt() / 20.0
    })
}

/// Today's awards, and tomorrow's in the reserves whose gates have closed.
fn awards_known(
    played: &[UnitOutcome],
    today: usize,
    gate: (Auction, usize),
) -> Vec<AwardedProduct> {
    let mut awards = Vec::new();
    for (at, unit) in played.iter().enumerate().step_by(16) {
        let (day, hour) = (at / 96, at % 96 / 4);
        for (prefix, award, auction, first_quarter) in [
            ("NEGPOS", unit.fcr, Auction::Fcr, 34),
            ("POS", unit.capacity[0], Auction::Capacity, 38),
            ("NEG", unit.capacity[1], Auction::Capacity, 38),
        ] {
            let has_closed = gate.1 >= first_quarter && gate.0 != auction;
            awards.extend((day == today || day == today + 1 && has_closed).then(|| {
                AwardedProduct {
                    day: format!("2024-07-0{}", day + 1),
                    product: format!("{prefix}_{hour:02}_{:02}", hour + 4),
                    mw: award.awarded_mw,
                }
            }));
        }
    }
    awards
}

#[test]
fn a_backtests_own_state_gives_a_policy_that_backtests_observations_and_bids() {
    // By the time of day, it takes some of each reserve and buys or sells.
    let act = |seen: &[f32]| vec![-0.3, -0.3, seen[3] - 0.5, -0.2, 0.0, seen[2] - 0.5];
    compare_with_a_backtest(&SUMMER, Some(act), |_| true);
}

#[test]
fn a_backtests_own_state_gives_the_trader_that_backtests_bids() {
    compare_with_a_backtest(&SUMMER, None, |_| true);
}

#[test]
fn a_backtests_own_state_gives_the_optimiser_that_backtests_bids() {
    let scenario = SUMMER.with(&[("bidders.battery.strategy", "optimiser")]);
    // It forecasts from the last activations' prices, which its own activations have moved.
    let is_unmarked = |played: &[UnitOutcome]| {
        let mut known = played.iter().rev().skip(2).take(4).flat_map(|it| it.energy);
        known.all(|activation| activation.activated_mwh == 0.0)
    };
    compare_with_a_backtest(&scenario.unwrap(), None, is_unmarked);
}

#[test]
fn an_award_without_cycles_is_bid_at_the_limit_and_one_without_charge_is_cut() {
    let mut options = at("2024-07-01T18:05");
    options.position.awards = vec!["today:pos_16_20=4".parse().unwrap()];
    options.position.cycles_left = Some(0.0);
    let bids = bid(&SUMMER, &options).unwrap();
    assert_eq!((bids.bids[0].mw, bids.bids[0].price), (4.0, 15_000.0));
    assert_eq!(bids.warnings, [""; 0]);

    // 2.5 MWh sustain 2.37 MW for an hour.
    (options.position.charge_mwh, options.position.cycles_left) = (2.5, None);
    let (bids, _) = bid_by(|_| vec![-1.0; 6], &SUMMER, options);
    assert_eq!(bids.bids[0].mw, 2.0);
    assert_says(&bids.warnings[0], &["2.0 MW of the award POS_16_20"]);
    assert_says(&bids.notes[0], &["a whole day's cycles"]);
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

#[test]
fn a_state_that_no_desk_can_have_is_refused_with_its_cause() {
    let refusal = |change: &dyn Fn(&mut Position)| {
        let mut options = at("2024-07-01T09:00");
        change(&mut options.position);
        bid(&SUMMER, &options).unwrap_err()
    };
    assert_says(
        refusal(&|it| it.charge_mwh = 20.5),
        &["--charge-mwh", "0 to 20 MWh"],
    );
    assert_says(
        refusal(&|it| it.charge_mwh = f64::NAN),
        &["--charge-mwh", "NaN"],
    );
    assert_says(
        refusal(&|it| it.cycles_left = Some(2.1)),
        &["--cycles-left", "to 2 cycles"],
    );
    assert_says(refusal(&|it| it.open_trades_mw = vec![1.0]), &["2 numbers"]);
    assert_says(
        refusal(&|it| it.open_trades_mw = vec![0.0, -11.0]),
        &["-10 to 10 MW"],
    );
    for (awards, cause) in [
        ("tomorrow:POS_00_04=1", "not known yet"),
        ("2024-06-30:POS_00_04=1", "not for today or tomorrow"),
        ("1.7.2024:POS_00_04=1", "an award's day"),
        ("today:POS_00_05=1", "POS_00_04"),
        ("tomorrow:NEGPOS_00_04=9", "from 0 to 8 MW"),
        ("today:NEG_04_08=1,2024-07-01:NEG_04_08=1", "given twice"),
    ] {
        let read = || {
            awards
                .split(',')
                .map(|award| award.parse().unwrap())
                .collect()
        };
        assert_says(refusal(&|it| it.awards = read()), &[cause]);
    }
    let told = SUMMER.with(&[("bidders.battery.strategy", "foresight")]);
    assert_says(
        bid(&told.unwrap(), &at("2024-07-01")).unwrap_err(),
        &["told the future"],
    );
    let other = Scenario::preset("germany-2024", &[]).unwrap();
    assert_says(
        bid(&other, &at("2024-07-01")).unwrap_err(),
        &["gates = \"real\"", PRESET],
    );
}
