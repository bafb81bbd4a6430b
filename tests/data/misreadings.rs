//! Files that look like others, and would be read without a word and wrongly.

use balancing_gym::series::Kind::{Imbalance, Price};

use crate::support::{assert_same, assert_says, notes, read, read_files, series};
use crate::writers::{Format, cells, record, rezipped, xls, xls_cells};

#[test]
fn a_day_of_stamps_that_closes_at_midnight_marks_ends_unless_something_says_otherwise() {
    let stamps = |step: i64, suffix: &str| -> String {
        let midnight = jiff::civil::date(2024, 2, 1).at(0, 0, 0, 0);
        let stamp = |count: i64| midnight + jiff::SignedDuration::from_mins(count * step);
        (1..=1440 / step)
            .map(|count| format!("{}{suffix};1\n", stamp(count)))
            .collect()
    };
    for (header, step, suffix, times, start, note) in [
        ("time;price", 15, "", "", "00:00", "the end"),
        ("time;price", 30, "Z", "", "00:00", "the end"),
        ("time;price", 60, "", "", "00:00", "the end"),
        ("time;price", 60, "Z", "", "01:00", "the start"),
        ("time;price", 15, "", "start", "00:15", ""),
        ("start;price", 15, "", "", "00:15", ""),
        ("time;price_eur_per_mwh", 15, "Z", "", "00:15", ""),
    ] {
        let text = format!("{header}\n{}", stamps(step, suffix));
        let set = [("time_zone", "UTC"), ("times", times)];
        let reading = read_files(&[text.as_bytes()], Price, &set).unwrap();
        let found = reading.report().start_utc.to_string();
        assert_eq!(
            found,
            format!("2024-02-01T{start}:00Z"),
            "{header} {step}{suffix}"
        );
        assert_eq!(notes(&reading).contains("times="), !note.is_empty());
        assert_says(notes(&reading), &[note]);
    }
}

#[test]
fn a_range_beside_a_stamp_shows_which_end_it_is() {
    for (first, second) in [("00:15", "00:30"), ("00:00", "00:15")] {
        let text = format!(
            "dtime_utc;period_utc;price\n2024-02-01 {first};00:00 - 00:15;1\n2024-02-01 {second};00:15 - 00:30;2\n"
        );
        let found = read(text, Price, &[]).unwrap();
        assert_same(&found, &series("2024-02-01T00:00Z", 15, &[1.0, 2.0]));
    }
}

#[test]
fn a_column_with_a_longer_name_may_give_the_unit() {
    let header = "price_Unit_name;quantity_Unit_name;afrr_up;afrr_down";
    let text = priced(header, "EUR/MWh;kWh;4000;0", "EUR/MWh;kWh;0;500");
    assert_eq!(read(text, Imbalance, &[]).unwrap().values(), [4.0, -0.5]);
}

fn priced(header: &str, first: &str, second: &str) -> String {
    format!("time;{header}\n2024-02-01T00:00Z;{first}\n2024-02-01T01:00Z;{second}\n")
}

#[test]
fn another_currency_needs_a_rate_wherever_it_is_named() {
    for (text, code, values) in [
        (
            priced("Price [EUR/MWh];Currency", "4;PLN", "8;PLN"),
            "PLN",
            [1.0, 2.0],
        ),
        (
            priced("Price [EUR/MWh];Currency", "4;PLN", "8;EUR"),
            "PLN",
            [1.0, 8.0],
        ),
        (priced("Valuta;Pris", "sek;4", "sek;8"), "SEK", [1.0, 2.0]),
        (
            priced("Price;Currency", "4;XYZ", "8;XYZ"),
            "another currency",
            [1.0, 2.0],
        ),
        (
            priced("Price;Unit", "4;CHF/MWh", "8;CHF/MWh"),
            "CHF",
            [1.0, 2.0],
        ),
        (priced("Cena (Kč/MWh)", "4", "8"), "CZK", [1.0, 2.0]),
        (priced("Pris (öre/kWh)", "4", "8"), "kr", [10.0, 20.0]),
        (
            priced("Price (p/kWh);Volume", "4;1", "8;1"),
            "GBP",
            [10.0, 20.0],
        ),
        (priced("NOK_per_kWh", "4", "8"), "NOK", [1000.0, 2000.0]),
        (priced("SystemSellPrice", "4", "8"), "GBP", [1.0, 2.0]),
        (
            format!("Prices in DKK/MWh\n{}", priced("DK1", "4", "8")),
            "DKK",
            [1.0, 2.0],
        ),
    ] {
        let error = read(&text, Price, &[]).unwrap_err();
        assert_says(error, &[&format!("are in {code}"), "exchange_rate="]);
        for rate in ["0.25", "0,25", "1/4"] {
            let found = read(&text, Price, &[("exchange_rate", rate)]).unwrap();
            assert_eq!(found.values(), values, "{text}");
        }
    }
}

#[test]
fn a_prefix_of_the_euro_and_a_short_name_of_a_currency_count() {
    for (heading, factor) in [
        ("Prix (c€/kWh)", 10.0),
        ("Prix cEUR/kWh", 10.0),
        ("Prix (cts €/kWh)", 10.0),
        ("Hinta (snt/kWh)", 10.0),
        ("Price (EURct/kWh)", 10.0),
        ("Price [k€/MWh]", 1000.0),
        ("Price zone C €/kWh", 1000.0),
        ("Price FR/MWh", 1.0),
        ("Price (cost/MWh)", 1.0),
    ] {
        let found = read(priced(heading, "4", "8"), Price, &[]).unwrap();
        assert_eq!(found.values(), [4.0 * factor, 8.0 * factor], "{heading}");
    }
    for (heading, currency, factor) in [
        ("Preis (Fr./MWh)", "CHF", 1.0),
        ("Цена (лв./MWh)", "BGN", 1.0),
        ("Ціна, грн/МВт·год", "UAH", 1.0),
        ("Price [TL/MWh]", "TRY", 1.0),
        ("Cena [gr/kWh]", "PLN", 10.0),
        ("Price (din/MWh)", "another currency", 1.0),
    ] {
        let text = priced(heading, "4", "8");
        assert_says(read(&text, Price, &[]).unwrap_err(), &[currency]);
        let found = read(&text, Price, &[("exchange_rate", "0.5")]).unwrap();
        assert_eq!(found.values(), [2.0 * factor, 4.0 * factor], "{heading}");
    }
}

#[test]
fn a_rate_leaves_euros_as_they_are() {
    let euros = priced(
        "Price [DKK/MWh];Price [EUR/MWh];Currency",
        "30;4;DKK",
        "60;8;DKK",
    );
    let reading = read_files(&[euros.as_bytes()], Price, &[("exchange_rate", "0.5")]).unwrap();
    assert_says(notes(&reading), &["exchange rate is not used"]);
    assert_eq!(reading.into_series().unwrap().values(), [4.0, 8.0]);
    let unnamed = read(
        priced("price", "4", "8"),
        Price,
        &[("exchange_rate", "0.5")],
    );
    assert_eq!(unnamed.unwrap().values(), [2.0, 4.0]);
    for rate in ["0", "-1", "nan", "1/0", "x"] {
        let error = read(&euros, Price, &[("exchange_rate", rate)]).unwrap_err();
        assert_says(error, &["not understood"]);
    }
    let two = priced("Price;Currency", "4;PLN", "8;CZK");
    let error = read(two, Price, &[("exchange_rate", "0.5")]).unwrap_err();
    assert_says(error, &["changes from \"PLN\" to \"CZK\""]);
}

#[test]
fn elexons_volumes_are_energy_in_periods_of_british_time() {
    let rows: String = (1..=48)
        .map(|period| format!("16/07/2024,{period},-3.5\n"))
        .collect();
    let text = format!("Settlement Date,Settlement Period,Net Imbalance Volume\n{rows}");
    assert_same(
        &read(text, Imbalance, &[]).unwrap(),
        &series("2024-07-15T23:00Z", 30, &[-7.0; 48]),
    );
}

#[test]
fn day_numbers_follow_the_workbooks_date_system() {
    let table = cells(&format!(
        "Time (UTC)|Price\n43861|1\n{}|2",
        43_861.0 + 1.0 / 24.0
    ));
    let with = |format: Format, from: &str, to: &str| {
        rezipped(&format.write(&table), |_, part| {
            String::from_utf8(part).unwrap().replace(from, to).into()
        })
    };
    let null_date = r#"<table:null-date table:date-value="1904-01-01"/><table:table "#;
    let flat = String::from_utf8(Format::Excel2003.write(&table)).unwrap();
    for bytes in [
        with(Format::Xlsx, "<workbookPr ", r#"<workbookPr date1904="1" "#),
        with(Format::Ods, "<table:table ", null_date),
        xls(&record(0x22, &[1, 0]), &xls_cells(&table)),
        flat.replace("<Workbook>", "<Workbook><Date1904/>").into(),
    ] {
        assert_same(
            &read(bytes, Price, &[]).unwrap(),
            &series("2024-02-01T00:00Z", 60, &[1.0, 2.0]),
        );
    }
    let usual = read(Format::Xls.write(&table), Price, &[]).unwrap();
    assert_same(&usual, &series("2020-01-31T00:00Z", 60, &[1.0, 2.0]));
}
