//! Reading scenario files, and saying what is wrong with them.

use std::process::Command;

use balancing_gym::scenario::{Scenario, decode, presets};
use balancing_gym::series::Data;

const FILE: &str = r#"days = 7 # Grüße

[energy]
pricing = "marginal"

[[bidders]]
name = "Süd"
strategy = "true_cost"
units = [
  { name = "f", capacity_mw = 100, cost_eur_per_mwh = 40, min_load = 0.4 },
  { name = "g", capacity_mw = 50, cost_eur_per_mwh = 20 },
]
"#;

fn read(text: &str, overrides: &[(&str, &str)]) -> Result<Scenario, String> {
    let overrides: Vec<_> = overrides
        .iter()
        .map(|&(key, value)| (key.into(), value.into()))
        .collect();
    Scenario::new(text, &overrides, Data::default()).map_err(|error| error.to_string())
}

#[test]
fn every_preset_reads_back_from_its_resolved_settings() {
    for preset in presets() {
        let scenario = read(preset.toml, &[]).unwrap();
        assert_eq!(
            read(&scenario.to_toml(), &[]).unwrap().settings(),
            scenario.settings()
        );
        assert!(!preset.summary().is_empty());
    }
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios")).unwrap();
    assert_eq!(files.count(), presets().len());
}

#[test]
fn any_usual_encoding_and_line_ending_gives_the_same_scenario() {
    let crlf = FILE.replace('\n', "\r\n");
    let marked = format!("\u{feff}{crlf}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let files: [Vec<u8>; 7] = [
        marked.clone().into(),
        FILE.replace('\n', "\r").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&crlf, u16::to_le_bytes),
        utf16(&crlf, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(&crlf).0.into(),
    ];
    for bytes in files {
        let scenario = read(&decode(&bytes).unwrap(), &[]).unwrap();
        assert_eq!(scenario.settings(), read(FILE, &[]).unwrap().settings());
    }
    assert!(
        decode(b"PK\x03\x04\x00\x00")
            .unwrap_err()
            .to_string()
            .contains("not a text file")
    );
}

#[test]
fn overrides_reach_tables_bidders_and_units() {
    let overrides = [
        ("energy.pricing", "pay_as_bid"),
        ("capacity.demand_up_mw", "12.5"),
        ("bidders.Süd.units.g.cost_eur_per_mwh", "-3"),
        ("bidders.0.seat", "true"),
        ("actions.energy_grid.price", "[0, 0.5]"),
    ];
    let scenario = read(FILE, &overrides).unwrap();
    assert_eq!(scenario.settings().capacity.demand_up_mw, 12.5);
    assert_eq!(
        (scenario.units()[1].cost, scenario.bidders()[0].seat),
        (-3.0, true)
    );
}

#[test]
fn a_table_as_an_override_keeps_the_tables_other_settings() {
    let scenario = Scenario::preset(
        "elba21-all-sb-2nd",
        &[("energy", "{ price_limit_eur_per_mwh = 9 }")],
    );
    let energy = scenario.unwrap().settings().energy.clone();
    assert_eq!(
        (energy.price_limit_eur_per_mwh, energy.second_chance),
        (9.0, true)
    );
}

#[test]
fn a_legacy_code_page_is_said_with_its_line() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, encoding_rs::WINDOWS_1252.encode(FILE).0).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_balancing-gym"));
    let output = command.arg("run").arg(file.path()).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("Süd"));
    assert!(String::from_utf8_lossy(&output.stderr).contains("line 1: this is not UTF-8"));
}

#[test]
fn an_error_names_the_line_the_key_and_the_nearest_word() {
    let edited = |from, to| read(&FILE.replace(from, to), &[]).unwrap_err();
    let overridden = |key, value| read(FILE, &[(key, value)]).unwrap_err();
    let errors = [
        edited("min_load", "minload"),
        edited("\"marginal\"", "\"margnal\""),
        edited("\"marginal\"", "marginal"),
        edited("\"marginal\"", "3"),
        edited("true_cost", "fixed"),
        edited("days = 7", "days = -1"),
        edited("days = 7", "days = 0"),
        edited("0.4", "40"),
        edited("0.4", "0,4"),
        edited("= 50", "= nan"),
        edited("= 50", "= \"50 MW\""),
        edited("capacity_mw = 50, ", ""),
        edited(", cost_eur_per_mwh = 20", ""),
        edited("\"g\"", "\"f\""),
        edited("\"g\"", "\"\\u001b[2J\""),
        edited("[energy]", "[series]\ntest_share = 2\n[energy]"),
        read("", &[]).unwrap_err(),
        overridden("capacity.pricng", "marginal"),
        overridden("bidders.Sued.seat", "true"),
        overridden("days.count", "3"),
        overridden("days", "many"),
        overridden("capacity.product_hours", "5"),
        overridden("day_ahead_minutes", "15"),
        overridden("actions.energy_grid.price", "[2]"),
        overridden(
            "actions.energy_grid.price",
            "{ from = 0, to = 1, count = 9999999999 }",
        ),
        overridden("actions.energy_grid.price", "7"),
        overridden("a..b", "1"),
    ];
    // The lists of known words grow with the product.
    let errors = errors.map(|error| error.split(" (known").next().unwrap().to_owned());
    insta::assert_snapshot!(errors.join("\n"));
}

#[test]
fn the_command_lists_presets_and_prints_one_that_can_be_read() {
    let run = |arguments: &[&str]| {
        let output = Command::new(env!("CARGO_BIN_EXE_balancing-gym"))
            .args(arguments)
            .output()
            .unwrap();
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
    };
    assert_eq!(run(&["scenarios"])[0].lines().count(), presets().len());
    let list: serde_json::Value = serde_json::from_str(&run(&["scenarios", "--json"])[0]).unwrap();
    assert_eq!(list["scenarios"][1]["seats"][0], "bsp2");
    let [shown, all] = [&[][..], &["--all"]].map(|flags| {
        read(
            &run(&[&["scenarios", "show", "germany"], flags].concat())[0],
            &[],
        )
        .unwrap()
    });
    assert_eq!(shown.settings(), all.settings());
    assert!(run(&["scenarios", "show", "germny"])[1].contains("did you mean \"germany\""));
}
