//! Where work runs, so that no batch holds up tokio's threads or a smaller batch.
//!
//! A rayon pool finishes the work that it has begun before it takes up more. Long steps therefore
//! get a pool of their own, and the operating system shares the cores between the pools.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};
use tokio::sync::{Semaphore, oneshot};

use super::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lane {
    /// On the calling thread, for work that costs about as much as a hop to another.
    Inline,
    Quick,
    Bulk,
    /// Work on one thread that may be long: parsing, importing, encoding.
    Chore,
}

impl Lane {
    const INLINE_ENVIRONMENTS: usize = 64;
    const INLINE_TIME: Duration = Duration::from_micros(200);
    const QUICK_TIME: Duration = Duration::from_millis(5);

    /// The lane for a step that is expected to take `time`.
    pub fn for_step(environments: usize, time: Duration) -> Self {
        if environments <= Self::INLINE_ENVIRONMENTS && time <= Self::INLINE_TIME {
            Self::Inline
        } else if time <= Self::QUICK_TIME {
            Self::Quick
        } else {
            Self::Bulk
        }
    }
}

pub(crate) struct Compute {
    quick: ThreadPool,
    bulk: ThreadPool,
    chores: Arc<Semaphore>,
}

impl Compute {
    pub fn new(threads: usize) -> Result<Self, ThreadPoolBuildError> {
        Ok(Self {
            quick: pool("quick", threads)?,
            bulk: pool("bulk", threads)?,
            chores: Arc::new(Semaphore::new(threads.max(4))),
        })
    }

    /// Once begun, `work` runs to its end even if this future is dropped. A panic becomes an error.
    pub async fn run<T: Send + 'static>(
        &self,
        lane: Lane,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        match lane {
            Lane::Inline => catching(work),
            Lane::Quick => spawn(&self.quick, work).await,
            Lane::Bulk => spawn(&self.bulk, work).await,
            Lane::Chore => {
                let permit = self.chores.clone().acquire_owned().await;
                let chore = tokio::task::spawn_blocking(move || {
                    let _permit = permit;
                    catching(work)
                });
                chore.await.unwrap_or(Err(Error::ShuttingDown))
            }
        }
    }
}

pub(super) fn pool(name: &'static str, threads: usize) -> Result<ThreadPool, ThreadPoolBuildError> {
    let builder = ThreadPoolBuilder::new().num_threads(threads);
    builder
        .thread_name(move |index| format!("{name}-{index}"))
        .build()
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
    async fn a_long_step_holds_up_no_other_lane() {
        let compute = Compute::new(1).unwrap();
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
