//! Files that need no help, or only the help that their error asks for.

use balancing_gym::series::Kind::{Imbalance, Price};

use crate::support::{assert_same, assert_says, fixtures, notes, read, read_files, series};

/// The prices span October's clock change and the imbalances March's.
#[test]
fn every_fixture_holds_the_same_series() {
    let fixtures = fixtures();
    assert!(fixtures.len() > 20);
    let mut wrong = Vec::new();
    for (name, kind, bytes) in fixtures {
        let expected = match kind {
            Price => series("2023-10-28T23:00Z", 60, &[10.5, -2.25, 1234.5, 0.0]),
            _ => series("2023-03-26T00:30Z", 15, &[120.0, -50.0, 1204.0, 0.0]),
        };
        match read(bytes, kind, &[]) {
            Ok(found) if found.to_plain_csv(kind) == expected.to_plain_csv(kind) => {}
            Ok(found) => wrong.push(format!("{name}: {found:?} {:?}", found.values())),
            Err(error) => wrong.push(format!("{name}: {error}")),
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

fn plain(rows: &str) -> String {
    let rows = rows
        .split(' ')
        .map(|row| format!("2024-05-01T{}\n", row.replacen(',', "Z,", 1)));
    format!("time,price_eur_per_mwh\n{}", rows.collect::<String>())
}

#[test]
fn a_changing_step_becomes_the_finest_and_energy_follows_each_rows_length() {
    let text = "time,Net activation [MWh]\n2024-05-01T00:00Z,10\n2024-05-01T01:00Z,20\n\
        2024-05-01T02:00Z,10\n2024-05-01T02:30Z,20\n";
    let reading = read_files(&[text.as_bytes()], Imbalance, &[]).unwrap();
    assert_says(notes(&reading), &["the step changes", "2 rows"]);
    let expected = series(
        "2024-05-01T00:00Z",
        30,
        &[10.0, 10.0, 20.0, 20.0, 20.0, 40.0],
    );
    assert_same(&reading.into_series().unwrap(), &expected);
}

#[test]
fn files_join_in_any_order_where_they_agree() {
    let [early, late, other] = ["00:00,1 01:00,2", "01:00,2 02:00,3", "01:00,9 02:00,3"].map(plain);
    let reading = read_files(&[late.as_bytes(), early.as_bytes()], Price, &[]).unwrap();
    assert_says(notes(&reading), &["1 row with the same time and value"]);
    assert_eq!(reading.into_series().unwrap().values(), [1.0, 2.0, 3.0]);
    let error = read_files(&[early.as_bytes(), other.as_bytes()], Price, &[]).unwrap_err();
    assert_says(
        error,
        &[
            "b.csv, line 2",
            "2024-05-01T01:00:00Z",
            "9 here",
            "2 in line 3 of a.csv",
        ],
    );
}

#[test]
fn gaps_are_reported_and_filled_only_on_request() {
    let text = plain("00:00,n/e 01:00,1 02:00,2 03:00, 05:00,8 06:00,-");
    let reading = read_files(&[text.as_bytes()], Price, &[]).unwrap();
    let report = reading.report();
    assert_eq!(
        (report.values, report.max, report.gaps[0].values),
        (3, 8.0, 2)
    );
    let parts = [
        "line 4",
        "2024-05-01T03:00:00Z to 2024-05-01T05:00:00Z",
        "fill_gaps",
    ];
    assert_says(reading.into_series().unwrap_err(), &parts);
    for (fill, [a, b]) in [
        ("linear", [4.0, 6.0]),
        ("previous", [2.0; 2]),
        ("zero", [0.0; 2]),
    ] {
        let found = read(&text, Price, &[("fill_gaps", fill)]).unwrap();
        assert_same(
            &found,
            &series("2024-05-01T01:00Z", 60, &[1.0, 2.0, a, b, 8.0]),
        );
    }
}

#[test]
fn a_wrong_offset_gives_way_to_the_wall_clock() {
    let text =
        "t,price\n2024-02-01T01:00+01:00,1\n2024-02-01T02:00+00:00,2\n2024-02-01T03:00+01:00,3\n";
    let reading = read_files(&[text.as_bytes()], Price, &[]).unwrap();
    assert_says(
        notes(&reading),
        &["line 3", "wall-clock", "unit is assumed to be €/MWh"],
    );
    assert_same(
        &reading.into_series().unwrap(),
        &series("2024-02-01T00:00Z", 60, &[1.0, 2.0, 3.0]),
    );
}

#[test]
fn the_rows_show_whether_cet_follows_summer_time() {
    for (label, hours) in [
        ("CET", [1, 2, 3]),
        ("CET", [1, 3, 4]),
        ("UTC+1", [1, 2, 3]),
        ("GMT+1", [1, 3, 4]),
    ] {
        let rows = hours
            .map(|hour| format!("31.03.2024 0{hour}:00;5\n"))
            .concat();
        let found = read(format!("Zeit ({label});Preis\n{rows}"), Price, &[]).unwrap();
        assert_same(&found, &series("2024-03-31T00:00Z", 60, &[5.0; 3]));
    }
}

#[test]
fn sorting_by_the_wall_clock_does_not_mix_up_the_repeated_hour() {
    let rows = [
        ("01:30", 1),
        ("02:00", 2),
        ("02:00", 4),
        ("02:30", 3),
        ("02:30", 5),
        ("03:00", 6),
    ];
    let rows = rows
        .map(|(time, value)| format!("27.10.2024 {time};{value}\n"))
        .concat();
    let found = read(format!("Zeit;Preis\n{rows}"), Price, &[]).unwrap();
    assert_same(
        &found,
        &series("2024-10-26T23:30Z", 30, &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]),
    );
}

#[test]
fn a_column_is_named_in_any_spelling_or_by_its_number() {
    let text = "Zeit (UTC);Österreich [€/MWh];Dänemark 1 [€/MWh];Dänemark 12 [€/MWh]\n\
        01.05.2024 00:00;1;2;3\n01.05.2024 01:00;1;2;3\n";
    for (column, value) in [
        ("ÖSTERREICH", 1.0),
        ("oesterreich", 1.0),
        ("O\u{308}ster", 1.0),
        ("danemark 1", 2.0),
        ("#4", 3.0),
    ] {
        assert_eq!(
            read(text, Price, &[("column", column)]).unwrap().values(),
            [value; 2],
            "{column}"
        );
    }
}

#[test]
fn the_plain_format_reads_back_exactly() {
    let original = series(
        "2024-05-01T00:15Z",
        15,
        &[0.1 + 0.2, -1e-7, 1.234, 999_999.999],
    );
    for kind in [Price, Imbalance] {
        let reading = read_files(&[original.to_plain_csv(kind).as_bytes()], kind, &[]).unwrap();
        assert_eq!(notes(&reading), "");
        assert_same(&reading.into_series().unwrap(), &original);
    }
}
