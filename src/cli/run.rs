//! `run`: one episode with built-in bidders and trained policies.

use std::path::{Path, PathBuf};

use super::scenario_args::ScenarioArgs;
use super::{policy_file, print, print_json};
use crate::report::output::{Folder, Nowhere};
use crate::report::{Playback, Played};
use crate::scenario::Days;

#[derive(clap::Args)]
pub struct RunArgs {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// A policy file, which plays the bidders that it was trained for; can be repeated.
    /// BIDDER=FILE or BIDDER:TRAINED=FILE puts it in another bidder's seat
    #[arg(long, value_name = "FILE")]
    policy: Vec<PathBuf>,
    /// Writes bids, awards, prices, profits and storage as CSV, and an HTML report, into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Prints one JSON document
    #[arg(long)]
    json: bool,
}

impl RunArgs {
    pub fn run(self) -> anyhow::Result<()> {
        let scenario = self.scenario.load(Days::AsSet)?;
        let policies = policy_file::opponents(&self.policy, &scenario, &[])?;
        let (name, seed) = (self.scenario.name(), self.scenario.seed);
        let playback = Playback::new(name, scenario.into(), policies, seed)?;
        let played = match &self.out {
            Some(path) => write(&playback, path)?,
            None => playback.write(&mut Nowhere, false)?,
        };
        if self.json {
            print_json(&played.summary)
        } else {
            print(played.report)
        }
    }
}

/// Plays an episode into a folder.
pub fn write(playback: &Playback, path: &Path) -> anyhow::Result<Played> {
    let mut folder = Folder::new(path)?;
    let played = playback.write(&mut folder, true)?;
    folder.commit()?;
    eprintln!("wrote {}", path.join("report.html").display());
    Ok(played)
}
