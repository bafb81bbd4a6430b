//! FCR's results and bid lists, on made-up files in the operators' layouts.

use balancing_gym::series::Kind::FcrResults;
use balancing_gym::series::Series;

use crate::support::{assert_says, assert_survives_plain, notes, read, read_files};

const RESULTS: &str = "DATE_FROM;PRODUCT_TYPE;TENDER_NUMBER;PRODUCTNAME;\
    CROSSBORDER_SETTLEMENTCAPACITY_PRICE_[EUR/MW];FRANCE_DEMAND_[MW];\
    FRANCE_SETTLEMENTCAPACITY_PRICE_[EUR/MW];GERMANY_DEMAND_[MW];\
    GERMANY_SETTLEMENTCAPACITY_PRICE_[EUR/MW]";

/// Rows of a tender, a product's hours and the German price.
fn results(day: &str, rows: &[(u8, &str, &str)]) -> String {
    let rows = rows.iter().map(|(tender, hours, price)| {
        format!("{day};FCR;{tender};NEGPOS_{hours};77;400;3,5;600;{price}\n")
    });
    format!("{RESULTS}\n{}", String::from_iter(rows))
}

/// Each run of equal rows: its hours, its price and its demand.
fn blocks(series: &Series) -> Vec<(usize, f64, f64)> {
    assert_eq!(series.step_minutes(), 60);
    let rows: Vec<&[f64]> = series.values().chunks(2).collect();
    rows.chunk_by(|a, b| a == b)
        .map(|run| (run.len(), run[0][0], run[0][1]))
        .collect()
}

#[test]
fn a_blocks_price_is_for_all_of_its_hours_when_the_clocks_change() {
    for (day, start, hours) in [
        ("2024-03-31", "2024-03-30T23:00:00Z", 3),
        ("2024-06-01", "2024-05-31T22:00:00Z", 4),
        ("2024-10-27", "2024-10-26T22:00:00Z", 5),
    ] {
        let text = results(day, &[(1, "04_08", "60"), (1, "00_04", "40,5")]);
        let series = read(text, FcrResults, &[]).unwrap();
        assert_eq!(series.start().to_string(), start);
        assert_eq!(blocks(&series), [(hours, 40.5, 600.0), (4, 60.0, 600.0)]);
        assert_survives_plain(&series, FcrResults);
    }
}

#[test]
fn the_country_is_germany_unless_another_is_named() {
    let text = results("2024-06-01", &[(1, "00_04", "40")]);
    let with_codes = text.replace("GERMANY", "DE").replace("FRANCE", "FR");
    for text in [&text, &with_codes] {
        for (column, price, demand) in [
            ("", 40.0, 600.0),
            ("France", 3.5, 400.0),
            ("fr", 3.5, 400.0),
        ] {
            let series = read(text, FcrResults, &[("column", column)]).unwrap();
            assert_eq!(blocks(&series), [(4, price, demand)]);
        }
    }
    let error = read(text, FcrResults, &[("column", "AT")]).unwrap_err();
    assert_says(error, &["a.csv, line 1", "only for \"FR\", \"DE\""]);
}

#[test]
fn second_tenders_and_totals_are_passed_over() {
    let rows = [
        (1, "00_04", "40"),
        (2, "00_04", "3000"),
        (2, "04_08", "-"),
        (1, "04_08", "50"),
    ];
    let text = results("2024-06-01", &rows) + "Total;;;;1;2;3;4;5\n";
    let reading = read_files(&[text.as_bytes()], FcrResults, &[]).unwrap();
    assert_says(
        notes(&reading),
        &["line 3: passed over 2 rows of a second tender", "line 6"],
    );
    assert_eq!(
        blocks(&reading.into_series().unwrap()),
        [(4, 40.0, 600.0), (4, 50.0, 600.0)]
    );
}

#[test]
fn a_missing_block_is_a_gap_that_only_earlier_blocks_fill() {
    let text = results(
        "2024-06-01",
        &[(1, "00_04", "40"), (1, "04_08", ""), (1, "08_12", "50")],
    );
    let filled = |way| read(&text, FcrResults, &[("fill_gaps", way)]);
    for way in ["", "linear"] {
        assert_says(
            filled(way).unwrap_err(),
            &["a.csv, line 2", "a gap follows"],
        );
    }
    assert_eq!(blocks(&filled("previous").unwrap())[0], (8, 40.0, 600.0));
    assert_eq!(blocks(&filled("zero").unwrap())[1], (4, 0.0, 600.0));
}

#[test]
fn a_list_gives_its_settlement_price_and_the_mw_that_won() {
    let text = "DATE_FROM,PRODUCT,OFFERED_CAPACITY_PRICE_[EUR/MW],ALLOCATED_CAPACITY_[MW],COUNTRY,SETTLEMENTCAPACITY_PRICE_[EUR/MW]
2025-02-03,NEGPOS_00_04,0,3,DE,40
2025-02-03,NEGPOS_00_04,1,9,FR,2
2025-02-03,NEGPOS_04_08,5,2,DE,41
2025-02-03,NEGPOS_00_04,9,4,DE,40
";
    let reading = read_files(&[text.as_bytes()], FcrResults, &[]).unwrap();
    assert_says(notes(&reading), &["does not give the demand"]);
    assert_eq!(
        blocks(&reading.into_series().unwrap()),
        [(4, 40.0, 7.0), (4, 41.0, 2.0)]
    );
    let error = read(text.replace("4,DE,40", "4,DE,45"), FcrResults, &[]).unwrap_err();
    assert_says(error, &["a.csv, line 5", "differs", "line 2"]);
}

#[test]
fn a_table_with_times_must_keep_to_the_german_blocks() {
    let table = |unit: &str, times: [&str; 2]| {
        let [first, second] = times.map(|time| format!("2024-06-01T{time}"));
        format!("time,price [{unit}],demand [MW]\n{first},10,600\n{second},20,600\n")
    };
    let german = ["00:00+02:00", "04:00+02:00"];
    for (unit, factor) in [("EUR/MW", 1.0), ("(EUR/MW)/h", 4.0)] {
        let series = read(table(unit, german), FcrResults, &[]).unwrap();
        assert_eq!(
            blocks(&series),
            [(4, 10.0 * factor, 600.0), (4, 20.0 * factor, 600.0)]
        );
    }
    for times in [["00:00Z", "04:00Z"], ["03:00Z", "04:00Z"]] {
        let error = read(table("EUR/MW", times), FcrResults, &[]).unwrap_err();
        assert_says(error, &["a.csv, line", "German clock"]);
    }
    let error = read(table("CHF/MW", german), FcrResults, &[]).unwrap_err();
    assert_says(error, &["a.csv, line 1", "must be [EUR/MW]"]);
}

#[test]
fn an_error_names_the_line_and_the_cause() {
    let good = results("2024-06-01", &[(1, "00_04", "40"), (1, "04_08", "50")]);
    for (from, to, parts) in [
        (
            "04_08",
            "00_04",
            ["line 3", "but 40 € for 600 MW in line 2"],
        ),
        (
            "NEGPOS_04_08",
            "POS_04_08",
            ["line 3", "not a product such as NEGPOS_00_04"],
        ),
        ("PRODUCTNAME", "NAME", ["line 1", "or a PRODUCTNAME"]),
        ("600;50", "0;50", ["line 3", "more than 0"]),
        ("600;50", "600;dear", ["line 3", "is not a number"]),
        (
            "GERMANY_DEMAND",
            "GERMANY_SURPLUS",
            ["line 1", "no column \"GERMANY_DEMAND"],
        ),
        ("SETTLEMENT", "MARGINAL_", ["line 1", "of aFRR are bids"]),
    ] {
        assert_says(
            read(good.replace(from, to), FcrResults, &[]).unwrap_err(),
            &parts,
        );
    }
    let shifted = read(good, FcrResults, &[("time_zone", "UTC")]);
    assert_says(
        shifted.unwrap_err(),
        &["a.csv", "German clock, and not UTC"],
    );
}
