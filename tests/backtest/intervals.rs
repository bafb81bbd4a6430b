//! Intervals by week, and the warning of a market that was played under the wrong rule.

use std::sync::Arc;

use balancing_gym::agent::unwatched;
use balancing_gym::env::{ActionMode, Task};
use balancing_gym::evaluation::{Evaluation, EvaluationOptions, ExternalEvaluation, IntervalsBy};
use balancing_gym::market::{Auction, Direction};
use balancing_gym::report::Estimate;
use balancing_gym::scenario::{self, Days, Scenario};
use balancing_gym::series::{Data, ListsBuilder, Product, Series};
use jiff::civil::{Date, date};

use crate::support::{assert_near, assert_says, midnight};

#[test]
fn weeks_are_the_samples_and_days_that_are_left_over_join_the_last() {
    let weeks = [0, 7, 8, 14, 20, 21, 92].map(Estimate::weeks_of);
    assert_eq!(weeks, [0, 1, 2, 2, 2, 3, 13]);
    let days = |amounts: &[f64], last: usize| {
        let lengths = (1..=amounts.len()).map(|week| if week < amounts.len() { 7 } else { last });
        let weeks = amounts.iter().zip(lengths);
        Vec::from_iter(weeks.flat_map(|(&amount, days)| vec![(amount, 1.0); days]))
    };
    let whole = Estimate::by_week(&days(&[1.0, 2.0, 6.0], 7));
    assert_eq!(whole, Estimate::of(&[1.0, 2.0, 6.0]));

    // The mean is 81 / 24, and the weeks are -16.625, -9.625 and 26.25 off it.
    let longer = Estimate::by_week(&days(&[1.0, 2.0, 6.0], 10));
    let error = (1.5 * (16.625_f64.powi(2) + 9.625_f64.powi(2) + 26.25_f64.powi(2))).sqrt() / 24.0;
    assert_near(longer.mean, 3.375, 1e-12);
    assert_near(longer.high.unwrap(), 3.375 + 4.3027 * error, 1e-9);
}

/// Two plants of 100 MW at 10 and 60 €/MWh, paid as bid. If the first asks 50, it leads true cost
/// by 40 € for each MWh that is needed.
fn evaluation(needs_mw: &[f64], week_days: usize, episodes: u32, ask: f32) -> Evaluation {
    const MARKET: &str = r#"
        days = 2
        capacity = { auction = false, held_share = 0.1 }
        energy = { pricing = "pay_as_bid" }
        series = { sampling = "random_day" }
        [[bidders]]
        name = "own"
        seat = true
        units = [{ name = "a", capacity_mw = 1000, cost_eur_per_mwh = 10 }]
        [[bidders]]
        name = "rival"
        units = [{ name = "b", capacity_mw = 1000, cost_eur_per_mwh = 60 }]
    "#;
    let values = needs_mw.iter().flat_map(|&mw| vec![mw; 96 * week_days]);
    let imbalance = Series::new(midnight(date(2024, 1, 1)), 15, values.collect());
    let data = Data {
        imbalance: Some(Arc::new(imbalance.unwrap())),
        ..Data::default()
    };
    let options = EvaluationOptions {
        task: Some(Task::Energy),
        episodes,
        hold_out: false,
        search_days: Some(1),
        hindsight_products: Some(1),
        best_response_days: 0,
        ..EvaluationOptions::default()
    };
    let scenario = Scenario::new(MARKET, &[], data).unwrap();
    let mut trial =
        ExternalEvaluation::new(&scenario, None, ActionMode::Absolute, &options).unwrap();
    while trial.observe().is_some() {
        let actions = [ask, 0.0, 10.0, 0.0].repeat(episodes as usize);
        trial.act(&actions).unwrap();
    }
    trial.score(&unwatched).unwrap()
}

#[test]
fn more_episodes_on_the_same_weeks_do_not_narrow_an_interval() {
    const NEEDS_MW: [f64; 4] = [5.0, 80.0, 10.0, 45.0];
    let scores = evaluation(&NEEDS_MW, 7, 100, 50.0);
    assert_eq!(scores.intervals_by, IntervalsBy::Week);
    assert_says(&scores, &["share 28 real days", "by week, over 4 weeks"]);
    // By episode, the margin would be a seventh of this, and would leave out 0.
    let expected = Estimate::of(&NEEDS_MW).scaled(40.0 * 48.0);
    let expected_margin = expected.high.unwrap() - expected.mean;
    for found in [
        scores.seats["own"].intervals["lead_over_true_cost_eur"],
        scores.market.intervals["extra_cost_eur"],
    ] {
        let (low, high) = found.interval().unwrap();
        assert_near(found.mean, expected.mean, 0.2 * expected.mean);
        assert_near((high - low) / 2.0, expected_margin, 0.2 * expected_margin);
        assert!(low < 0.0 && found.samples == 4);
    }
}

#[test]
fn episodes_that_share_no_day_are_the_samples_and_a_short_range_goes_by_day() {
    let [apart, other] = [50.0, 49.0].map(|ask| evaluation(&[5.0, 80.0], 200, 3, ask));
    assert_eq!(apart.intervals_by, IntervalsBy::Episode);
    assert_eq!(apart.seats["own"].intervals["profit_eur"].samples, 3);
    let mut fingerprint = other.fingerprint.clone();
    assert_ne!(fingerprint.policy, apart.fingerprint.policy);
    fingerprint.policy.clone_from(&apart.fingerprint.policy);
    assert_eq!(fingerprint, apart.fingerprint);
    assert_eq!(fingerprint.range.unwrap().days(), 400);

    let short = evaluation(&[5.0, 80.0, 20.0], 1, 8, 50.0);
    assert_eq!(short.seats["own"].intervals["profit_eur"].samples, 3);
    assert_says(&short, &["too few for intervals by week"]);
}

#[test]
fn energy_lists_of_the_pay_as_bid_market_are_warned_of_under_marginal_pricing() {
    let is_warned = |day: Date, market: Auction, pricing: &str| {
        let mut lists = ListsBuilder::default();
        let auction = Product {
            market,
            direction: Direction::Up,
            day: day.into(),
            products: 1,
            product: 0,
        };
        lists.bids(auction, &[(50.0, 2_000.0)]).unwrap();
        let data = Data {
            bids: Some(Arc::new(lists.build().unwrap())),
            ..Data::default()
        };
        let toml = scenario::preset("germany-2024").unwrap().toml;
        let scenario = Scenario::new(toml, &[("energy.pricing".into(), pricing.into())], data);
        let scenario = scenario.unwrap();
        [Days::AsSet, Days::HeldOut].map(|days| {
            let mut warnings = scenario.warnings(days).iter();
            warnings.any(|it| it.contains("pay-as-bid before 22 June 2022"))
        })
    };
    let (before, since) = (date(2022, 6, 21), date(2022, 6, 22));
    assert_eq!(is_warned(before, Auction::Energy, "marginal"), [true; 2]);
    assert_eq!(is_warned(since, Auction::Energy, "marginal"), [false; 2]);
    assert_eq!(is_warned(before, Auction::Energy, "pay_as_bid"), [false; 2]);
    assert_eq!(is_warned(before, Auction::Capacity, "marginal"), [false; 2]);
}
