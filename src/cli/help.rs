//! The short help of `-h`, cut to fit a screen. `--help` has everything.

use clap::{Arg, Command};

/// A terminal's usual height, less the prompt's line.
const LINES: usize = 23;
/// The flags that go last, in whichever command has them.
const ESSENTIAL: [&str; 12] = [
    "bids",
    "days",
    "imbalance",
    "json",
    "listen",
    "out",
    "policy",
    "prices",
    "seed",
    "set",
    "token",
    "web-listen",
];

/// The flags that go after even those, in a battery's commands.
fn own_flags(command: &Command) -> &'static [&'static str] {
    match command.get_name() {
        "backtest" => &["data", "range", "policy", "out", "json"],
        "bid" => &["data", "policy", "awards", "cycles-left", "json"],
        "train" => &["data", "years", "out", "json"],
        "pack" => &[
            "prices",
            "intraday-prices",
            "imbalance",
            "energy-prices",
            "bids",
            "fcr-results",
            "fcr-activation",
        ],
        _ => &[],
    }
}

/// Leaves out environment variables and headings, and then the rarest flags, until the help fits.
pub fn shortened(command: Command) -> Command {
    let flags = command.get_arguments();
    let flags = flags.filter(|arg| !arg.is_positional() && !arg.is_required_set());
    let mut flags: Vec<&Arg> = flags.filter(|arg| !arg.is_hide_set()).collect();
    flags.sort_by_key(|arg| {
        let is_in = |names: &[&str]| arg.get_long().is_some_and(|long| names.contains(&long));
        let (is_own, is_essential) = (is_in(own_flags(&command)), is_in(&ESSENTIAL));
        let is_grouped = arg.get_help_heading().is_some();
        (
            !is_own,
            arg.is_hide_short_help_set(),
            !is_essential,
            is_grouped,
        )
    });
    let flags: Vec<String> = flags.iter().map(|arg| arg.get_id().to_string()).collect();
    let plain = command.mut_args(|arg| arg.hide_env(true).help_heading(None::<&str>));
    let showing = |count: usize| {
        let hidden = &flags[count..];
        let command = plain.clone().mut_args(|arg| {
            let is_hidden = hidden.iter().any(|id| arg.get_id() == id.as_str());
            arg.hide_short_help(is_hidden)
        });
        match hidden.len() {
            0 => command,
            more => command.after_help(format!("--help lists {more} more options.")),
        }
    };
    let fits = |command: &Command| {
        let help = command.clone().render_help().to_string();
        help.lines().count() <= LINES
    };
    let mut tries = (0..=flags.len().min(LINES)).rev().map(showing);
    let command = tries.find(fits).unwrap_or_else(|| showing(0));
    command.mut_subcommands(shortened)
}
