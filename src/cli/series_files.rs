//! One series' files, and the flags of the options that say how to read them.

use std::fs;
use std::io::{self, Read, Write};
use std::path::PathBuf;

use anyhow::Context;
use clap::{Arg, ArgMatches};

use crate::import::{self, OPTIONS, OptionInfo, Options, Reading, Report};
use crate::series::{Kind, Series};

/// Turns the key of an import option into its flag.
pub(super) type Flag = fn(&str) -> String;

/// `--column`, as commands that read one series have it.
pub(super) fn bare_flag(key: &str) -> String {
    format!("--{}", key.replace('_', "-"))
}

/// `--price-column`, `--fcr-results-sheet` and so on. One `--fill-gaps` serves all series.
pub(super) fn flag_of(kind: Kind) -> Flag {
    fn flag<const KIND: usize>(key: &str) -> String {
        match key {
            "fill_gaps" => bare_flag(key),
            _ => bare_flag(&format!("{}_{key}", Kind::ALL[KIND].key())),
        }
    }
    const FLAGS: [Flag; Kind::ALL.len()] = [
        flag::<0>, flag::<1>, flag::<2>, flag::<3>, flag::<4>, flag::<5>, flag::<6>, flag::<7>,
    ];
    FLAGS[kind as usize]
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

    /// Refuses options without a file.
    pub fn check_options(&self, kind: Kind) -> anyhow::Result<()> {
        match self.options.iter().find(|(key, _)| *key != "fill_gaps") {
            Some((key, _)) if self.paths.is_empty() => {
                anyhow::bail!(
                    "{} needs a file: pass {} FILE",
                    flag_of(kind)(key),
                    kind.flag()
                )
            }
            _ => Ok(()),
        }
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
