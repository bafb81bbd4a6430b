use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use tempfile::tempdir;

use crate::support::{assert_close, assert_refused, at, command, json, read_csv, stdout_of, sum};

fn save(folder: &Path, name: &str, document: &Value) {
    fs::write(folder.join(name), document.to_string()).unwrap();
}

#[test]
fn both_studies_run_all_their_cases_and_test_all_their_findings() {
    for (study, cases, findings) in [("elba21", 8, 8), ("elba20", 16, 14)] {
        let folder = tempdir().unwrap();
        let folder = folder.path();
        let document = json(folder, &format!("study {study} --days 1 --seeds 1 --out ."));
        let listed = json(folder, &format!("study {study} --list"));
        let names: Vec<_> = document["cases"].as_object().unwrap().keys().collect();
        assert_eq!(
            (names.len(), json!(names)),
            (cases, listed["cases"].clone())
        );

        let rows = read_csv(&folder.join("findings.csv"));
        assert_eq!(rows.len(), findings);
        assert!(rows.iter().all(|row| row["verdict"] == "untested"));
        let runs = read_csv(&folder.join("runs.csv"));
        for name in names {
            let cost = sum(&runs, "value", &[("case", name), ("key", "total_cost_eur")]);
            assert_eq!(cost, at(&document["cases"][name], "total_cost_eur"));
        }
        for file in ["cases.csv", "durations.csv", "learning.csv"] {
            assert!(read_csv(&folder.join(file)).len() >= cases, "{file}");
        }
    }
}

#[test]
fn claims_whose_cases_were_not_run_are_listed_as_untested() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let study = json(
        folder,
        "study elba21 --cases elba21-all-tc --days 1 --out .",
    );
    assert_eq!(study["untested_findings"].as_array().unwrap().len(), 8);
    let rows = read_csv(&folder.join("findings.csv"));
    assert_eq!(rows.len(), 8);
    assert!(
        rows.iter()
            .all(|row| row["verdict"] == "untested" && !row["reason"].contains("all-tc"))
    );
    let page = fs::read_to_string(folder.join("report.html")).unwrap();
    assert!(page.contains("untested: it needs elba21-tc-sb"));
}

#[test]
fn a_case_is_the_mean_of_what_run_gives() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let case = "elba20-3tc-with-capacity-pay-as-bid";
    let study = json(
        folder,
        &format!("study elba20 --cases {case} --days 5 --seed 7 --seeds 2"),
    );
    let run = "run elba20-3tc --days 5 --set energy.pricing=pay_as_bid \
        --set energy.bidding=with_capacity";
    let runs = [7, 8].map(|seed| json(folder, &format!("{run} --seed {seed}")));
    let mean = |key| (at(&runs[0], key) + at(&runs[1], key)) / 2.0;
    let case = &study["cases"][case];
    for key in [
        "hours",
        "total_cost_eur",
        "energy.down.mean_price",
        "energy.up.activated_mwh",
    ] {
        assert_close(at(case, key), mean(key));
    }
    assert_close(
        at(case, "figures.energy_cost.mean"),
        mean("total_cost_eur") * 73.0 / 1e6,
    );
    assert_eq!(at(case, "figures.energy_up_price.paper"), 39.0);
}

#[test]
fn parts_merge_and_resume_to_the_same_study_on_any_number_of_threads() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let study = "study elba21 --days 1 --json --cases elba21-all-tc,elba21-tc-sb";
    let whole = stdout_of(
        command(folder, study)
            .args(["--seeds", "2"])
            .env("RAYON_NUM_THREADS", "3"),
    );
    for seed in [1, 0] {
        let part = format!("{study} --seeds 1 --seed {seed} --out {seed}");
        stdout_of(command(folder, &part).env("RAYON_NUM_THREADS", "1"));
    }
    let merge =
        "study elba21 --json --merge 1/study.json 0/study.json 0/runs/elba21-tc-sb.seed-0.json";
    assert_eq!(stdout_of(&mut command(folder, merge)), whole);

    let resumed = command(folder, &format!("{study} --seeds 2 --out 1 --resume"))
        .output()
        .unwrap();
    let log = String::from_utf8(resumed.stderr).unwrap();
    assert!(
        log.contains("kept 2 runs") && !log.contains("seed 1"),
        "{log}"
    );
    assert_eq!(String::from_utf8(resumed.stdout).unwrap(), whole);
}

#[test]
fn a_verdict_follows_the_interval_of_the_paired_differences() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let baseline = json(folder, "study elba21 --cases elba21-all-tc --days 1");
    save(folder, "baseline.json", &baseline);
    // The differences are tiny beside those between seeds, so only pairing can show them.
    for (extra_eur, verdict, evidence) in [
        ([1.0, 1.1, 1.2], "holds", "supports"),
        ([1.0, 2.0, 9.0], "undecided", "includes_zero"),
        ([-1.0, -1.1, -1.2], "the opposite holds", "contradicts"),
    ] {
        let mut part = baseline.clone();
        for (run, extra) in part["runs"]
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .zip(extra_eur)
        {
            run["case"] = json!("elba21-tc-sb");
            let cost = &mut run["summary"]["energy"]["up"]["cost_eur"];
            *cost = json!(cost.as_f64().unwrap() + extra);
        }
        save(folder, "part.json", &part);
        let merged = json(folder, "study elba21 --merge baseline.json part.json");
        let [finding] = &merged["findings"].as_array().unwrap()[..] else {
            panic!("{merged}")
        };
        assert_eq!(
            (&finding["verdict"], &finding["evidence"]),
            (&json!(verdict), &json!(evidence))
        );
        let mean_eur = extra_eur.iter().sum::<f64>() / 3.0;
        assert_close(at(finding, "difference.mean") * 1e6, mean_eur * 365.0);
        assert_close(at(finding, "paper"), 18.9 - 6.0);
    }
}

#[test]
fn elba20_has_the_solved_auction_and_a_best_response_beside_its_learners() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let cases = "elba20-3tc,elba20-3rl,elba20-3rl-with-capacity";
    let study = json(
        folder,
        &format!("study elba20 --cases {cases} --days 4 --seeds 2 --out ."),
    );
    let solved = json(folder, "theory energy-auction elba20-3rl");
    for name in ["elba20-3rl", "elba20-3rl-with-capacity"] {
        assert_eq!(study["cases"][name]["equilibrium"], solved);
    }
    let case = &study["cases"]["elba20-3rl"];
    assert_close(
        at(case, "figures.energy_up_cost.equilibrium") * 1e6,
        at(&solved, "energy.up.cost_eur"),
    );
    let page = fs::read_to_string(folder.join("report.html")).unwrap();
    assert!(page.contains("Deviation gain") && page.contains("Best-response gain"));

    let runs = study["runs"].as_array().unwrap().iter();
    let runs: Vec<_> = runs.filter(|run| run["case"] == "elba20-3rl").collect();
    let (mut gain, mut profit) = (0.0, 0.0);
    for (run, bidder) in runs.iter().zip(["bsp1", "bsp2"]) {
        assert_eq!(run["best_response"]["bidder"], bidder);
        gain += at(run, "best_response.gain_eur");
        profit += at(run, &format!("summary.bidders.{bidder}.profit_eur"));
    }
    assert_ne!(gain, 0.0);
    assert_close(at(case, "best_response_gain_share") * profit, gain);
    assert!(study["cases"]["elba20-3tc"]["best_response_gain_share"].is_null());
}

/// Whether `new` has every key of `old`, with its value unless it is a verdict.
fn keeps(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => old.iter().all(|(key, old)| {
            (new.get(key)).is_some_and(|new| key == "verdict" || keeps(old, new))
        }),
        (Value::Array(old), Value::Array(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| keeps(old, new))
        }
        _ => old == new,
    }
}

#[test]
fn a_study_of_the_first_release_gives_its_report_and_takes_no_run_of_this_agent() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let old: Value = serde_json::from_str(include_str!("study-0.1.0.json")).unwrap();
    save(folder, "old.json", &old);
    assert!(keeps(
        &old,
        &json(folder, "study elba21 --merge old.json --out .")
    ));
    let page = fs::read_to_string(folder.join("report.html")).unwrap();
    assert!(page.contains("Voluntary bids cut energy cost"));

    let new = json(
        folder,
        "study elba21 --cases elba21-all-sb --days 1 --seed 2 --seeds 1",
    );
    save(folder, "new.json", &new);
    let causes = ["new.json", "program version", "0.1.0"];
    assert_refused(folder, "study elba21 --merge old.json new.json", &causes);
}

#[test]
fn bad_plans_and_parts_are_refused_with_their_cause() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let part = |arguments: &str| {
        json(
            folder,
            &format!("study elba21 --cases elba21-all-tc --seeds 1 {arguments}"),
        )
    };
    let mut edited = part("--days 1 --out first");
    edited["runs"][0]["summary"]["hours"] = json!(25.0);
    save(folder, "edited.json", &edited);
    save(folder, "longer.json", &part("--days 2"));
    save(folder, "ties.json", &part("--days 1 --set ties=pro_rata"));
    save(
        folder,
        "run.json",
        &json(folder, "run elba21-all-tc --days 1"),
    );
    for (arguments, causes) in [
        (
            "elba21 --merge first/study.json longer.json",
            ["longer.json", "days is 2"],
        ),
        (
            "elba21 --merge first/study.json ties.json",
            ["ties.json", "ties=pro_rata"],
        ),
        (
            "elba21 --merge first/study.json edited.json",
            ["edited.json", "another result"],
        ),
        (
            "elba21 --merge run.json",
            ["run.json", "not the JSON of a study"],
        ),
        (
            "elba21 --merge first/study.json --days 2",
            ["--merge", "--days"],
        ),
        ("elba20 --merge first/study.json", ["elba21", "elba20"]),
        (
            "elba21 --days 2 --out first --resume",
            ["seed-0.json", "days is 1"],
        ),
        (
            "elba21 --cases elba21-tc --out new",
            ["\"elba21-tc\"", "elba21-tc-sb-vol"],
        ),
        (
            "elba20 --set energy.pricing=marginal --out new",
            ["energy.pricing", "differ"],
        ),
        (
            "elba21 --set tie=random --out new",
            ["elba21-all-tc", "ties"],
        ),
        ("elba21 --years 0 --out new", ["years", "0"]),
        (
            "elba21 --seed 18446744073709551615",
            ["--seed", "too large"],
        ),
        ("elba21 --out run.json", ["run.json", "folder"]),
        ("elba22", ["elba22", "elba21"]),
    ] {
        assert_refused(folder, &format!("study {arguments}"), &causes);
    }
    assert!(!folder.join("new").exists());
}
