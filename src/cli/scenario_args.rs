//! The flags that name a scenario and change it.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use anyhow::{Context, bail, ensure};

use super::series_args::SeriesArgs;
use crate::scenario::{self, Days, Scenario};

const MAX_FILE_BYTES: u64 = 16 << 20;

#[derive(clap::Args)]
pub struct ScenarioArgs {
    /// A preset (see `scenarios`) or a TOML file
    scenario: String,
    /// The same seed gives the same results
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    #[command(flatten)]
    changes: ChangeArgs,
}

/// The flags that change a scenario, or each of a study's.
#[derive(clap::Args)]
pub struct ChangeArgs {
    /// The length of an episode [default: the scenario's]
    #[arg(long)]
    days: Option<u32>,
    /// Change a setting, such as energy.pricing=pay_as_bid or bidders.bsp1.strategy=random
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = key_and_value)]
    settings: Vec<(String, String)>,
    #[command(flatten)]
    pub series: SeriesArgs,
}

pub fn key_and_value(text: &str) -> Result<(String, String), String> {
    let (key, value) = text
        .split_once('=')
        .ok_or("write KEY=VALUE, such as ties=pro_rata")?;
    Ok((key.into(), value.into()))
}

impl ScenarioArgs {
    /// The preset's name, or the file's without its ending.
    pub fn name(&self) -> &str {
        let stem = Path::new(&self.scenario).file_stem();
        stem.and_then(|stem| stem.to_str())
            .unwrap_or(&self.scenario)
    }

    pub fn has_days(&self) -> bool {
        self.changes.days.is_some()
    }

    /// Reads the scenario, and gives its warnings on standard error.
    pub fn load(&self, days: Days) -> anyhow::Result<Scenario> {
        let scenario = self.load_quietly()?;
        for note in scenario.source().notes() {
            eprintln!("note: {note}");
        }
        warn(scenario.warnings(days));
        Ok(scenario)
    }

    pub fn load_quietly(&self) -> anyhow::Result<Scenario> {
        let text = read(&self.scenario)?;
        let data = self.changes.series.load()?;
        Scenario::new(&text, &self.changes.overrides(), data).with_context(|| self.scenario.clone())
    }
}

pub fn warn(warnings: &[String]) {
    for warning in warnings {
        let _ = writeln!(io::stderr(), "warning: {warning}");
    }
}

impl ChangeArgs {
    pub fn overrides(&self) -> Vec<(String, String)> {
        let mut overrides = self.series.overrides();
        overrides.extend(self.settings.iter().cloned());
        overrides.extend(self.days.map(|days| ("days".into(), days.to_string())));
        overrides
    }
}

/// A preset's text, or else a file's.
fn read(name: &str) -> anyhow::Result<String> {
    let unknown_preset = match scenario::preset(name) {
        Ok(preset) => return Ok(preset.toml.into()),
        Err(error) => error,
    };
    if !name.contains(['.', '/', '\\']) && !Path::new(name).is_file() {
        bail!("{unknown_preset}; nor is it a file");
    }
    let mut bytes = Vec::new();
    File::open(name)
        .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read the scenario {name:?}"))?;
    let limit = MAX_FILE_BYTES >> 20;
    ensure!(
        bytes.len() as u64 <= MAX_FILE_BYTES,
        "{name}: a scenario has at most {limit} MiB"
    );
    let text = scenario::decode(&bytes).with_context(|| name.to_owned())?;
    // UTF-16 has zeros, and a code page has none.
    if let (Err(error), false) = (str::from_utf8(&bytes), bytes.contains(&0)) {
        let line = bytes[..error.valid_up_to()]
            .split(|&byte| byte == b'\n')
            .count();
        eprintln!(
            "note: {name}, line {line}: this is not UTF-8, so Windows-1252 is assumed; to change \
             that, save it as UTF-8"
        );
    }
    Ok(text)
}
