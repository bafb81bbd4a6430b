//! The real files of a battery's markets, held to what pandas reads in them.

use balancing_gym::series::Kind::{self, *};

use crate::support::{Set, assert_says, notes, read_files, real_data};

/// A column's number of values, their sum, and their sum with each weighted by its row's number
/// modulo 7, which a shift of any part of the series changes.
type Sums = (usize, f64, f64);

/// Returns the notes.
#[track_caller]
fn check(file: &str, kind: Kind, set: Set, start: &str, columns: &[Sums]) -> Option<String> {
    let bytes = std::fs::read(real_data()?.join("cross-market").join(file)).unwrap();
    let reading = read_files(&[&bytes], kind, set).unwrap();
    let notes = notes(&reading);
    assert!(!notes.contains("implausible"), "{notes}");
    let series = reading.into_series().unwrap();
    assert_eq!(
        (&*series.start().to_string(), series.width()),
        (start, columns.len())
    );
    for (column, expected) in columns.iter().enumerate() {
        let known = (0..series.rows())
            .map(|row| series.row(row)[column])
            .enumerate()
            .filter(|it| !it.1.is_nan());
        let found = known.fold(
            (0, 0.0, 0.0),
            |(count, sum, weighted): Sums, (row, value)| {
                (count + 1, sum + value, weighted + value * (row % 7) as f64)
            },
        );
        let is_close = (found.1 - expected.1)
            .abs()
            .max((found.2 - expected.2).abs())
            < 0.01;
        assert!(
            found.0 == expected.0 && is_close,
            "{file}, column {column}: {found:?}"
        );
    }
    Some(notes)
}

const NEW_YEAR_2024: &str = "2023-12-31T23:00:00Z";

#[test]
fn intraday_indexes() {
    let id1 = [(142_368, 18_240_066.88, 54_711_779.33)];
    check(
        "intraday-id1.xlsx",
        IntradayPrice,
        &[],
        "2021-01-01T00:00:00Z",
        &id1,
    );
    let aep = [(35_136, 2_943_742.41, 8_767_973.74)];
    check(
        "more/intraday-id-aep-2024.csv",
        IntradayPrice,
        &[],
        NEW_YEAR_2024,
        &aep,
    );
}

#[test]
fn energy_prices_as_a_table_and_from_the_api() {
    let year = [
        (27_221, 3_816_877.56, 11_446_184.73),
        (28_024, 258_093.36, 708_237.05),
    ];
    let fill = [("fill_gaps", "linear")];
    check(
        "afrr-energy-prices.csv",
        EnergyPrices,
        &fill,
        NEW_YEAR_2024,
        &year,
    );
    let day = [(88, 16_945.53, 50_770.29), (40, 5_408.29, 14_135.09)];
    check(
        "more/entsoe-activation-prices.xml",
        EnergyPrices,
        &[],
        "2026-01-05T00:00:00Z",
        &day,
    );
}

#[test]
fn fcr_results_merged_as_downloaded_and_from_a_list() {
    let merged = [
        (38_687, 2_597_696.61, 7_786_874.84),
        (38_687, 21_550_288.0, 64_648_004.0),
    ];
    check(
        "fcr-results.xlsx",
        FcrResults,
        &[],
        "2021-12-31T23:00:00Z",
        &merged,
    );
    let year = [
        (8760, 532_187.52, 1_592_053.42),
        (8760, 4_625_280.0, 13_872_672.0),
    ];
    if let Some(notes) = check(
        "more/fcr-results-2025.xlsx",
        FcrResults,
        &[],
        "2024-12-31T23:00:00Z",
        &year,
    ) {
        assert_says(notes, &["line 1808", "12 rows of a second tender"]);
    }
    let day = [(24, 1036.28, 2801.69), (24, 15_144.0, 41_725.0)];
    check(
        "more/fcr-list-2024-02-04.xlsx",
        FcrResults,
        &[],
        "2024-02-03T23:00:00Z",
        &day,
    );
}

#[test]
fn fcr_activation() {
    let year = [
        (35_136, 1_046_795.74, 3_157_840.53),
        (35_136, 1_116_518.88, 3_338_156.28),
    ];
    let germany = [("column", "Deutschland")];
    check(
        "fcr-activation.csv",
        FcrActivation,
        &germany,
        NEW_YEAR_2024,
        &year,
    );
}

#[test]
fn a_day_of_setpoints() {
    let slices = [
        (3866.09, 11_058.87),
        (1485.86, 3955.42),
        (688.96, 1591.84),
        (333.11, 640.32),
        (144.02, 343.82),
        (0.0, 0.0),
        (4.39, 12.86),
        (54.24, 168.32),
        (731.13, 2685.63),
        (2603.03, 8929.58),
    ];
    let slices = slices.map(|(sum, weighted)| (96, sum, weighted));
    check(
        "more/setpoints-2025-05-01.zip",
        Setpoints,
        &[],
        "2025-04-30T22:00:00Z",
        &slices,
    );
}
