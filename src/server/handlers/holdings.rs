//! Everything that a server holds.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use parking_lot::RwLock;
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;

use super::bid_lists::BidLists;
use super::registry::Registry;
use super::uploads::Uploads;
use crate::series::{Data, Lists};
use crate::server::compute::{self, Compute};
use crate::server::config::Config;
use crate::server::error::{Error, Result};
use crate::server::games::Games;
use crate::server::metrics::Metrics;
use crate::server::quota::Quota;
use crate::server::web::Endings;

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
    /// The most bytes that a step's request has needed, in any batch so far.
    pub largest_step: AtomicU64,
    pub(in crate::server) endings: Endings,
    pub(super) environments: Arc<Quota>,
    pub(super) jobs: Arc<Quota>,
    pub(super) default_series: DefaultSeries,
    pub(super) bid_lists: BidLists,
    pub(super) games: Games,
    pub(super) uploads: Arc<Uploads>,
    pub(super) registry: RwLock<Registry>,
    pub(super) last_number: AtomicU64,
    pub(super) open_connections: Arc<AtomicU64>,
    pub(super) started: Instant,
}

impl Handlers {
    pub fn new(
        config: Config,
        default_series: DefaultSeries,
        open_connections: Arc<AtomicU64>,
    ) -> Self {
        let limits = &config.limits;
        let uploads = Arc::new(Uploads::default());
        // Weak, since the uploads hold reservations, and so the quota.
        let cache = Arc::downgrade(&uploads);
        let memory = Quota::of_memory(limits.max_memory_bytes, move || {
            if let Some(uploads) = cache.upgrade() {
                uploads.empty_cache();
            }
        });
        Self {
            compute: Compute::new(config.thread_count()),
            metrics: Arc::new(Metrics::new()),
            bid_lists: BidLists::new(default_series.data.bids.clone(), memory.clone()),
            memory,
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
            largest_step: AtomicU64::new(0),
            endings: Endings::default(),
            default_series,
            games: Games::default(),
            uploads,
            registry: RwLock::default(),
            last_number: AtomicU64::new(0),
            open_connections,
            started: Instant::now(),
            config,
        }
    }

    /// Counts the lists that the server was started on, and says how many bytes that is. A server
    /// that has no room for them still serves the scenarios that need none.
    pub fn count_own_lists(&self) -> u64 {
        if let Err(refusal) = self.bid_lists.count_own() {
            tracing::warn!("scenarios with a listed bidder cannot use --bids: {refusal}");
            return 0;
        }
        let lists = self.default_series.data.bids.as_ref();
        lists.map_or(0, |lists| Lists::memory_of(lists.as_bytes()))
    }

    pub(super) fn check_not_draining(&self) -> Result<()> {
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
        // A dropped pool finishes what it was given.
        let pool = compute::pool("job", self.config.thread_count())?;
        Ok(compute::spawn(&pool, move || {
            let _slot = slot;
            work()
        }))
    }
}
