//! Files that were once misread, or refused for the wrong cause. `faults/` has them.

use std::path::{Path, PathBuf};

use balancing_gym::import::bids::Report;
use balancing_gym::series::Kind::{FcrActivation, FcrResults, Imbalance, Price};

use crate::bids;
use crate::support::{assert_says, command, notes, quarter_hours, read, read_files, run, zipped};

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data/faults")
        .join(name)
}

fn text(name: &str) -> String {
    std::fs::read_to_string(path(name)).unwrap()
}

fn read_bids(files: &[(&str, &str)]) -> Result<Report, String> {
    let files = Vec::from_iter(files.iter().map(|&(name, text)| (name, text.as_bytes())));
    let read = bids::read_files(&files, &[]);
    read.map(|(_, report)| report)
        .map_err(|error| error.to_string())
}

#[test]
fn of_entsoes_quantities_only_an_imbalance_or_an_activation_is_one() {
    let both = text("entsoe-offered-and-activated.xml");
    let reading = read_files(&[both.as_bytes()], Imbalance, &[]).unwrap();
    let report = reading.report();
    assert!((report.mean - 0.082).abs() < 0.0005, "{}", report.mean);
    assert_eq!((report.min, report.max, report.values), (-60.0, 59.97, 96));

    let offered = both.replace("secondaryQuantity", "unavailable_Quantity.quantity");
    let others = ["A15", "A37", "A65", "A81", "A82"].map(|kind| both.replace("A24", kind));
    for document in others.iter().chain([&offered]) {
        for kind in [Imbalance, FcrActivation] {
            let error = read(document, kind, &[("sign", "short")]).unwrap_err();
            assert_says(error, &["no column can hold", "uantity of type A"]);
        }
    }
}

#[test]
fn a_web_page_is_refused_wherever_its_table_is_cut() {
    let cut = text("cut-short.xls");
    for end in cut.len() - 120..=cut.len() {
        assert_says(read(&cut[..end], Price, &[]).unwrap_err(), &["cut short"]);
    }
    for ending in ["23.45</td></tr></table>", "23.45</body></html>"] {
        let whole = read(format!("{cut}{ending}"), Price, &[]).unwrap();
        assert_eq!(whole.values(), [123.45; 24]);
    }
}

#[test]
fn a_page_of_frames_names_the_file_with_its_table() {
    let page = text("frames.xls");
    for page in [
        page.replace("<td></td>", ""),
        page.replace("<frame ", "<iframe "),
        page,
    ] {
        let error = read(page, Price, &[]).unwrap_err();
        assert_says(
            error,
            &["web page whose table is in another file", "sheet001.htm"],
        );
    }
}

#[test]
fn a_lost_decimal_mark_is_noted_and_a_spike_is_not() {
    let notes = |text: String, kind| notes(&read_files(&[text.as_bytes()], kind, &[]).unwrap());
    assert_says(
        notes(text("lost-decimal-comma.csv"), Imbalance),
        &["line 2", "implausible"],
    );
    let prices = |rows| notes(quarter_hours("price", "2024-02-01T00:00:00Z", rows), Price);
    assert_says(prices(&["8543", "9012", "75"]), &["implausible"]);
    assert!(!prices(&["85.43", "4000", "7.5"]).contains("implausible"));
}

#[test]
fn an_archive_is_refused_for_its_compression() {
    let mut bytes = std::fs::read(path("bzip2.zip")).unwrap();
    assert_says(
        read(&bytes, Price, &[]).unwrap_err(),
        &["p.csv", "compression is bzip2"],
    );
    let listed = bytes
        .windows(4)
        .position(|mark| mark == b"PK\x01\x02")
        .unwrap();
    (bytes[8], bytes[listed + 10]) = (9, 9);
    assert_says(
        read(&bytes, Price, &[]).unwrap_err(),
        &["compression is Deflate64"],
    );
}

#[test]
fn omies_countries_go_by_their_names_in_each_layout() {
    let hours =
        |first: f64| String::from_iter((0..24).map(|hour| format!("{};", first + f64::from(hour))));
    let across = |spain: &str, portugal: &str| {
        format!(
            "OMIE - Mercado de electricidad;;;30/09/2025;Precio del mercado diario (EUR/MWh);\n\n\
         ;{}\n{spain} (EUR/MWh);{}\n{portugal} (EUR/MWh);{}\n\
         Importación de España desde Portugal (MWh);{}\n",
            hours(1.0),
            hours(140.25),
            hours(40.5),
            hours(900.0)
        )
    };
    let unheaded = text("omie-marginalpdbc.txt");
    assert_says(
        read(&unheaded, Price, &[]).unwrap_err(),
        &["\"Portugal\", \"Spain\""],
    );
    assert_eq!(
        read(&unheaded, Price, &[("column", "#6")])
            .unwrap()
            .values()[0],
        140.25
    );
    for file in [
        unheaded.replace("PDBC", "PIBC"),
        unheaded,
        across(
            "Precio marginal en el sistema español",
            "Precio marginal en el sistema portugués",
        ),
        across(
            "Marginal price in the Spanish system",
            "Marginal price in the Portuguese system",
        ),
    ] {
        for (column, first) in [("Portugal", 40.5), ("Spain", 140.25), ("España", 140.25)] {
            let series = read(&file, Price, &[("column", column)]).unwrap();
            assert_eq!(series.start().to_string(), "2025-09-29T22:00:00Z");
            assert_eq!(
                (series.values()[0], series.rows()),
                (first, 24),
                "{column} in {file}"
            );
        }
    }
}

#[test]
fn prices_that_are_averaged_to_hours_are_warned_of() {
    let warnings = |settings: &[&str]| {
        let mut command = command(&["run", "germany-2024", "--days", "2", "--prices"]);
        let (output, warnings) = run(command.arg(path("quarter-hour-prices.csv")).args(settings));
        assert!(output.is_some(), "{warnings}");
        warnings
    };
    assert_says(warnings(&[]), &["averaged to hours", "day_ahead_minutes"]);
    for setting in ["day_ahead_minutes=15", "day_ahead_minutes=60"] {
        assert!(!warnings(&["--set", setting]).contains("averaged"));
    }
}

#[test]
fn other_markets_tables_are_passed_over_among_lists_and_named_when_alone() {
    let capacity = text("results-folder/capacity.csv");
    for (other, parts) in [
        (
            text("results-folder/energy.csv"),
            ["b.csv, line 1", "energy market's overview"],
        ),
        (
            text("fcr-list.csv"),
            ["b.csv, line 1: this is FCR's", "--fcr-results"],
        ),
    ] {
        let folder = [("all/a.csv", &*capacity), ("all/b.csv", &*other)];
        let archive = zipped(&folder.map(|(name, text)| (name, text.as_bytes())));
        let in_archive = bids::read_files(&[("all.zip", &archive)], &[]).unwrap().1;
        for report in [read_bids(&folder).unwrap(), in_archive] {
            assert_eq!(report.auctions(), 12);
            assert_says(bids::notes(&report), &[parts[0], parts[1], "passed over"]);
        }
        for name in ["b.csv", "all/b.csv"] {
            assert_says(read_bids(&[(name, &other)]).unwrap_err(), &parts);
        }
    }
    assert_eq!(
        read(text("fcr-list.csv"), FcrResults, &[]).unwrap().rows(),
        24
    );
}

#[test]
fn totals_and_units_among_bids_are_passed_over() {
    let total = text("total-row.csv");
    let units = total.replacen('\n', "\nyyyy-mm-dd,,,,€/MW/h,€/MW/h,€/MW/h\n", 1);
    let unnamed = total.replace("Total", "");
    for (text, note) in [
        (&total, "line 14"),
        (&units, "line 2"),
        (&unnamed, "line 14"),
    ] {
        let report = read_bids(&[("a.csv", text)]).unwrap();
        assert_eq!(report.auctions(), 12);
        assert_says(bids::notes(&report), &[note, "passed over"]);
    }
    let lost = total.replace("2025-04-07,2025-04-07,aFRR,POS_04_08", ",,,");
    assert_says(
        read_bids(&[("a.csv", &lost)]).unwrap_err(),
        &["line 3", "no day and no product"],
    );
}

#[test]
fn all_countries_are_named() {
    let all = "\"AT\", \"CZ\", \"DE\"";
    let error = read_bids(&[("a.csv", &text("three-countries.csv"))]).unwrap_err();
    assert_says(error, &["a.csv, line 2", all]);
    let [de, at, cz] =
        ["DE", "AT", "CZ"].map(|it| text("mixed-products.csv").replace(";DE;", &format!(";{it};")));
    assert_says(
        read_bids(&[("a.csv", &format!("{de}{at}{cz}"))]).unwrap_err(),
        &[all],
    );
    let apart = read_bids(&[("a.csv", &de), ("b.csv", &at), ("c.csv", &cz)]);
    assert_says(apart.unwrap_err(), &["b.csv", all]);
}

#[test]
fn blocks_are_read_where_a_day_has_quarter_hours_of_capacity_too() {
    let mixed = text("mixed-products.csv");
    let lines: Vec<&str> = mixed.lines().collect();
    let (blocks, quarters) = (
        lines[..13].join("\n"),
        [&lines[..1], &lines[13..]].concat().join("\n"),
    );
    for files in [
        &[("a.csv", &*mixed)][..],
        &[("a.csv", &*quarters), ("b.csv", &*blocks)],
    ] {
        let report = read_bids(files).unwrap();
        assert_eq!(
            (report.auctions(), report.capacity.down.mean_price),
            (12, Some(5.5))
        );
        assert_says(
            bids::notes(&report),
            &["passed over 16 quarter-hour products"],
        );
    }
    assert_eq!(read_bids(&[("a.csv", &quarters)]).unwrap().auctions(), 16);
}

#[test]
fn a_document_of_bids_is_read_whole_however_long_it_is() {
    const BIDS: usize = 2200;
    let names = [
        "DATE_FROM",
        "PRODUCT",
        "CAPACITY_PRICE_[(EUR/MW)/h]",
        "ALLOCATED_CAPACITY_[MW]",
        "NOTE",
    ];
    let cells = ["2025-02-03", "POS_00_04", "5.5", "2", &"n".repeat(2000)];
    let fields = names
        .iter()
        .zip(cells)
        .map(|(name, cell)| format!("\"{name}\": \"{cell}\""));
    let records = vec![format!("{{{}}}", Vec::from_iter(fields).join(", ")); BIDS];
    let row = |cells: [&str; 5]| format!("<tr><td>{}</tr>\n", cells.join("<td>"));
    for text in [
        format!("[{}]", records.join(",")),
        format!("{{\"data\": [\n{}\n]}}", records.join(",\n")),
        records.join("\n"),
        format!("<table>{}{}</table>", row(names), row(cells).repeat(BIDS)),
    ] {
        assert!(text.len() > 4 << 20);
        assert_eq!(read_bids(&[("a", &text)]).unwrap().bids(), BIDS as u64);
    }
}
