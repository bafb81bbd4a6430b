//! `theory equilibrium`, `theory cross-border` and `theory energy-auction`.

use clap::{Args, Subcommand};
use comfy_table::{CellAlignment, Table, presets};

use super::scenario_args::ScenarioArgs;
use super::{print, print_json};
use crate::market::Scarcity;
use crate::report::text::printable;
use crate::scenario::Days;
use crate::theory::cross_border::{self, Branch};
use crate::theory::{energy_auction, equilibrium};

#[derive(Args)]
pub struct TheoryArgs {
    #[command(subcommand)]
    model: Model,
    /// Print one JSON document
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Model {
    /// The equilibrium of the wholesale and balancing markets (Ehrhart and Ocker 2021)
    Equilibrium(EquilibriumArgs),
    /// Two zones, one with scarcity pricing (Cartuyvels, Bertrand and Papavasiliou 2025)
    CrossBorder(CrossBorderArgs),
    /// The seats' equilibrium in a market without a capacity auction, such as elba20-3rl
    EnergyAuction(Box<ScenarioArgs>),
}

const EXAMPLE: equilibrium::Model = equilibrium::Model::EXAMPLE;

#[derive(Args)]
#[command(allow_negative_numbers = true)]
struct EquilibriumArgs {
    /// The slope of supply: at cost c it is alpha * c + beta
    #[arg(long, default_value_t = EXAMPLE.alpha)]
    alpha: f64,
    /// Supply at no cost
    #[arg(long, default_value_t = EXAMPLE.beta)]
    beta: f64,
    /// Mean wholesale demand, in the unit of supply
    #[arg(long, default_value_t = EXAMPLE.demand)]
    demand: f64,
    /// Balancing capacity, both directions together
    #[arg(long, default_value_t = EXAMPLE.reserve)]
    reserve: f64,
    /// A plant's minimum load, as a share of its size
    #[arg(long, default_value_t = EXAMPLE.min_load)]
    min_load: f64,
    /// The share of plants that are prequalified
    #[arg(long, default_value_t = EXAMPLE.share)]
    share: f64,
    /// How often each direction's first bid is called; it moves profits and the total cost only
    #[arg(long, default_value_t = EXAMPLE.call_frequency)]
    call_frequency: f64,
    /// The length of the pricing period, from 0 to 1; it moves profits only
    #[arg(long, default_value_t = EXAMPLE.theta)]
    theta: f64,
}

const PAPER: cross_border::Model = cross_border::Model::paper(Scarcity::NoAdder);

#[derive(Args)]
#[command(allow_negative_numbers = true)]
struct CrossBorderArgs {
    /// Zone B's design: no_adder, adder_brp, adder_brp_bsp or rt_reserve
    #[arg(long, value_parser = design)]
    design: Scarcity,
    /// 1: both zones short, 2: only B, 3: only D, 4: neither [default: the mean of all four]
    #[arg(long, value_parser = branch)]
    branch: Option<Branch>,
    /// The capacity of the line between the zones [default: no limit]
    #[arg(long)]
    line_mw: Option<f64>,
    /// Zone B's reactive balancing under adder_brp [default: the equilibrium of proposition 5]
    #[arg(long, requires = "branch")]
    reactive_mw: Option<f64>,
    /// The slope of zone B's marginal cost, in €/MWh for each MW; a number, or a fraction as 1/2
    #[arg(long, value_parser = fraction, default_value = "1/2")]
    slope_b: f64,
    /// The slope of zone D's marginal cost
    #[arg(long, value_parser = fraction, default_value = "1/8")]
    slope_d: f64,
    /// The slope of zone B's reserve demand curve
    #[arg(long, value_parser = fraction, default_value = "1/6")]
    slope_reserve: f64,
    /// Both zones' marginal cost with nothing activated, in €/MWh
    #[arg(long, default_value_t = PAPER.intercept)]
    intercept: f64,
    /// Zone B's upward capacity, on which rt_reserve pays the adder
    #[arg(long, default_value_t = PAPER.capacity_b_mw)]
    capacity_b_mw: f64,
}

impl TheoryArgs {
    pub fn run(self) -> anyhow::Result<()> {
        match self.model {
            Model::Equilibrium(args) => args.run(self.json),
            Model::CrossBorder(args) => args.run(self.json),
            Model::EnergyAuction(args) => solve_energy_auction(&args, self.json),
        }
    }
}

impl EquilibriumArgs {
    fn run(self, json: bool) -> anyhow::Result<()> {
        let model = equilibrium::Model {
            alpha: self.alpha,
            beta: self.beta,
            demand: self.demand,
            reserve: self.reserve,
            min_load: self.min_load,
            share: self.share,
            call_frequency: self.call_frequency,
            theta: self.theta,
        };
        let found = model.solve()?;
        if json {
            return print_json(&found);
        }
        let prices = [
            ("wholesale_price", [found.wholesale_price]),
            ("capacity_price_up", [found.capacity_price_up]),
            ("capacity_price_down", [found.capacity_price_down]),
            ("total_cost", [found.total_cost]),
        ];
        let plants = [
            ("c0_down", found.c0_down, found.profits.c0_down),
            ("c1_down", found.c1_down, found.profits.c1_down),
            ("c1_up", found.c1_up, found.profits.c1_up),
        ]
        .map(|(name, cost, profit)| (name, [cost, profit.wholesale, profit.balancing]));
        print(table(&["", "equilibrium"], prices))?;
        let header = ["plant", "cost", "wholesale profit", "balancing profit"];
        print(format_args!("\n{}", table(&header, plants)))
    }
}

impl CrossBorderArgs {
    fn run(self, json: bool) -> anyhow::Result<()> {
        let model = cross_border::Model {
            design: self.design,
            slope_b: self.slope_b,
            slope_d: self.slope_d,
            intercept: self.intercept,
            slope_reserve: self.slope_reserve,
            capacity_b_mw: self.capacity_b_mw,
            line_mw: self.line_mw,
            reactive_mw: self.reactive_mw,
        };
        let found = match self.branch {
            Some(branch) => model.solve(branch)?,
            None => model.solve_tree()?,
        };
        if json {
            return print_json(&found);
        }
        let rows = (found.zones.b.named().into_iter())
            .zip(found.zones.d.named())
            .map(|((name, b), (_, d))| (name, [b, d]));
        print(table(&["", "zone B", "zone D"], rows))?;
        print(format_args!(
            "\ncongestion_rent {:.2}\nPrices are in €/MWh, and money in € an hour.",
            found.congestion_rent
        ))
    }
}

fn solve_energy_auction(args: &ScenarioArgs, json: bool) -> anyhow::Result<()> {
    let found = energy_auction::solve(&args.load(Days::AsSet)?, args.seed)?;
    if json {
        return print_json(&found);
    }
    let both = |figure: fn(&energy_auction::Energy) -> f64| {
        ["up", "down"].map(|direction| figure(&found.energy[direction]))
    };
    let rows = [
        ("cost, M€", both(|it| it.cost_eur / 1e6)),
        ("price paid, €/MWh", both(|it| it.mean_price)),
        (
            "price-setting bid, €/MWh",
            both(|it| it.mean_marginal_price),
        ),
        ("activated, GWh", both(|it| it.activated_mwh / 1e3)),
        (
            "deviation gain, %",
            both(|it| 100.0 * it.deviation_gain_share),
        ),
    ];
    print(table(&["a year", "up", "down"], rows))?;
    let bidders = found.bidders.iter();
    let profits = bidders.map(|(name, it)| (&**name, [it.profit_eur / 1e6]));
    print(format_args!(
        "\n{}",
        table(&["bidder", "profit, M€"], profits)
    ))?;
    print(format_args!(
        "\nThe seats' best replies would add {:.1}% to their profit, and {:.1}% when played in the engine.",
        100.0 * found.deviation_gain_share,
        100.0 * found.played_deviation_gain_share
    ))
}

fn table<'a, const N: usize>(
    header: &[&str],
    rows: impl IntoIterator<Item = (&'a str, [f64; N])>,
) -> Table {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(header);
    for (name, values) in rows {
        // Adding zero turns a rounded -0 into 0.
        let cells = values.map(|value| format!("{:.2}", (value * 100.0).round() / 100.0 + 0.0));
        table.add_row([printable(name)].into_iter().chain(cells));
    }
    for column in table.column_iter_mut().skip(1) {
        column.set_cell_alignment(CellAlignment::Right);
    }
    table
}

fn design(text: &str) -> Result<Scarcity, String> {
    let name = text.replace('-', "_");
    let found = Scarcity::ALL.into_iter().find(|it| it.name() == name);
    found.ok_or_else(|| format!("choose {}", Scarcity::ALL.map(Scarcity::name).join(", ")))
}

fn branch(text: &str) -> Result<Branch, &'static str> {
    let found = text.parse().ok().and_then(Branch::numbered);
    found.ok_or("choose 1, 2, 3 or 4")
}

fn fraction(text: &str) -> Result<f64, std::num::ParseFloatError> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    Ok(above.trim().parse::<f64>()? / below.trim().parse::<f64>()?)
}
