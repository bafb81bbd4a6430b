//! Where work runs, so that no batch holds up tokio's threads or a smaller batch.
//!
//! A rayon pool finishes the work that it has begun before it takes up more. Long steps therefore
//! get a pool of their own, and the operating system shares the cores between the pools.
//! A pool has no threads until work needs them, since a process may hold one small environment.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::Mutex;
use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio::sync::{Semaphore, oneshot};

use super::error::{Error, Result};
use crate::env::Threads;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lane {
    /// On the calling thread, for work that costs about as much as a hop to another.
    Inline,
    /// On the calling thread too, which the threads of the quick lane help.
    Helped,
    Quick,
    Bulk,
    /// Work on one thread that may be long: parsing, importing, encoding.
    Chore,
}

impl Lane {
    const INLINE_ENVIRONMENTS: usize = 64;
    const INLINE_THREADS: usize = 4;
    const INLINE_TIME: Duration = Duration::from_micros(200);
    const QUICK_TIME: Duration = Duration::from_millis(5);

    /// The lane for work of about a step's size that is expected to take `time`.
    pub fn for_step(environments: usize, time: Duration) -> Self {
        if environments <= Self::INLINE_ENVIRONMENTS && time <= Self::INLINE_TIME {
            Self::Inline
        } else if time <= Self::QUICK_TIME {
            Self::Quick
        } else {
            Self::Bulk
        }
    }

    /// The lane for a step itself, which can keep `threads` busy.
    pub fn for_bid(asker: Asker, threads: usize, time: Duration) -> Self {
        let is_small = threads <= Self::INLINE_THREADS && time <= Self::INLINE_TIME;
        match asker {
            _ if time > Self::QUICK_TIME => Self::Bulk,
            Asker::Waiting => Self::Helped,
            Asker::Busy if is_small => Self::Inline,
            Asker::Busy => Self::Quick,
        }
    }
}

/// The thread that asks for a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Asker {
    /// It has other work, as the server's own threads do.
    Busy,
    /// It would only wait for the result, as a program that hosts the server does.
    Waiting,
}

pub(crate) struct Compute {
    quick: GrowingPool,
    bulk: GrowingPool,
    chores: Arc<Semaphore>,
}

impl Compute {
    pub fn new(threads: usize) -> Self {
        Self {
            quick: GrowingPool::new("quick", threads),
            bulk: GrowingPool::new("bulk", threads),
            chores: Arc::new(Semaphore::new(threads.max(4))),
        }
    }

    /// Once begun, `work` runs to its end even if this future is dropped. A panic becomes an error.
    pub async fn run<T: Send + 'static>(
        &self,
        lane: Lane,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.run_on(lane, 1, |_| work()).await
    }

    /// The same, for work that can keep this many threads busy. It is told which it may use.
    pub async fn run_on<T: Send + 'static>(
        &self,
        lane: Lane,
        threads: usize,
        work: impl FnOnce(Threads) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        match lane {
            Lane::Helped if threads > 1 => {
                let (_claim, pool) = self.quick.claim(threads)?;
                catching(|| work(Threads::CallerAnd(pool)))
            }
            Lane::Inline | Lane::Helped => catching(|| work(Threads::Caller)),
            Lane::Quick => self.quick.run(threads, || work(Threads::Pool)).await,
            Lane::Bulk => self.bulk.run(threads, || work(Threads::Pool)).await,
            Lane::Chore => {
                let permit = self.chores.clone().acquire_owned().await;
                let chore = tokio::task::spawn_blocking(move || {
                    let _permit = permit;
                    catching(|| work(Threads::Caller))
                });
                chore.await.unwrap_or(Err(Error::ShuttingDown))
            }
        }
    }
}

/// Has as many threads as its work has needed at once, up to a limit.
struct GrowingPool {
    name: &'static str,
    max_threads: usize,
    /// The threads that the work under way can keep busy.
    demand: Arc<AtomicUsize>,
    pool: Mutex<Option<Arc<ThreadPool>>>,
}

/// One piece of work's part of the demand.
struct Claim(Arc<AtomicUsize>, usize);

impl Drop for Claim {
    fn drop(&mut self) {
        self.0.fetch_sub(self.1, Relaxed);
    }
}

impl GrowingPool {
    fn new(name: &'static str, max_threads: usize) -> Self {
        Self {
            name,
            max_threads,
            demand: Arc::default(),
            pool: Mutex::default(),
        }
    }

    async fn run<T: Send + 'static>(
        &self,
        threads: usize,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (claim, pool) = self.claim(threads)?;
        let result = spawn(&pool, move || {
            let _claim = claim;
            work()
        });
        drop(pool);
        result.await
    }

    fn claim(&self, threads: usize) -> Result<(Claim, Arc<ThreadPool>)> {
        let demand = self.demand.fetch_add(threads, Relaxed) + threads;
        let claim = Claim(self.demand.clone(), threads);
        Ok((claim, self.sized_for(demand)?))
    }

    /// A rayon pool cannot grow, so a larger one takes its place. The old one finishes its work.
    fn sized_for(&self, demand: usize) -> Result<Arc<ThreadPool>> {
        let threads = demand.next_power_of_two().min(self.max_threads);
        let mut current = self.pool.lock();
        let is_enough = |pool: &Arc<ThreadPool>| pool.current_num_threads() >= threads;
        if let Some(pool) = current.clone().filter(is_enough) {
            return Ok(pool);
        }
        match pool(self.name, threads) {
            Ok(larger) => Ok(current.insert(Arc::new(larger)).clone()),
            Err(error) => current.clone().ok_or(error),
        }
    }
}

pub(super) fn pool(name: &'static str, threads: usize) -> Result<ThreadPool> {
    let builder = ThreadPoolBuilder::new().num_threads(threads);
    builder
        .thread_name(move |index| format!("{name}-{index}"))
        .build()
        .map_err(|error| {
            Error::NotNow(format!(
                "cannot start {threads} threads (--threads): {error}"
            ))
        })
}

/// Starts `work` at once, whether or not the future is awaited.
pub(super) fn spawn<T: Send + 'static, F: FnOnce() -> Result<T> + Send + 'static>(
    pool: &ThreadPool,
    work: F,
) -> impl Future<Output = Result<T>> + use<T, F> {
    let (sender, receiver) = oneshot::channel();
    pool.spawn(move || drop(sender.send(catching(work))));
    async { receiver.await.unwrap_or(Err(Error::ShuttingDown)) }
}

/// The caller must discard whatever `work` was changing if this gives [`Error::Fault`].
pub(super) fn catching<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic_message(&*panic);
        tracing::error!(cause = message, "caught a panic");
        Err(Error::Fault(message.to_owned()))
    })
}

fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or(panic.downcast_ref::<&str>().copied())
        .unwrap_or("unknown cause")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_pool_grows_with_the_work_that_is_under_way_at_once() {
        let compute = Compute::new(6);
        let size =
            |threads| compute.run_on(Lane::Quick, threads, |_| Ok(rayon::current_num_threads()));
        for _ in 0..20 {
            assert_eq!(size(1).await.unwrap(), 1);
        }
        let (release, held) = std::sync::mpsc::channel();
        let first = compute.run(Lane::Quick, move || {
            Ok(held.recv_timeout(Duration::from_secs(60)).is_ok())
        });
        let second = async {
            assert_eq!(size(1).await.unwrap(), 2);
            release.send(()).unwrap();
        };
        assert!(tokio::join!(biased; first, second).0.unwrap());
        assert_eq!(size(64).await.unwrap(), 6);
        assert!(compute.bulk.pool.lock().is_none());
    }

    #[tokio::test]
    async fn a_caller_that_waits_makes_a_quick_step_itself() {
        let (compute, caller) = (Compute::new(2), std::thread::current().id());
        for (asker, threads, micros, is_own, is_helped) in [
            (Asker::Waiting, 1, 2000, true, false),
            (Asker::Waiting, 32, 2000, true, true),
            (Asker::Waiting, 32, 9000, false, false),
            (Asker::Busy, 4, 150, true, false),
            (Asker::Busy, 32, 150, false, false),
            (Asker::Busy, 1, 2000, false, false),
        ] {
            let lane = Lane::for_bid(asker, threads, Duration::from_micros(micros));
            let found = compute.run_on(lane, threads, move |threads| {
                let is_helped = matches!(threads, Threads::CallerAnd(_));
                Ok((std::thread::current().id() == caller, is_helped))
            });
            assert_eq!(found.await.unwrap(), (is_own, is_helped), "{lane:?}");
        }
    }

    #[tokio::test]
    async fn a_long_step_holds_up_no_other_lane() {
        let compute = Compute::new(1);
        let (release, held) = std::sync::mpsc::channel();
        let huge = Lane::for_step(100_000, Duration::from_millis(50));
        let long = compute.run(huge, move || {
            Ok(held.recv_timeout(Duration::from_secs(60)).is_ok())
        });
        let others = async {
            let usual = Lane::for_step(1024, Duration::from_micros(500));
            for lane in [usual, Lane::Inline, Lane::Chore] {
                compute.run(lane, || Ok(())).await.unwrap();
            }
            release.send(()).unwrap();
        };
        assert!(tokio::join!(biased; long, others).0.unwrap());
    }
}
