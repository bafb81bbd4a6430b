//! Intraday prices, energy prices, activated FCR and the user's features, on made-up files.

use balancing_gym::series::Kind::{EnergyPrices, FcrActivation, Features, IntradayPrice, Price};
use balancing_gym::series::Series;

use crate::support::{assert_says, assert_survives_plain, notes, quarter_hours, read, read_files};
use crate::writers::{market_document, period};

const START: &str = "2024-02-01T00:00:00Z";
const LATER: &str = "2024-02-01T01:00:00Z";

fn table(header: &str, rows: &[&str]) -> String {
    quarter_hours(header, START, rows)
}

/// Its rows as the plain format writes them, without their times.
fn rows(series: &Series) -> Vec<String> {
    let text = series.to_plain_csv(EnergyPrices);
    let cells = text
        .lines()
        .skip(1)
        .map(|line| line.split_once(',').unwrap().1);
    cells.map(String::from).collect()
}

#[test]
fn an_intraday_price_is_chosen_before_a_day_ahead_price_and_the_other_way_round() {
    let text = table("Day-ahead [EUR/MWh],ID1 [EUR/MWh]", &["1,5", "2,6"]);
    assert_eq!(
        read(&text, IntradayPrice, &[]).unwrap().values(),
        [5.0, 6.0]
    );
    assert_eq!(read(&text, Price, &[]).unwrap().values(), [1.0, 2.0]);
    let tie = read(table("ID1,ID3", &["1,5", "2,6"]), IntradayPrice, &[]);
    assert_says(
        tie.unwrap_err(),
        &["a.csv, line 1", "\"ID1\", \"ID3\"", "column="],
    );
}

#[test]
fn no_gap_is_filled_from_a_later_value() {
    let text = table("id1", &["1", "", "9"]);
    let linear = [("fill_gaps", "linear")];
    let error = read(&text, IntradayPrice, &linear).unwrap_err();
    assert_says(error, &["a.csv, line 2", "later values", "previous|zero"]);
    let filled = read(&text, IntradayPrice, &[("fill_gaps", "previous")]).unwrap();
    assert_eq!(filled.values(), [1.0, 1.0, 9.0]);
    assert!(read(&text, Price, &linear).unwrap().is_interpolated());
    assert!(
        !read(table("id1", &["1", "9"]), Price, &linear)
            .unwrap()
            .is_interpolated()
    );
}

#[test]
fn an_empty_energy_price_stays_empty_even_at_the_ends() {
    let cells = [",", ",", ",", "90.5,", ",-12", "100,0", ","];
    for start in [START, "2024-01-31T23:30:00Z"] {
        let text = quarter_hours("price up [EUR/MWh],price down [EUR/MWh]", start, &cells);
        for fill in ["", "linear", "previous", "zero"] {
            let series = read(&text, EnergyPrices, &[("fill_gaps", fill)]).unwrap();
            assert_eq!(rows(&series), cells);
            assert_eq!(series.start().to_string(), start);
            assert_survives_plain(&series, EnergyPrices);
        }
    }
}

#[test]
fn energy_prices_are_found_beside_volumes_and_take_the_options_of_prices() {
    let text = table(
        "up [MW],down [MW],down [ct/kWh],up [ct/kWh]",
        &["7,8,1.1,9", "7,8,,10"],
    );
    assert_eq!(
        rows(&read(text, EnergyPrices, &[]).unwrap()),
        ["90,11", "100,"]
    );
    let named = [
        ("up_column", "sell"),
        ("down_column", "buy"),
        ("exchange_rate", "0.5"),
    ];
    let text = table("buy [PLN/MWh],sell [PLN/MWh]", &["2,8", "4,"]);
    assert_eq!(
        rows(&read(text, EnergyPrices, &named).unwrap()),
        ["4,1", ",2"]
    );
    let alone = read(table("price", &["1", "2"]), EnergyPrices, &[]);
    assert_says(
        alone.unwrap_err(),
        &["a.csv, line 1", "upward and a downward"],
    );
}

#[test]
fn times_without_a_row_of_energy_prices_are_an_error_and_are_never_given_a_price() {
    let files = [START, LATER].map(|start| quarter_hours("up,down", start, &["1,2", "3,"]));
    let files = files.each_ref().map(|text| text.as_bytes());
    let series = |set| read_files(&files, EnergyPrices, set).unwrap().into_series();
    assert_says(
        series(&[]).unwrap_err(),
        &["a.csv, line 3", "00:30:00Z to", "fill_gaps"],
    );
    let series = series(&[("fill_gaps", "previous")]).unwrap();
    assert_eq!(rows(&series), ["1,2", "3,", ",", ",", "1,2", "3,"]);
}

#[test]
fn a_document_of_activation_prices_gives_afrr_in_both_directions() {
    let fields = |reserve, way| {
        format!(
            "<businessType>{reserve}</businessType><flowDirection.direction>{way}</flowDirection.direction>"
        )
    };
    let prices = |points: &[_]| period([START, LATER], 15, "activation_Price.amount", points);
    let text = market_document(
        "A84",
        &[
            (&fields("A96", "A01"), prices(&[(1, 120.0), (4, 130.0)])),
            (&fields("A96", "A02"), prices(&[(1, -5.0), (2, 40.0)])),
            (&fields("A97", "A01"), prices(&[(3, 900.0)])),
        ],
    );
    let reading = read_files(&[text.as_bytes()], EnergyPrices, &[]).unwrap();
    assert_says(notes(&reading), &["passed over the rows of \"mFRR\""]);
    assert_eq!(
        rows(&reading.into_series().unwrap()),
        ["120,-5", ",40", ",", "130,"]
    );
}

#[test]
fn a_price_that_only_some_hours_have_is_not_spread_over_them() {
    let text = "time,direction,price\n2024-02-01T00:15Z,Up,5\n2024-02-01T00:30Z,Down,6\n\
                2024-02-01T01:30Z,Down,7\n2024-02-01T02:30Z,Up,8\n";
    let rows = rows(&read(text, EnergyPrices, &[]).unwrap());
    assert_eq!(rows.join(" "), "5, ,6 , , , ,7 , , , 8,");
}

#[test]
fn activated_fcr_keeps_its_directions_apart() {
    let expected = ["20,8", "0,4"];
    for text in [
        table(
            "FCR up [MW],FCR down [MW],aFRR up [MW],aFRR down [MW]",
            &["20,8,1,1", "0,4,1,1"],
        ),
        table("pos [MWh],neg [MWh]", &["5,-2", "0,-1"]),
    ] {
        let series = read(text, FcrActivation, &[]).unwrap();
        assert_eq!(rows(&series), expected);
        assert_survives_plain(&series, FcrActivation);
    }
    let signed = read(
        table("FCR [MW]", &["-3", "4"]),
        FcrActivation,
        &[("sign", "surplus")],
    );
    assert_eq!(rows(&signed.unwrap()), ["3,0", "0,4"]);
}

#[test]
fn features_are_all_the_columns_of_numbers_or_those_that_are_named() {
    let text = table(
        "Wind [GWh],region,=load,\"up, really\"",
        &["1.5,DE,45000,0", "2,DE,46000,1"],
    );
    let reading = read_files(&[text.as_bytes()], Features, &[]).unwrap();
    assert_says(notes(&reading), &["passed over", "\"region\""]);
    let series = reading.into_series().unwrap();
    assert_eq!(series.names(), ["Wind [GWh]", "=load", "up, really"]);
    assert_eq!(series.values(), [1.5, 45_000.0, 0.0, 2.0, 46_000.0, 1.0]);
    assert_survives_plain(&series, Features);
    let named = read(text, Features, &[("column", "load & wind")]).unwrap();
    assert_eq!(named.values(), [45_000.0, 1.5, 46_000.0, 2.0]);
}

#[test]
fn files_of_features_stand_side_by_side_for_the_times_that_all_have() {
    let wind = table("wind", &["1", "", "3", "4"]);
    let sun = quarter_hours("sun", "2024-02-01T00:15:00Z", &["7", "8", "9", "10"]);
    let files = [wind.as_bytes(), sun.as_bytes()];
    let series = |set| read_files(&files, Features, set).unwrap().into_series();
    assert_says(
        series(&[]).unwrap_err(),
        &["a.csv, line 2", "a gap follows"],
    );
    let series = series(&[("fill_gaps", "previous")]).unwrap();
    assert_eq!(series.start().to_string(), "2024-02-01T00:15:00Z");
    assert_eq!(rows(&series), ["1,7", "3,8", "4,9"]);

    let late = quarter_hours("sun", LATER, &["7", "8"]);
    let apart = read_files(&[wind.as_bytes(), late.as_bytes()], Features, &[]);
    assert_says(
        apart.unwrap_err(),
        &["no time has a value for each of \"wind\", \"sun\""],
    );
}

#[test]
fn what_cannot_be_a_feature_is_refused_at_its_line() {
    for (header, cells, parts) in [
        ("a,a", "1,2", ["line 1", "two features are called \"a\""]),
        ("a,", "1,2", ["line 1", "column 3 has no heading"]),
        (
            &*format!("a,{}", "b".repeat(65)),
            "1,2",
            ["line 1", "longer than 64 bytes"],
        ),
        ("a,b", "1,2e7", ["line 3", "beyond the limit"]),
        ("a,b", "1,high", ["line 3", "\"high\" is not a number"]),
    ] {
        assert_says(
            read(table(header, &["1,2", cells]), Features, &[]).unwrap_err(),
            &parts,
        );
    }
    let scaled = read(table("a", &["1", "2"]), Features, &[("unit", "kW")]);
    assert_says(scaled.unwrap_err(), &["a unit cannot be given"]);
}

#[test]
fn a_clock_is_never_guessed_and_one_that_the_rows_do_not_fit_is_refused() {
    let text =
        |day: &str| format!("time,up,down\n{day} 01:45,1,2\n{day} 02:00,3,4\n{day} 02:15,5,6\n");
    for kind in [EnergyPrices, FcrActivation, Features] {
        let error = read(text("2024-02-01"), kind, &[]).unwrap_err();
        assert_says(error, &["a.csv, line 2", "time_zone="]);
        let error = read(text("2024-03-31"), kind, &[("time_zone", "Europe/Berlin")]);
        assert_says(error.unwrap_err(), &["a.csv, line 3", "skip that time"]);
        let in_utc = text("2024-02-01").replace("time", "time (UTC)");
        let reading = read_files(&[in_utc.as_bytes()], kind, &[("time_zone", "CET")]);
        assert_says(notes(&reading.unwrap()), &["the file says \"time (UTC)\""]);
    }
}
