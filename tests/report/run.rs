use std::fs;

use balancing_gym::scenario::presets;
use serde_json::Value;
use tempfile::tempdir;

use crate::support::{assert_close, assert_refused, at, command, json, read_csv, stdout_of, sum};

#[test]
fn on_every_preset_the_csv_files_add_up_to_the_summary() {
    for preset in presets() {
        let folder = tempdir().unwrap();
        let folder = folder.path();
        let summary = json(folder, &format!("run {} --days 2 --out .", preset.name));
        let stored = fs::read(folder.join("summary.json")).unwrap();
        assert_eq!(summary, serde_json::from_slice::<Value>(&stored).unwrap());
        assert_eq!(at(&summary, "hours"), 48.0);

        let [awards, prices, profits] =
            ["awards.csv", "prices.csv", "profits.csv"].map(|name| read_csv(&folder.join(name)));
        for direction in ["up", "down"] {
            let total = |market, key| at(&summary, &format!("{market}.{direction}.{key}"));
            for (market, volume) in [("capacity", "awarded_mwh"), ("energy", "activated_mwh")] {
                let rows = [
                    ("zone", "home"),
                    ("market", market),
                    ("direction", direction),
                ];
                assert_close(
                    sum(&awards, "payment_eur", &rows),
                    total(market, "cost_eur"),
                );
                assert_close(sum(&awards, "accepted_mwh", &rows), total(market, volume));
            }
            let rows = [("zone", "home"), ("direction", direction)];
            assert_close(
                sum(&prices, "energy_cost_eur", &rows),
                total("energy", "cost_eur"),
            );
            assert_close(
                sum(&prices, "unserved_mw", &rows) / 4.0,
                total("energy", "unserved_mwh"),
            );
        }
        let reserve = summary["zones"]["home"]["reserve_cost_eur"]
            .as_f64()
            .unwrap_or(0.0);
        let paid = sum(&awards, "payment_eur", &[("zone", "home")]);
        assert_close(paid + reserve, at(&summary, "total_cost_eur"));
        for (name, zone) in summary["zones"].as_object().into_iter().flatten() {
            let rows = [("zone", &**name)];
            let cost = at(zone, "capacity_cost_eur") + at(zone, "energy_cost_eur");
            assert_close(sum(&awards, "payment_eur", &rows), cost);
            for column in ["platform_price", "adder", "export_mw"] {
                assert_close(
                    sum(&prices, column, &rows) / 192.0,
                    at(zone, &format!("mean_{column}")),
                );
            }
        }
        for (name, bidder) in summary["bidders"].as_object().unwrap() {
            assert_close(
                sum(&profits, "profit_eur", &[("bidder", name)]),
                at(bidder, "profit_eur"),
            );
        }
    }
}

#[test]
fn a_batterys_further_markets_are_in_the_files_of_their_scenarios_alone() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let random = "--set bidders.battery.strategy=random";
    let summary = json(
        folder,
        &format!("run germany-cross-market --days 4 {random} --out ."),
    );
    let read = |name: &str| read_csv(&folder.join(format!("{name}.csv")));
    let [bids, awards, prices, profits, storage] =
        ["bids", "awards", "prices", "profits", "storage"].map(read);
    let battery = |key: &str| at(&summary, &format!("bidders.battery.{key}"));
    let (own, fcr) = (
        [("bidder", "battery")],
        [
            ("bidder", "battery"),
            ("market", "fcr"),
            ("direction", "up"),
        ],
    );

    assert!(sum(&bids, "offered_mw", &fcr) / 4.0 >= battery("fcr.up.accepted_mwh"));
    assert_close(
        sum(&awards, "accepted_mwh", &fcr),
        battery("fcr.up.accepted_mwh"),
    );
    assert_close(sum(&awards, "payment_eur", &fcr), battery("parts_eur.fcr"));
    assert_close(sum(&profits, "fcr_eur", &own), battery("parts_eur.fcr"));
    assert_close(
        sum(&awards, "payment_eur", &fcr[1..]),
        at(&summary, "fcr.up.cost_eur"),
    );
    // A price is for a block of four hours.
    let award = awards
        .iter()
        .find(|row| row["market"] == "fcr" && row["bidder"] == "battery")
        .unwrap();
    let when = [("day", &*award["day"]), ("time", &*award["time"])];
    let quarter = prices
        .iter()
        .find(|row| when.iter().all(|&(key, it)| row[key] == it))
        .unwrap();
    let number = |text: &String| text.parse::<f64>().unwrap();
    assert_close(
        4.0 * number(&award["payment_eur"]) / number(&award["accepted_mwh"]),
        number(&quarter["fcr_price"]),
    );
    assert_ne!(
        number(&quarter["intraday_price"]),
        number(&quarter["day_ahead_price"])
    );

    let cut_mwh = sum(&awards, "cut_mw", &own) / 4.0;
    let capacity_mwh = sum(&awards, "accepted_mwh", &[own[0], ("market", "capacity")]);
    let awarded_mwh = capacity_mwh + battery("fcr.up.accepted_mwh");
    assert!(cut_mwh > 0.0);
    assert_close(sum(&storage, "cut_mw", &[]) / 4.0, cut_mwh);
    assert_close(
        battery("storage.share_of_awards_cut"),
        cut_mwh / awarded_mwh,
    );
    let with_a_cut = storage
        .iter()
        .filter(|row| number(&row["cut_mw"]) > 1e-6)
        .count();
    assert_close(
        battery("storage.share_of_quarter_hours_cut"),
        with_a_cut as f64 / 384.0,
    );
    assert_close(
        battery("storage.cycles_per_day"),
        sum(&storage, "cycles", &[]) / 4.0,
    );

    let released = json(folder, "run germany-2024 --days 1 --out .");
    assert!(!released.to_string().contains("fcr"));
    for (name, columns) in [
        ("awards", 11),
        ("prices", 15),
        ("profits", 10),
        ("storage", 12),
    ] {
        assert_eq!(read(name)[0].len(), columns, "{name}");
    }
}

#[test]
fn a_zones_totals_hold_both_directions_of_a_quarter_hour() {
    let folder = tempdir().unwrap();
    let design = "--set scarcity.design=adder_brp_bsp --set scarcity.slope=0.1";
    let summary = json(
        folder.path(),
        &format!("run germany-2024 --days 2 {design} --out ."),
    );
    let cost = at(&summary, "energy.up.cost_eur") + at(&summary, "energy.down.cost_eur");
    let prices = read_csv(&folder.path().join("prices.csv"));
    assert!(prices.len() > 192);
    assert_close(sum(&prices, "energy_cost_eur", &[]), cost);
    assert_close(at(&summary, "zones.home.energy_cost_eur"), cost);
}

#[test]
fn the_bids_file_reproduces_the_prices_file() {
    let folder = tempdir().unwrap();
    json(
        folder.path(),
        "run elba21-tc-sb --days 1 --set bidders.bsp2.strategy=random --out .",
    );
    let [bids, prices] = ["bids.csv", "prices.csv"].map(|name| read_csv(&folder.path().join(name)));
    assert_eq!(prices.len(), 96);
    for quarter in &prices {
        let number = |text: &String| text.parse::<f64>().unwrap();
        let sign = if quarter["direction"] == "up" {
            1.0
        } else {
            -1.0
        };
        let mut offers: Vec<(f64, f64)> = bids
            .iter()
            .filter(|bid| bid["market"] == "energy" && bid["direction"] == quarter["direction"])
            .filter(|bid| bid["time"][..2] == quarter["time"][..2])
            .map(|bid| (sign * number(&bid["bid_price"]), number(&bid["offered_mw"])))
            .collect();
        offers.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut left = number(&quarter["activated_mw"]);
        let marginal = offers.iter().find(|(_, mw)| {
            left -= mw;
            left < 1e-9
        });
        assert_eq!(sign * marginal.unwrap().0, number(&quarter["energy_price"]));
    }
}

#[test]
fn the_table_shows_the_figures_of_the_json() {
    let folder = tempdir().unwrap();
    let summary = json(folder.path(), "run elba21-all-tc --days 3");
    let table = stdout_of(&mut command(folder.path(), "run elba21-all-tc --days 3"));
    for key in [
        "total_cost_eur",
        "energy.down.cost_eur",
        "bidders.bsp2.profit_eur",
    ] {
        let figure = format!(" {:.0} ", at(&summary, key));
        assert!(
            table.replace(',', "").contains(&figure),
            "{key} is{figure}in\n{table}"
        );
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn the_resolved_scenario_and_the_seed_repeat_a_run() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let first = json(
        folder,
        "run elba21-tc-sb-vol --days 2 --seed 5 --set ties=pro_rata --out a/b",
    );
    assert_eq!(
        first,
        json(folder, "run a/b/resolved-scenario.toml --seed 5")
    );
    assert_ne!(
        first,
        json(folder, "run a/b/resolved-scenario.toml --seed 6")
    );
}

#[test]
fn names_are_no_formulas_in_csv_and_stay_as_they_are_in_json() {
    let folder = tempdir().unwrap();
    let scenario = r#"
        days = 1
        [[bidders]]
        name = "=1+1"
        units = [{ name = "@Süd, \"2\"", capacity_mw = 500, cost_eur_per_mwh = 30 }]
    "#;
    fs::write(folder.path().join("names.toml"), scenario).unwrap();
    let summary = json(folder.path(), "run names.toml --out .");
    assert!(summary["bidders"]["=1+1"].is_object());
    for file in ["bids.csv", "awards.csv", "profits.csv"] {
        let row = &read_csv(&folder.path().join(file))[0];
        assert_eq!((&*row["bidder"], &*row["unit"]), ("'=1+1", "'@Süd, \"2\""));
    }
}

#[test]
fn a_policy_takes_its_seat_and_bad_input_writes_nothing() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    json(
        folder,
        "train elba21-tc-sb --task energy --years 0.02 --out bsp2.policy",
    );
    let seated = json(folder, "run elba21-tc-sb --days 2 --policy bsp2.policy");
    let marked_up = |summary: &Value, bidder: &str| {
        let share = |side| {
            at(
                summary,
                &format!("bidders.{bidder}.energy.{side}.share_above_cost"),
            )
        };
        share("up") + share("down") > 0.0
    };
    assert!(marked_up(&seated, "bsp2") && !marked_up(&seated, "bsp1"));
    assert!(!marked_up(
        &json(folder, "run elba21-tc-sb --days 2"),
        "bsp2"
    ));

    fs::write(folder.join("notes.txt"), "mine").unwrap();
    for (arguments, causes) in [
        (
            "elba20-3rl --policy bsp2.policy --out out",
            ["bsp2.policy", "does not fit"],
        ),
        (
            "elba21-tc-sb --policy notes.txt --out out",
            ["notes.txt", "not a policy"],
        ),
        (
            "elba21-tc-sb --policy absent --out out",
            ["absent", "No such file"],
        ),
        (
            "elba21-tc-sb --policy bsp2.policy --policy bsp2.policy",
            ["twice", "\"bsp2\""],
        ),
        ("elba21-tc-sb --set tie=random --out out", ["tie", "ties"]),
        ("elba21-tc-sb --out notes.txt", ["notes.txt", "folder"]),
    ] {
        assert_refused(folder, &format!("run {arguments}"), &causes);
    }
    assert_eq!(folder.read_dir().unwrap().count(), 2);
    assert_eq!(
        fs::read_to_string(folder.join("notes.txt")).unwrap(),
        "mine"
    );
}
