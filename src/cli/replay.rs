//! `replay`: plays a recording again, and checks every reward.

use std::path::PathBuf;

use anyhow::Context;
use clap::Args;

use super::{print, print_json};
use crate::stored::Recording;

#[derive(Args)]
pub struct ReplayArgs {
    /// A recording, as GetRecording gives it
    file: PathBuf,
    /// Prints one JSON document, with each environment's total reward
    #[arg(long)]
    json: bool,
}

impl ReplayArgs {
    pub fn run(self) -> anyhow::Result<()> {
        let file = self.file.display();
        let bytes = std::fs::read(&self.file).with_context(|| format!("cannot read {file}"))?;
        let replay = Recording::from_bytes(&bytes).and_then(Recording::replay);
        let replay = replay.with_context(|| format!("cannot replay {file}"))?;
        if self.json {
            return print_json(&replay);
        }
        print(format_args!(
            "{}, task {}: {} steps of {} environments, and every reward is as recorded",
            replay.scenario.escape_debug(),
            replay.task,
            replay.steps,
            replay.environments
        ))?;
        for seat in &replay.seats {
            let mean = seat.total_rewards.iter().sum::<f64>() / replay.environments as f64;
            print(format_args!(
                "{}: mean total reward {mean:.2}",
                seat.name.escape_debug()
            ))?;
        }
        Ok(())
    }
}
