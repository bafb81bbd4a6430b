//! `data inspect`, `data convert`, and the list of the `data` commands.

mod fit;
mod output;
mod pack;

use std::fmt::Write as _;
use std::io::{self, IsTerminal, Read, Write as _};
use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{ArgMatches, Args, Command, FromArgMatches, Subcommand};

use self::fit::FitArgs;
use self::output::write;
use self::pack::PackArgs;
use super::bids_args::{self, BidFiles, is_for_bids, own_flag};
use super::series_files::{Files, bare_flag, log_reading, option_arg};
use super::{print, print_json};
use crate::import::{ColumnReport, OPTIONS, Report, bids};
use crate::series::{Data, Kind};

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
    /// Fit the generators to real series and bid lists, and print their settings for a scenario file
    Fit(Box<FitArgs>),
    /// Write all of a market's series and bid lists as one file, for --data
    Pack(Box<PackArgs>),
}

#[derive(Args)]
struct Input {
    /// One series as CSV, workbooks, JSON, ENTSO-E's XML or archives; for bids also folders; or a pack
    #[arg(value_name = "FILE", required = true)]
    paths: Vec<PathBuf>,
    /// What the files hold, unless they are a pack
    #[arg(long, value_parser = kind_parser())]
    kind: Option<Held>,
    #[command(flatten)]
    options: OptionArgs,
}

/// A kind of series, or `None` for bids.
type Held = Option<Kind>;

/// Takes a series' key or its name, with dashes or underscores.
fn kind_parser() -> impl TypedValueParser<Value = Held> {
    let value = |kind: Kind| {
        // clap wants static names, and builds the command once.
        let shown: &str = kind.key().replace('_', "-").leak();
        let others = [kind.name()].into_iter().filter(|name| *name != shown);
        PossibleValue::new(shown).aliases(others)
    };
    let values = Kind::ALL.map(value).into_iter().chain([Data::BIDS.into()]);
    PossibleValuesParser::new(values).map(|word| {
        let word = word.replace('-', "_");
        (Kind::ALL.into_iter()).find(|kind| [kind.key(), kind.name()].contains(&&*word))
    })
}

enum Content {
    Series(Files, Kind),
    Bids(BidFiles),
    Pack(PathBuf),
}

fn starts_as_a_pack(path: &Path) -> anyhow::Result<bool> {
    let mut start = Vec::new();
    if !path.is_dir() {
        std::fs::File::open(path)
            .and_then(|file| file.take(16).read_to_end(&mut start))
            .with_context(|| format!("cannot read {path:?}"))?;
    }
    Ok(Data::is_pack(&start))
}

impl Input {
    fn into_content(self) -> anyhow::Result<Content> {
        let (paths, options) = (self.paths, self.options.0);
        let kind = match (self.kind, &paths[..]) {
            (Some(_), [path]) if starts_as_a_pack(path).unwrap_or(false) => {
                anyhow::bail!("{path:?} is a pack: leave out --kind")
            }
            (Some(Some(kind)), _) => kind,
            (Some(None), _) => return Ok(Content::Bids(BidFiles { paths, options })),
            (None, [path]) if starts_as_a_pack(path)? => {
                if let Some((key, _)) = options.first() {
                    anyhow::bail!("{} is not for a pack, which has been read", own_flag(key));
                }
                return Ok(Content::Pack(path.clone()));
            }
            (None, _) => anyhow::bail!(
                "say what the files hold with --kind, such as --kind price; only a single pack \
                 needs none"
            ),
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
                    Content::Pack(path) => return pack::inspect(&path, json),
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
                Content::Pack(path) => {
                    anyhow::bail!("{path:?} is a pack, which --data takes as it is")
                }
            },
            Action::Fit(fit) => fit.run(),
            Action::Pack(pack) => pack.run(),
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
            "note: the plain format keeps only the net imbalance, up minus down; for series.netting = false, play \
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
        None if json && kind.columns().len() == 1 => document["series"] = series.values().into(),
        None if json => document["series"] = series.values().chunks(series.width()).collect(),
        None => print(series.to_plain_csv(kind).trim_end())?,
    }
    if json { print_json(&document) } else { Ok(()) }
}

fn convert_bids_and_report(files: &BidFiles, out: Option<&Path>) -> anyhow::Result<()> {
    let path = out.context(
        "converted bid lists are binary, and cannot be printed as JSON: pass --out FILE",
    )?;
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
        "converted bid lists are binary, and cannot be shown in a terminal: pass --out FILE"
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
    if report.columns.is_empty() {
        for (label, value) in [
            ("mean", report.mean),
            ("sd", report.sd),
            ("min", report.min),
            ("max", report.max),
        ] {
            line(label, &format_args!("{value:.2} {}", report.kind.unit()))?;
        }
    }
    for column in &report.columns {
        let ColumnReport {
            name,
            values,
            mean,
            sd,
            min,
            max,
            ..
        } = column;
        let figures = format!("mean {mean:.2}, sd {sd:.2}, from {min:.2} to {max:.2}");
        line(
            "column",
            &format_args!("{name}: {values} values, {figures}"),
        )?;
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
