//! `backtest` and `bid`, as a user runs them.

use std::fs;
use std::path::Path;

use jiff::civil::date;
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::support::{PRESET, assert_near, assert_says, market};

/// What a command prints, and its warnings. It runs on the folder's pack.
fn command(folder: &Path, name: &str, flags: &str) -> [String; 2] {
    let done = std::process::Command::new(env!("CARGO_BIN_EXE_balancing-gym"))
        .args([name, PRESET, "--data", "june.market"])
        .args(flags.split(' '))
        .current_dir(folder)
        .output();
    let done = done.unwrap();
    let texts = [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(done.status.success(), "{}", texts[1]);
    texts
}

fn rows(csv: &str) -> Vec<std::collections::HashMap<String, String>> {
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}

#[test]
fn a_policy_is_trained_backtested_and_bids() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let pack = market(date(2024, 6, 21), date(2024, 7, 2)).to_pack();
    fs::write(folder.join("june.market"), pack.unwrap()).unwrap();
    let read = |name: &str| fs::read_to_string(folder.join("out").join(name)).unwrap();
    command(
        folder,
        "train",
        "--task energy --years 0.011 --days 1 --out policy",
    );

    let flags =
        "--policy policy --range 2024-06-30..2024-07-01 --days 9 --baselines trader --out out";
    let [text, warnings] = command(folder, "backtest", flags);
    assert_says(
        warnings,
        &["1 of the 2 scored days", "--days changes nothing"],
    );
    let answer = text.lines().nth(1).unwrap();
    assert!(answer.starts_with("The policy earned"), "{text}");
    assert_says(
        answer,
        &["2024-06-30 to 2024-07-01", "the trader by", "Warning"],
    );
    assert_says(
        read("report.html"),
        &["The policy earned", "By market", "By month", "Fingerprint"],
    );
    assert_says(read("awards.csv").lines().next().unwrap(), &["cut_mw"]);

    let scores: Value = serde_json::from_str(&read("backtest.json")).unwrap();
    let hash = Sha256::digest(fs::read(folder.join("policy")).unwrap());
    let hash: String = hash.iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(scores["fingerprint"]["policy"], hash);
    assert_eq!(scores["fingerprint"]["range"], "2024-06-30..2024-07-01");
    assert_eq!(scores["generated_series"], serde_json::json!([]));
    let table = rows(&read("backtest.csv"));
    assert_eq!(
        table.len(),
        3 * scores["players"].as_object().unwrap().len()
    );
    for row in &table {
        let player = &scores["players"][&row["player"]];
        let figures = player["months"].get(&row["period"]).unwrap_or(player);
        for key in [
            "profit_eur",
            "profit_eur_per_mw_year",
            "cycles_per_day",
            "share_of_awards_cut",
        ] {
            assert_eq!(row[key].parse().ok(), figures[key].as_f64(), "{key}");
        }
        assert_eq!(
            row["fcr_cash_eur"].parse().ok(),
            figures["cash_eur"]["fcr"].as_f64()
        );
    }
    let lead = table[0]["lead_over_trader_eur_per_mw_year"]
        .parse::<f64>()
        .unwrap();
    assert_eq!(
        scores["players"]["policy"]["lead_over"]["trader"]["mean"],
        lead
    );
    let profits = rows(&read("profits.csv"));
    let own = profits.iter().filter(|row| row["bidder"] == "battery");
    let sum = own
        .map(|row| row["profit_eur"].parse::<f64>().unwrap())
        .sum();
    assert_near(sum, table[0]["profit_eur"].parse().unwrap(), 1e-6);

    let flags = "--at 2024-07-01T09:00 --charge-mwh 8 --cycles-left -0.1 --open-trades -2,1.5 \
                 --awards tomorrow:NEGPOS_00_04=8,today:POS_08_12=3";
    let bid = |more: &str| command(folder, "bid", &format!("{flags}{more}"))[0].clone();
    let bids: Value = serde_json::from_str(&bid(" --policy policy --json")).unwrap();
    assert_eq!(bids["gate"], "2024-07-01T09:00:00+02:00");
    // 8 MW of FCR hold all of its power.
    assert_eq!(
        (&bids["bids"][0]["product"], &bids["bids"][0]["mw"]),
        (&"POS_00_04".into(), &0.0.into())
    );
    let table = rows(&bid(" --policy policy --csv"));
    assert_eq!(table.len(), 12);
    for (row, bid) in table.iter().zip(bids["bids"].as_array().unwrap()) {
        assert_eq!(
            (&bid["market"], &bid["product"]),
            (&"capacity".into(), &row["product"].as_str().into())
        );
        assert_eq!(row["price"].parse().ok(), bid["price"].as_f64());
    }
    assert_says(
        bid(""),
        &["gate at 2024-07-01T09:00", "NEG_20_24", "€/MW/h"],
    );
}

#[test]
fn a_study_has_one_fingerprint_whichever_of_its_cases_are_run() {
    let fingerprint = |flags: &str| {
        let line = format!("study elba21 --days 1 --years 0.011 --seed 4 --json {flags}");
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_balancing-gym"));
        let printed = command.args(line.split(' ')).output().unwrap().stdout;
        serde_json::from_slice::<Value>(&printed).unwrap()["fingerprint"].take()
    };
    let first = fingerprint("--cases elba21-all-tc --seeds 1");
    assert_eq!(first["seed"], serde_json::json!([4]));
    assert_eq!(first, fingerprint("--cases elba21-tc-sb --seeds 1"));
    let other = fingerprint("--cases elba21-all-tc --seeds 2 --set ties=pro_rata");
    assert_eq!(other["seed"], serde_json::json!([4, 5]));
    assert_ne!(other["scenario"], first["scenario"]);
}

#[test]
fn the_short_help_shows_the_flags_that_a_desk_needs() {
    let folder = tempfile::tempdir().unwrap();
    for (name, flag) in [("bid", "--awards"), ("backtest", "--range")] {
        let [help, _] = command(folder.path(), name, "-h");
        assert_says(help, &["--data <", "--policy <", &format!("{flag} <")]);
    }
}
