//! `train` and `evaluate`, as a user runs them.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

const BRIEF: &str =
    "--days 2 --episodes 2 --search-days 2 --hindsight-products 4 --best-response-years 0";

fn run(folder: &Path, line: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_balancing-gym"));
    command
        .current_dir(folder)
        .args(line.split_whitespace())
        .output()
        .unwrap()
}

fn output(folder: &Path, line: &str) -> String {
    let output = run(folder, line);
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

fn json(folder: &Path, line: &str) -> Value {
    serde_json::from_str(&output(folder, line)).unwrap()
}

#[test]
fn a_policy_is_trained_scored_and_reported() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let training = json(
        folder,
        "train elba21-tc-sb --task energy --years 0.05 --out new/p --json",
    );
    assert_eq!(training["seats"]["bsp2"]["curve"][0]["market"], "energy");

    let scores = json(
        folder,
        &format!("evaluate elba21-tc-sb --policy new/p {BRIEF} --out out --json"),
    );
    assert_eq!(scores["task"], "energy");
    for key in [
        "profit",
        "true_cost_profit",
        "best_constant_profit",
        "hindsight_profit",
    ] {
        let (seat, key) = (&scores["seats"]["bsp2"], format!("{key}_eur"));
        assert!(seat["intervals"][&key]["low"].as_f64().unwrap() < seat[&key].as_f64().unwrap());
    }
    let file = |name| fs::read_to_string(folder.join("out").join(name)).unwrap();
    assert_eq!(
        serde_json::from_str::<Value>(&file("evaluation.json")).unwrap(),
        scores
    );
    assert!(file("evaluation.csv").contains("bsp2,hindsight_profit_eur,"));
    assert!(
        file("report.html").contains("Best constant action")
            && file("report.html").contains("<svg")
    );
    assert!(
        output(
            folder,
            &format!("evaluate elba21-tc-sb --policy new/p {BRIEF}")
        )
        .contains("Pivotal")
    );
}

#[test]
fn a_seat_trains_and_is_scored_against_stored_opponents() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    output(folder, "train elba21-all-sb --years 0.02 --out all");
    output(
        folder,
        "train elba21-all-sb --years 0.02 --seat bsp1 --opponent all --out one",
    );
    let line = format!("evaluate elba21-all-sb --policy one --opponent all {BRIEF} --json");
    let scores = json(folder, &line);
    assert_eq!(
        scores["seats"]
            .as_object()
            .unwrap()
            .keys()
            .collect::<Vec<_>>(),
        ["bsp1"]
    );
    assert!(
        scores["market"]["bidders"]["bsp3"]["energy"]["up"]["share_above_cost"]
            .as_f64()
            .unwrap()
            > 0.0
    );
}

#[test]
fn a_failure_names_its_cause_and_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    output(folder, "train elba21-tc-sb --years 0.01 --out p");
    fs::write(folder.join("notes"), "not a policy").unwrap();
    let before = fs::read(folder.join("p")).unwrap();
    for (line, cause) in [
        ("train elba21-all-tc --out p", "no seat to train"),
        ("train elba21-tc-sb --years 0 --out p", "years"),
        ("train elba21-tc-sb --out .", "is a folder"),
        ("train elba21-tc-sb --out p/q", "it is a file"),
        (
            "evaluate elba21-all-sb --policy p",
            "does not fit the scenario",
        ),
        (
            "evaluate elba21-tc-sb --policy missing",
            "cannot read missing",
        ),
        (
            "evaluate elba21-tc-sb --policy notes",
            "notes: not a policy file",
        ),
        (
            "evaluate elba21-tc-sb --policy p --opponent p",
            "holds no opponent",
        ),
    ] {
        let output = run(folder, line);
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && error.contains(cause),
            "{line}: {error}"
        );
    }
    assert!(fs::read(folder.join("p")).unwrap() == before);
    assert_eq!(fs::read_dir(folder).unwrap().count(), 2);
}
