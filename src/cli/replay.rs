//! `replay`: plays a recording again, and checks every reward.

use std::path::PathBuf;

use anyhow::Context;
use clap::Args;

use super::{print, print_json, run};
use crate::report::Playback;
use crate::stored::{Choice, Recording};

#[derive(Args)]
pub struct ReplayArgs {
    /// A recording, as GetRecording gives it
    file: PathBuf,
    /// Writes one episode's CSV files and report into this folder, as `run` does
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The environment whose episode is written, counted from 0
    #[arg(long, value_name = "N", default_value_t = 0, requires = "out")]
    environment: usize,
    /// Which of its episodes, counted from 0 [default: the last that has a step]
    #[arg(long, value_name = "N", requires = "out")]
    episode: Option<usize>,
    /// Prints one JSON document, with each environment's total reward
    #[arg(long)]
    json: bool,
}

impl ReplayArgs {
    pub fn run(self) -> anyhow::Result<()> {
        let file = self.file.display();
        let bytes = std::fs::read(&self.file).with_context(|| format!("cannot read {file}"))?;
        let context = || format!("cannot replay {file}");
        let recording = Recording::from_bytes(&bytes).with_context(context)?;
        let choice = Choice {
            environment: self.environment,
            episode: self.episode,
        };
        let episode = self.out.as_ref().map(|_| recording.episode(choice));
        let episode = episode.transpose().with_context(context)?;
        let replay = recording.replay().with_context(context)?;
        if let Some((episode, folder)) = episode.zip(self.out.as_ref()) {
            run::write(&Playback::recorded(episode), folder)?;
        }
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
