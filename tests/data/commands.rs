//! `data inspect`, `data convert` and `data fit`.

use std::fs;
use std::process::Command;

use balancing_gym::series::{Kind, Settings};
use serde_json::{Value, json};

use crate::support::{assert_says, command, fixture, run, series};

fn on_fixtures(line: &str) -> Command {
    let mut command = command(&line.split(' ').collect::<Vec<_>>());
    command.current_dir(fixture(""));
    command
}

#[test]
fn inspect_says_what_was_read_and_assumed() {
    let line = "data inspect imbalance-elia.csv --kind imbalance";
    let parts = [
        "Elia",
        "systemimbalance",
        "318.50 MW",
        "unit is assumed",
        "--unit",
        "--sign",
    ];
    assert_says(run(&mut on_fixtures(line)).0.unwrap(), &parts);
    let found: Value =
        serde_json::from_str(&run(on_fixtures(line).arg("--json")).0.unwrap()).unwrap();
    let found = [
        "column",
        "start_utc",
        "step_minutes",
        "values",
        "mean",
        "min",
        "max",
    ]
    .map(|key| &found[key]);
    assert_eq!(
        json!(found),
        json!([
            "systemimbalance",
            "2023-03-26T00:30:00Z",
            15,
            4,
            318.5,
            -50.0,
            1204.0
        ])
    );
}

#[test]
fn convert_writes_the_plain_format_and_spares_its_input() {
    let plain = fs::read_to_string(fixture("price-plain.csv")).unwrap();
    let line = "data convert price-smard-de-utf-16.txt price-typed-cells.xlsx --kind price";
    assert_eq!(run(&mut on_fixtures(line)).0.unwrap(), plain);

    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("plain.csv");
    assert_eq!(run(on_fixtures(line).arg("--out").arg(&out)).0.unwrap(), "");
    let mut onto_itself = on_fixtures("data convert --kind price --unit ct/kWh --out");
    assert_says(
        run(onto_itself.args([&out, &out])).1,
        &["one of the files to convert"],
    );
    assert_eq!(fs::read_to_string(&out).unwrap(), plain);
}

#[test]
fn convert_prints_its_report_as_json_with_the_values_or_their_file() {
    let line = "data convert price-entsoe-api.xml --kind price --json";
    let json = |command: &mut Command| -> Value {
        serde_json::from_str(&run(command).0.unwrap()).unwrap()
    };
    let found = json(&mut on_fixtures(line));
    assert_eq!(found["start_utc"], "2023-10-28T23:00:00Z");
    assert_eq!(found["series"], json!([10.5, -2.25, 1234.5, 0.0]));
    let out = tempfile::NamedTempFile::new().unwrap();
    let found = json(on_fixtures(line).arg("--out").arg(out.path()));
    assert_eq!(
        (&found["out"], found.get("series")),
        (&json!(out.path()), None)
    );
    assert_eq!(
        fs::read(out).unwrap(),
        fs::read(fixture("price-plain.csv")).unwrap()
    );
}

#[test]
fn an_error_names_the_flag_as_its_command_has_it() {
    for (line, part) in [
        (
            "data inspect price-plain.csv --kind price --column x",
            " --column TEXT",
        ),
        (
            "data fit --prices price-plain.csv --price-column x",
            " --price-column TEXT",
        ),
        (
            "data fit --imbalance imbalance-plain.csv --imbalance-sign x",
            " --imbalance-sign short|surplus",
        ),
        ("data fit --price-column x", "--price-column needs a file"),
        ("data fit --prices absent.csv", "absent.csv"),
    ] {
        let (out, log) = run(&mut on_fixtures(line));
        assert_eq!(out, None, "{line}");
        assert_says(log, &[part]);
    }
}

#[test]
fn fit_prints_scenario_settings_and_takes_its_flags_from_the_environment_too() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("2024-01-01T00:00+01:00", "a.csv"),
        ("2024-01-11T00:00+01:00", "b.csv"),
    ]
    .map(|(start, name)| {
        let (path, values) = (folder.path().join(name), [30.0, -10.0].repeat(120));
        fs::write(
            &path,
            series(start, 60, &values).to_plain_csv(Kind::Imbalance),
        )
        .unwrap();
        path
    });
    let mut fit = command(&["data", "fit"]);
    fit.env(
        "BALANCING_GYM_IMBALANCE",
        std::env::join_paths(files).unwrap(),
    );
    let (out, log) = run(fit.env("BALANCING_GYM_IMBALANCE_SCALE", "0.5"));
    let mut scenario: toml::Table = out.expect(&log).parse().unwrap();
    let settings: Settings = scenario.remove("series").unwrap().try_into().unwrap();
    assert_eq!(
        (settings.imbalance.mean, settings.imbalance.sd),
        (5.0, 10.0)
    );
}
