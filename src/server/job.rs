//! A long job that answers on a stream, and ends when its caller goes.

use std::ops::ControlFlow;
use std::pin::Pin;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use futures_util::{Stream, StreamExt, stream};
use parking_lot::Mutex;
use tokio::runtime::Handle;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tokio_util::sync::CancellationToken;
use tonic::{Status, Streaming};

use super::error::{Error, Result};
use super::handlers::Handlers;
use super::proto;
use super::quota::Quota;
use crate::agent::Progress;

/// How long a job waits for its caller. Meanwhile it keeps other jobs out.
const CALLER_TIMEOUT: Duration = Duration::from_secs(600);
const MEMORY_CHECK_PERIOD: Duration = Duration::from_millis(10);
const QUEUED_REPLIES: usize = 16;

pub(super) type Replies<T> = Pin<Box<dyn Stream<Item = Result<T, Status>> + Send>>;

/// A job's side of its call. It blocks, so it is for the job's threads only.
pub(super) struct Link<T> {
    replies: mpsc::Sender<T>,
    stopping: CancellationToken,
    runtime: Handle,
    /// The pieces of work that the caller has been told of.
    reported: AtomicU32,
    memory: Arc<Quota>,
    memory_checked: Mutex<Instant>,
    /// Set when the job has outgrown its estimate, and with it the server's memory.
    overflow: OnceLock<Error>,
}

/// Starts `work` in one of the server's job slots. What it returns is the last reply.
pub(super) fn start<T: Send + 'static>(
    handlers: &Arc<Handlers>,
    method: &'static str,
    work: impl FnOnce(&Link<T>) -> Result<T> + Send + 'static,
) -> Result<Replies<T>> {
    let (replies, receiver) = mpsc::channel(QUEUED_REPLIES);
    let link = Link {
        replies,
        stopping: handlers.stopping.clone(),
        runtime: Handle::current(),
        reported: AtomicU32::new(0),
        memory: handlers.memory.clone(),
        memory_checked: Mutex::new(Instant::now()),
        overflow: OnceLock::new(),
    };
    let job = handlers.start_job(move || match work(&link) {
        Err(_) if link.stopping.is_cancelled() => Err(Error::ShuttingDown),
        result => result.map_err(|error| link.overflow.get().cloned().unwrap_or(error)),
    })?;
    let metrics = handlers.metrics.clone();
    let last = stream::once(async move { Ok(metrics.call(method, job.await)?) });
    Ok(Box::pin(ReceiverStream::new(receiver).map(Ok).chain(last)))
}

impl<T> Link<T> {
    /// Passes progress on where there is room for it, and says whether anyone still wants the job.
    pub fn watch(&self, progress: Progress, reply: fn(proto::Progress) -> T) -> ControlFlow<()> {
        let Progress { done, total, stage } = progress;
        if self.reported.fetch_max(done, Ordering::Relaxed) < done {
            let stage = stage.to_owned();
            drop(
                self.replies
                    .try_send(reply(proto::Progress { done, total, stage })),
            );
        }
        self.check_memory();
        if self.overflow.get().is_some() || self.replies.is_closed() || self.stopping.is_cancelled()
        {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }

    fn check_memory(&self) {
        let checked = self.memory_checked.try_lock();
        if let Some(mut checked) = checked.filter(|at| at.elapsed() >= MEMORY_CHECK_PERIOD) {
            *checked = Instant::now();
            if let Err(overflow) = self.memory.check_process(0) {
                let _ = self.overflow.set(overflow);
            }
        }
    }

    pub fn send(&self, reply: T) -> Result<()> {
        self.wait(self.replies.send(reply))?.map_err(|_| gone())
    }

    pub fn receive<R>(&self, requests: &mut Streaming<R>) -> Result<R> {
        match self.wait(requests.message())? {
            Ok(Some(request)) => Ok(request),
            Ok(None) => Err(Error::invalid("the stream ended before the episodes did")),
            Err(status) => Err(Error::invalid(status.message())),
        }
    }

    fn wait<F: Future>(&self, caller: F) -> Result<F::Output> {
        self.runtime.block_on(async {
            tokio::select! {
                biased;
                () = self.stopping.cancelled() => Err(Error::ShuttingDown),
                output = caller => Ok(output),
                () = self.replies.closed() => Err(gone()),
                () = tokio::time::sleep(CALLER_TIMEOUT) => Err(Error::NotNow(format!(
                    "the caller kept the job waiting for {} seconds",
                    CALLER_TIMEOUT.as_secs()
                ))),
            }
        })
    }
}

fn gone() -> Error {
    Error::NotNow("the caller has gone".to_owned())
}
