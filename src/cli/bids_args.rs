//! The flags that bring in bid lists, and what is said about them.

use std::fmt::Write as _;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use clap::ArgMatches;
use indicatif::{ProgressBar, ProgressStyle};

use crate::import::bids::{self, Input, Limits, OPTIONS, Options, Progress, Report};
use crate::series::Lists;

/// Turns the key of an option into its flag.
type Flag = fn(&str) -> String;

/// `--bids-country`, as commands that read several kinds of data have it.
pub(super) fn bids_flag(key: &str) -> String {
    format!("--bids-{}", key.replace('_', "-"))
}

/// Whether an option is for bid lists alone. It has one flag in all commands.
pub(super) fn is_for_bids(key: &str) -> bool {
    ["country", "reserve"].contains(&key)
}

/// The flags of `data inspect` and `data convert`.
pub(super) fn own_flag(key: &str) -> String {
    match is_for_bids(key) {
        true => bids_flag(key),
        false => bids_flag(key).replace("--bids-", "--"),
    }
}

/// Files and folders of bids, and how to read them.
#[derive(Clone, Debug, Default)]
pub(super) struct BidFiles {
    pub paths: Vec<PathBuf>,
    pub options: Vec<(&'static str, String)>,
}

impl BidFiles {
    /// The values that the flags of the options have.
    pub fn options_in(matches: &ArgMatches, flag: Flag) -> Vec<(&'static str, String)> {
        let values = OPTIONS.iter().filter_map(|info| {
            let value = matches.try_get_one::<String>(&flag(info.key)[2..]).ok()??;
            (!value.is_empty()).then(|| (info.key, value.clone()))
        });
        values.collect()
    }

    pub fn read(&self, flag: Flag) -> anyhow::Result<(Lists, Report)> {
        let read = || {
            let mut options = Options::default();
            for (key, value) in &self.options {
                options.set(key, value)?;
            }
            let inputs = Input::find(&self.paths)?;
            watched(|watcher| bids::read(&inputs, &options, Limits::LOCAL, watcher))?.into_lists()
        };
        let (lists, mut report) = read().map_err(|error| error.with_flags(flag))?;
        let notes = report.notes.into_iter();
        report.notes = notes.map(|note| note.with_flags(flag)).collect();
        Ok((lists, report))
    }

    /// Reads the lists, and says on standard error what was read and assumed.
    pub fn lists(&self, flag: Flag) -> anyhow::Result<Lists> {
        if let (Some((key, _)), true) = (self.options.first(), self.paths.is_empty()) {
            anyhow::bail!("{} needs a file: pass --bids PATH", flag(key));
        }
        let (lists, report) = self.read(flag)?;
        let (bids, auctions, days) = (report.bids(), report.auctions(), lists.days());
        let mut log = io::stderr().lock();
        let content = match bids {
            0 => "their results alone".to_owned(),
            _ => format!("{bids} bids"),
        };
        let _ = writeln!(log, "bids: {auctions} auctions with {content}, from {days}");
        for note in report.notes {
            let _ = writeln!(log, "note: {note}");
        }
        Ok(lists)
    }
}

/// Runs a reading under a bar on standard error. A log gets a line every few seconds instead.
fn watched<T>(job: impl FnOnce(&(dyn Fn(Progress) + Sync)) -> T) -> T {
    const LOGGED_EVERY: Duration = Duration::from_secs(3);
    let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {elapsed:>4} {msg}");
    let bar = ProgressBar::new(1).with_style(style.expect("the template is valid"));
    let (start, logged) = (Instant::now(), AtomicU64::new(0));
    let result = job(&|Progress {
                           bytes,
                           total_bytes,
                           rows,
                       }| {
        // A pipe has no size.
        let total_bytes = total_bytes.max(bytes).max(1);
        bar.set_length(total_bytes);
        bar.set_position(bytes);
        bar.set_message(format!("{rows} bids"));
        let due = start.elapsed().div_duration_f64(LOGGED_EVERY) as u64;
        if !io::stderr().is_terminal() && logged.fetch_max(due, Relaxed) < due {
            let percent = 100 * bytes / total_bytes;
            let _ = writeln!(io::stderr(), "reading bids: {percent}%, {rows} so far");
        }
    });
    bar.finish_and_clear();
    result
}

pub(super) fn describe(report: &Report) -> anyhow::Result<String> {
    const FILES_SHOWN: usize = 12;
    let mut text = String::new();
    let mut line =
        |label: &str, value: &dyn std::fmt::Display| writeln!(text, "{label:<15}{value}");
    for file in report.files.iter().take(FILES_SHOWN) {
        line(
            "file",
            &format_args!("{} ({}; {} rows)", file.name, file.format, file.rows),
        )?;
    }
    if report.files.len() > FILES_SHOWN {
        let more = report.files.len() - FILES_SHOWN;
        line("", &format_args!("and {more} more (--json lists all)"))?;
    }
    for (label, name) in [("country", &report.country), ("reserve", &report.reserve)] {
        line(label, &if name.is_empty() { "not said" } else { name })?;
    }
    line("first day", &report.first_day)?;
    line("last day", &report.last_day)?;
    for (name, book) in report.books() {
        let (auctions, bids, days) = (book.auctions, book.bids, book.whole_days);
        let price = book
            .mean_price
            .map(|it| format!(", at a mean of {it:.2} €/MW/h"));
        let price = price.unwrap_or_default();
        match auctions {
            0 => line(name, &"none")?,
            _ => line(
                name,
                &format_args!("{auctions} auctions, {days} whole days, {bids} bids{price}"),
            )?,
        }
    }
    for note in &report.notes {
        line("note", note)?;
    }
    Ok(text)
}
