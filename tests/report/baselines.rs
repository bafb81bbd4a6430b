use tempfile::tempdir;

use crate::support::{assert_close, assert_refused, at, json, read_csv, sum};

#[test]
fn a_case_has_what_train_and_evaluate_give() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let name = "elba21-tc-sb-energy";
    let study = format!("study baselines --cases {name} --days 3 --years 0.05 --seed 4 --seeds 2");
    let case = &json(folder, &format!("{study} --out ."))["cases"][name];
    let scores = [4, 5].map(|seed| {
        let train = "train elba21-tc-sb --task energy --days 3 --years 0.05 --out p";
        json(folder, &format!("{train} --seed {seed}"));
        let evaluate = "evaluate elba21-tc-sb --policy p --days 3 --seed 4 --best-response-years 0";
        json(folder, evaluate)["seats"]["bsp2"].take()
    });
    for baseline in ["true_cost", "built_in", "best_constant", "hindsight"] {
        let key = format!("{baseline}_profit_eur");
        assert_eq!(at(case, &key), at(&scores[0], &key));
        let rows = read_csv(&folder.join("cases.csv"));
        assert_eq!(
            sum(&rows, "profit_eur", &[("baseline", baseline)]),
            at(case, &key)
        );
    }
    let profits = scores.each_ref().map(|score| at(score, "profit_eur"));
    assert_ne!(profits[0], profits[1]);
    assert_close(at(&case["seeds"][1], "profit_eur"), profits[1]);
    assert_close(
        at(case, "fitted_q_over_best_constant") * at(case, "best_constant_profit_eur"),
        (profits[0] + profits[1]) / 2.0,
    );
}

#[test]
fn every_listed_case_runs_and_bad_plans_are_refused() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let study = json(folder, "study baselines --days 1 --years 0.01 --seeds 1");
    let names: Vec<_> = study["cases"].as_object().unwrap().keys().collect();
    assert_eq!(names.len(), 6);
    let listed = json(folder, "study baselines --list");
    assert_eq!(serde_json::json!(names), listed["cases"]);
    for (arguments, causes) in [
        ("--cases germani --out new", ["\"germani\"", "nordic"]),
        (
            "--set tie=random --out new",
            ["elba21-tc-sb-energy", "ties"],
        ),
        ("--resume --out new", ["--resume", "--cases"]),
    ] {
        assert_refused(folder, &format!("study baselines {arguments}"), &causes);
    }
    assert!(!folder.join("new").exists());
}
