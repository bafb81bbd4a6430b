//! `scenarios`: lists the presets, and prints one to edit.

use serde_json::json;

use super::{print, print_json};
use crate::scenario::{Preset, Scenario, preset, presets};

#[derive(clap::Args)]
pub struct ScenariosArgs {
    #[command(subcommand)]
    command: Option<Command>,
    /// Print one JSON document
    #[arg(long, global = true)]
    json: bool,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Print a preset as commented TOML
    Show {
        name: String,
        /// Print every setting, defaults included, without comments
        #[arg(long)]
        all: bool,
    },
}

impl ScenariosArgs {
    pub fn run(self) -> anyhow::Result<()> {
        match self.command {
            None => list(self.json),
            Some(Command::Show { name, all }) => match (self.json, all) {
                (true, _) => print_json(Scenario::preset(&name, &[])?.settings()),
                (false, true) => print(Scenario::preset(&name, &[])?.to_toml().trim_end()),
                (false, false) => print(preset(&name)?.toml.trim_end()),
            },
        }
    }
}

fn list(as_json: bool) -> anyhow::Result<()> {
    if as_json {
        let describe = |preset: &Preset| {
            let scenario = Scenario::preset(preset.name, &[])?;
            let seats = scenario.bidders().iter().filter(|bidder| bidder.seat);
            let seats: Vec<&str> = seats.map(|bidder| &*bidder.name).collect();
            anyhow::Ok(json!({ "name": preset.name, "summary": preset.summary(), "seats": seats }))
        };
        let all = presets()
            .iter()
            .map(describe)
            .collect::<Result<Vec<_>, _>>()?;
        return print_json(&json!({ "scenarios": all }));
    }
    let width = presets()
        .iter()
        .map(|preset| preset.name.len())
        .max()
        .unwrap_or(0);
    let line =
        |preset: &Preset| print(format_args!("{:width$}  {}", preset.name, preset.summary()));
    presets().iter().try_for_each(line)
}
