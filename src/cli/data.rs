//! `data inspect`, `data convert` and `data fit`.

use std::fmt::Write as _;
use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::{ArgMatches, Args, Command, FromArgMatches, Subcommand, ValueEnum};

use super::series_args::{Files, SeriesArgs, bare_flag, option_arg};
use super::{print, print_json};
use crate::import::{OPTIONS, Report};
use crate::report::output::write_file;
use crate::series::{self, DaySpan, Fit, Kind, Range};

#[derive(Args)]
pub struct DataArgs {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Say how files are read, what is assumed, and what they hold
    Inspect {
        #[command(flatten)]
        input: Input,
        /// Print one JSON document
        #[arg(long)]
        json: bool,
    },
    /// Write files as one series in the plain format
    Convert {
        #[command(flatten)]
        input: Input,
        /// The file to write [default: standard output]
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
    },
    /// Fit the generator to real series, and print its settings for a scenario file
    Fit {
        /// Fit only these days, such as 2024-01-01..2024-09-30
        #[arg(long, value_name = "FROM..TO")]
        range: Option<DaySpan>,
        /// Print one JSON document
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        series: Box<SeriesArgs>,
    },
}

#[derive(Args)]
struct Input {
    /// CSV, TSV or xlsx files of one series
    #[arg(value_name = "FILE", required = true)]
    paths: Vec<PathBuf>,
    /// What the files hold
    #[arg(long)]
    kind: KindArg,
    #[command(flatten)]
    options: OptionArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum KindArg {
    #[value(alias = "prices")]
    Price,
    Imbalance,
}

impl Input {
    fn into_files(self) -> (Files, Kind) {
        let kind = match self.kind {
            KindArg::Price => Kind::Price,
            KindArg::Imbalance => Kind::Imbalance,
        };
        let (paths, options) = (self.paths, self.options.0);
        (Files { paths, options }, kind)
    }
}

/// A flag for each import option.
struct OptionArgs(Vec<(&'static str, String)>);

impl Args for OptionArgs {
    fn augment_args(command: Command) -> Command {
        command.args(
            OPTIONS
                .iter()
                .map(|info| option_arg(info, bare_flag).help_heading("How to read the files")),
        )
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for OptionArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(Files::options_in(matches, bare_flag)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

impl DataArgs {
    pub fn run(self) -> anyhow::Result<()> {
        match self.action {
            Action::Inspect { input, json } => {
                let (files, kind) = input.into_files();
                let mut report = files.read(kind, bare_flag)?.report().clone();
                report.notes = (report.notes.into_iter())
                    .map(|note| note.with_flags(bare_flag))
                    .collect();
                if json {
                    print_json(&report)
                } else {
                    print(describe(&report)?.trim_end())
                }
            }
            Action::Convert { input, out } => {
                let (files, kind) = input.into_files();
                let text = files.series(kind, bare_flag)?.to_plain_csv(kind);
                match out {
                    Some(path) => write(&path, &text, &files)
                        .with_context(|| format!("cannot write {path:?}")),
                    None => print(text.trim_end()),
                }
            }
            Action::Fit {
                range,
                json,
                series,
            } => {
                let mut settings = series.settings();
                if range.is_some() {
                    (settings.range, settings.train) = (Range::Train, range);
                }
                let fit =
                    series::fit(&settings, &series.load()?).map_err(|error| match error.key() {
                        Some("train") => anyhow::anyhow!("--range has none of the series' days"),
                        Some(key) => anyhow::anyhow!("{} {error}", bare_flag(key)),
                        None => error.into(),
                    })?;
                if json {
                    print_json(&fit)
                } else {
                    print(settings_text(&fit)?.trim_end())
                }
            }
        }
    }
}

fn write(path: &Path, text: &str, input: &Files) -> anyhow::Result<()> {
    if let Ok(target) = path.canonicalize() {
        let is_input = |input: &PathBuf| input.canonicalize().is_ok_and(|input| input == target);
        anyhow::ensure!(
            !input.paths.iter().any(is_input),
            "it is one of the files to convert"
        );
        // A device or a pipe must not be replaced by a file.
        if !target.is_file() {
            return Ok(std::fs::write(path, text)?);
        }
    }
    Ok(write_file(path, text.as_bytes())?)
}

fn describe(report: &Report) -> anyhow::Result<String> {
    const GAPS_SHOWN: usize = 10;
    let mut text = String::new();
    let mut line =
        |label: &str, value: &dyn std::fmt::Display| writeln!(text, "{label:<11}{value}");
    for file in &report.files {
        line("file", &file.name)?;
        line("format", &file.format)?;
        line("publisher", &file.publisher.unwrap_or("not known"))?;
        line("column", &file.column)?;
        line("unit", &file.unit)?;
        line("time zone", &file.time_zone)?;
        line("rows", &format_args!("{}\n", file.rows))?;
    }
    line("from", &report.start_utc)?;
    line("to", &report.end_utc)?;
    line("step", &format_args!("{} minutes", report.step_minutes))?;
    line("values", &report.values)?;
    for (label, value) in [
        ("mean", report.mean),
        ("sd", report.sd),
        ("min", report.min),
        ("max", report.max),
    ] {
        line(label, &format_args!("{value:.2} {}", report.kind.unit()))?;
    }
    if report.kind == Kind::Imbalance {
        line("sign", &"positive when the system is short")?;
    }
    line("gaps", &report.gaps.len())?;
    for gap in report.gaps.iter().take(GAPS_SHOWN) {
        line("", &format_args!("{} to {}", gap.from_utc, gap.to_utc))?;
    }
    if report.gaps.len() > GAPS_SHOWN {
        line("", &"… (--json lists all)")?;
    }
    for note in &report.notes {
        line("note", note)?;
    }
    Ok(text)
}

fn settings_text(fit: &Fit) -> anyhow::Result<String> {
    let mut text = format!("# Fitted to {} days, {}.\n", fit.days.days(), fit.days);
    if let Some(price) = &fit.price {
        writeln!(text, "[series.price]\n{}", toml::to_string(price)?)?;
    }
    if let Some(imbalance) = &fit.imbalance {
        writeln!(text, "[series.imbalance]\n{}", toml::to_string(imbalance)?)?;
    }
    Ok(text)
}
