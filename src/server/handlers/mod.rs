//! Everything that a server holds, and one method for each call.

mod batches;
mod creation;
mod registry;
mod scenarios;
mod state_dir;
mod status;
#[cfg(test)]
mod tests;
mod uploads;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use parking_lot::RwLock;
use rayon::ThreadPoolBuildError;
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;

use registry::Registry;
pub(super) use state_dir::StateDir;
use uploads::Uploads;

use super::compute::{self, Compute};
use super::config::Config;
use super::error::{Error, Result};
use super::games::Games;
use super::metrics::Metrics;
use super::quota::Quota;
use crate::series::Data;

/// The real series that a server was started on, for batches that bring none.
#[derive(Clone, Debug, Default)]
pub struct DefaultSeries {
    pub data: Data,
    /// Settings that go with them, applied before a client's own.
    pub overrides: Vec<(String, String)>,
}

pub(crate) struct Handlers {
    pub config: Config,
    pub compute: Compute,
    pub metrics: Arc<Metrics>,
    pub memory: Arc<Quota>,
    /// Fires on SIGTERM: nothing new is taken on.
    pub draining: CancellationToken,
    /// Fires when draining is over: every call ends.
    pub stopping: CancellationToken,
    environments: Arc<Quota>,
    jobs: Arc<Quota>,
    default_series: DefaultSeries,
    games: Games,
    uploads: Uploads,
    registry: RwLock<Registry>,
    last_number: AtomicU64,
    open_connections: Arc<AtomicU64>,
    started: Instant,
}

impl Handlers {
    pub fn new(
        config: Config,
        default_series: DefaultSeries,
        open_connections: Arc<AtomicU64>,
    ) -> Result<Self, ThreadPoolBuildError> {
        let limits = &config.limits;
        Ok(Self {
            compute: Compute::new(config.thread_count())?,
            metrics: Arc::new(Metrics::new()),
            memory: Quota::new(
                "the bytes of memory in use",
                "max-memory-bytes",
                limits.max_memory_bytes,
            ),
            draining: CancellationToken::new(),
            stopping: CancellationToken::new(),
            environments: Quota::new(
                "the server's environments",
                "max-environments",
                limits.max_environments,
            ),
            jobs: Quota::new(
                "the running training jobs",
                "max-training-jobs",
                limits.max_training_jobs,
            ),
            default_series,
            games: Games::default(),
            uploads: Uploads::default(),
            registry: RwLock::default(),
            last_number: AtomicU64::new(0),
            open_connections,
            started: Instant::now(),
            config,
        })
    }

    fn check_not_draining(&self) -> Result<()> {
        if self.draining.is_cancelled() {
            return Err(Error::ShuttingDown);
        }
        Ok(())
    }

    /// Starts a long job on threads of its own. It counts against the limit until `work` returns.
    pub fn start_job<T: Send + 'static, F: FnOnce() -> Result<T> + Send + 'static>(
        &self,
        work: F,
    ) -> Result<impl Future<Output = Result<T>> + use<T, F>> {
        self.check_not_draining()?;
        let slot = self.jobs.reserve(1)?;
        let pool = compute::pool("job", self.config.thread_count());
        // A dropped pool finishes what it was given.
        let pool = pool.map_err(|error| Error::Fault(error.to_string()))?;
        Ok(compute::spawn(&pool, move || {
            let _slot = slot;
            work()
        }))
    }
}
