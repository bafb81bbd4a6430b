//! The list of commands, and running one.

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use super::{
    backtest, bid, data, evaluate, help, replay, run, scenarios, serve, status, study, theory,
    train,
};

/// Electricity balancing markets for training and judging bidding agents.
#[derive(Parser)]
#[command(name = "balancing-gym", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Serve environments over gRPC
    Serve(Box<serve::ServeArgs>),
    /// List a running server's batches, seats and rates, or check its health
    Status(status::StatusArgs),
    /// Play a recording again, and check its rewards
    Replay(replay::ReplayArgs),
    /// List the preset scenarios, or print one to edit
    Scenarios(scenarios::ScenariosArgs),
    /// Simulate an episode with built-in bidders and trained policies
    Run(run::RunArgs),
    /// Train the built-in learner, and save its policy
    Train(train::TrainArgs),
    /// Score a trained policy against baselines, on episodes that training never saw
    Evaluate(evaluate::EvaluateArgs),
    /// Play each day of a range once, with a battery's policy and its baselines
    Backtest(backtest::BacktestArgs),
    /// Give a battery's bids for the next real gate
    Bid(bid::BidArgs),
    /// Repeat a paper's whole experiment over several seeds
    Study(study::StudyArgs),
    /// Solve an analytical model
    Theory(theory::TheoryArgs),
    /// Check, convert or fit your own market data
    Data(data::DataArgs),
}

impl Command {
    fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Serve(args) => args.run(),
            Self::Status(args) => args.run(),
            Self::Replay(args) => args.run(),
            Self::Scenarios(args) => args.run(),
            Self::Run(args) => args.run(),
            Self::Train(args) => args.run(),
            Self::Evaluate(args) => args.run(),
            Self::Backtest(args) => args.run(),
            Self::Bid(args) => args.run(),
            Self::Study(args) => args.run(),
            Self::Theory(args) => args.run(),
            Self::Data(args) => args.run(),
        }
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    run_command(std::env::args_os().collect())
}

/// The first argument is the program's name.
pub fn run_command(arguments: Vec<OsString>) -> ExitCode {
    let mut command = Cli::command();
    if arguments.iter().any(|argument| argument == "-h") {
        command = help::shortened(command);
    }
    let cli = Cli::from_arg_matches(&command.get_matches_from(arguments));
    match cli.unwrap_or_else(|error| error.exit()).command.run() {
        Ok(()) => ExitCode::SUCCESS,
        // The reader has all that it wants, as with `| head`.
        Err(error) if is_broken_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(io::stderr(), "error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    error
        .downcast_ref::<io::Error>()
        .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
