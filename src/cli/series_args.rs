//! The flags that bring in real series.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Context;
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, value_parser};

use super::bids_args::{BidFiles, bids_flag};
use super::series_files::{Files, bare_flag, flag_of, option_arg};
use crate::import::{self, OPTIONS};
use crate::series::{Data, Kind, Listed, MAX_PACK_BYTES, Reads, Settings, Source};

/// Whether an import option has a flag for this kind of series.
fn has_option(kind: Kind, key: &str) -> bool {
    match key {
        "fill_gaps" => kind == Kind::Imbalance,
        "exchange_rate" => kind != Kind::Imbalance,
        "sign" | "up_column" | "down_column" => kind.has_directions(),
        _ => true,
    }
}

pub(super) fn read_pack(path: &Path) -> anyhow::Result<Data> {
    let mut bytes = Vec::new();
    fs::File::open(path)
        .and_then(|file| file.take(MAX_PACK_BYTES + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {path:?}"))?;
    Data::from_pack(&bytes).with_context(|| format!("{path:?}"))
}

fn with_variable(arg: Arg) -> Arg {
    let name = arg.get_id().as_str().to_uppercase().replace('-', "_");
    arg.env(&*format!("BALANCING_GYM_{name}").leak())
        .help_heading("Real series")
}

/// A flag for each series, `--bids`, `--data`, and the flags that say how to read and pair them.
#[derive(Clone, Debug, Default)]
pub struct SeriesArgs {
    pack: Option<PathBuf>,
    /// In the order of [`Kind::ALL`].
    series: [Files; Kind::ALL.len()],
    bids: BidFiles,
    imbalance_scale: Option<f64>,
    pair_by_position: bool,
    trust_clocks: bool,
    day_ahead_features: Vec<String>,
}

impl SeriesArgs {
    /// Reads the files, and says on standard error what was assumed. A series' own flag takes the
    /// place of what a pack has.
    pub fn load(&self) -> anyhow::Result<Data> {
        let mut data = Data::default();
        for (kind, files) in Kind::ALL.into_iter().zip(&self.series) {
            files.check_options(kind)?;
            if !files.paths.is_empty() {
                data.set(kind, Some(Arc::new(files.series(kind, flag_of(kind))?)));
                name_sources(&mut data, kind.key(), &files.paths);
            }
        }
        if !(self.bids.paths.is_empty() && self.bids.options.is_empty()) {
            data.bids = Some(Arc::new(self.bids.lists(bids_flag)?));
            name_sources(&mut data, Data::BIDS, &self.bids.paths);
        }
        let Some(path) = &self.pack else {
            return Ok(data);
        };
        let fills_gaps = |files: &Files| files.options.iter().any(|(key, _)| *key == "fill_gaps");
        if data.is_empty() && self.series.iter().any(fills_gaps) {
            eprintln!("note: --fill-gaps changes nothing in a pack; pass it to `data pack`");
        }
        let mut packed = read_pack(path)?;
        packed.update(&data);
        Ok(packed)
    }

    /// Takes a series' files out, for a command that reads them in its own way.
    pub(super) fn take_files(&mut self, kind: Kind) -> anyhow::Result<Files> {
        let files = std::mem::take(&mut self.series[kind as usize]);
        files.check_options(kind)?;
        Ok(files)
    }

    /// The publishers' files that are read.
    pub(super) fn files(&self) -> Vec<PathBuf> {
        let paths = self.series.iter().flat_map(|files| &files.paths);
        paths.chain(&self.bids.paths).cloned().collect()
    }

    /// Fails if the data do not fit each other, whatever the scenario.
    pub(super) fn check(&self, data: &Data) -> anyhow::Result<()> {
        let listed = data.bids.as_ref().map(|_| Listed {
            capacity_auction: true,
            product_hours: 1,
            demand_mw: [0.0; 2],
        });
        let reads = match data.is_basic() {
            true => Reads::default(),
            false => Reads::ALL,
        };
        match Source::new(&self.settings(data), data, 60, listed, reads) {
            Ok(_) => Ok(()),
            Err(error) => Err(match error.key() {
                Some(key) => anyhow::anyhow!("series.{key} {error}"),
                None => error.into(),
            }),
        }
    }

    /// The flags that are scenario settings, as `--set` would give them.
    pub fn overrides(&self) -> Vec<(String, String)> {
        let names = &self.day_ahead_features;
        let names = (!names.is_empty()).then(|| toml::Value::from(names.clone()).to_string());
        let switch = |is_on: bool| is_on.then(|| "true".to_owned());
        let set = [
            (
                "imbalance_scale",
                self.imbalance_scale.map(|it| format!("{it:?}")),
            ),
            ("pair_by_position", switch(self.pair_by_position)),
            ("trust_clocks", switch(self.trust_clocks)),
            ("day_ahead_features", names),
        ];
        let set = set.into_iter();
        set.filter_map(|(key, value)| Some((format!("series.{key}"), value?)))
            .collect()
    }

    /// The same flags as settings, on the clock that the data need.
    pub(super) fn settings(&self, data: &Data) -> Settings {
        Settings {
            imbalance_scale: self.imbalance_scale.unwrap_or(1.0),
            pair_by_position: self.pair_by_position,
            trust_clocks: self.trust_clocks,
            day_ahead_features: self.day_ahead_features.clone(),
            clock: data.clock(),
            ..Default::default()
        }
    }
}

fn name_sources(data: &mut Data, key: &'static str, paths: &[PathBuf]) {
    let names = paths.iter().filter_map(|path| path.file_name());
    let names = Vec::from_iter(names.map(|name| name.to_string_lossy()));
    data.name_sources(key, names.iter().map(|name| &**name));
}

/// A series' flag, and those of its options.
fn args_of(kind: Kind) -> impl Iterator<Item = Arg> {
    let name: &str = kind.flag().split_off(2).leak();
    let mut files = Arg::new(name)
        .long(name)
        .value_name("FILE")
        .help(kind.help());
    if !kind.is_basic() {
        files = files.long_help(format!(
            "{}. Each --price-… option has a twin for it, such as --{name}-time-zone",
            kind.help()
        ));
    }
    let files = (files.action(ArgAction::Append)).value_parser(value_parser!(std::ffi::OsString));
    let own = OPTIONS
        .iter()
        .filter(move |info| has_option(kind, info.key));
    let options = own.map(move |info| {
        let mut arg = option_arg(info, flag_of(kind));
        // `--energy-price-column` reads as `--price-column` does.
        if let Some(singular) = kind.key().strip_suffix('s') {
            let alias = bare_flag(&format!("{singular}_{}", info.key));
            arg = arg.alias(&alias.leak()[2..]);
        }
        if kind == Kind::FcrResults && info.key == "column" {
            arg = arg.help("The country whose FCR results are read");
        }
        let is_rare = !["column", "fill_gaps"].contains(&info.key);
        let is_listed = kind.is_basic() || info.key.ends_with("column");
        arg.hide_short_help(is_rare || !kind.is_basic())
            .hide(!is_listed)
    });
    std::iter::once(files).chain(options).map(with_variable)
}

impl Args for SeriesArgs {
    fn augment_args(mut command: Command) -> Command {
        // BALANCING_GYM_DATA is the tests' folder of exports.
        let pack = Arg::new("data")
            .long("data")
            .value_name("FILE")
            .value_parser(value_parser!(std::ffi::OsString))
            .help("All series in one file, from `data pack`");
        command = command.arg(with_variable(pack).env("BALANCING_GYM_DATA_PACK"));
        command = command.args(Kind::ALL.into_iter().flat_map(args_of));
        let day_ahead = Arg::new("day-ahead-features")
            .long("day-ahead-features")
            .value_name("NAME")
            .action(ArgAction::Append)
            .value_delimiter(',')
            .help("The features that are known at the gates of the day before");
        command = command.arg(with_variable(day_ahead));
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
        let switch = |name: &'static str, help: &'static str| {
            let arg = Arg::new(name).long(name).action(ArgAction::SetTrue);
            arg.value_parser(clap::builder::BoolishValueParser::new())
                .help(help)
        };
        let pair = switch(
            "pair-by-position",
            "Join prices and imbalance day by day from their starts, even if their dates differ",
        );
        let trust = switch(
            "trust-clocks",
            "Accept series that seem to stand on different clocks",
        );
        command.args([scale, pair, trust.hide_short_help(true)].map(with_variable))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for SeriesArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let paths = |name: &str| {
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
        let files = |kind: Kind| {
            let paths = paths(&kind.flag()[2..]);
            let mut options = Files::options_in(matches, flag_of(kind));
            options.retain(|(_, value)| !value.is_empty());
            Files { paths, options }
        };
        let pack = matches.get_one::<std::ffi::OsString>("data");
        let names = matches.get_many::<String>("day-ahead-features");
        let names = names.into_iter().flatten().filter(|name| !name.is_empty());
        Ok(Self {
            pack: pack.filter(|path| !path.is_empty()).map(PathBuf::from),
            series: Kind::ALL.map(files),
            trust_clocks: matches.get_flag("trust-clocks"),
            day_ahead_features: names.cloned().collect(),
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
