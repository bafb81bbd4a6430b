//! `data pack`, and what `data inspect` says of a pack.

use std::fmt::Write as _;
use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::Args;

use super::output::write;
use crate::cli::series_args::{SeriesArgs, read_pack};
use crate::cli::{print, print_json};
use crate::series::{Coverage, Data, DaySpan};

#[derive(Args)]
pub(super) struct PackArgs {
    /// The file to write, such as 2024.market
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    series: SeriesArgs,
}

impl PackArgs {
    pub fn run(self) -> anyhow::Result<()> {
        let data = self.series.load()?;
        self.series.check(&data)?;
        let (out, bytes) = (&self.out, data.to_pack()?);
        write(out, &bytes, &self.series.files())
            .with_context(|| format!("cannot write {out:?}"))?;
        for (key, _) in self.series.overrides() {
            eprintln!("note: a pack holds no settings, so pass the flag for {key} beside --data");
        }
        report(out, &data, self.json)
    }
}

pub(super) fn inspect(path: &Path, json: bool) -> anyhow::Result<()> {
    report(path, &read_pack(path)?, json)
}

fn report(path: &Path, data: &Data, json: bool) -> anyhow::Result<()> {
    let coverage = Coverage::of(data);
    if json {
        return print_json(&coverage);
    }
    const SOURCES_SHOWN: usize = 3;
    let days = |days: Option<DaySpan>| match days {
        Some(days) => format!("{days} ({} days)", days.days()),
        None => "no whole day".into(),
    };
    let mut text = String::new();
    let mut line = |label: &str, value: String| writeln!(text, "{label:<17}{value}");
    line("pack", path.display().to_string())?;
    line("fingerprint", coverage.fingerprint)?;
    line("shared days", days(coverage.shared_days) + "\n")?;
    for part in coverage.series {
        line(part.name, days(part.days))?;
        if let Some(rows) = part.rows {
            let (count, step, end) = (rows.rows, rows.step_minutes, rows.end_utc);
            line("", format!("{count} rows of {step} minutes, until {end}"))?;
            if rows.columns.len() > 1 || part.name == "features" {
                line("", format!("columns: {}", rows.columns.join(", ")))?;
            }
            if rows.empty_cells > 0 {
                line("", format!("{} cells are empty", rows.empty_cells))?;
            }
        }
        match &part.sources[..] {
            [] => (),
            all if all.len() <= SOURCES_SHOWN => line("", format!("from {}", all.join(", ")))?,
            [first, more @ ..] => line(
                "",
                format!("from {first} and {} more (--json lists all)", more.len()),
            )?,
        }
    }
    print(text.trim_end())
}
