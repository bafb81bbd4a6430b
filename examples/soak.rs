//! Holds many environments and clients on one server for a long time, and reports errors and the
//! server's memory over time. Then it compares a batch with one ten times as large.
//!
//! It starts its own server on loopback, and reads that process's memory, so it needs Linux.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use balancing_gym::{Client, ClientOptions, RemoteBatch, proto};
use clap::Parser;
use parking_lot::Mutex;
use tokio::task::JoinSet;
use tokio::time::{Instant, MissedTickBehavior, interval_at, sleep};

/// How far memory may rise between the middle and the end of a run.
const FLAT: f64 = 1.05;
/// How far past ten times a tenfold batch may go. The margin is for the noise of timings.
const LINEAR: f64 = 12.0;
const REPORTS: u32 = 10;

#[derive(Parser, Clone)]
struct Flags {
    /// The balancing-gym program [default: the one built beside this]
    #[arg(long)]
    server: Option<PathBuf>,
    #[arg(long, default_value_t = 100_000)]
    environments: u32,
    /// Each has its own connection and batch
    #[arg(long, default_value_t = 200)]
    clients: u32,
    /// 0 leaves only the comparison of batch sizes
    #[arg(long, default_value_t = 600)]
    seconds: u64,
    /// The time between two steps of one client
    #[arg(long, default_value_t = 1000)]
    pace_ms: u64,
    /// The smaller of the two batch sizes to compare. 0 leaves that out
    #[arg(long, default_value_t = 1024)]
    usual_batch: u32,
}

/// Ends when this process does, since its standard input then closes.
struct Server {
    process: Child,
    address: String,
}

impl Server {
    fn start(flags: &Flags) -> Result<Self> {
        let beside = std::env::current_exe()?.with_file_name("../balancing-gym");
        let program = flags.server.as_ref().unwrap_or(&beside);
        let mut process = Command::new(program)
            .env_clear()
            .args([
                "serve",
                "--listen",
                "127.0.0.1:0",
                "--exit-with-stdin",
                "--log-level",
                "warn",
            ])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .with_context(|| format!("cannot start {}", program.display()))?;
        let mut line = String::new();
        BufReader::new(process.stdout.take().context("it is piped")?).read_line(&mut line)?;
        let address = line
            .trim()
            .strip_prefix("listening on ")
            .context("the server did not start")?;
        Ok(Self {
            address: address.to_owned(),
            process,
        })
    }

    fn resident_mib(&self) -> Result<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process.id()))?;
        let kib = status
            .lines()
            .find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next());
        Ok(kib.context("the server has ended")?.parse::<f64>()? / 1024.0)
    }
}

/// Without retries, so that no error is hidden.
async fn connect(address: &str) -> Result<Client> {
    let mut options = ClientOptions::default();
    options.retry_for = Duration::ZERO;
    Ok(Client::connect(address, &options).await?)
}

/// A batch that has been reset, and an action for it.
async fn open(
    client: &Client,
    task: proto::Task,
    environments: u32,
    seed: u32,
) -> Result<(RemoteBatch, proto::Action)> {
    let game = Some(proto::Game::preset("elba21-tc-sb", task).set("days", 2));
    let mut batch = client
        .create_batch(proto::CreateBatchRequest {
            game,
            environments,
            ..Default::default()
        })
        .await?;
    batch.reset(Some(seed.into())).await?;
    let action = vec![0.2; batch.environments() * batch.spec().seats[0].action_low.len()];
    Ok((batch, action.into()))
}

/// Steps until `end`. Every 100 to 163 steps it closes its batch and comes back on a new connection.
async fn learn(
    flags: Flags,
    address: String,
    index: u32,
    end: Instant,
    waits: Arc<Mutex<Vec<Duration>>>,
) -> Result<()> {
    let task = [proto::Task::Energy, proto::Task::Joint][index as usize % 2];
    let size = flags.environments.div_ceil(flags.clients);
    let pace = Duration::from_millis(flags.pace_ms.max(1));
    let mut ticks = interval_at(Instant::now() + pace * index / flags.clients, pace);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
    while Instant::now() < end {
        let (mut batch, action) = open(&connect(&address).await?, task, size, index).await?;
        for turn in 2..102 + u64::from(index % 64) {
            ticks.tick().await;
            let sent = Instant::now();
            if sent >= end {
                break;
            }
            let result = batch.step(vec![action.clone()]).await?;
            waits.lock().push(sent.elapsed());
            ensure!(
                result.turn == turn,
                "turn {} came in place of {turn}",
                result.turn
            );
            ensure!(
                result.seats[0]
                    .reward_values()
                    .iter()
                    .filter(|reward| reward.is_finite())
                    .count()
                    == size as usize
            );
        }
        batch.close().await?;
    }
    Ok(())
}

async fn soak(flags: &Flags) -> Result<()> {
    let server = Server::start(flags)?;
    let (observer, length) = (
        connect(&server.address).await?,
        Duration::from_secs(flags.seconds),
    );
    let (start, waits) = (Instant::now(), Arc::new(Mutex::new(Vec::new())));
    let end = start + length + Duration::from_secs(1);
    let mut learners = JoinSet::new();
    for index in 0..flags.clients {
        learners.spawn(learn(
            flags.clone(),
            server.address.clone(),
            index,
            end,
            waits.clone(),
        ));
    }
    println!(
        "seconds  environments  connections  resident MiB  reserved MiB  calls  median ms  99% ms"
    );
    let (mut memory, mut calls) = (Vec::new(), 0);
    for report in 1..=REPORTS {
        tokio::time::sleep_until(start + length * report / REPORTS).await;
        let (status, resident) = (observer.status().await?, server.resident_mib()?);
        let mut waits = std::mem::take(&mut *waits.lock());
        waits.sort();
        let quantile = |percent: usize| {
            waits
                .get(waits.len() * percent / 100)
                .map_or(f64::NAN, |wait| wait.as_secs_f64() * 1e3)
        };
        println!(
            "{:7}  {:12}  {:11}  {resident:12.1}  {:12}  {:5}  {:9.2}  {:6.2}",
            start.elapsed().as_secs(),
            status.total_environments,
            status.connections,
            status.reserved_bytes >> 20,
            waits.len(),
            quantile(50),
            quantile(99),
        );
        memory.push(resident);
        calls += waits.len();
    }
    let errors: Vec<_> = learners
        .join_all()
        .await
        .into_iter()
        .filter_map(Result::err)
        .collect();
    errors.iter().for_each(|error| println!("error: {error:#}"));
    let (growth, left) = (
        memory[memory.len() - 1] / memory[memory.len() / 2 - 1],
        observer.status().await?.reserved_bytes,
    );
    println!(
        "{calls} step calls, {} errors; memory at the end is {growth:.3} times that at half time; {left} bytes stay reserved",
        errors.len()
    );
    ensure!(
        errors.is_empty() && growth <= FLAT && left == 0,
        "the soak failed"
    );
    Ok(())
}

/// Two servers take turns, so that both meet the same noise.
async fn scaling(flags: &Flags) -> Result<()> {
    const ROUNDS: usize = 40;
    const STEPS: usize = 12;
    let mut sides = Vec::new();
    for size in [flags.usual_batch, 10 * flags.usual_batch] {
        let server = Server::start(flags)?;
        let client = connect(&server.address).await?;
        // What the first batch costs once, such as the program's pages, is not a cost of its size.
        let (mut first, action) = open(&client, proto::Task::Energy, 128, 0).await?;
        first.step(vec![action]).await?;
        let idle = server.resident_mib()?;
        sides.push((
            server,
            idle,
            open(&client, proto::Task::Energy, size, 0).await?,
            Vec::new(),
        ));
    }
    for _ in 0..ROUNDS {
        for (_, _, (batch, action), times) in &mut sides {
            let start = Instant::now();
            for _ in 0..STEPS {
                batch.step(vec![action.clone()]).await?;
            }
            times.push(start.elapsed() / STEPS as u32);
            sleep(Duration::from_millis(5)).await;
        }
    }
    println!("environments  median step ms  resident MiB  KiB each");
    let mut figures = Vec::new();
    for (server, idle, (batch, _), mut times) in sides {
        times.sort();
        let (ms, mib, size) = (
            times[ROUNDS / 2].as_secs_f64() * 1e3,
            server.resident_mib()? - idle,
            batch.environments(),
        );
        println!(
            "{size:12}  {ms:14.3}  {mib:12.1}  {:8.2}",
            mib * 1024.0 / size as f64
        );
        figures.push((ms, mib));
    }
    let (time, memory) = (figures[1].0 / figures[0].0, figures[1].1 / figures[0].1);
    println!("ten times the batch takes {time:.1} times the time and {memory:.1} times the memory");
    ensure!(
        time <= LINEAR && memory <= LINEAR,
        "that is more than linear"
    );
    Ok(())
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let flags = Flags::parse();
    ensure!(flags.clients > 0, "--clients must be at least 1");
    if flags.seconds > 0 {
        soak(&flags).await?;
    }
    if flags.usual_batch > 0 {
        scaling(&flags).await?;
    }
    Ok(())
}
