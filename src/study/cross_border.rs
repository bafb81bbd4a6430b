//! Cartuyvels, Bertrand and Papavasiliou (2025): the analytical model, the engine with fringe
//! bidders, and a learner, under each scarcity design.

use std::sync::Arc;

use rayon::prelude::*;
use serde::Serialize;
use serde_json::{Map, json};

use super::error::StudyError;
use super::output::fingerprint;
use super::output::{Output, mean_summary};
use super::trial::{self, Constant, Habits, Trials, estimate};
use super::verdict::Verdict;
use crate::market::Scarcity;
use crate::report::text::listed;
use crate::report::{Cell, LineChart, Report, Section, Table};
use crate::report::{Estimate, Provenance, Summary, ZoneSummary};
use crate::theory::cross_border::{Branch, Expectation, Model, ZoneFigures, Zones};

/// Example 4's line.
const LINE_MW: f64 = 50.0;
/// The plant's bids are swept this far to each side of its cost, in steps of 1 €/MWh.
const SWEEP_EUR: i32 = 16;

/// The engine agrees with the theory within these shares of a figure, on drawn and on evenly spread
/// imbalances, and within so many €/MWh, MW or €/h more, since its plants come in steps.
const SAMPLED_SHARE: f64 = 0.05;
const LATTICE_SHARE: f64 = 0.01;
const SLACK: f64 = 0.5;

/// One branch of one of tables 5 to 12.
#[derive(Serialize)]
struct Equilibrium {
    design: Scarcity,
    line_mw: Option<f64>,
    branch: usize,
    theory: Expectation,
    engine: Expectation,
}

/// One small plant of zone B under one design. Profits are in €/MW/h.
#[derive(Serialize)]
struct Plant {
    design: Scarcity,
    theory_profit: f64,
    fringe_profit: Estimate,
    /// `None` if it runs unasked.
    fringe_bid: Option<Estimate>,
    /// Each bid with its mean profit.
    sweep: Vec<(f64, f64)>,
    reactive_profit: f64,
    learned_profit: Estimate,
    learned_bid: Option<Estimate>,
    learned_reactive_share: Estimate,
    /// The learner's profit over the fringe's, seed by seed.
    learned_share: Estimate,
    #[serde(skip)]
    fringe: Vec<Summary>,
    #[serde(skip)]
    learned: Vec<Summary>,
}

fn preset(design: Scarcity) -> String {
    format!("cartuyvels-{}", design.name().replace('_', "-"))
}

pub fn cross_border(trials: &Trials) -> Result<Output, StudyError> {
    let plants = Scarcity::ALL
        .par_iter()
        .map(|&design| plant(trials, design));
    let plants: Vec<Plant> = plants.collect::<Result<_, _>>()?;
    let models = [None, Some(LINE_MW)].map(|line_mw| {
        Scarcity::ALL.map(|design| Model {
            line_mw,
            ..Model::paper(design)
        })
    });
    let equilibria = models.as_flattened().par_iter().flat_map(|model| {
        Branch::ALL
            .par_iter()
            .map(move |&branch| equilibrium(trials, model, branch))
    });
    let equilibria: Vec<Equilibrium> = equilibria.collect::<Result<_, _>>()?;

    let mut cases = Map::new();
    for plant in &plants {
        cases.insert(preset(plant.design), mean_summary(&plant.fringe));
        cases.insert(
            preset(plant.design) + "-learned",
            mean_summary(&plant.learned),
        );
    }
    let (markets, strategies) = (market_table(&plants, &equilibria), strategy_table(&plants));
    let tables = equilibrium_table(&equilibria);
    let sweeps = LineChart::new("The plant's profit by its bid", "Bid, €/MWh", "€/MW/h");
    let sweeps = plants.iter().fold(sweeps, |chart, p| {
        chart.line(p.design.name(), p.sweep.clone())
    });
    let report = Report::new("Scarcity pricing on a cross-border platform", format!("The market of Cartuyvels, Bertrand and Papavasiliou (2025). {}", trials.method()))
        .section(Section::new("Theory, fringe and learner")
            .text("Both zones are short, and the line has no limit. The learner is one plant of 1 MW in zone B, with a cost of 80 €/MWh.")
            .text("A row agrees with the theory if each of its figures is within 5% and 0.5 of it.")
            .text(Verdict::RULE)
            .table(markets.clone()))
        .section(Section::new("One plant's best strategy")
            .text("The paper proves that a price taker bids its cost with no adder and with a real-time reserve market, bids below it with the adder on both, and runs unasked, if it is cheap, with the adder on imbalances alone.")
            .table(strategies.clone()).chart(sweeps))
        .section(Section::new("Tables 5 to 12")
            .text("The engine has 880 fringe plants and evenly spread imbalances here, and one seed. Under adder_brp both solve proposition 5, which gives more reactive balancing than the paper prints.")
            .text("A row agrees if each of its figures is within 1% and 0.5 of the theory's.")
            .table(tables.clone()));
    let output = Output {
        json: json!({ "study": "cross-border", "seeds": trials.seeds, "cases": cases, "plant": plants, "equilibria": equilibria }),
        report,
        tables: vec![
            ("markets.csv", markets),
            ("strategies.csv", strategies),
            ("equilibria.csv", tables),
        ],
    };
    let scenarios = [trials.scenario("cartuyvels-no-adder", &[])?];
    let output = output.with_provenance(&Provenance::of(&scenarios));
    Ok(output.with_fingerprint(fingerprint(&scenarios, &trials.seeds)))
}

fn equilibrium(trials: &Trials, model: &Model, branch: Branch) -> Result<Equilibrium, StudyError> {
    let [home, neighbour] = branch.imbalances().map(|bounds| format!("{bounds:?}"));
    let line = model.line_mw.map(|mw| mw.to_string());
    let mut overrides = vec![
        ("imbalance.uniform_mw", home.as_str()),
        ("imbalance.lattice", "true"),
        ("neighbour.imbalance.uniform_mw", &neighbour),
        ("neighbour.imbalance.lattice", "true"),
        ("bidders.plant.units.a.capacity_mw", "0.001"),
        ("bidders.zone_b.curve.plants", "400"),
        ("bidders.zone_d.curve.plants", "480"),
    ];
    overrides.extend(line.as_deref().map(|mw| ("neighbour.line_mw", mw)));
    let scenario = trials.scenario(&preset(model.design), &overrides)?;
    let summary = trial::play(&scenario, Vec::new(), trials.seeds[0], |_| ())?;
    let figures = |zone: &str| hourly(&summary.zones[zone], summary.hours);
    Ok(Equilibrium {
        design: model.design,
        line_mw: model.line_mw,
        branch: branch as usize,
        theory: model.solve(branch)?,
        engine: Expectation {
            zones: Zones {
                b: figures("home"),
                d: figures("neighbour"),
            },
            congestion_rent: summary.congestion_rent_eur.unwrap_or(0.0) / summary.hours,
        },
    })
}

/// A zone's totals in the terms of the paper's tables.
fn hourly(zone: &ZoneSummary, hours: f64) -> ZoneFigures {
    ZoneFigures {
        platform_price: zone.mean_platform_price,
        adder: zone.mean_adder,
        activated_mw: zone.mean_activated_mw,
        reactive_mw: zone.mean_reactive_mw,
        activation_cost: zone.production_cost_eur / hours,
        producer_payoff: (zone.energy_cost_eur + zone.reserve_cost_eur + zone.reactive_cost_eur)
            / hours,
        consumer_surplus: zone.imbalance_cost_eur / hours,
        capacity_cost: zone.operator_income_eur / hours,
        ..ZoneFigures::default()
    }
    .with_surpluses()
}

fn plant(trials: &Trials, design: Scarcity) -> Result<Plant, StudyError> {
    let scenario = Arc::new(trials.scenario(&preset(design), &[])?);
    let cost = scenario.units()[0].cost;
    let runs = |learns: bool| -> Result<(Vec<Summary>, Vec<Habits>), StudyError> {
        let run = |&seed: &u64| {
            let policies = if learns {
                trials.learn(&scenario, None, seed)?
            } else {
                Vec::new()
            };
            let mut habits = Habits::default();
            Ok((
                trial::play(&scenario, policies, seed, |outcome| habits.add(outcome))?,
                habits,
            ))
        };
        trials.seeds.par_iter().map(run).collect()
    };
    let ((fringe, fringe_habits), (learned, habits)) = (runs(false)?, runs(true)?);
    let mean_profit = |constant| -> Result<f64, StudyError> {
        let profits = trials
            .seeds
            .iter()
            .map(|&seed| trial::constant_profit(&scenario, constant, seed));
        Ok(profits.sum::<Result<f64, _>>()? / trials.seeds.len() as f64)
    };
    let bids = (-SWEEP_EUR..=SWEEP_EUR)
        .into_par_iter()
        .map(|step| cost + f64::from(step));
    let profit = |summary: &Summary| trial::plant_profit(&scenario, summary);
    let pairs = Vec::from_iter(learned.iter().zip(&fringe));
    let learned_share = estimate(&pairs, |(own, proven)| profit(own) / profit(proven));
    Ok(Plant {
        learned_share,
        design,
        theory_profit: Model::paper(design).best_profit(Branch::BothShort, cost)?,
        fringe_profit: estimate(&fringe, profit),
        fringe_bid: trial::mean_bid(fringe_habits.into_iter()),
        sweep: bids
            .map(|bid| Ok((bid, mean_profit(Constant::Bid(bid))?)))
            .collect::<Result<_, StudyError>>()?,
        reactive_profit: mean_profit(Constant::Reactive)?,
        learned_profit: estimate(&learned, profit),
        learned_reactive_share: estimate(&habits, Habits::reactive_share),
        learned_bid: trial::mean_bid(habits.into_iter()),
        fringe,
        learned,
    })
}

fn market_table(plants: &[Plant], equilibria: &[Equilibrium]) -> Table {
    let headers = [
        "Design",
        "Bidders",
        "Price",
        "Adder",
        "Activated MW",
        "Reactive MW",
        "Plant's €/MW/h",
        "Verdict",
    ];
    let mut table = Table::new("Zone B", headers);
    // The first equilibria are those without a line, each design's first branch first.
    for (plant, solved) in plants
        .iter()
        .zip(equilibria.iter().step_by(Branch::ALL.len()))
    {
        let label = |bidders| [Cell::text(plant.design.name()), Cell::text(bidders)];
        let b = solved.theory.zones.b;
        let theory = [
            b.platform_price,
            b.adder,
            b.activated_mw,
            b.reactive_mw,
            plant.theory_profit,
        ];
        table.push(
            label("theory")
                .into_iter()
                .chain(theory.map(|value| Cell::number(value, 2))),
        );
        for (bidders, runs, profit) in [
            ("fringe", &plant.fringe, plant.fringe_profit),
            ("learned", &plant.learned, plant.learned_profit),
        ] {
            let of =
                |figure: fn(&ZoneSummary) -> f64| estimate(runs, |run| figure(&run.zones["home"]));
            let figures = [
                of(|b| b.mean_platform_price),
                of(|b| b.mean_adder),
                of(|b| b.mean_activated_mw),
                of(|b| b.mean_reactive_mw),
                profit,
            ];
            let near = |(ours, theory): (Estimate, f64)| {
                Verdict::near(ours, theory, SAMPLED_SHARE * theory.abs() + SLACK)
            };
            let verdict = Verdict::of_all(figures.into_iter().zip(theory).map(near));
            table.push(
                label(bidders)
                    .into_iter()
                    .chain(figures.map(|value| Cell::estimate(value, 2)))
                    .chain([verdict.cell_saying("agrees", "differs")]),
            );
        }
    }
    table
}

fn strategy_table(plants: &[Plant]) -> Table {
    let headers = [
        "Design",
        "Proven bid",
        "Best in the sweep",
        "Its profit",
        "Learned bid",
        "Learned unasked",
        "Learned of proven profit",
        "Within 5%",
    ];
    let mut table = Table::new("Bids in €/MWh, and profit in €/MW/h", headers);
    let bid =
        |bid: Option<Estimate>| bid.map_or(Cell::text("unasked"), |bid| Cell::number(bid.mean, 1));
    for plant in plants {
        let (best_bid, best_profit) = trial::best_bid(&plant.sweep);
        let share = plant.learned_profit.mean / plant.fringe_profit.mean;
        table.push([
            Cell::text(plant.design.name()),
            bid(plant.fringe_bid),
            bid((best_profit >= plant.reactive_profit).then(|| Estimate::exact(best_bid))),
            Cell::number(best_profit.max(plant.reactive_profit), 2),
            bid(plant.learned_bid),
            Cell::percent(plant.learned_reactive_share.mean),
            Cell::percent(share),
            Verdict::above(plant.learned_share, 0.95).cell_saying("yes", "no"),
        ]);
    }
    table
}

fn equilibrium_table(equilibria: &[Equilibrium]) -> Table {
    const FIGURES: [&str; 7] = [
        "Price B",
        "Price D",
        "Adder",
        "MW B",
        "MW D",
        "Reactive MW",
        "Rent €/h",
    ];
    let figures = |found: Expectation| {
        let Zones { b, d } = found.zones;
        [
            b.platform_price,
            d.platform_price,
            b.adder,
            b.activated_mw,
            d.activated_mw,
            b.reactive_mw,
            found.congestion_rent,
        ]
    };
    let headers = ["Design", "Line", "Branch", "Source"].into_iter();
    let headers = headers.chain(FIGURES).chain(["Verdict"]);
    let mut table = Table::new("Mean prices and net activation", headers);
    for case in equilibria {
        let (theory, engine) = (figures(case.theory), figures(case.engine));
        let is_off = |&at: &usize| {
            (engine[at] - theory[at]).abs() > LATTICE_SHARE * theory[at].abs() + SLACK
        };
        let off = Vec::from_iter((0..FIGURES.len()).filter(is_off).map(|at| FIGURES[at]));
        let verdict = match off.is_empty() {
            true => Cell::verdict("agrees", true),
            false => Cell::verdict(format!("differs in {}", listed(&off)), false),
        };
        for (source, found, verdict) in [
            ("theory", theory, Cell::empty()),
            ("engine", engine, verdict),
        ] {
            let line = case
                .line_mw
                .map_or(Cell::text("no limit"), |mw| Cell::number(mw, 0));
            let labels = [
                Cell::text(case.design.name()),
                line,
                Cell::number(case.branch as f64, 0),
                Cell::text(source),
            ];
            let numbers = found.map(|value| Cell::number(value, 2));
            table.push(labels.into_iter().chain(numbers).chain([verdict]));
        }
    }
    table
}
