//! `backtest`.

use std::path::PathBuf;

use clap::Args;

use super::progress::watched;
use super::scenario_args::{ScenarioArgs, warn};
use super::{policy_file, print, print_json};
use crate::backtest::{Backtest, BacktestOptions, Nobody, PolicySource, Seating};
use crate::report::output::{Folder, Sink};
use crate::scenario::{Days, Scenario};
use crate::series::DaySpan;

#[derive(Args)]
pub struct BacktestArgs {
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    seating: SeatingArgs,
    /// The days to play, such as 2024-07-01..2024-09-30 [default: series.test, or else the last fifth of the days]
    #[arg(long, value_name = "FROM..TO")]
    range: Option<DaySpan>,
    /// Play only some of trader, optimiser and foresight beside the policy
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    baselines: Vec<String>,
    /// A policy file whose bidders play as rivals of every player; can be repeated.
    /// BIDDER=FILE or BIDDER:TRAINED=FILE puts it in another bidder's seat
    #[arg(long = "opponent", value_name = "FILE")]
    opponents: Vec<PathBuf>,
    /// A folder for backtest.json, backtest.csv, days.csv, report.html and the first player's tables
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

/// The flags that say whose battery it is, and who bids for it.
#[derive(Args)]
pub struct SeatingArgs {
    /// A policy file that bids for the battery
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// The battery's bidder [default: the seat that has storage]
    #[arg(long, value_name = "BIDDER")]
    seat: Option<String>,
}

impl SeatingArgs {
    pub fn load(&self, scenario: &Scenario) -> anyhow::Result<Seating> {
        let policy = (self.policy.as_deref()).map(|path| policy_file::read(path, scenario));
        Ok(Seating {
            seat: self.seat.clone(),
            policy: policy.transpose()?.map(PolicySource::File),
            ..Seating::default()
        })
    }
}

impl BacktestArgs {
    pub fn run(self) -> anyhow::Result<()> {
        let scenario = self.scenario.load(Days::HeldOut)?;
        if self.scenario.has_days() && scenario.source().days().is_some() {
            warn(&["--days changes nothing: on real series, --range sets the days".to_owned()]);
        }
        let seating = self.seating.load(&scenario)?;
        let claimed = seating.claimed();
        let claimed = Vec::from_iter(claimed.iter().map(String::as_str));
        let options = BacktestOptions {
            opponents: policy_file::opponents(&self.opponents, &scenario, &claimed)?,
            played_opponents: Vec::new(),
            baselines: self.baselines,
            range: self.range,
            seed: self.scenario.seed,
            seating,
        };
        let backtest = Backtest::new(&scenario, options)?;
        let mut folder = self.out.as_deref().map(Folder::new).transpose()?;
        let tables = folder.as_mut().map(|folder| folder as &mut dyn Sink);
        let scores = watched(|watcher| backtest.play(&mut Nobody, tables, watcher))?;
        warn(&scores.overlap.warnings);
        if let Some(mut folder) = folder {
            scores.write(self.scenario.name(), &mut folder)?;
            folder.commit()?;
        }
        if self.json {
            print_json(&scores)
        } else {
            print(scores.report(self.scenario.name()))
        }
    }
}
