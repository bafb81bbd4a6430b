//! What the page of a run says, on every preset.

use std::fs;

use balancing_gym::scenario::presets;
use tempfile::tempdir;

use crate::support::{at, command, json, stdout_of};

fn number(text: &str) -> Option<f64> {
    text.trim().replace(',', "").parse().ok()
}

/// The printed section whose heading starts so.
fn section<'a>(report: &'a str, heading: &str) -> Option<&'a str> {
    report.split("\n# ").find(|text| text.starts_with(heading))
}

/// Each card in euros: its label, its amount, and how far rounding may have moved that.
fn cards(section: &str) -> Vec<(&str, f64, f64)> {
    let cards = section.lines().filter_map(|line| {
        let (label, value) = line.split_once(": ")?;
        let (amount, unit) = value.split_once(' ')?;
        let units = [("€", 1.0, 0.5), ("k€", 1e3, 50.0), ("M€", 1e6, 5e3)];
        let (_, size, rounding) = units.into_iter().find(|it| it.0 == unit)?;
        Some((label, number(amount)? * size, rounding))
    });
    cards.collect()
}

/// The numbers of each row that has some.
fn rows(section: &str) -> Vec<Vec<f64>> {
    let rows = section.lines().filter(|line| line.starts_with('│'));
    let rows = rows.map(|line| Vec::from_iter(line.split(['│', '┆']).skip(2).filter_map(number)));
    rows.filter(|numbers| !numbers.is_empty()).collect()
}

/// The first card is the total of those whose label `is_part`.
#[track_caller]
fn assert_cards_add_up(section: &str, is_part: fn(&str) -> bool, total_eur: f64) {
    let cards = cards(section);
    let parts = || cards[1..].iter().filter(|card| is_part(card.0));
    let (sum, rounding): (f64, f64) = (parts().map(|it| it.1).sum(), parts().map(|it| it.2).sum());
    assert!((sum - total_eur).abs() <= rounding, "{section}");
    assert!((cards[0].1 - total_eur).abs() <= cards[0].2, "{section}");
}

#[test]
fn on_every_preset_rows_and_cards_add_up() {
    let folder = tempdir().unwrap();
    let mut seats = 0;
    for preset in presets() {
        let run = format!("run {} --days 2", preset.name);
        let summary = json(folder.path(), &run);
        let report = stdout_of(&mut command(folder.path(), &run));

        let (costs, total) = (
            section(&report, "Costs").unwrap(),
            at(&summary, "total_cost_eur"),
        );
        assert_cards_add_up(costs, |label| label.ends_with(" cost"), total);
        let mut amounts = Vec::from_iter(rows(costs).iter().map(|row| row[0]));
        assert_eq!(amounts.pop(), Some(total.round()), "{costs}");
        assert!((amounts.iter().sum::<f64>() - total).abs() < 4.0, "{costs}");

        let profits = section(&report, "Profits").unwrap();
        let bidders = summary["bidders"].as_object().unwrap();
        assert_eq!(rows(profits).len(), bidders.len(), "{profits}");
        for row in rows(profits) {
            assert!(
                (row[1..].iter().sum::<f64>() - row[0]).abs() < 4.0,
                "{profits}"
            );
        }
        let at_home = profits
            .lines()
            .filter(|row| !row.contains("neighbour") && !row.contains(" listed "));
        let at_home: f64 = rows(&Vec::from_iter(at_home).join("\n"))
            .iter()
            .map(|row| row[0])
            .sum();
        let (_, shown, rounding) = cards(costs).pop().unwrap();
        assert!(
            (shown - at_home).abs() <= rounding + bidders.len() as f64,
            "{report}"
        );

        for (name, bidder) in bidders {
            if let Some(seat) = section(&report, &format!("What {name} did")) {
                assert_cards_add_up(
                    seat,
                    |label| label.starts_with("From "),
                    at(bidder, "profit_eur"),
                );
                seats += 1;
            }
        }
    }
    assert!(seats >= 30, "{seats}");
}

#[test]
fn a_loss_on_capacity_gets_its_true_reason() {
    let folder = tempdir().unwrap();
    let reasons = |run: &str| {
        let report = stdout_of(&mut command(folder.path(), &format!("run {run} --days 10")));
        [
            "forecast's errors",
            "reservation cost",
            "less than their true cost",
        ]
        .map(|it| report.contains(it))
    };
    assert_eq!(reasons("cartuyvels-reservation"), [false, true, false]);
    assert_eq!(
        reasons("elba21-all-tc --set accounting=realised"),
        [true, false, false]
    );
    assert_eq!(reasons("elba21-all-tc"), [false; 3]);
}

#[test]
fn a_rerun_without_a_merit_order_leaves_no_old_one() {
    let folder = tempdir().unwrap();
    let (folder, run) = (folder.path(), "run elba21-all-tc --days 1 --out .");
    json(folder, run);
    assert!(folder.join("merit-order.svg").exists());
    json(
        folder,
        &format!("{run} --set series.imbalance.mean=0 --set series.imbalance.sd=0"),
    );
    assert!(!folder.join("merit-order.svg").exists());
    let page = fs::read_to_string(folder.join("report.html")).unwrap();
    assert!(page.contains("No energy was activated") && page.contains("Nothing to show"));
}
