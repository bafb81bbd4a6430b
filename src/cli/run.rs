//! `run`: one episode with built-in bidders and trained policies.

use std::path::PathBuf;

use super::scenario_args::ScenarioArgs;
use super::{policy_file, print, print_json};
use crate::env::episode_key;
use crate::report::Report;
use crate::report::Trace;

#[derive(clap::Args)]
pub struct RunArgs {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// Seats the bidders that this file was trained for. Repeat it for other bidders
    #[arg(long, value_name = "FILE")]
    policy: Vec<PathBuf>,
    /// Writes bids, awards, prices and profits as CSV, and an HTML report, into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Prints one JSON document
    #[arg(long)]
    json: bool,
}

impl RunArgs {
    pub fn run(self) -> anyhow::Result<()> {
        let scenario = self.scenario.load()?;
        let policies = policy_file::opponents(&self.policy, &scenario, &[])?;
        // The first episode of a single environment with this seed.
        let key = episode_key(self.scenario.seed, 0, 0);
        let trace = match &self.out {
            Some(folder) => Trace::record(&scenario, policies, key, folder)?,
            None => Trace::play(&scenario, policies, key)?,
        };
        let lead = format!(
            "{} hours, seed {}.",
            trace.summary().hours,
            self.scenario.seed
        );
        let report = Report::new(self.scenario.name(), lead).sections(trace.sections());
        if let Some(folder) = &self.out {
            report.write(folder)?;
            eprintln!("wrote {}", folder.join("report.html").display());
        }
        if self.json {
            print_json(trace.summary())
        } else {
            print(report)
        }
    }
}
