//! `serve`: the server as a process, with its logs and signals.

use std::io::{self, IsTerminal};

use anyhow::Context;
use clap::builder::BoolishValueParser;
use clap::{Args, ValueEnum};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::oneshot;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use super::print;
use super::series_args::SeriesArgs;
use crate::scenario::{self, Scenario};
use crate::series::{Data, Reads};
use crate::server::transport::Address;
use crate::server::{Config, DefaultSeries, Server};

#[derive(Args)]
pub struct ServeArgs {
    /// How log lines are written to standard error
    #[arg(long, env = "BALANCING_GYM_LOG_FORMAT", value_enum, default_value_t = LogFormat::Text)]
    log_format: LogFormat,
    /// off, error, warn, info or debug. Debug logs every refused call
    #[arg(
        long,
        env = "BALANCING_GYM_LOG_LEVEL",
        value_name = "LEVEL",
        default_value = "info"
    )]
    log_level: LevelFilter,
    /// Stops when standard input closes, so that a private server ends with its parent
    #[arg(long, env = "BALANCING_GYM_EXIT_WITH_STDIN", value_parser = BoolishValueParser::new())]
    exit_with_stdin: bool,
    /// On stopping, also removes the Unix socket's folder if it is empty
    #[arg(long, env = "BALANCING_GYM_REMOVE_SOCKET_FOLDER", value_parser = BoolishValueParser::new())]
    remove_socket_folder: bool,
    #[command(flatten)]
    config: Config,
    #[command(flatten)]
    series: SeriesArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

impl ServeArgs {
    pub fn run(self) -> anyhow::Result<()> {
        share_one_heap();
        self.start_logging();
        let series = DefaultSeries {
            data: self.series.load()?,
            overrides: self.series.overrides(),
        };
        // Series that do not fit each other should stop the server now, and not each client later.
        Scenario::new(
            scenario::presets()[0].toml,
            &series.overrides,
            Data {
                bids: None,
                ..Reads::default().select(series.data.clone())
            },
        )?;
        self.series.check(&series.data)?;
        let mut runtime = tokio::runtime::Builder::new_multi_thread();
        let runtime = runtime
            .worker_threads(self.config.thread_count())
            .enable_all()
            .build()?;
        let served = runtime.block_on(self.serve(series));
        // Does not wait for an import that nobody will get.
        runtime.shutdown_background();
        if let (true, Address::Unix(socket)) = (self.remove_socket_folder, &self.config.listen) {
            socket.parent().map(std::fs::remove_dir);
        }
        served
    }

    async fn serve(&self, series: DefaultSeries) -> anyhow::Result<()> {
        let (mut terminate, mut interrupt) = (
            signal(SignalKind::terminate())?,
            signal(SignalKind::interrupt())?,
        );
        let mut config = self.config.clone();
        config.owns_process = true;
        let server = Server::start(config, series).await?;
        // Whoever started the server may have stopped reading. Its batches still need saving.
        let _ = print(format_args!("listening on {}", server.address()));
        if let Some(address) = server.metrics_address() {
            let _ = print(format_args!("metrics on http://{address}/metrics"));
        }
        if let Some(address) = server.web_address() {
            let scheme = match address {
                Address::Unix(_) => "",
                Address::Tcp(_) if self.config.tls_cert.is_some() => "https://",
                Address::Tcp(_) => "http://",
            };
            let _ = print(format_args!("live page on {scheme}{address}"));
        }
        let orphaned = stdin_closed(self.exit_with_stdin);
        tokio::pin!(orphaned);
        let drains = tokio::select! {
            _ = terminate.recv() => true,
            _ = interrupt.recv() => false,
            () = &mut orphaned => false,
        };
        if drains {
            tokio::select! {
                () = server.drain() => {}
                _ = terminate.recv() => {}
                _ = interrupt.recv() => {}
                () = orphaned => {}
            }
        }
        server
            .stop()
            .await
            .context("cannot save the batches to --state-dir")
    }

    fn start_logging(&self) {
        // Below warnings, the libraries log each frame.
        let levels = Targets::new()
            .with_default(self.log_level.min(LevelFilter::WARN))
            .with_target(env!("CARGO_CRATE_NAME"), self.log_level);
        let log = tracing_subscriber::fmt::layer()
            .with_writer(io::stderr)
            .with_target(false)
            .log_internal_errors(false);
        let log = match self.log_format {
            LogFormat::Text => log.with_ansi(io::stderr().is_terminal()).boxed(),
            LogFormat::Json => log.json().flatten_event(true).boxed(),
        };
        tracing_subscriber::registry().with(log).with(levels).init();
    }
}

/// Never ends unless `watch` is set.
async fn stdin_closed(watch: bool) {
    let (sender, receiver) = oneshot::channel::<()>();
    if watch {
        std::thread::spawn(move || {
            let _ = io::copy(&mut io::stdin(), &mut io::sink());
            drop(sender);
        });
    }
    let _ = receiver.await;
}

/// glibc gives each thread a heap of its own, and one thread cannot reuse what a closed batch frees
/// in another's. As batches come and go, the process would grow to over twice what they hold.
fn share_one_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[expect(unsafe_code, reason = "the allocator has no safe interface")]
    // SAFETY: `mallopt` takes two integers, and no other thread has started yet.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}
