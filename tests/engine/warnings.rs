//! A setting is warned of exactly where changing it changes nothing, over all keys.

use std::collections::BTreeSet;
use std::process::Command;
use std::sync::Arc;

use balancing_gym::env::{Action, ActionMode, Game, GameConfig, Scratch, Task};
use balancing_gym::market::{Auction, Direction, ImbalancePricing, Scarcity, Zone};
use balancing_gym::random::Key;
use balancing_gym::scenario::{Days, Scenario, preset, presets};
use balancing_gym::series::{Data, Kind, Lists, ListsBuilder, Product, Series};
use rayon::prelude::*;
use toml::{Table, Value};

use crate::support;

type Overrides = Vec<(String, String)>;

/// The markets, and the changes that are tried in each.
fn plan() -> Table {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/engine/warnings.toml");
    std::fs::read_to_string(path).unwrap().parse().unwrap()
}

fn overrides(pairs: &[(&str, &str)]) -> Overrides {
    let owned = |&(key, value): &(&str, &str)| (key.to_owned(), value.to_owned());
    pairs.iter().map(owned).collect()
}

/// Forty days of prices from 1 January 2024, and of imbalance from two days later.
fn real(names: &[&str]) -> Data {
    let series = |name: &str, day: i64, minutes: u32, mean: f64, spread: f64| {
        let key = Key::new(day as u64);
        let value = |at| mean + spread * (key.at(at).uniform() - 0.5);
        let values = (0..u64::from(40 * 1440 / minutes)).map(value).collect();
        let start = 1_704_063_600 + day * 86_400;
        (names.contains(&name)).then(|| Arc::new(Series::new(start, minutes, values).unwrap()))
    };
    Data {
        prices: series("prices", 0, 15, 40.0, 60.0).or(series("hourly", 0, 60, 40.0, 60.0)),
        imbalance: series("imbalance", 2, 15, 0.0, 300.0),
        bids: names.contains(&"lists").then(|| Arc::new(capacity_lists())),
        ..Data::default()
    }
}

/// Upward capacity alone, on those forty days.
fn capacity_lists() -> Lists {
    let mut lists = ListsBuilder::default();
    for at in 0..40 * 6_u8 {
        let (month, day) = (1 + at / 6 / 31, 1 + at / 6 % 31);
        let auction = Product {
            market: Auction::Capacity,
            direction: Direction::Up,
            day: format!("2024-{month:02}-{day:02}").parse().unwrap(),
            products: 6,
            product: at % 6,
        };
        let bids = [(2.0, 50.0), (5.0 + f64::from(day), 30.0)];
        lists.bids(auction, &bids).unwrap();
    }
    lists.build().unwrap()
}

/// All that happens in an episode with random actions in the seats, and all that the seats see.
struct Conduct(Vec<f64>);

impl Conduct {
    fn of(scenario: Scenario) -> Self {
        let config = GameConfig {
            task: Task::Interleaved,
            action_mode: ActionMode::Absolute,
            ..GameConfig::default()
        };
        let game = Game::new(scenario.into(), config).unwrap();
        let mut seen = Vec::new();
        for seat in game.seats() {
            let bounds = seat.action_low.iter().chain(&seat.action_high);
            seen.extend(bounds.map(|&bound| f64::from(bound)));
            for kind in game.auctions().filter(|&kind| game.has_steps(kind)) {
                seen.extend(seat.components.iter().flat_map(|&c| game.grid(kind, c)));
            }
        }
        let (mut episode, mut scratch) = (game.start(Key::new(1)), Scratch::default());
        while !game.is_over(&episode) {
            for (index, seat) in game.seats().iter().enumerate() {
                let values = support::observation(&game, &episode, index);
                let values = values.into_iter().zip(&seat.features);
                seen.extend(values.map(|(value, feature)| f64::from(value * feature.scale)));
            }
            let actions = support::random_actions(&game, &episode, Key::new(2));
            let action = |seat: usize| Action::Relative(&actions[seat]);
            game.step(&mut episode, action, &mut scratch, |outcome| {
                // Other zones settle at the energy price, and say so only under some designs.
                for zone in outcome.zones().filter(|zone| settles_apart(zone.zone)) {
                    seen.extend(zone.quarters.iter().map(|quarter| quarter.imbalance_eur));
                }
                for quarter in outcome.quarters {
                    seen.extend([quarter.imbalance_mw, quarter.cost_eur]);
                }
                for (unit, side) in outcome.units().flat_map(|unit| [(unit, 0), (unit, 1)]) {
                    let (award, energy) = (unit.capacity[side], unit.energy[side]);
                    seen.extend([award.offered_mw, award.bid_price, award.awarded_mw]);
                    seen.extend([energy.offered_mw, energy.bid_price, energy.activated_mwh]);
                    seen.extend(unit.profit[side].parts());
                }
            });
            seen.extend((0..game.seats().len()).map(|seat| scratch.reward(seat)));
        }
        Self(seen)
    }

    /// Observations are single precision, and only as exact as their scales.
    fn is(&self, other: &Self) -> bool {
        let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-5 * a.abs().max(1.0);
        self.0.len() == other.0.len() && self.0.iter().zip(&other.0).all(is_close)
    }
}

fn settles_apart(zone: &Zone) -> bool {
    zone.imbalance.pricing == ImbalancePricing::Dual || zone.scarcity.design != Scarcity::NoAdder
}

/// The keys under `table`, as the error for an unknown one lists them.
fn keys_under(toml: &str, table: &str) -> Vec<String> {
    let unknown = overrides(&[(&format!("{table}unheard_of"), "1")]);
    let error = Scenario::new(toml, &unknown, Data::default()).unwrap_err();
    let error = error.to_string();
    let known = error.split_once("unknown key \"unheard_of\"");
    let Some((_, known)) = known.and_then(|(_, rest)| rest.split_once("(known: ")) else {
        return vec![table.trim_end_matches('.').to_owned()];
    };
    let known = known.trim_end_matches(')').split(", ");
    let under = |key| match key {
        "bidders" => keys_under(toml, "bidders.rival."),
        // These tables are set as a whole.
        _ if table == "series.bids." => vec![format!("{table}{key}")],
        _ if table == "series." && Kind::with_key(key).is_some_and(|kind| !kind.is_basic()) => {
            vec![format!("{table}{key}")]
        }
        "units" => keys_under(toml, &format!("{table}units.u.")),
        _ => keys_under(toml, &format!("{table}{key}.")),
    };
    known.flat_map(under).collect()
}

#[test]
fn every_key_is_tried() {
    let plan = plan();
    let tried = plan["changes"].as_table().unwrap().keys();
    let untried = plan["untried"].as_table().unwrap().keys();
    let listed: BTreeSet<String> = tried.chain(untried).cloned().collect();
    let keys = BTreeSet::from_iter(keys_under(plan["scenario"].as_str().unwrap(), ""));
    assert!(keys.len() > 100, "{keys:?}");
    let differing: Vec<_> = keys.symmetric_difference(&listed).collect();
    assert!(differing.is_empty(), "mend warnings.toml: {differing:?}");
}

#[test]
fn a_key_is_warned_of_exactly_where_it_changes_nothing() {
    let plan = plan();
    let changes: Vec<_> = plan["changes"].as_table().unwrap().iter().collect();
    let words = |table: &Value, key| -> Vec<String> {
        let list = table.get(key).and_then(Value::as_array);
        let words = list.into_iter().flatten();
        words.map(|word| word.as_str().unwrap().into()).collect()
    };
    let (mut faults, mut changed, mut warned) = (Vec::new(), BTreeSet::new(), 0);
    for (name, market) in plan["markets"].as_table().unwrap() {
        let set = market["set"].as_table().unwrap().iter();
        let set: Overrides = set.map(|(key, to)| (key.clone(), to.to_string())).collect();
        let series = words(market, "real");
        let data = real(&series.iter().map(String::as_str).collect::<Vec<_>>());
        let base = Scenario::new(plan["scenario"].as_str().unwrap(), &set, data.clone()).unwrap();
        let (toml, before) = (base.to_toml(), Conduct::of(base.clone()));
        let try_change = |&(key, values): &(&String, &Value)| {
            let mut changed = values.as_array().unwrap().iter().filter_map(|value| {
                Scenario::new(&toml, &[(key.clone(), value.to_string())], data.clone()).ok()
            });
            let has_neighbour = base.settings().neighbour.is_some();
            let scenario = changed.find(|scenario| {
                scenario.settings() != base.settings()
                    && scenario.settings().neighbour.is_some() == has_neighbour
                    && scenario.settings().intraday.is_some() == base.settings().intraday.is_some()
            })?;
            let is_warned = scenario.warnings(Days::AsSet).iter().any(|warning| {
                let keys = warning.split_once(" change").unwrap_or_default().0;
                keys.split([',', ' '])
                    .any(|word| word == key || word.starts_with(&format!("{key}.")))
            });
            Some((key.clone(), is_warned, Conduct::of(scenario).is(&before)))
        };
        let found: Vec<_> = changes.par_iter().filter_map(try_change).collect();
        let dormant = words(market, "dormant");
        for (key, is_warned, is_same) in found {
            if is_warned != is_same && (is_warned || !dormant.contains(&key)) {
                faults.push(format!("{name}: {key}: warned {is_warned}, same {is_same}"));
            }
            warned += usize::from(is_warned);
            changed.extend((!is_same).then_some(key));
        }
    }
    let idle = changes.iter().filter(|(key, _)| !changed.contains(*key));
    faults.extend(idle.map(|(key, _)| format!("{key} changes nothing in any market")));
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(warned > 100);
}

fn warnings(toml: &str, set: &[(&str, &str)], series: &[&str], days: Days) -> Vec<String> {
    let scenario = Scenario::new(toml, &overrides(set), real(series)).unwrap();
    scenario.warnings(days).to_vec()
}

#[test]
fn only_what_the_user_has_set_is_warned_of() {
    for preset in presets() {
        let edited = format!("{}\n# my notes", preset.toml);
        assert_eq!(warnings(&edited, &[], &[], Days::AsSet), [""; 0]);
    }
    let toml = preset("elba21-tc-sb").unwrap().toml;
    let resolved = Scenario::preset("germany", &[]).unwrap().to_toml();
    assert_eq!(warnings(&resolved, &[], &[], Days::AsSet), [""; 0]);
    let without_auction = [("capacity.auction", "false")];
    assert_eq!(warnings(toml, &without_auction, &[], Days::AsSet), [""; 0]);

    let slope = ["scarcity.slope changes nothing: the zone has no adder (scarcity.design)"];
    let in_file = format!("{toml}\n[scarcity]\nslope = 2");
    assert_eq!(warnings(&in_file, &[], &[], Days::AsSet), slope);
    let in_table = [("scarcity", "{ slope = 0.16666666666666666 }")];
    assert_eq!(warnings(&resolved, &in_table, &[], Days::AsSet), slope);
}

#[test]
fn a_series_that_is_not_played_is_warned_of() {
    let uniform = preset("ehrhart-ocker").unwrap().toml;
    assert_eq!(
        warnings(uniform, &[], &["imbalance"], Days::HeldOut),
        [
            "the values of the imbalance series change nothing: the imbalance is drawn from \
          imbalance.uniform_mw"
        ]
    );
    let toml = preset("elba21-tc-sb").unwrap().toml;
    let once = [("days", "40")];
    assert_eq!(warnings(toml, &once, &["imbalance"], Days::AsSet), [""; 0]);

    let week = ("days", "7");
    let [warning] = &warnings(toml, &[week], &["hourly"], Days::AsSet)[..] else {
        panic!("one warning is due");
    };
    assert!(warning.contains("same first 7 of the 40") && warning.contains("series.sampling"));
    assert_eq!(warnings(toml, &[week], &["hourly"], Days::HeldOut), [""; 0]);
    for choice in [
        ("series.sampling", "replay"),
        ("series.start_day", "2024-01-09"),
        ("series.range", "train"),
    ] {
        let found = warnings(toml, &[week, choice], &["hourly"], Days::AsSet);
        assert_eq!(found, [""; 0]);
    }
    let [warning] = &warnings(toml, &[("days", "60")], &["hourly"], Days::AsSet)[..] else {
        panic!("one warning is due");
    };
    assert!(warning.contains("60 days plays the 40 real days") && warning.contains("days to 40"));
    let split = [("series.test_share", "0.5"), ("days", "40")];
    assert_eq!(warnings(toml, &split, &["hourly"], Days::HeldOut), [""; 0]);
    assert_eq!(warnings(toml, &split, &["hourly"], Days::AsSet).len(), 1);
}

#[test]
fn a_hint_is_a_word_that_resembles_the_unknown_one() {
    let hint = |key: &str, value: &str| {
        let error = Scenario::preset("elba21-tc-sb", &[(key, value)]).unwrap_err();
        let error = error.to_string();
        let hint = error.split_once("did you mean \"");
        hint.map(|(_, rest)| rest.split('"').next().unwrap().to_owned())
    };
    for (key, value, expected) in [
        ("energy.pricing", "paid", Some("pay_as_bid")),
        ("energy.pricing", "Pay-As-Bid", Some("pay_as_bid")),
        ("energy.pricing", "pab", Some("pay_as_bid")),
        ("energy.pricing", "marginal_price", Some("marginal")),
        ("energy.pricing", "uniform", None),
        ("accounting", "realized", Some("realised")),
        ("bidders.bsp1.strategy", "greedy", None),
        ("bidders.bsp1.strategy", "rule", Some("rule_based")),
        ("capacity.demand_up", "1", Some("demand_up_mw")),
        ("energy.minutes", "15", Some("product_minutes")),
        ("dyas", "1", Some("days")),
        ("seed", "1", None),
    ] {
        assert_eq!(hint(key, value).as_deref(), expected, "{key}={value}");
    }
}

fn command(line: &str) -> [String; 2] {
    let mut command = Command::new(env!("CARGO_BIN_EXE_balancing-gym"));
    let output = command.args(line.split_whitespace()).output().unwrap();
    assert!(output.status.success(), "{line}");
    [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
}

#[test]
fn commands_warn_on_standard_error_and_go_on() {
    let plain = command("run elba21-all-tc --days 1 --json");
    let warned = command("run elba21-all-tc --days 1 --json --set scarcity.slope=2");
    assert_eq!((&plain[0], &*plain[1]), (&warned[0], ""));
    assert!(warned[1].starts_with("warning: scarcity.slope changes nothing"));
    let study = "study elba21 --cases elba21-all-tc --seeds 1 --days 1 --set scarcity.slope=2";
    assert!(command(study)[1].contains("warning: scarcity.slope"));
}

#[test]
fn short_help_fits_a_screen_and_long_help_has_the_rest() {
    let flags = |help: &str| {
        let starts = help
            .lines()
            .filter_map(|line| line.strip_prefix("      --"));
        starts.count()
    };
    for name in [
        "",
        "serve",
        "run",
        "train",
        "evaluate",
        "study",
        "data inspect",
    ] {
        let [short, _] = command(&format!("{name} -h"));
        assert!(short.lines().count() < 24, "{short}");
        let hidden = short.split_once("--help lists ").map_or(0, |(_, rest)| {
            rest.split(' ').next().unwrap().parse().unwrap()
        });
        let [long, _] = command(&format!("{name} --help"));
        assert_eq!(flags(&short) + hidden, flags(&long), "{short}");
    }
    let [run, _] = command("run -h");
    assert!(run.contains("--prices") && run.contains("--set"), "{run}");
}
