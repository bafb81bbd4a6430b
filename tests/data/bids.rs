//! The reader of bid lists, on small made-up files in the operators' layouts.

use std::sync::Mutex;

use balancing_gym::import::bids::{self, Input, Limits, Options, Report};
use balancing_gym::import::{File, ImportError};
use balancing_gym::market::{Auction, Direction};
use balancing_gym::random::Key;
use balancing_gym::series::{Lists, ListsError};
use sha2::{Digest, Sha256};

use crate::support::{Set, assert_says, command, fixture, gzipped, run, zipped};

const CAPACITY: &str = "DATE_FROM;DATE_TO;TYPE_OF_RESERVES;PRODUCT;CAPACITY_PRICE_[(EUR/MW)/h];\
                        OFFERED_CAPACITY_[MW];ALLOCATED_CAPACITY_[MW];COUNTRY;NOTE";
const ENERGY: &str = "DELIVERY_DATE;PRODUCT;ENERGY_PRICE_[EUR/MWh];\
                      ENERGY_PRICE_PAYMENT_DIRECTION;ALLOCATED_CAPACITY_[MW]";

pub type Read = Result<(Lists, Report), ImportError>;

fn read_within(files: &[(&str, &[u8])], set: Set, limits: Limits) -> Read {
    let mut options = Options::default();
    for (key, value) in set {
        options.set(key, value)?;
    }
    let inputs = files
        .iter()
        .map(|&(name, bytes)| File { name, bytes }.into());
    bids::read(&Vec::<Input>::from_iter(inputs), &options, limits, &|_| ())?.into_lists()
}

pub fn read_files(files: &[(&str, &[u8])], set: Set) -> Read {
    read_within(files, set, Limits::UPLOAD)
}

fn read(content: impl AsRef<[u8]>, set: Set) -> Read {
    read_files(&[("a.csv", content.as_ref())], set)
}

fn text(name: &str) -> String {
    std::fs::read_to_string(fixture(name)).unwrap()
}

/// Rows of a day, a product, a price, MW and a country.
fn capacity(rows: &[(&str, &str, &str, u32, &str)]) -> String {
    let rows = rows.iter().map(|(day, product, price, mw, country)| {
        format!("{day};{day};aFRR;{product};{price};99;{mw};{country};\n")
    });
    format!("{CAPACITY}\n{}", String::from_iter(rows))
}

fn first(lists: &Lists, market: Auction, direction: Direction) -> Vec<(f64, f64)> {
    lists.book(market, direction)[0].ladder().bids().collect()
}

pub fn notes(report: &Report) -> String {
    report
        .notes
        .iter()
        .map(|note| format!("{note}\n"))
        .collect()
}

fn workbook(sheets: &[&str]) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    for text in sheets {
        let sheet = workbook.add_worksheet();
        for (row, line) in (0..).zip(text.lines()) {
            for (column, cell) in (0..).zip(line.split(';')) {
                match cell.parse::<f64>() {
                    Ok(number) => sheet.write(row, column, number),
                    Err(_) => sheet.write(row, column, cell),
                }
                .unwrap();
            }
        }
    }
    workbook.save_to_buffer().unwrap()
}

const GERMAN: Set = &[("country", "DE")];

#[test]
fn an_old_list_has_block_prices_and_energy_prices_whose_sign_is_in_words() {
    let (lists, report) = read(text("bids-2019.csv"), GERMAN).unwrap();
    let [up, down] = Direction::BOTH;
    assert_eq!(
        first(&lists, Auction::Capacity, up),
        [(1.5, 15.0), (3.08625, 20.0)]
    );
    assert_eq!(
        first(&lists, Auction::Energy, up),
        [(-4.0, 5.0), (61.5, 20.0), (99_998.0, 10.0)]
    );
    assert_eq!(
        first(&lists, Auction::Energy, down),
        [(-21.0, 8.0), (300.0, 7.0)]
    );
    assert_eq!(
        (report.capacity.up.auctions, report.capacity.up.bids),
        (1, 3)
    );
    assert_eq!(report.capacity.up.mean_price, Some((22.5 + 61.725) / 35.0));
    assert_says(
        notes(&report),
        &["upward capacity lists lack products on 1 day"],
    );
}

#[test]
fn every_way_to_save_a_list_gives_the_same_bytes() {
    let plain = text("bids-2019.csv");
    let (header, body) = plain.split_once('\n').unwrap();
    let lines = Vec::from_iter(body.lines());
    let (early, late) = (lines[..2].join("\n"), lines[2..].join("\n"));
    let reversed = String::from_iter(lines.iter().rev().map(|line| format!("{line}\n")));
    let utf16 = format!("\u{feff}{plain}");
    let expected = read(&plain, GERMAN).unwrap().0;
    let variants: Vec<Vec<u8>> = vec![
        plain.to_lowercase().into(),
        plain.replace(';', ",").replace('\n', "\r\n").into(),
        plain.replace(';', "\t").replace('\n', "\r").into(),
        plain
            .replace('.', ",")
            .replace("2019-08-13", "13.08.2019")
            .into(),
        plain.replace("2019-08-13", "8/13/2019").into(),
        plain.replace("2019-08-13", "2019-08-13 00:00:00").into(),
        plain
            .replace("EUR", "€")
            .replace(";DE;", "; \"Germany\" ;")
            .into(),
        encoding_rs::WINDOWS_1252
            .encode(&plain.replace("EUR", "€"))
            .0
            .into(),
        utf16.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("Bids\n\n{header}\n{reversed}").into(),
        format!("{plain}{plain}").into(),
        format!("{plain}{body}").into(),
        workbook(&[&plain.replace("2019-08-13", "43690")]),
        workbook(&[
            "About;this",
            &format!("{header}\n{early}"),
            &format!("{header}\n{late}"),
        ]),
        workbook(&[&format!("{header}\n{early}"), &late]),
        gzipped(plain.as_bytes()),
        zipped(&[
            ("a.xlsx", &workbook(&[&plain])),
            ("b.csv", plain.as_bytes()),
            ("c.py", b"\""),
        ]),
        expected.as_bytes().into(),
    ];
    for (index, variant) in variants.iter().enumerate() {
        let found = read(variant, &[("country", "de")]).unwrap_or_else(|e| panic!("{index}: {e}"));
        assert!(found.0.as_bytes() == expected.as_bytes(), "{index}");
    }
}

#[test]
fn equal_rows_are_equal_bids_but_a_day_given_twice_counts_once() {
    let list = |price| capacity(&[("2024-01-01", "POS_00_04", price, 5, "DE"); 2]);
    let (same, other) = (list("7"), list("8"));
    let twice = [("a.csv", same.as_bytes()), ("b.csv", same.as_bytes())];
    let (lists, report) = read_files(&twice, &[]).unwrap();
    assert_eq!(
        first(&lists, Auction::Capacity, Direction::Up),
        [(7.0, 10.0)]
    );
    assert_says(notes(&report), &["left out 1 auction"]);
    let clash = read_files(&[twice[0], ("b.csv", other.as_bytes())], &[]).unwrap_err();
    assert_says(
        clash,
        &[
            "b.csv: the capacity auction POS_00_04 of 2024-01-01",
            "also in a.csv",
        ],
    );
}

#[test]
fn countries_and_reserves_are_never_mixed_unasked() {
    let of = |country| capacity(&[("2024-01-01", "POS_00_04", "7", 5, country)]);
    let both = format!("{}{}", of("DE"), of("AT").replace(";7;", ";8;"));
    assert_says(
        read(&both, &[]).unwrap_err(),
        &["line 4", "\"AT\", \"DE\"", "country"],
    );
    assert_says(
        read(&both, &[("country", "FR")]).unwrap_err(),
        &["\"FR\"; there are \"AT\""],
    );
    let all = read(&both, &[("country", "all")]).unwrap().0;
    assert_eq!(
        first(&all, Auction::Capacity, Direction::Up),
        [(7.0, 5.0), (8.0, 5.0)]
    );
    assert_says(
        read(all.as_bytes(), GERMAN).unwrap_err(),
        &["\"DE\"; there are \"all\""],
    );

    let (german, austrian) = (of("DE"), of("AT").replace("01-01", "01-02"));
    let apart = [("a.csv", german.as_bytes()), ("b.csv", austrian.as_bytes())];
    assert_says(
        read_files(&apart, &[]).unwrap_err(),
        &["b.csv", "several countries"],
    );
    let reserves = format!(
        "{german}{}",
        german.replace("aFRR", "FCR").replace("POS", "NEGPOS")
    );
    assert_says(
        read(&reserves, &[]).unwrap_err(),
        &["\"FCR\", \"aFRR\"", "reserve"],
    );
    assert_eq!(read(&reserves, &[("reserve", "AFRR")]).unwrap().1.bids(), 1);
}

#[test]
fn a_result_is_a_coarse_list_that_gives_way_to_the_whole_one() {
    let results = text("bids-results.csv");
    assert_says(read(&results, &[]).unwrap_err(), &["several countries"]);
    for (country, mean) in [("DE", 5.0), ("Austria", 3.0), ("all", 4.5)] {
        let report = read(&results, &[("country", country)]).unwrap().1;
        assert!((report.capacity.up.mean_price.unwrap() - mean).abs() < 1e-9);
    }
    let list = capacity(&[("2024-01-01", "POS_00_04", "7", 5, "DE")]);
    let mut files = [("a.csv", results.as_bytes()), ("b.csv", list.as_bytes())];
    for _ in 0..2 {
        let (lists, report) = read_files(&files, GERMAN).unwrap();
        assert_eq!(
            first(&lists, Auction::Capacity, Direction::Up),
            [(7.0, 5.0)]
        );
        assert_eq!(
            [report.capacity.up.results, report.capacity.down.results],
            [0, 1]
        );
        files.reverse();
    }
    let energy = read(results.replace("CAPACITY_PRICE", "ENERGY_PRICE"), GERMAN).unwrap_err();
    assert_says(
        energy,
        &["line 1", "end of the list and no activation price"],
    );
    let unordered = read(results.replace(";5;9;", ";10;9;"), GERMAN).unwrap_err();
    assert_says(unordered, &["line 2", "not in that order"]);
}

#[test]
fn an_error_names_the_file_the_line_and_the_cause() {
    let good = "2024-03-31;POS_092;50;GRID_TO_PROVIDER;5";
    for (from, to, cause) in [
        (
            "POS_092",
            "POS_093",
            "past the 92 quarter-hours of 2024-03-31",
        ),
        (
            "POS_092",
            "POS_HT",
            "\"POS_HT\" under \"PRODUCT\" is not a product",
        ),
        ("POS_092", "POS_00_04", "another length"),
        ("2024-03-31", "2024-02-30", "is not a day"),
        ("2024-03-31", "1999-03-31", "2000 to 2099"),
        ("2024-03-31", "03/04/2024", "date_order"),
        (
            ";50;",
            ";fifty;",
            "\"fifty\" under \"ENERGY_PRICE_[EUR/MWh]\" is not a number",
        ),
        (";50;", ";1,500;", "decimal"),
        (";50;", ";-50;", "has a sign"),
        (";50;", ";;", "the price is empty"),
        (";50;", ";1e9;", "beyond the limit"),
        ("GRID_TO_PROVIDER", "BOTH", "neither GRID_TO_PROVIDER nor"),
        ("DER;5", "DER;-5", "not a volume"),
        ("DER;5", "DER", "\"ALLOCATED_CAPACITY_[MW]\" is empty"),
        ("DER;5", "DER;5;5", "has no heading"),
    ] {
        let error = read(
            format!("{ENERGY}\n{good}\n{}\n", good.replace(from, to)),
            &[],
        );
        assert_says(error.unwrap_err(), &["a.csv, line 3: ", cause]);
    }
    for (from, to, cause) in [
        (
            "ENERGY_PRICE_PAYMENT_DIRECTION",
            "WHO",
            "no column ENERGY_PRICE_PAYMENT_DIRECTION",
        ),
        ("ALLOCATED", "OFFERED", "no column ALLOCATED_CAPACITY"),
        ("EUR/MWh", "CHF/MWh", "must be [EUR/MWh]"),
        ("DELIVERY_DATE", "WHEN", "no column DATE_FROM"),
    ] {
        let error = read(format!("{}\n{good}\n", ENERGY.replace(from, to)), &[]);
        assert_says(error.unwrap_err(), &["a.csv, line 1: ", cause]);
    }
    assert_says(
        read(text("price-plain.csv"), &[]).unwrap_err(),
        &["no bid list"],
    );
    assert_says(
        read(ENERGY, &[]).unwrap_err(),
        &["no accepted bids in \"a.csv\""],
    );
}

#[test]
fn long_text_is_read_in_stretches_with_progress_and_true_line_numbers() {
    let note = "x".repeat(900);
    let row = format!("2024-01-01;2024-01-01;aFRR;POS_00_04;7;1;1;DE;\"{note}\r\n\"\r\n");
    let long = format!("{CAPACITY}\r\n{}", row.repeat(5000));
    let seen = Mutex::new(Vec::new());
    let file = File {
        name: "a.csv",
        bytes: long.as_bytes(),
    };
    let watcher = |progress: bids::Progress| seen.lock().unwrap().push(progress.bytes as usize);
    let reading = bids::read(&[file.into()], &Options::default(), Limits::LOCAL, &watcher);
    assert_eq!(reading.unwrap().into_lists().unwrap().1.bids(), 5000);
    let mut seen = seen.into_inner().unwrap();
    seen.dedup();
    assert!(
        matches!(seen[..], [0, _, all] if all == long.len()),
        "{seen:?}"
    );
    let error = read(format!("{long}{}", row.replace(";7;", ";?;")), &[]).unwrap_err();
    assert_says(error, &["line 10002:"]);
}

#[test]
fn files_past_a_limit_are_refused() {
    let list = capacity(&[("2024-01-01", "POS_00_04", "7", 5, "DE"); 100]);
    let (packed, book) = (zipped(&[("a.csv", list.as_bytes())]), workbook(&[&list]));
    let within = |bytes: &[u8], change: fn(&mut Limits)| {
        let mut limits = Limits::UPLOAD;
        change(&mut limits);
        read_within(&[("a", bytes)], &[], limits).unwrap_err()
    };
    assert_says(within(&packed, |it| it.rows = 99), &["limit of 99 bids"]);
    assert_says(
        within(&packed, |it| it.file_bytes = 1000),
        &["too large", "archive of bids"],
    );
    assert_says(
        within(&packed, |it| it.unpacked_bytes = 1000),
        &["lists of one reading"],
    );
    assert_says(
        within(&book, |it| it.workbook_bytes = 1000),
        &["a workbook of bids"],
    );
}

#[test]
fn version_1_of_the_converted_file_still_opens() {
    let files = ["bids-2019.csv", "bids-results.csv"].map(|name| (name, text(name)));
    let files = files
        .each_ref()
        .map(|(name, text)| (*name, text.as_bytes()));
    let (lists, path) = (
        read_files(&files, GERMAN).unwrap().0,
        fixture("bids-v1.bids"),
    );
    if !path.exists() {
        std::fs::write(&path, lists.as_bytes()).unwrap();
    }
    let mut bytes = std::fs::read(path).unwrap();
    let sample = Lists::from_bytes(bytes.clone()).unwrap();
    assert_eq!(sample.as_bytes(), lists.as_bytes());
    assert_eq!((sample.country(), sample.reserve()), ("DE", "aFRR"));
    assert_eq!(
        first(&sample, Auction::Energy, Direction::Down),
        [(-21.0, 8.0), (300.0, 7.0)]
    );
    assert_says(
        read(&bytes[..bytes.len() - 1], &[]).unwrap_err(),
        &["damaged or cut short"],
    );
    bytes[8] = 2;
    assert_eq!(
        Lists::from_bytes(bytes).unwrap_err(),
        ListsError::Version(2)
    );
}

#[test]
fn no_changed_byte_panics_the_reader_or_gives_a_ladder_out_of_order() {
    let mut accepted = 0;
    for name in ["bids-2019.csv", "bids-results.csv", "bids-v1.bids"] {
        let original = std::fs::read(fixture(name)).unwrap();
        for seed in 0..700 {
            let (key, mut bytes) = (Key::new(seed), original.clone());
            for change in (0..=seed % 3).map(|change| key.at(change)) {
                bytes[change.below(original.len())] = change.bits() as u8 >> (seed % 2);
            }
            if Lists::is_converted(&bytes) {
                let (body, checksum) = bytes.split_at_mut(original.len() - 32);
                checksum.copy_from_slice(&Sha256::digest(body));
            }
            let Ok((lists, _)) = read(bytes, GERMAN) else {
                continue;
            };
            accepted += 1;
            for page in Auction::AFRR
                .iter()
                .flat_map(|&it| lists.book(it, Direction::Up))
            {
                assert!(page.ladder().bids().is_sorted_by(|a, b| a.0 < b.0));
                assert!(page.ladder().take(1e9).eur_per_h.is_finite());
            }
        }
    }
    assert!(accepted > 100, "{accepted}");
}

#[test]
fn a_folder_is_inspected_and_converted() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    std::fs::create_dir_all(path("in/2019")).unwrap();
    std::fs::copy(fixture("bids-2019.csv"), path("in/2019/a.csv")).unwrap();
    std::fs::copy(fixture("price-plain.csv"), path("in/prices.csv")).unwrap();
    let data = |verb, input: &str, more: &[&str]| {
        run(command(&["data", verb, &path(input), "--kind", "bids"]).args(more))
    };
    assert_says(
        data("inspect", "in", &[]).1,
        &["a.csv, line", "pass --bids-country"],
    );
    let converted = data(
        "convert",
        "in",
        &["--bids-country", "DE", "--out", &path("all.bids")],
    );
    assert_says(
        converted.1,
        &[
            "4 auctions with 10 bids",
            "passed over 1 file",
            "prices.csv",
        ],
    );
    let json = data("inspect", "all.bids", &["--json"]).0.unwrap();
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!([&json["first_day"], &json["last_day"]], ["2019-08-13"; 2]);
    assert_eq!(
        [
            &json["energy"]["down"]["auctions"],
            &json["energy"]["down"]["bids"]
        ],
        [1, 2]
    );
    assert_eq!(json["capacity"]["down"]["mean_price"], 0.0);

    let unlisted = run(&mut command(&[
        "run",
        "germany",
        "--bids",
        &path("all.bids"),
    ]));
    assert_says(unlisted.1, &["no bidder has strategy = \"listed\""]);
    let no_file = run(&mut command(&["run", "germany", "--bids-country", "DE"]));
    assert_says(no_file.1, &["--bids-country needs a file"]);
}
