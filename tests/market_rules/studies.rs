//! The two studies, run small through the command line.

use std::process::{Command, Output};

use serde_json::Value;

fn study(arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_balancing-gym"))
        .arg("study")
        .args(arguments)
        .output()
        .unwrap()
}

/// Returns the JSON, after checking the files.
fn run(name: &str, days: &str, table: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().to_str().unwrap();
    let output = study(&[
        name, "--seeds", "1", "--days", days, "--years", "0.1", "--json", "--out", out,
    ]);
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let read = |file| std::fs::read_to_string(folder.path().join(file)).unwrap();
    assert!(read("report.html").contains("Theory, fringe and learner"));
    // One seed gives no interval, and so no firm verdict on what the seed draws.
    for firm in [
        ">holds<",
        "not hold<",
        "Verdict: holds",
        ">yes<",
        ">no<",
        ">lower<",
        ">the same<",
    ] {
        assert!(!read("report.html").contains(firm), "{firm}");
    }
    assert!(read("report.html").contains(">untested<"));
    assert!(!read(table).contains("NaN") && read(table).lines().count() > 4);
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn cross_border_sets_the_engine_beside_the_theory() {
    let json = run("cross-border", "10", "equilibria.csv");
    assert!(
        json["cases"]["cartuyvels-adder-brp-learned"]["bidders"]["plant"]["profit_eur"].is_f64()
    );
    let equilibria = json["equilibria"].as_array().unwrap();
    assert_eq!(equilibria.len(), 32);
    for case in equilibria {
        let price = |source: &str| {
            case[source]["zones"]["B"]["platform_price"]
                .as_f64()
                .unwrap()
        };
        assert!(
            (price("engine") / price("theory") - 1.0).abs() < 0.01,
            "{case}"
        );
    }
}

#[test]
fn ehrhart_ocker_says_when_free_bids_lower_cost() {
    let json = run("ehrhart-ocker", "30", "free-bids.csv");
    assert!(json["cases"]["ehrhart-ocker-mixed"]["total_cost_eur"].is_f64());
    assert_eq!(json["best_bid_falls"], true);
    let lowers = |index: usize| json["free_bids"][index]["lowers_cost"].as_bool().unwrap();
    assert_eq!([0, 1, 2].map(lowers), [false, true, true]);
}

#[test]
fn they_refuse_what_would_part_the_engine_from_the_theory() {
    for (flags, cause) in [
        (["--set", "scarcity.slope=1"], "no --set"),
        (["--cases", "a"], "as a whole"),
        (["--days", "0"], "days"),
    ] {
        let output = study(&[&["cross-border"], &flags[..]].concat());
        assert!(
            !output.status.success() && String::from_utf8_lossy(&output.stderr).contains(cause)
        );
    }
}
