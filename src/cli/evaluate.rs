//! `evaluate`.

use std::path::PathBuf;

use clap::Args;

use super::progress::watched;
use super::scenario_args::{ScenarioArgs, warn};
use super::{policy_file, print, print_json};
use crate::agent::TrainOptions;
use crate::env::Task;
use crate::evaluation::{self, EvaluationOptions};
use crate::report::output::Folder;
use crate::scenario::Days;

#[derive(Args)]
pub struct EvaluateArgs {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// The policy file to score. BIDDER=FILE or BIDDER:TRAINED=FILE puts it in another bidder's seat
    #[arg(long, value_name = "FILE")]
    policy: PathBuf,
    /// The bids that the policy makes: energy, capacity or joint [default: the markets that the policy has learned]
    #[arg(long)]
    task: Option<Task>,
    /// How many held-out episodes are played
    #[arg(long, default_value_t = EvaluationOptions::EPISODES)]
    episodes: u32,
    /// A policy file whose bidders play as rivals, and are not scored; can be repeated.
    /// BIDDER=FILE or BIDDER:TRAINED=FILE puts it in another bidder's seat
    #[arg(long = "opponent", value_name = "FILE")]
    opponents: Vec<PathBuf>,
    /// How many days the search for the best constant action plays [default: 365 with hourly
    /// products and 91 with quarter-hours, and fewer with trained rivals]
    #[arg(long, value_name = "DAYS")]
    search_days: Option<u32>,
    /// How many energy products are searched with hindsight; the rest is estimated from them
    /// [default: 1500, and fewer for a seat with more than four units]
    #[arg(long, value_name = "COUNT")]
    hindsight_products: Option<u32>,
    /// Years of training for a fresh agent that tries to beat the policy; 0 trains none
    #[arg(long, value_name = "YEARS", default_value_t = TrainOptions::YEARS)]
    best_response_years: f64,
    /// Score on all days of real series, and not only on their test range
    #[arg(long)]
    all_days: bool,
    /// A folder for evaluation.json, evaluation.csv and report.html
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

impl EvaluateArgs {
    pub fn run(self) -> anyhow::Result<()> {
        let scenario = self.scenario.load(Days::of_a_job(self.all_days))?;
        let policy = policy_file::read(&self.policy, &scenario)?;
        let options = EvaluationOptions {
            task: self.task,
            seed: self.scenario.seed,
            episodes: self.episodes,
            opponents: policy_file::opponents(&self.opponents, &scenario, &policy.bidders())?,
            hold_out: !self.all_days,
            search_days: self.search_days,
            hindsight_products: self.hindsight_products,
            best_response_days: EvaluationOptions::best_response_days_of(self.best_response_years)?,
        };
        let folder = self.out.as_deref().map(Folder::new).transpose()?;
        let scores =
            watched(|watcher| evaluation::evaluate(&scenario, &policy, &options, watcher))?;
        warn(&scores.overlap.warnings);
        if let Some(mut folder) = folder {
            scores.write(self.scenario.name(), &mut folder)?;
            folder.commit()?;
        }
        if self.json {
            print_json(&scores)
        } else {
            print(&scores)
        }
    }
}
