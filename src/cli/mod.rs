//! The command line. Results go to standard output, logs and progress to standard error.

mod backtest;
mod bid;
mod bids_args;
mod commands;
mod data;
mod evaluate;
mod help;
mod output;
mod policy_file;
mod progress;
mod replay;
mod run;
mod scenario_args;
mod scenarios;
mod series_args;
mod series_files;
mod serve;
mod status;
mod study;
mod theory;
mod train;

pub use commands::{main, run_command};
pub(crate) use output::{print, print_json};
