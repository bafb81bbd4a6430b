//! The flags that bring in real series.

use std::fs;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Context;
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, value_parser};

use super::bids_args::{BidFiles, bids_flag};
use crate::import::{self, OPTIONS, OptionInfo, Options, Reading, Report};
use crate::series::{Clock, Data, Kind, Series};

/// Turns the key of an import option into its flag.
pub(super) type Flag = fn(&str) -> String;

/// `--column`, as commands that read one series have it.
pub(super) fn bare_flag(key: &str) -> String {
    format!("--{}", key.replace('_', "-"))
}

/// `--price-column` or `--imbalance-column`. One `--fill-gaps` serves both series.
fn flag_of(kind: Kind) -> Flag {
    fn prefixed(prefix: &str, key: &str) -> String {
        bare_flag(&format!(
            "{}{key}",
            if key == "fill_gaps" { "" } else { prefix }
        ))
    }
    match kind {
        Kind::Price => |key| prefixed("price_", key),
        _ => |key| prefixed("imbalance_", key),
    }
}

/// Files, and how to read them.
#[derive(Clone, Debug, Default)]
pub(super) struct Files {
    pub paths: Vec<PathBuf>,
    pub options: Vec<(&'static str, String)>,
}

impl Files {
    /// The values that the flags of the import options have.
    pub fn options_in(matches: &ArgMatches, flag: Flag) -> Vec<(&'static str, String)> {
        let value = |info: &OptionInfo| {
            let value = matches.try_get_one::<String>(&flag(info.key)[2..]).ok()??;
            Some((info.key, value.clone()))
        };
        OPTIONS.iter().filter_map(value).collect()
    }

    pub fn read(&self, kind: Kind, flag: Flag) -> anyhow::Result<Reading> {
        let mut options = Options::default();
        for (key, value) in &self.options {
            options
                .set(key, value)
                .map_err(|error| error.with_flags(flag))?;
        }
        let (mut contents, mut total) = (Vec::new(), 0);
        for path in &self.paths {
            let name = path.display().to_string();
            let load = || -> anyhow::Result<Vec<u8>> {
                let file = fs::File::open(path)?;
                import::check_size(total + file.metadata()?.len())?;
                // A pipe has no size to ask for.
                let mut bytes = Vec::new();
                file.take(import::MAX_BYTES as u64 + 1)
                    .read_to_end(&mut bytes)?;
                import::check_size(total + bytes.len() as u64)?;
                Ok(bytes)
            };
            let bytes = load().with_context(|| format!("cannot read {name:?}"))?;
            total += bytes.len() as u64;
            contents.push((name, bytes));
        }
        let files: Vec<_> = contents
            .iter()
            .map(|(name, bytes)| import::File { name, bytes })
            .collect();
        Ok(import::read(&files, kind, &options).map_err(|error| error.with_flags(flag))?)
    }

    /// Reads the series, and says on standard error what was read and assumed.
    pub fn series(&self, kind: Kind, flag: Flag) -> anyhow::Result<Series> {
        let (series, report) = self.series_and_report(kind, flag)?;
        log_reading(&report);
        Ok(series)
    }

    pub fn series_and_report(&self, kind: Kind, flag: Flag) -> anyhow::Result<(Series, Report)> {
        let reading = self.read(kind, flag)?;
        let report = reading.report().clone().with_flags(flag);
        let series = reading
            .into_series()
            .map_err(|error| error.with_flags(flag))?;
        Ok((series, report))
    }
}

/// Says on standard error what was read and assumed.
pub(super) fn log_reading(report: &Report) {
    let kind = report.kind;
    let (values, step, start) = (report.values, report.step_minutes, report.start_utc);
    let mut log = io::stderr().lock();
    let _ = writeln!(
        log,
        "{kind}: {values} values of {step} minutes from {start}, in \"{}\"",
        report.column
    );
    for note in &report.notes {
        let _ = writeln!(log, "note: {note}");
    }
}

/// The flag of an import option.
pub(super) fn option_arg(info: &OptionInfo, flag: Flag) -> Arg {
    // clap wants static names, and builds the command once.
    let name: &str = flag(info.key).split_off(2).leak();
    let arg = Arg::new(name)
        .long(name)
        .value_name(info.values)
        .help(info.help);
    arg.allow_hyphen_values(info.key == "time_zone")
}

fn with_variable(arg: Arg) -> Arg {
    let name = arg.get_id().as_str().to_uppercase().replace('-', "_");
    arg.env(&*format!("BALANCING_GYM_{name}").leak())
        .help_heading("Real series")
}

/// `--prices`, `--imbalance`, `--bids` and the flags that say how to read and pair them.
#[derive(Clone, Debug, Default)]
pub struct SeriesArgs {
    prices: Files,
    imbalance: Files,
    bids: BidFiles,
    imbalance_scale: Option<f64>,
    pair_by_position: bool,
}

impl SeriesArgs {
    /// Reads the files, and says on standard error what was assumed.
    pub fn load(&self) -> anyhow::Result<Data> {
        let load = |files: &Files, kind, files_flag| {
            if files.paths.is_empty() {
                if let Some((key, _)) = files.options.iter().find(|(key, _)| *key != "fill_gaps") {
                    anyhow::bail!(
                        "{} needs a file: pass {files_flag} FILE",
                        flag_of(kind)(key)
                    );
                }
                return Ok(None);
            }
            Ok(Some(Arc::new(files.series(kind, flag_of(kind))?)))
        };
        let has_bids = !(self.bids.paths.is_empty() && self.bids.options.is_empty());
        let bids = || self.bids.lists(bids_flag).map(Arc::new);
        Ok(Data {
            prices: load(&self.prices, Kind::Price, "--prices")?,
            imbalance: load(&self.imbalance, Kind::Imbalance, "--imbalance")?,
            bids: has_bids.then(bids).transpose()?,
            ..Data::default()
        })
    }

    /// The flags that are scenario settings, as `--set` would give them.
    pub fn overrides(&self) -> Vec<(String, String)> {
        let scale = self
            .imbalance_scale
            .map(|scale| ("imbalance_scale", format!("{scale:?}")));
        let pair = self
            .pair_by_position
            .then(|| ("pair_by_position", "true".into()));
        let set = scale.into_iter().chain(pair);
        set.map(|(key, value)| (format!("series.{key}"), value))
            .collect()
    }

    /// The same flags as settings, on the clock that bid lists need if there are any.
    pub(super) fn settings(&self) -> crate::series::Settings {
        crate::series::Settings {
            imbalance_scale: self.imbalance_scale.unwrap_or(1.0),
            pair_by_position: self.pair_by_position,
            clock: (!self.bids.paths.is_empty()).then(Clock::german),
            ..Default::default()
        }
    }
}

impl Args for SeriesArgs {
    fn augment_args(mut command: Command) -> Command {
        for (kind, name, help) in [
            (
                Kind::Price,
                "prices",
                "Day-ahead prices, as their publisher exports them; repeat it for several files",
            ),
            (
                Kind::Imbalance,
                "imbalance",
                "Imbalances or activated volumes, likewise",
            ),
        ] {
            let files = Arg::new(name).long(name).value_name("FILE").help(help);
            let files = files
                .action(ArgAction::Append)
                .value_parser(value_parser!(std::ffi::OsString));
            command = command.arg(with_variable(files));
            let own = OPTIONS.iter().filter(|info| {
                let of_the_other: &[&str] = match kind {
                    Kind::Price => &["sign", "up_column", "down_column", "fill_gaps"],
                    _ => &["exchange_rate"],
                };
                !of_the_other.contains(&info.key)
            });
            command = command.args(own.map(|info| {
                let is_rare = !["column", "fill_gaps"].contains(&info.key);
                with_variable(option_arg(info, flag_of(kind))).hide_short_help(is_rare)
            }));
        }
        let bids = Arg::new("bids")
            .long("bids")
            .value_name("PATH")
            .action(ArgAction::Append)
            .value_parser(value_parser!(std::ffi::OsString))
            .help(
                "The operators' bid lists or results: a file, an archive or a folder; repeatable",
            );
        let of_bids = import::bids::OPTIONS.iter().map(|info| {
            with_variable(option_arg(info, bids_flag)).hide_short_help(info.key != "country")
        });
        command = command.arg(with_variable(bids)).args(of_bids);
        let scale = Arg::new("imbalance-scale")
            .long("imbalance-scale")
            .value_name("X")
            .value_parser(value_parser!(f64))
            .allow_negative_numbers(true)
            .help("Multiply the imbalance, to fit a country's to the scenario's size");
        let pair = Arg::new("pair-by-position")
            .long("pair-by-position")
            .action(ArgAction::SetTrue)
            .value_parser(clap::builder::BoolishValueParser::new())
            .help("Pair the first whole days of the two series, whatever their dates");
        command.args([scale, pair].map(with_variable))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for SeriesArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let paths = |name| {
            let given = matches
                .get_many::<std::ffi::OsString>(name)
                .into_iter()
                .flatten();
            match matches.value_source(name) {
                // A variable lists files as PATH lists folders.
                Some(ValueSource::EnvVariable) => {
                    let paths = given.flat_map(std::env::split_paths);
                    paths.filter(|path| !path.as_os_str().is_empty()).collect()
                }
                _ => given.map(PathBuf::from).collect(),
            }
        };
        let files = |name, kind| {
            let paths = paths(name);
            let mut options = Files::options_in(matches, flag_of(kind));
            options.retain(|(_, value)| !value.is_empty());
            Files { paths, options }
        };
        Ok(Self {
            prices: files("prices", Kind::Price),
            imbalance: files("imbalance", Kind::Imbalance),
            bids: BidFiles {
                paths: paths("bids"),
                options: BidFiles::options_in(matches, bids_flag),
            },
            imbalance_scale: matches.get_one("imbalance-scale").copied(),
            pair_by_position: matches.get_flag("pair-by-position"),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
