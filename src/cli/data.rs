//! `data inspect`, `data convert` and `data fit`.

use std::fmt::Write as _;
use std::io::{self, IsTerminal, Write as _};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Context;
use clap::{ArgMatches, Args, Command, FromArgMatches, Subcommand, ValueEnum};

use super::bids_args::{self, BidFiles, is_for_bids, own_flag};
use super::series_args::{Files, SeriesArgs, bare_flag, log_reading, option_arg};
use super::{print, print_json};
use crate::import::{OPTIONS, Report, bids};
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
    /// Write files as one series in the plain format, or bid lists as one file that loads at once
    Convert {
        #[command(flatten)]
        input: Input,
        /// The file to write [default: standard output]
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
        /// Print one JSON document: how the files were read, and the values unless they go to --out
        #[arg(long)]
        json: bool,
    },
    /// Fit the generators to real series and bid lists, and print its settings for a scenario file
    Fit {
        /// Fit only these days, such as 2024-01-01..2024-09-30
        #[arg(long, value_name = "FROM..TO")]
        range: Option<DaySpan>,
        /// Print one JSON document
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        energy: EnergyPriceArgs,
        #[command(flatten)]
        series: Box<SeriesArgs>,
    },
}

#[derive(Args)]
struct EnergyPriceArgs {
    /// The prices of activated energy, for the lower part of the energy ladders; repeatable
    #[arg(long, value_name = "FILE")]
    energy_prices: Vec<PathBuf>,
    /// Their column, such as "AEP Modul 1"
    #[arg(long, value_name = "TEXT", requires = "energy_prices")]
    energy_price_column: Option<String>,
}

impl EnergyPriceArgs {
    fn load(self) -> anyhow::Result<Option<Arc<series::Series>>> {
        let files = Files {
            paths: self.energy_prices,
            options: Vec::from_iter(self.energy_price_column.map(|text| ("column", text))),
        };
        let flag = |key: &str| match key {
            "column" => "--energy-price-column".into(),
            _ => format!(
                "it through `data convert --kind price` with {}",
                bare_flag(key)
            ),
        };
        let read = || files.series(Kind::Price, flag).map(Arc::new);
        (!files.paths.is_empty()).then(read).transpose()
    }
}

#[derive(Args)]
struct Input {
    /// One series as CSV, workbooks, JSON, ENTSO-E's XML or archives; for bids also folders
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
    Bids,
}

enum Content {
    Series(Files, Kind),
    Bids(BidFiles),
}

impl Input {
    fn into_content(self) -> anyhow::Result<Content> {
        let (paths, options) = (self.paths, self.options.0);
        let kind = match self.kind {
            KindArg::Price => Kind::Price,
            KindArg::Imbalance => Kind::Imbalance,
            KindArg::Bids => return Ok(Content::Bids(BidFiles { paths, options })),
        };
        if let Some((key, _)) = options.iter().find(|(key, _)| is_for_bids(key)) {
            anyhow::bail!("{} is for --kind bids", own_flag(key));
        }
        Ok(Content::Series(Files { paths, options }, kind))
    }
}

/// A flag for each import option.
struct OptionArgs(Vec<(&'static str, String)>);

impl Args for OptionArgs {
    fn augment_args(command: Command) -> Command {
        let of_bids = bids::OPTIONS.iter().filter(|info| is_for_bids(info.key));
        let args = (OPTIONS.iter().chain(of_bids)).map(|info| option_arg(info, own_flag));
        command.args(args.map(|arg| arg.help_heading("How to read the files")))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for OptionArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut options = BidFiles::options_in(matches, own_flag);
        options.retain(|(key, _)| is_for_bids(key));
        options.extend(Files::options_in(matches, bare_flag));
        Ok(Self(options))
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
                let (files, kind) = match input.into_content()? {
                    Content::Series(files, kind) => (files, kind),
                    Content::Bids(files) => return inspect_bids(&files, json),
                };
                let reading = files.read(kind, bare_flag)?;
                let report = reading.report().clone().with_flags(bare_flag);
                if json {
                    print_json(&report)
                } else {
                    print(describe(&report)?.trim_end())
                }
            }
            Action::Convert { input, out, json } => match input.into_content()? {
                Content::Series(files, kind) => convert(&files, kind, out.as_deref(), json),
                Content::Bids(files) if json => convert_bids_and_report(&files, out.as_deref()),
                Content::Bids(files) => convert_bids(&files, out.as_deref()),
            },
            Action::Fit {
                range,
                json,
                energy,
                series,
            } => {
                let mut settings = series.settings();
                if range.is_some() {
                    (settings.range, settings.train) = (Range::Train, range);
                }
                let fit = series::fit(&settings, &series.load()?, energy.load()?.as_ref())
                    .map_err(|error| match error.key() {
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

fn inspect_bids(files: &BidFiles, json: bool) -> anyhow::Result<()> {
    let (_, report) = files.read(own_flag)?;
    if json {
        print_json(&report)
    } else {
        print(bids_args::describe(&report)?.trim_end())
    }
}

fn convert(files: &Files, kind: Kind, out: Option<&Path>, json: bool) -> anyhow::Result<()> {
    let (series, report) = files.series_and_report(kind, bare_flag)?;
    if !json {
        log_reading(&report);
    }
    if series.overlap().is_some() {
        eprintln!(
            "note: the plain format keeps only up less down; for series.netting = false, play \
             the files themselves"
        );
    }
    let mut document = serde_json::to_value(report)?;
    match out {
        Some(path) => {
            write(path, series.to_plain_csv(kind).as_bytes(), &files.paths)
                .with_context(|| format!("cannot write {path:?}"))?;
            document["out"] = path.to_string_lossy().into_owned().into();
        }
        None if json => document["series"] = series.values().to_vec().into(),
        None => print(series.to_plain_csv(kind).trim_end())?,
    }
    if json { print_json(&document) } else { Ok(()) }
}

fn convert_bids_and_report(files: &BidFiles, out: Option<&Path>) -> anyhow::Result<()> {
    let path = out.context("converted bid lists are not JSON: pass --out FILE")?;
    let (lists, report) = files.read(own_flag)?;
    write(path, lists.as_bytes(), &files.paths)
        .with_context(|| format!("cannot write {path:?}"))?;
    let mut document = serde_json::to_value(report)?;
    document["out"] = path.to_string_lossy().into_owned().into();
    print_json(&document)
}

fn convert_bids(files: &BidFiles, out: Option<&Path>) -> anyhow::Result<()> {
    anyhow::ensure!(
        out.is_some() || !io::stdout().is_terminal(),
        "converted bid lists are not text: pass --out FILE"
    );
    let lists = files.lists(own_flag)?;
    match out {
        Some(path) => write(path, lists.as_bytes(), &files.paths)
            .with_context(|| format!("cannot write {path:?}")),
        None => {
            let mut out = io::stdout().lock();
            out.write_all(lists.as_bytes())?;
            Ok(out.flush()?)
        }
    }
}

fn write(path: &Path, bytes: &[u8], inputs: &[PathBuf]) -> anyhow::Result<()> {
    if let Ok(target) = path.canonicalize() {
        let is_input = |input: &PathBuf| input.canonicalize().is_ok_and(|input| input == target);
        anyhow::ensure!(
            !inputs.iter().any(is_input),
            "it is one of the files to convert"
        );
        // A device or a pipe must not be replaced by a file.
        if !target.is_file() {
            return Ok(std::fs::write(path, bytes)?);
        }
    }
    Ok(write_file(path, bytes)?)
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
    if let Some(bids) = &fit.bids {
        let tables = toml::to_string(bids)?;
        for line in tables.lines() {
            match line.strip_prefix('[') {
                Some(name) => writeln!(text, "[series.bids.{name}")?,
                None => writeln!(text, "{line}")?,
            }
        }
    }
    Ok(text)
}
