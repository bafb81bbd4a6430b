//! The settings of a server that has one client.

use std::io::{self, IsTerminal};
use std::num::NonZeroUsize;

use clap::{Arg, Args, Command, FromArgMatches};
use tracing::Level;

use crate::server::Config;

/// The other variables, such as a state folder or a certificate, are for a shared server.
const INHERITED: [&str; 2] = ["BALANCING_GYM_MAX_", "BALANCING_GYM_THREADS"];

pub(super) fn config(threads: Option<&str>) -> Result<Config, String> {
    let inherit = |flag: Arg| {
        let variable = flag.get_env().and_then(|name| name.to_str());
        match variable {
            Some(name) if INHERITED.iter().any(|start| name.starts_with(start)) => flag,
            _ => flag.env(None),
        }
    };
    let mut config = Config::augment_args(Command::new("serve"))
        .mut_args(inherit)
        .try_get_matches_from(["serve", "--lease-seconds=0"])
        .and_then(|matches| Config::from_arg_matches(&matches))
        .map_err(|error| {
            let text = error.to_string();
            let cause = text.lines().next().unwrap_or_default();
            let cause = cause.trim_start_matches("error: ");
            format!("a BALANCING_GYM_ variable has an {cause}")
        })?;
    if let Some(threads) = threads {
        let count: Result<NonZeroUsize, _> = threads.parse();
        let refusal = |_| format!("`threads` must be a whole number from 1 up, not {threads}");
        config.threads = Some(count.map_err(refusal)?);
    }
    Ok(config)
}

/// Warnings and faults go to standard error. Only the first call has an effect.
pub(super) fn start_logging() {
    let _ = tracing_subscriber::fmt()
        .with_max_level(Level::WARN)
        .with_writer(io::stderr)
        .with_ansi(io::stderr().is_terminal())
        .with_target(false)
        .log_internal_errors(false)
        .try_init();
}
