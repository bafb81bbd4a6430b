//! Files that are ambiguous or damaged.

use balancing_gym::series::Kind::{self, Imbalance, Price};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::support::{assert_same, assert_says, read, series};

/// Two hourly rows from 2024-02-01T00:00Z, under a header. `|` separates cells.
fn table(header: &str, first: &str, second: &str) -> String {
    format!("time|{header}\n2024-02-01T00:00Z|{first}\n2024-02-01T01:00Z|{second}\n")
        .replace('|', ";")
}

/// The error has the parts and names the option, and with the option the values are right.
#[track_caller]
fn assert_settled(
    content: impl AsRef<[u8]>,
    kind: Kind,
    parts: &[&str],
    option: (&str, &str),
    values: [f64; 2],
) {
    let error = read(&content, kind, &[]).unwrap_err();
    assert_eq!(error.option(), Some(option.0), "{error}");
    assert_says(error, parts);
    assert_same(
        &read(&content, kind, &[option]).unwrap(),
        &series("2024-02-01T00:00Z", 60, &values),
    );
}

#[test]
fn an_ambiguous_column() {
    let text = table("Austria [€/MWh]|Belgium [€/MWh]", "1|2", "3|4");
    assert_settled(
        &text,
        Price,
        &["line 1", "Austria", "Belgium"],
        ("column", "belg"),
        [2.0, 4.0],
    );
    assert_says(
        read(text, Price, &[("column", "Spain")]).unwrap_err(),
        &["Spain", "Austria"],
    );
}

#[test]
fn columns_in_unlike_units_are_not_offered_as_a_pair() {
    let offers_a_pair = |header| {
        let error = read(table(header, "1|2", "3|4"), Imbalance, &[]).unwrap_err();
        error.to_string().contains("down_column")
    };
    assert!(offers_a_pair("North [MW]|South [MW]"));
    assert!(!offers_a_pair("Up [MW]|Down [MWh]"));
}

#[test]
fn an_ambiguous_number() {
    let text = table("price", "12", "1,929");
    assert_settled(
        &text,
        Price,
        &["line 3", "\"1,929\""],
        ("decimal", "point"),
        [12.0, 1929.0],
    );
    assert_settled(&text, Price, &[], ("decimal", "comma"), [12.0, 1.929]);
}

#[test]
fn an_ambiguous_sign() {
    for header in ["Imbalance [MW]", "Deltaregelzone [MW]", "value"] {
        assert_settled(
            table(header, "5", "-7"),
            Imbalance,
            &["line 1", header],
            ("sign", "surplus"),
            [-5.0, 7.0],
        );
    }
    let pair = table(
        "Positive imbalance [MW]|Negative imbalance [MW]",
        "5|0",
        "0|7",
    );
    assert_settled(pair, Imbalance, &[], ("sign", "short"), [5.0, -7.0]);
}

#[test]
fn an_ambiguous_zone() {
    let text = "Created 12:00 UTC\ntime,price\n2024-02-01 02:00,1\n2024-02-01 03:00,2\n";
    assert_settled(
        text,
        Price,
        &["line 3", "time zone"],
        ("time_zone", "Europe/Athens"),
        [1.0, 2.0],
    );
    assert_settled(text, Price, &[], ("time_zone", "+02:00"), [1.0, 2.0]);
}

#[test]
fn an_ambiguous_date() {
    let text = "time (UTC),price\n02/01/2024 00:00,1\n02/01/2024 01:00,2\n";
    assert_settled(
        text,
        Price,
        &["line 2", "02/01/2024"],
        ("date_order", "mdy"),
        [1.0, 2.0],
    );
}

#[test]
fn another_currency() {
    let in_heading = table("Price [GBP/MWh]", "1", "2");
    let in_column = table("Day-ahead Price [Currency/MWh]|Currency", "1|GBP", "2|GBP");
    for text in [in_heading, in_column, table("price", "£1", "£2")] {
        assert_settled(&text, Price, &["GBP"], ("exchange_rate", "1.5"), [1.5, 3.0]);
        let as_euros = read(text, Price, &[("unit", "EUR/MWh")]).unwrap();
        assert_eq!(as_euros.values(), [1.0, 2.0]);
    }
}

#[test]
fn several_series_below_each_other() {
    let second = table("", "Sequence 2|7", "Sequence 2|8").replacen("time;\n", "", 1);
    let text = table(
        "Sequence|Day-ahead Price (EUR/MWh)",
        "Sequence 1|1",
        "Sequence 1|2",
    ) + &second;
    assert_settled(
        &text,
        Price,
        &["line 4", "\"Sequence 1\", \"Sequence 2\""],
        ("rows", "sequence 2"),
        [7.0, 8.0],
    );
    assert_eq!(
        read(text, Price, &[("column", "Sequence 1")])
            .unwrap()
            .values(),
        [1.0, 2.0]
    );
}

#[test]
fn several_sheets() {
    let mut workbook = Workbook::new();
    for (name, value) in [("2023", 1), ("2024", 2)] {
        let sheet = workbook.add_worksheet().set_name(name).unwrap();
        sheet
            .write_column(0, 0, ["time", "2024-02-01T00:00Z", "2024-02-01T01:00Z"])
            .unwrap();
        sheet.write_column(1, 1, [value; 2]).unwrap();
    }
    assert_settled(
        workbook.save_to_buffer().unwrap(),
        Price,
        &["\"2023\", \"2024\""],
        ("sheet", "2024"),
        [2.0; 2],
    );
}

#[test]
fn damage_is_named_with_its_line() {
    let good = table("price", "1.5", "2.5");
    let more = |rows: &str| format!("{good}{rows}\n2024-02-01T03:00Z;4\n");
    let mut wrong = Vec::new();
    for (text, part) in [
        (String::new(), "the file is empty"),
        ("time;price\n".into(), "no rows of data"),
        ("{\"prices\": []}".into(), "JSON"),
        (
            more("2024-02-01T02:00Z;3. Mai"),
            "line 4: \"3. Mai\" is not a number",
        ),
        (
            more("\n\r\n2024-02-01T02:00Z;inf"),
            "line 6: \"inf\" is not a number",
        ),
        (more("2024-02-01T02:00Z;\u{1b}[2J"), "\"\\u{1b}[2J\""),
        (
            more("2024-02-01T02:00Z;3,5"),
            "line 4: \"3,5\" is not a number with a decimal point",
        ),
        (more("2024-02-01T02:00Z;3e9"), "line 4: 3e9 €/MWh is beyond"),
        (
            more("2024-02-01T02:00Z;3;5"),
            "line 4: the row has more cells",
        ),
        (
            more("2024-02-01T02:00Z;\"3"),
            "line 4: a quotation mark is never closed",
        ),
        (
            more("2024-02-31T02:00Z;3"),
            "line 4: \"2024-02-31T02:00Z\" is not a date",
        ),
        (more(";3"), "line 4: the row has a value but no time"),
        (
            more("2024-02-01T01:05Z;3"),
            "line 4: the rows are 5 minutes apart",
        ),
        (
            more("2024-02-01T01:00Z;3"),
            "line 4: 2024-02-01T01:00:00Z has the value 3 here, but 2.5 in line 3",
        ),
        (more("2124-02-01T02:00Z;3"), "more than 50 years"),
        (more("time;price [ct/kWh]"), "line 4: a second table"),
        (
            good.replace("02-01T00", "02-41T00"),
            "line 2: \"2024-02-41T00:00Z\" is not a date",
        ),
        (format!("{good}2024-02-0"), "line 4"),
        (
            "day (UTC);price\n2024-02-01;1\n2024-02-02;2\n".into(),
            "1440 minutes apart",
        ),
        (
            "t (CET/CEST);price\n2024-03-31 01:00;1\n2024-03-31 02:00;2\n".into(),
            "line 3: 2024-03-31T02:00:00 has a value",
        ),
        (table("imbalance_mw", "1", "2"), "no column can hold price"),
        (
            table("Day-ahead price|Intraday price", "-|1", "-|2"),
            "no prices",
        ),
    ] {
        match read(&text, Price, &[]) {
            Err(error) if error.to_string().contains(part) => {}
            other => wrong.push(format!(
                "{part}: {:?}",
                other.map_err(|error| error.to_string())
            )),
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_workbook_whose_spreadsheet_took_decimal_points_for_thousands() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet
        .write_column(0, 0, ["time", "2024-02-01T00:00Z", "2024-02-01T01:00Z"])
        .unwrap();
    sheet
        .write_column(0, 1, ["price", "0.067"])
        .unwrap()
        .write(2, 1, 12_036)
        .unwrap();
    let error = read(workbook.save_to_buffer().unwrap(), Price, &[]).unwrap_err();
    assert_says(error, &["line 3", "lost its decimal mark"]);
}

#[test]
fn a_workbook_whose_spreadsheet_swapped_day_and_month() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    let converted = ExcelDateTime::parse_from_str("2024-12-02 23:00").unwrap();
    sheet
        .write_column(
            0,
            0,
            ["time (UTC)", "", "13/02/2024 00:00", "13/02/2024 01:00"],
        )
        .unwrap();
    sheet
        .write_with_format(
            1,
            0,
            &converted,
            &Format::new().set_num_format("m/d/yy h:mm"),
        )
        .unwrap();
    sheet.write_column(1, 1, [1, 2, 3]).unwrap();
    let error = read(
        workbook.save_to_buffer().unwrap(),
        Price,
        &[("fill_gaps", "zero")],
    )
    .unwrap_err();
    assert_says(error, &["line 3", "swapped day and month"]);
}

#[test]
fn a_wrong_option_lists_what_is_right() {
    for (option, part) in [
        (("colum", "a"), "column"),
        (("sign", "plus"), "short|surplus"),
        (("time_zone", "Mars/Olympus"), "Europe/Berlin"),
        (("unit", "MW"), "not a unit of the price"),
    ] {
        assert_says(
            read(table("price", "1", "2"), Price, &[option]).unwrap_err(),
            &[part],
        );
    }
}

#[test]
fn a_file_that_a_spreadsheet_split_at_its_decimal_commas_keeps_all_but_its_last_column() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write(0, 0, "time;A [€/MWh];B [€/MWh]").unwrap();
    sheet
        .write_row(1, 0, ["2024-02-01T00:00Z;1", "05;2", "5"])
        .unwrap();
    sheet
        .write_row(2, 0, ["2024-02-01T01:00Z;3;4", "5"])
        .unwrap();
    let bytes = workbook.save_to_buffer().unwrap();
    assert_settled(
        &bytes,
        Price,
        &["any of 2 columns"],
        ("column", "A"),
        [1.05, 3.0],
    );
    assert_says(
        read(bytes, Price, &[("column", "B")]).unwrap_err(),
        &["split this column at its commas"],
    );
}

#[test]
fn a_column_whose_values_became_dates_is_not_passed_over() {
    let text = table("A [€/MWh]|B [€/MWh]", "01.05.2024|7", "03.12.2024|8");
    assert_settled(
        &text,
        Price,
        &["any of 2 columns"],
        ("column", "B"),
        [7.0, 8.0],
    );
    assert_says(
        read(text, Price, &[("column", "A")]).unwrap_err(),
        &["line 2", "is not a number"],
    );
}

#[test]
fn volumes_whose_direction_is_in_an_unknown_code() {
    let text = table("Activated volume [MW]|Direction", "5|A01", "7|A02");
    assert_says(
        read(text, Imbalance, &[]).unwrap_err(),
        &["line 2", "\"A01\" is not known"],
    );
}

#[test]
fn no_option_is_asked_for_that_leads_only_to_another_refusal() {
    let daily = "day;A;B\n2024-02-01;1;2\n2024-02-02;3;4\n";
    let mixed = "time,A,B,C\n2024-02-01T00:00Z,1,2;3\n2024-02-01T01:00Z,1,2;3\n";
    for (text, part) in [
        (daily.into(), "1440 minutes apart"),
        (table("A|B|Unit", "1|2|MW", "3|4|MW"), "is in MW"),
        (
            table("A|B", "1.5|2.5", "1,5|2,5"),
            "not a number with a decimal point",
        ),
        (
            table("A|B", "1|2", "3|4").replace("01:00", "00:05"),
            "5 minutes apart",
        ),
        (table("A [MW]", "1", "2"), "no column can hold price"),
        (
            "time\n2024-02-01T00:00Z\n2024-02-01T01:00Z\n".into(),
            "no column of values",
        ),
        (
            "2024-02-01T00:00Z 1\n2024-02-01T01:00Z 2\n".into(),
            "no comma, semicolon, tab or bar",
        ),
        (
            mixed.into(),
            "line 2: the file mixes two separators, commas and semicolons",
        ),
        (
            table("A", "1", "2") + "2024-02-01T02:00Z,3.5\n",
            "line 4: the file mixes two separators",
        ),
    ] {
        let error = read(text, Price, &[]).unwrap_err();
        assert_eq!(error.option(), None, "{error}");
        assert_says(error, &[part]);
    }
    assert_eq!(
        read(mixed, Price, &[("column", "A")]).unwrap().values(),
        [1.0; 2]
    );
}
