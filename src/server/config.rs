//! The server's settings. Each is a flag of `serve`, and an environment variable.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::BoolishValueParser;
use clap::{Args, FromArgMatches, value_parser};

use super::address::Address;
use super::cpu_quota;

/// How a [`Server`](super::Server) listens, whom it admits and what it holds.
#[derive(Args, Clone)]
#[non_exhaustive]
pub struct Config {
    /// HOST:PORT (port 0 picks a free one) or unix:PATH
    #[arg(
        long,
        env = "BALANCING_GYM_LISTEN",
        value_name = "ADDR",
        default_value = "127.0.0.1:50051"
    )]
    pub listen: Address,
    /// Serves Prometheus metrics at http://ADDR/metrics, without a token
    #[arg(long, env = "BALANCING_GYM_METRICS_LISTEN", value_name = "ADDR")]
    pub metrics_listen: Option<SocketAddr>,
    /// Serves a live page of the batches at ADDR, under the same tokens and TLS
    #[arg(long, env = "BALANCING_GYM_WEB_LISTEN", value_name = "ADDR")]
    pub web_listen: Option<Address>,
    /// A further host name that the live page answers under; can be repeated
    #[arg(
        long,
        env = "BALANCING_GYM_WEB_HOST",
        value_name = "NAME",
        value_delimiter = ',',
        requires = "web_listen"
    )]
    pub web_host: Vec<String>,
    /// Threads that step one batch [default: one for each core]
    #[arg(long, env = "BALANCING_GYM_THREADS", value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Saves the batches here on shutdown, and restores them on start
    #[arg(long, env = "BALANCING_GYM_STATE_DIR", value_name = "DIR")]
    pub state_dir: Option<PathBuf>,
    /// How long connected clients may go on after SIGTERM, when there is no --state-dir
    #[arg(
        long,
        env = "BALANCING_GYM_DRAIN_SECONDS",
        value_name = "N",
        default_value_t = 10
    )]
    pub drain_seconds: u32,

    /// The bearer token of a client named "default"
    #[arg(
        long,
        env = "BALANCING_GYM_TOKEN",
        hide_env_values = true,
        help_heading = "Access"
    )]
    pub token: Option<String>,
    /// A file with one client on each line: its name, a space and its bearer token
    #[arg(
        long,
        env = "BALANCING_GYM_TOKENS_FILE",
        value_name = "FILE",
        help_heading = "Access"
    )]
    pub tokens_file: Option<PathBuf>,
    /// Clients whose `status` lists everyone's batches
    #[arg(
        long,
        env = "BALANCING_GYM_ADMIN",
        value_name = "NAME",
        value_delimiter = ',',
        help_heading = "Access"
    )]
    pub admin: Vec<String>,
    /// Listens beyond loopback although there is no token
    #[arg(long, env = "BALANCING_GYM_ALLOW_UNAUTHENTICATED", value_parser = BoolishValueParser::new(), help_heading = "Access")]
    pub allow_unauthenticated: bool,
    /// The server's certificate chain, as PEM. Turns TLS on
    #[arg(
        long,
        env = "BALANCING_GYM_TLS_CERT",
        value_name = "FILE",
        requires = "tls_key",
        help_heading = "Access"
    )]
    pub tls_cert: Option<PathBuf>,
    /// The certificate's private key, as PEM
    #[arg(
        long,
        env = "BALANCING_GYM_TLS_KEY",
        value_name = "FILE",
        requires = "tls_cert",
        help_heading = "Access"
    )]
    pub tls_key: Option<PathBuf>,

    /// How long a batch is kept after its owner disconnects. 0 keeps every batch for ever
    #[arg(
        long,
        env = "BALANCING_GYM_LEASE_SECONDS",
        value_name = "N",
        default_value_t = 600,
        help_heading = "Leases"
    )]
    pub lease_seconds: u32,
    /// Frees a batch that has had no call for this long, even if its owner is connected
    #[arg(long, env = "BALANCING_GYM_MAX_IDLE_SECONDS", value_name = "N", default_value_t = 86_400, value_parser = value_parser!(u32).range(1..), help_heading = "Leases")]
    pub max_idle_seconds: u32,
    /// Pings a quiet connection after this long, and closes it if it stays silent as long again
    #[arg(long, env = "BALANCING_GYM_KEEPALIVE_SECONDS", value_name = "N", default_value_t = 60, value_parser = value_parser!(u32).range(1..), help_heading = "Leases")]
    pub keepalive_seconds: u32,

    /// Whether the process is the server's alone, so that all its memory counts against the limit.
    #[arg(skip)]
    pub owns_process: bool,

    #[command(flatten)]
    pub limits: Limits,
}

impl Config {
    /// `threads`, or one for each core. Threads beyond a container's quota would only be throttled.
    pub fn thread_count(&self) -> usize {
        let cores = || std::thread::available_parallelism().ok();
        let threads = self.threads.or_else(cores).map_or(1, usize::from);
        threads.min(cpu_quota::cores().unwrap_or(threads))
    }

    /// The lease for a client that asks for `seconds`, or for 0 to get the server's.
    pub(super) fn lease(&self, seconds: u32) -> Option<Duration> {
        let seconds = match (self.lease_seconds, seconds) {
            (0, _) => return None,
            (seconds, 0) | (_, seconds) => seconds,
        };
        Some(Duration::from_secs(seconds.into()))
    }
}

/// The flags' defaults, whatever the environment holds.
impl Default for Config {
    fn default() -> Self {
        let command = Self::augment_args(clap::Command::new("serve"));
        let matches = command
            .mut_args(|flag| flag.env(None))
            .get_matches_from(["serve"]);
        Self::from_arg_matches(&matches).expect("every flag has a default or is optional")
    }
}

/// What one request may ask for, and what the server holds at most.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Limits")]
#[non_exhaustive]
pub struct Limits {
    /// Environments in one batch
    #[arg(
        long,
        env = "BALANCING_GYM_MAX_BATCH_SIZE",
        value_name = "N",
        default_value_t = 131_072
    )]
    pub max_batch_size: u64,
    /// Environments in all batches
    #[arg(
        long,
        env = "BALANCING_GYM_MAX_ENVIRONMENTS",
        value_name = "N",
        default_value_t = 1_000_000
    )]
    pub max_environments: u64,
    /// Memory for batches, series, policies, recordings, jobs and large messages
    #[arg(long, env = "BALANCING_GYM_MAX_MEMORY_BYTES", value_name = "SIZE", default_value = "8GiB", value_parser = parse_size)]
    pub max_memory_bytes: u64,
    /// Batches of one client. Without tokens, all callers are one client
    #[arg(
        long,
        env = "BALANCING_GYM_MAX_BATCHES_PER_CLIENT",
        value_name = "N",
        default_value_t = 4096
    )]
    pub max_batches_per_client: u64,
    /// Units in a scenario
    #[arg(
        long,
        env = "BALANCING_GYM_MAX_UNITS",
        value_name = "N",
        default_value_t = 1000
    )]
    pub max_units: u64,
    /// Days in an episode
    #[arg(
        long,
        env = "BALANCING_GYM_MAX_DAYS",
        value_name = "N",
        default_value_t = 3660
    )]
    pub max_days: u64,
    /// The files or values of one series, or the policies of one game
    #[arg(long, env = "BALANCING_GYM_MAX_UPLOAD_BYTES", value_name = "SIZE", default_value = "64MiB", value_parser = parse_size)]
    pub max_upload_bytes: u64,
    /// One request or reply
    #[arg(long, env = "BALANCING_GYM_MAX_MESSAGE_BYTES", value_name = "SIZE", default_value = "128MiB", value_parser = parse_size)]
    pub max_message_bytes: u64,
    /// One batch's recording
    #[arg(long, env = "BALANCING_GYM_MAX_RECORDING_BYTES", value_name = "SIZE", default_value = "96MiB", value_parser = parse_size)]
    pub max_recording_bytes: u64,
    /// Training and evaluation jobs at once
    #[arg(
        long,
        env = "BALANCING_GYM_MAX_TRAINING_JOBS",
        value_name = "N",
        default_value_t = 2
    )]
    pub max_training_jobs: u64,
}

impl Limits {
    pub(super) fn by_flag(&self) -> BTreeMap<String, u64> {
        let limits = [
            ("max-batch-size", self.max_batch_size),
            ("max-environments", self.max_environments),
            ("max-memory-bytes", self.max_memory_bytes),
            ("max-batches-per-client", self.max_batches_per_client),
            ("max-units", self.max_units),
            ("max-days", self.max_days),
            ("max-upload-bytes", self.max_upload_bytes),
            ("max-message-bytes", self.max_message_bytes),
            ("max-recording-bytes", self.max_recording_bytes),
            ("max-training-jobs", self.max_training_jobs),
        ];
        limits.map(|(flag, limit)| (flag.to_owned(), limit)).into()
    }
}

fn parse_size(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(
        text.find(|c: char| !c.is_ascii_digit())
            .unwrap_or(text.len()),
    );
    let factor: Option<u64> = match unit.trim().to_ascii_lowercase().as_str() {
        "" | "b" => Some(1),
        "kb" => Some(1_000),
        "mb" => Some(1_000_000),
        "gb" => Some(1_000_000_000),
        "kib" | "ki" => Some(1 << 10),
        "mib" | "mi" => Some(1 << 20),
        "gib" | "gi" => Some(1 << 30),
        _ => None,
    };
    factor
        .and_then(|factor| factor.checked_mul(number.parse().ok()?))
        .ok_or_else(|| "expected a whole number of bytes, such as 65536, 64MiB or 8GB".to_owned())
}
