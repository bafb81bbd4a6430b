//! The reader of bid lists and the fit, on the operators' own files.

use std::path::{Path, PathBuf};

use balancing_gym::import::bids::{self, Input, Limits, Options, Report};
use balancing_gym::market::{Auction, Direction};
use balancing_gym::series::{BidSettings, Lists};
use calamine::{DataType, Reader, Xlsx};

use crate::support::{command, real_data, run};

const RESULTS_2024: &str = "germany-2024/capacity-results-2024-01-to-08.xlsx";

fn german(path: PathBuf) -> (Lists, Report) {
    let mut options = Options::default();
    options.set("country", "DE").unwrap();
    let inputs = Input::find(&[path]).unwrap();
    let reading = bids::read(&inputs, &options, Limits::LOCAL, &|_| ());
    reading.unwrap().into_lists().unwrap()
}

/// Compares each auction's mean and marginal price with a results file, which is read here without
/// the importer. Gives the number of auctions.
fn assert_agrees(lists: &Lists, results: &Path) -> usize {
    let mut workbook: Xlsx<_> = calamine::open_workbook(results).unwrap();
    let sheet = workbook.worksheet_range_at(0).unwrap().unwrap();
    let headings = sheet.headers().unwrap();
    let columns = ["AVERAGE", "MARGINAL"].map(|which| {
        let name = format!("GERMANY_{which}_CAPACITY_PRICE_[(EUR/MW)/h]");
        headings.iter().position(|it| *it == name).unwrap()
    });
    let mut auctions = 0;
    for (direction, way) in Direction::BOTH.into_iter().zip(["POS", "NEG"]) {
        let rows = sheet
            .rows()
            .filter(|row| row[3].to_string().starts_with(way));
        for (page, row) in lists.book(Auction::Capacity, direction).iter().zip(rows) {
            let (year, month, day, ..) = row[0].get_datetime().unwrap().to_ymd_hms_milli();
            let name = format!(
                "the capacity auction {} of {year}-{month:02}-{day:02}",
                row[3]
            );
            assert_eq!(page.auction.to_string(), name);
            let all = page.ladder().take(f64::INFINITY);
            for (found, column) in [all.eur_per_h / all.mw, all.marginal_cost]
                .iter()
                .zip(columns)
            {
                let published = row[column].as_f64().unwrap();
                assert!(
                    (found - published).abs() <= 0.01,
                    "{name}: {found}, {published}"
                );
            }
            auctions += 1;
        }
    }
    auctions
}

#[test]
fn the_2024_lists_give_each_auctions_published_prices() {
    let Some(data) = real_data() else { return };
    let (lists, report) = german(data.join("germany-2024/capacity-lists"));
    assert_eq!(assert_agrees(&lists, &data.join(RESULTS_2024)), 2 * 1092);
    let (up, down) = (report.capacity.up, report.capacity.down);
    assert_eq!([up.bids, down.bids], [393_575, 728_426]);
    assert!((up.mean_price.unwrap() - 11.043).abs() < 5e-4);
    assert!((down.mean_price.unwrap() - 10.2875).abs() < 5e-5);
}

#[test]
fn the_2025_results_alone_give_each_auctions_published_prices() {
    let Some(data) = real_data() else { return };
    let results = data.join("germany-2024/capacity-results-2025.xlsx");
    assert_eq!(
        assert_agrees(&german(results.clone()).0, &results),
        365 * 12
    );
}

#[test]
fn the_fit_to_2024_gives_the_default_ladders() {
    let Some(data) = real_data() else { return };
    let mut fit = command(&["data", "fit", "--range", "2024-01-01..2024-08-31"]);
    fit.current_dir(data.join("germany-2024"));
    fit.args([
        "--prices",
        "prices-2024.xlsx",
        "--price-column",
        "Sequence 1",
    ]);
    fit.args([
        "--price-time-zone",
        "Europe/Berlin",
        "--imbalance-column",
        "Deutschland",
    ]);
    fit.args((1..=8).map(|month| format!("--imbalance=activation/afrr_2024-0{month}.csv")));
    fit.args([
        "--bids",
        "capacity-results-2024-01-to-08.xlsx",
        "--bids-country",
        "DE",
    ]);
    fit.args(["--bids", "energy-list-2024-09-01.xlsx"]);
    fit.args(["--energy-prices", "imbalance-price-modules-2024.csv"]);
    let (text, log) = run(fit.args(["--energy-price-column", "AEP Modul 1"]));
    let fitted: toml::Table = text.expect(&log).parse().unwrap();
    let bids: BidSettings = fitted["series"]["bids"].clone().try_into().unwrap();
    assert_eq!(fitted["series"]["bids"].as_table().unwrap().len(), 4);
    assert_eq!(bids, BidSettings::default());
}
