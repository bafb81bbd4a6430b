//! `status`: what a running server holds, or only whether it is healthy.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, anyhow, ensure};
use clap::Args;
use comfy_table::{Table, presets};
use serde_json::{Value, json};

use super::{print, print_json};
use crate::client::{Client, ClientOptions};
use crate::server::proto;

#[derive(Args)]
pub struct StatusArgs {
    /// HOST:PORT or unix:PATH [default: $BALANCING_GYM_LISTEN, or 127.0.0.1:50051]
    #[arg(long, env = "BALANCING_GYM_ADDRESS", value_name = "ADDR")]
    address: Option<String>,
    /// The bearer token
    #[arg(long, env = "BALANCING_GYM_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// The certificates to trust, as PEM. Turns TLS on
    #[arg(long, env = "BALANCING_GYM_TLS_CA", value_name = "FILE")]
    tls_ca: Option<PathBuf>,
    /// The name in the server's certificate, if it is not the address's host
    #[arg(
        long,
        env = "BALANCING_GYM_TLS_NAME",
        value_name = "NAME",
        requires = "tls_ca"
    )]
    tls_name: Option<String>,
    /// Only checks health, which needs no token, and fails unless the server is serving
    #[arg(long)]
    check: bool,
    /// Gives up after this long
    #[arg(long, value_name = "N", default_value_t = 5)]
    timeout_seconds: u32,
    /// Prints one JSON document
    #[arg(long)]
    json: bool,
}

impl StatusArgs {
    pub fn run(self) -> anyhow::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        let (address, seconds) = (self.address(), self.timeout_seconds);
        let ask = async {
            tokio::time::timeout(Duration::from_secs(seconds.into()), self.ask(&address)).await
        };
        runtime
            .block_on(ask)
            .map_err(|_| anyhow!("{address} did not answer within {seconds} s"))?
    }

    /// Beside a server, as in its container, its own settings say where it is.
    fn address(&self) -> String {
        let listen = || {
            let listen = std::env::var("BALANCING_GYM_LISTEN").ok()?;
            Some(match listen.rsplit_once(':') {
                Some(("0.0.0.0", port)) => format!("127.0.0.1:{port}"),
                Some(("[::]", port)) => format!("[::1]:{port}"),
                _ => listen,
            })
        };
        self.address
            .clone()
            .or_else(listen)
            .unwrap_or_else(|| "127.0.0.1:50051".to_owned())
    }

    async fn ask(&self, address: &str) -> anyhow::Result<()> {
        let read = |path: &PathBuf| {
            std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))
        };
        let options = ClientOptions {
            token: self.token.clone(),
            tls_roots: self.tls_ca.as_ref().map(read).transpose()?,
            tls_name: self.tls_name.clone(),
            ..ClientOptions::default()
        };
        let client = Client::connect(address, &options).await?;
        let refused = |status: tonic::Status| match std::error::Error::source(&status) {
            Some(_) => anyhow!("the connection to {address} broke; if it uses TLS, give --tls-ca"),
            None => anyhow!("{address}: {}", printable(status.message())),
        };
        let is_serving = client.is_serving().await.map_err(refused)?;
        if self.check {
            ensure!(is_serving, "{address} is not serving");
            return if self.json {
                print_json(&json!({ "serving": true }))
            } else {
                print("serving")
            };
        }
        let status = client.status().await.map_err(refused)?;
        if self.json {
            print_json(&to_json(&status, is_serving))
        } else {
            print(to_text(&status, is_serving))
        }
    }
}

/// `TASK_JOINT` as `joint`.
fn word(name: &str) -> String {
    name.rsplit('_').next().unwrap_or(name).to_lowercase()
}

/// Labels and names are other people's text, on their way to a terminal.
fn printable(text: &str) -> String {
    text.escape_debug()
        .to_string()
        .replace("\\\"", "\"")
        .replace("\\'", "'")
}

fn to_json(status: &proto::GetStatusResponse, is_serving: bool) -> Value {
    let seat = |seat: &proto::SeatStatus| {
        json!({
            "name": seat.name,
            "state": word(seat.state().as_str_name()),
            "has_bid": seat.has_bid,
            "missed_steps": seat.missed_steps,
        })
    };
    let batch = |batch: &proto::BatchStatus| {
        json!({
            "number": batch.number,
            "label": batch.label,
            "client": batch.client,
            "scenario": batch.scenario,
            "task": word(batch.task().as_str_name()),
            "environments": batch.environments,
            "turn": batch.turn,
            "steps_per_second": batch.steps_per_second,
            "idle_seconds": batch.idle_seconds,
            "connected": batch.connected,
            "seats": Value::from_iter(batch.seats.iter().map(seat)),
        })
    };
    json!({
        "serving": is_serving,
        "version": status.version,
        "uptime_seconds": status.uptime_seconds,
        "client": status.client,
        "total_batches": status.total_batches,
        "total_environments": status.total_environments,
        "reserved_bytes": status.reserved_bytes,
        "connections": status.connections,
        "training_jobs": status.training_jobs,
        "steps_per_second": status.steps_per_second,
        "limits": status.limits,
        "batches": Value::from_iter(status.batches.iter().map(batch)),
    })
}

fn to_text(status: &proto::GetStatusResponse, is_serving: bool) -> String {
    let limit = |flag: &str| status.limits.get(flag).copied().unwrap_or_default();
    let summary = format!(
        "balancing-gym {}, {} for {:.0} s\n\
         batches {}, environments {} of {}, memory {} of {} MiB, training jobs {} of {}\n\
         connections {}, steps/s {:.0}",
        printable(&status.version),
        if is_serving {
            "serving"
        } else {
            "draining, up"
        },
        status.uptime_seconds,
        status.total_batches,
        status.total_environments,
        limit("max-environments"),
        status.reserved_bytes.div_ceil(1 << 20),
        limit("max-memory-bytes") >> 20,
        status.training_jobs,
        limit("max-training-jobs"),
        status.connections,
        status.steps_per_second,
    );
    if status.batches.is_empty() {
        return summary;
    }
    let mut table = Table::new();
    table.load_style(presets::NOTHING);
    table.set_header([
        "batch",
        "label",
        "client",
        "scenario",
        "task",
        "environments",
        "turn",
        "steps/s",
        "idle",
        "seats",
    ]);
    for batch in &status.batches {
        let owner = if batch.connected { "" } else { ", owner gone" };
        table.add_row([
            batch.number.to_string(),
            printable(&batch.label),
            printable(&batch.client),
            printable(&batch.scenario),
            word(batch.task().as_str_name()),
            batch.environments.to_string(),
            batch.turn.to_string(),
            format!("{:.0}", batch.steps_per_second),
            format!("{:.0} s{owner}", batch.idle_seconds),
            batch
                .seats
                .iter()
                .map(seat_text)
                .collect::<Vec<_>>()
                .join("\n"),
        ]);
    }
    format!("{summary}\n\n{}", table.trim_fmt())
}

fn seat_text(seat: &proto::SeatStatus) -> String {
    let mut text = format!(
        "{}: {}",
        printable(&seat.name),
        word(seat.state().as_str_name())
    );
    if seat.has_bid {
        text += ", has bid";
    }
    if seat.missed_steps > 0 {
        text += &format!(", missed {}", seat.missed_steps);
    }
    text
}
