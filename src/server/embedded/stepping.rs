//! A step that is driven by the thread that waits for it, so that it need not change threads.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use tokio::runtime::Handle;
use tokio::sync::oneshot;
use tonic::Status;

use crate::server::compute::catching;
use crate::server::error::{Error, Result};
use crate::server::proto::TurnResult;

type Turn = Pin<Box<dyn Future<Output = Result<TurnResult>> + Send>>;

/// Dropping it cancels the call. The step is then made wholly or not at all, and may be repeated.
pub struct Stepping {
    runtime: Handle,
    turn: Turn,
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

thread_local! {
    static WAKER: Waker = Arc::new(Unpark(thread::current())).into();
}

impl Stepping {
    pub(super) fn new(
        runtime: Handle,
        turn: impl Future<Output = Result<TurnResult>> + Send + 'static,
    ) -> Self {
        let turn = Box::pin(turn);
        Self { runtime, turn }
    }

    /// The result, if it comes in time. It is given once.
    pub fn wait(&mut self, timeout: Duration) -> Option<Result<TurnResult, Status>> {
        let mut deadline = None;
        loop {
            if let Poll::Ready(result) = self.poll() {
                return Some(result.map_err(Status::from));
            }
            let now = Instant::now();
            let deadline = *deadline.get_or_insert(now + timeout);
            thread::park_timeout(deadline.checked_duration_since(now)?);
        }
    }

    /// Begins the step, and leaves the rest to the server's threads. Unattended, it would hold up
    /// the other seats, and nobody would keep the turn's deadline.
    pub fn leave_to_run(mut self) -> Self {
        if let Poll::Ready(result) = self.poll() {
            return Self::new(self.runtime, std::future::ready(result));
        }
        let (mut sender, receiver) = oneshot::channel();
        let runtime = self.runtime.clone();
        runtime.spawn(async move {
            let result = tokio::select! {
                result = std::future::poll_fn(|context| self.poll_with(context)) => result,
                () = sender.closed() => return,
            };
            let _ = sender.send(result);
        });
        Self::new(runtime, async {
            receiver.await.unwrap_or(Err(Error::ShuttingDown))
        })
    }

    fn poll(&mut self) -> Poll<Result<TurnResult>> {
        WAKER.with(|waker| self.poll_with(&mut Context::from_waker(waker)))
    }

    fn poll_with(&mut self, context: &mut Context<'_>) -> Poll<Result<TurnResult>> {
        let _inside = self.runtime.enter();
        catching(|| Ok(self.turn.as_mut().poll(context)))?
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_on_the_callers_thread_or_the_servers_is_the_steps_status() {
        let runtime = tokio::runtime::Runtime::new().unwrap();
        let flawed = || {
            Stepping::new(runtime.handle().clone(), async {
                tokio::time::sleep(Duration::from_millis(5)).await;
                panic!("a flaw")
            })
        };
        for mut stepping in [flawed(), flawed().leave_to_run()] {
            let status = stepping.wait(Duration::from_secs(60)).unwrap().unwrap_err();
            assert_eq!(status.code(), tonic::Code::Internal);
            assert!(status.message().ends_with("a flaw"));
        }
    }
}
