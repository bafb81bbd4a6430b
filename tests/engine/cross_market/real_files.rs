//! Against an independent implementation and ISEA's index, from January to September 2024.

use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use balancing_gym::env::{Action, Outcome, Scratch, Task};
use balancing_gym::market::{Auction, Direction};
use balancing_gym::random::Key;
use balancing_gym::series::Data;

use super::support::*;
use crate::support::*;

const PACK: &str = "data pack --bids-country DE --prices day-ahead-prices.xlsx \
    --intraday-prices intraday-id1.xlsx --imbalance afrr-activation.zip --imbalance-column Deutschland \
    --energy-prices afrr-energy-prices.csv --bids afrr-capacity-results.xlsx --fcr-results fcr-results.xlsx \
    --fcr-activation fcr-activation.csv --fcr-activation-column Deutschland";
const NINE_MONTHS: &str = "days=274 series.start_day=2024-01-01";

/// `None` skips a test.
pub static DATA: LazyLock<Option<Data>> = LazyLock::new(|| {
    let files = PathBuf::from(std::env::var_os("BALANCING_GYM_DATA")?).join("cross-market");
    let pack = tempfile::tempdir().unwrap();
    let file = pack.path().join("2024.market");
    let mut command = Command::new(env!("CARGO_BIN_EXE_balancing-gym"));
    command.current_dir(files).args(PACK.split_whitespace());
    let output = command
        .args(["--price-column", "Sequence 1", "--out"])
        .arg(&file)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Some(Data::from_pack(&std::fs::read(file).unwrap()).unwrap())
});

/// Plays the same bids throughout, from a store without bounds.
fn play(data: &Data, fcr_mw: f32, offers: Offers, mut watch: impl FnMut(&Outcome)) {
    let store = format!("{UNIT}.storage.energy_mwh=1000000 {UNIT}.storage.efficiency=1");
    let game = game(
        preset_on(PRESET, &format!("{NINE_MONTHS} {store}"), data.clone()),
        Task::Joint,
    );
    let (mut episode, mut scratch) = (game.start(Key::new(0)), Scratch::default());
    while !game.is_over(&episode) {
        let numbers = match game.next(&episode) {
            Auction::Fcr => [0.0, fcr_mw, 0.0, 0.0, 0.0, 0.0],
            Auction::Capacity => [0.0; 6],
            Auction::Energy => offers.numbers(),
        };
        game.step(
            &mut episode,
            |_| Action::Absolute(&numbers),
            &mut scratch,
            &mut watch,
        );
    }
}

#[track_caller]
fn assert_within(share: f64, found: &[f64], expected: &[f64]) {
    let is_near = |(found, expected): (&f64, &f64)| (found / expected - 1.0).abs() <= share;
    assert!(
        found.iter().zip(expected).all(is_near),
        "{found:.1?} is not {expected:?}"
    );
}

#[test]
fn with_no_other_bidder_the_volumes_and_costs_are_the_observed_ones() {
    let Some(data) = &*DATA else { return };
    let (mut mwh, mut eur) = ([0.0; 2], [0.0; 2]);
    play(data, 0.0, Offers::default(), |outcome| {
        for direction in Direction::BOTH {
            let quarter = outcome.clearing(0, direction).copied().unwrap_or_default();
            mwh[direction.index()] += quarter.activated_mw / 4.0;
            eur[direction.index()] += quarter.cost_eur;
        }
    });
    assert_within(0.001, &mwh, &[444_880.0, 450_477.0]);
    assert_within(0.002, &eur, &[120.26e6, 21.56e6]);
}

#[test]
fn ten_mw_of_free_offers() {
    let Some(data) = &*DATA else { return };
    for (side, price, expected) in [
        (0, 100.0, [23_100.0, 3.74e6]),
        (1, 20.0, [17_000.0, 0.87e6]),
        (0, 200.0, [2_800.0, 1.05e6]),
        (1, -60.0, [5_930.0, 0.72e6]),
    ] {
        let (mut bids, mut sums) = ([[0.0; 2]; 2], [0.0; 2]);
        bids[side] = [price, 10.0];
        play(
            data,
            0.0,
            Offers {
                up: bids[0],
                down: bids[1],
                sale: 0.0,
            },
            |outcome| {
                let activation = outcome.activations[0][side];
                sums = [
                    sums[0] + activation.activated_mwh,
                    sums[1] + activation.payment_eur,
                ];
            },
        );
        assert_within(0.05, &sums, &expected);
    }
}

/// In k€ for each MW and year, from each quarter-hour's profit with its month.
fn by_month(profits: &[(usize, f64)]) -> Vec<f64> {
    let months = profits.chunk_by(|a, b| a.0 == b.0);
    let mean =
        |month: &[(usize, f64)]| month.iter().map(|it| it.1).sum::<f64>() / month.len() as f64;
    months
        .map(|month| mean(month) * 96.0 * 365.0 / 10.0 / 1000.0)
        .collect()
}

fn month(outcome: &Outcome) -> usize {
    outcome.date().unwrap().to_string()[5..7].parse().unwrap()
}

#[test]
fn eight_mw_of_fcr_earn_what_iseas_index_has() {
    let Some(data) = &*DATA else { return };
    let (mut mwh, mut profits) = ([0.0; 2], Vec::new());
    play(data, 8.0, Offers::default(), |outcome| {
        let store = outcome.unit(0).storage.unwrap();
        mwh = [mwh[0] + store.discharged_mwh, mwh[1] + store.charged_mwh];
        profits.push((month(outcome), store.profit[0].fcr));
    });
    assert_within(0.001, &mwh, &[2_705.0, 3_259.0]);
    assert_within(0.001, &[profits.iter().map(|it| it.1).sum()], &[914_370.0]);
    assert_within(
        0.02,
        &by_month(&profits),
        &[76.0, 58.0, 59.0, 129.0, 150.0, 180.0, 153.0, 149.0, 142.0],
    );
}

/// The trader's profit in each quarter-hour, with the share of its awards that was cut.
fn trader(settings: &str, data: Data, seed: u64) -> (Vec<(usize, f64)>, f64) {
    let (mut profits, mut awarded_mw, mut cut_mw) = (Vec::new(), 0.0, 0.0);
    game(preset_on(PRESET, settings, data), Task::Joint).play(Key::new(seed), |outcome| {
        let month = outcome.date().map_or(0, |_| month(outcome));
        profits.push((month, outcome.profit(0).iter().map(|it| it.total()).sum()));
        for auction in [Auction::Fcr, Auction::Capacity] {
            awarded_mw += outcome
                .awards_in(auction, 0)
                .iter()
                .map(|it| it.awarded_mw)
                .sum::<f64>();
            cut_mw += outcome.cut_mw(auction, 0).iter().sum::<f64>();
        }
    });
    (profits, cut_mw / awarded_mw)
}

fn overall(profits: &[(usize, f64)]) -> f64 {
    by_month(&Vec::from_iter(profits.iter().map(|it| (0, it.1))))[0]
}

#[test]
fn the_trader_is_near_iseas_index_in_every_month_and_on_generated_series() {
    let Some(data) = &*DATA else { return };
    let (real, _) = trader(NINE_MONTHS, data.clone(), 0);
    assert_within(
        0.3,
        &by_month(&real),
        &[
            169.0, 138.0, 234.0, 322.0, 353.0, 426.0, 356.0, 396.0, 409.0,
        ],
    );
    let generated =
        Vec::from_iter((0..4).flat_map(|seed| trader("days=365", Data::default(), seed).0));
    assert_within(0.2, &[overall(&generated)], &[overall(&real)]);
}

#[test]
fn the_trader_earns_320_from_july_to_september_and_few_of_its_awards_are_cut() {
    let Some(data) = &*DATA else { return };
    let (profits, cut_share) = trader("days=92 series.start_day=2024-07-01", data.clone(), 0);
    assert!(
        overall(&profits) >= 320.0 && cut_share < 0.025,
        "{} {cut_share}",
        overall(&profits)
    );
}
