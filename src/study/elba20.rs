//! Poplavskaya, Lago and de Vries (2020): a standalone energy market, and marginal pricing.

use super::claims::{Comparison, Finding, Sign};
use super::experiment::{Case, Experiment, Group, Row};
use super::figures::*;

const TRUE_COST: &str = "elba20-3tc";
const THREE: &str = "elba20-3rl";
const ONE: &str = "elba20-1rl-5tc";
const SIX: &str = "elba20-6rl";

/// When energy bids are made, and how they are paid.
#[derive(Clone, Copy)]
struct Design {
    is_joint: bool,
    is_pay_as_bid: bool,
}

/// The first is the presets' own.
const DESIGNS: [Design; 4] = [
    Design {
        is_joint: false,
        is_pay_as_bid: false,
    },
    Design {
        is_joint: false,
        is_pay_as_bid: true,
    },
    Design {
        is_joint: true,
        is_pay_as_bid: false,
    },
    Design {
        is_joint: true,
        is_pay_as_bid: true,
    },
];

/// The mean price-setting bids that section 6 prints: preset, index of the design, up and down.
const PRINTED: [(&str, usize, f64, f64); 10] = [
    (TRUE_COST, 0, 39.0, 48.0),
    (TRUE_COST, 1, 39.0, 48.0),
    (TRUE_COST, 2, 39.0, 48.0),
    (TRUE_COST, 3, 39.0, 48.0),
    (THREE, 0, 178.0, -23.0),
    (THREE, 1, 269.0, -64.0),
    (THREE, 2, 269.0, -45.0),
    (THREE, 3, 294.0, -73.0),
    (SIX, 1, 225.0, -27.0),
    (SIX, 3, 268.0, -40.0),
];

impl Design {
    fn case(self, preset: &'static str) -> Case {
        let (bidding, joint, timing) = match self.is_joint {
            true => ("with_capacity", "-with-capacity", "joint"),
            false => ("standalone", "", "standalone"),
        };
        let (pricing, pay_as_bid, rule) = match self.is_pay_as_bid {
            true => ("pay_as_bid", "-pay-as-bid", "pay-as-bid"),
            false => ("marginal", "", "marginal"),
        };
        Case {
            name: format!("{preset}{joint}{pay_as_bid}"),
            label: format!("{timing}, {rule}"),
            preset,
            overrides: vec![("energy.bidding", bidding), ("energy.pricing", pricing)],
        }
    }
}

pub fn elba20() -> Experiment {
    let group = |title, preset| Group {
        title,
        cases: DESIGNS.map(|design| design.case(preset)).into(),
    };
    let priced = |figure, value: fn(f64, f64) -> f64| {
        let printed = PRINTED
            .map(|(preset, design, up, down)| (DESIGNS[design].case(preset).name, value(up, down)));
        Row {
            figure,
            printed: printed.into(),
        }
    };
    let unprinted = |figure| Row {
        figure,
        printed: Vec::new(),
    };
    Experiment {
        name: "elba20",
        title: "Elba 2020: standalone bidding and marginal pricing",
        paper: "Poplavskaya, Lago and de Vries, Applied Energy 270 (2020)",
        note: "The paper's figures are those in the text of its section 6, on Austrian data that \
               is not available. It gives costs only in charts. For one learner it gives ranges: \
               92 to 108 €/MWh up, and 23 to 32 down.",
        groups: vec![
            group("Three true-cost bidders", TRUE_COST),
            group("Three learners", THREE),
            group("One learner, five true-cost bidders", ONE),
            group("Six learners", SIX),
        ],
        rows: vec![
            unprinted(ENERGY_COST),
            unprinted(ENERGY_UP_COST),
            unprinted(ENERGY_DOWN_COST),
            unprinted(ALL_PROFIT),
            priced(ENERGY_UP_PRICE, |up, _| up),
            priced(ENERGY_DOWN_PRICE, |_, down| down),
            priced(ENERGY_SPREAD, |up, down| up - down),
        ],
        charted: vec![ENERGY_COST, ALL_PROFIT, ENERGY_UP_PRICE, ENERGY_DOWN_PRICE],
        findings: findings(),
    }
}

fn cases(preset: &'static str, keep: impl Fn(&Design) -> bool) -> Vec<String> {
    DESIGNS
        .into_iter()
        .filter(keep)
        .map(|design| design.case(preset).name)
        .collect()
}

fn findings() -> Vec<Finding> {
    // The new rule against the old one, as a mean over both choices of the other rule.
    let reform = |claim, figure, is_old: fn(&Design) -> bool| {
        let comparison = |(label, preset): (&str, _)| Comparison {
            label: label.to_owned(),
            cases: cases(preset, |design| !is_old(design)),
            baselines: cases(preset, is_old),
        };
        let markets = [
            ("three learners", THREE),
            ("one learner", ONE),
            ("six learners", SIX),
        ];
        Finding {
            claim,
            figure,
            sign: Sign::Falls,
            comparisons: markets.map(comparison).into(),
        }
    };
    let bidders = |claim, sign, label: &str, preset, baseline| {
        let (cases, baselines) = (cases(preset, |_| true), cases(baseline, |_| true));
        let comparisons = vec![Comparison {
            label: label.to_owned(),
            cases,
            baselines,
        }];
        Finding {
            claim,
            figure: ENERGY_COST,
            sign,
            comparisons,
        }
    };
    vec![
        reform(
            "Standalone beats joint bidding, in cost",
            ENERGY_COST,
            |d| d.is_joint,
        ),
        reform(
            "Standalone beats joint bidding, in prices",
            ENERGY_SPREAD,
            |d| d.is_joint,
        ),
        reform(
            "Marginal pricing beats pay-as-bid, in cost",
            ENERGY_COST,
            |d| d.is_pay_as_bid,
        ),
        reform(
            "Marginal pricing beats pay-as-bid, in prices",
            ENERGY_SPREAD,
            |d| d.is_pay_as_bid,
        ),
        bidders(
            "Learners raise energy cost",
            Sign::Rises,
            "3rl less 3tc",
            THREE,
            TRUE_COST,
        ),
        bidders(
            "More competitors cut energy cost",
            Sign::Falls,
            "6rl less 3rl",
            SIX,
            THREE,
        ),
    ]
}
