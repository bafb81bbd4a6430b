//! Repeating a call until the server has shown no sign of life for `retry_for`.

use std::error::Error as _;
use std::time::Duration;

use tokio::time::{Instant, sleep, timeout};
use tonic::{Code, Status};

use super::connection::{Connection, ping_time};

const LONGEST_PAUSE: Duration = Duration::from_millis(500);

pub(super) struct Retry {
    connection: Connection,
    last_heard: Instant,
    pause: Duration,
}

impl Retry {
    pub fn new(connection: &Connection) -> Self {
        Self {
            connection: connection.clone(),
            last_heard: Instant::now(),
            pause: Duration::from_millis(10),
        }
    }

    /// Gives `None` when it is time for another attempt.
    pub async fn attempt<T>(
        &mut self,
        call: impl Future<Output = Result<T, Status>>,
    ) -> Result<Option<T>, Status> {
        let status = tokio::select! {
            biased;
            result = call => match result {
                Ok(reply) => return Ok(Some(reply)),
                Err(status) => status,
            },
            () = self.silence() => Status::unavailable("the server does not answer"),
        };
        // A status with a source was made here from a broken connection, and not by the server.
        let is_passing = matches!(status.code(), Code::Unavailable | Code::Cancelled)
            || status.source().is_some();
        if !is_passing {
            return Err(status);
        }
        if self.last_heard.elapsed() >= self.connection.retry_for {
            return Err(Status::unavailable(status.message()));
        }
        sleep(self.pause).await;
        self.pause = (2 * self.pause).min(LONGEST_PAUSE);
        Ok(None)
    }

    /// Ends when `retry_for` has run out. A step may wait for other seats for any length of time,
    /// so health checks tell a server that is busy from one that is frozen.
    async fn silence(&mut self) {
        let retry_for = self.connection.retry_for;
        let allowed = retry_for.max(2 * ping_time(retry_for));
        loop {
            sleep(LONGEST_PAUSE).await;
            let left = allowed.saturating_sub(self.last_heard.elapsed());
            // The caller may have been too busy to ask, which is not the server's fault.
            let check = timeout(
                left.max(LONGEST_PAUSE),
                Box::pin(self.connection.is_serving()),
            );
            match check.await {
                Ok(Ok(_)) => self.last_heard = Instant::now(),
                Ok(Err(_)) => {}
                Err(_) => return,
            }
        }
    }
}
