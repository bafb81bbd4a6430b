//! `train`.

use std::path::PathBuf;

use clap::Args;

use super::progress::watched;
use super::scenario_args::ScenarioArgs;
use super::{policy_file, print, print_json};
use crate::agent::{self, TrainOptions};
use crate::env::Task;
use crate::report::output;
use crate::report::{Cell, Table};
use crate::scenario::Days;

#[derive(Args)]
pub struct TrainArgs {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// The policy file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The bids that the policy makes: energy, capacity or joint [default: joint, or energy without a capacity auction]
    #[arg(long)]
    task: Option<Task>,
    /// Simulated years: three quarters are training, and the last measures the result
    #[arg(long, default_value_t = TrainOptions::YEARS)]
    years: f64,
    /// A bidder to train; can be repeated [default: the scenario's seats that no opponent takes]
    #[arg(long = "seat", value_name = "BIDDER")]
    seats: Vec<String>,
    /// A policy file whose bidders play as rivals, and do not learn; can be repeated.
    /// BIDDER=FILE or BIDDER:TRAINED=FILE puts it in another bidder's seat
    #[arg(long = "opponent", value_name = "FILE")]
    opponents: Vec<PathBuf>,
    /// How much later profit counts, from 0 to below 1 [default: 0, unless the seat has storage]
    #[arg(long)]
    discount: Option<f64>,
    /// Learn a policy that draws its bids, as several learners need to reach an equilibrium
    #[arg(long)]
    mixed: bool,
    /// Train on all days of real series, and not only on their train range
    #[arg(long)]
    all_days: bool,
    /// Print one JSON document, with the learning curves
    #[arg(long)]
    json: bool,
}

impl TrainArgs {
    pub fn run(self) -> anyhow::Result<()> {
        let scenario = self.scenario.load(Days::of_a_job(self.all_days))?;
        let named: Vec<&str> = self.seats.iter().map(String::as_str).collect();
        let options = TrainOptions {
            task: self.task,
            opponents: policy_file::opponents(&self.opponents, &scenario, &named)?,
            seats: (!self.seats.is_empty()).then_some(self.seats),
            seed: self.scenario.seed,
            turn_days: TrainOptions::turn_days_of(self.years)?,
            discount: self.discount,
            hold_out: !self.all_days,
            mixed: self.mixed,
        };
        // A bad path should cost no training.
        anyhow::ensure!(
            !self.out.is_dir(),
            "{} is a folder, and --out needs a file",
            self.out.display()
        );
        if let Some(folder) = self
            .out
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
        {
            output::make_folder(folder)?;
        }
        let training = watched(|watcher| agent::train(&scenario, &options, watcher))?;
        output::write_file(&self.out, &training.policy.to_bytes())?;
        if self.json {
            return print_json(&training);
        }
        let caption = format!(
            "Mean profit a day at the end of training, € (task {})",
            training.task
        );
        let mut table = Table::new(caption, ["Seat", "Policy", "Built-in strategy"]);
        for seat in &training.seats {
            let profits = [seat.profit_eur_per_day, seat.built_in_profit_eur_per_day];
            let [policy, built_in] = profits.map(|profit| Cell::number(profit, 0));
            table.push([Cell::text(&seat.bidder), policy, built_in]);
        }
        print(format_args!("{table}\nWrote {}", self.out.display()))
    }
}
