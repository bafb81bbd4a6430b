//! When to free what a client has left behind.
//!
//! An open connection shows that its client lives, since keepalive closes one that does not answer.
//! So a trainer may pause without a heartbeat, and the lease only has to cover reconnecting.

use std::time::Duration;

use parking_lot::Mutex;
use tokio::time::Instant;

use super::transport::Connection;

pub(super) struct Lease {
    /// `None` never runs out.
    length: Option<Duration>,
    state: Mutex<State>,
}

struct State {
    last_call: Instant,
    last_held: Instant,
    holders: Vec<Connection>,
}

impl Lease {
    pub fn new(length: Option<Duration>) -> Self {
        let now = Instant::now();
        let state = State {
            last_call: now,
            last_held: now,
            holders: Vec::new(),
        };
        Self {
            length,
            state: Mutex::new(state),
        }
    }

    /// Notes a call. `holder` keeps the lease from running for as long as it is open.
    pub fn renew(&self, holder: Option<&Connection>) {
        let mut state = self.state.lock();
        state.last_call = Instant::now();
        state.last_held = state.last_call;
        if let Some(holder) = holder.filter(|holder| !state.holders.contains(holder)) {
            state.holders.retain(Connection::is_open);
            state.holders.push(holder.clone());
        }
    }

    /// To be asked often: the lease runs from the first time that this finds no holder open.
    pub fn has_run_out(&self, max_idle: Duration) -> bool {
        let mut state = self.state.lock();
        let now = Instant::now();
        if !state.holders.is_empty() {
            state.last_held = now;
            state.holders.retain(Connection::is_open);
        }
        self.length.is_some_and(|length| {
            now - state.last_held > length || now - state.last_call > max_idle
        })
    }

    pub fn last_call(&self) -> Instant {
        self.state.lock().last_call
    }

    pub fn idle(&self) -> Duration {
        self.last_call().elapsed()
    }

    pub fn is_held(&self) -> bool {
        self.state.lock().holders.iter().any(Connection::is_open)
    }

    /// 0 if it never runs out.
    pub fn seconds(&self) -> u32 {
        self.length.map_or(0, |length| length.as_secs() as u32)
    }
}

#[cfg(test)]
mod tests {
    use futures_util::StreamExt;
    use tonic::transport::server::Connected;

    use super::*;
    use crate::server::config::Config;
    use crate::server::transport::{Accepted, Listener};

    const HOUR: Duration = Duration::from_secs(3600);

    async fn socket() -> Accepted {
        let listener = Listener::bind(&"127.0.0.1:0".parse().unwrap())
            .await
            .unwrap();
        let _client = std::net::TcpStream::connect(listener.address().to_string()).unwrap();
        Box::pin(listener.incoming()).next().await.unwrap().unwrap()
    }

    async fn runs_out_after(lease: &Lease, time: Duration) -> bool {
        tokio::time::advance(time).await;
        lease.has_run_out(Duration::from_secs(
            Config::default().max_idle_seconds.into(),
        ))
    }

    #[tokio::test(start_paused = true)]
    async fn by_default_a_connected_client_may_pause_for_hours_and_a_dead_one_loses_its_lease() {
        let (lease, socket) = (Lease::new(Config::default().lease(0)), socket().await);
        lease.renew(Some(&socket.connect_info()));
        assert!(!runs_out_after(&lease, 3 * HOUR).await);
        drop(socket);
        assert!(!runs_out_after(&lease, Duration::from_secs(1)).await);
        assert!(!runs_out_after(&lease, Duration::from_secs(599)).await);
        assert!(runs_out_after(&lease, Duration::from_secs(2)).await);
    }

    #[tokio::test(start_paused = true)]
    async fn a_connection_alone_keeps_a_lease_for_a_day() {
        let (lease, socket) = (Lease::new(Config::default().lease(0)), socket().await);
        lease.renew(Some(&socket.connect_info()));
        assert!(!runs_out_after(&lease, 23 * HOUR).await);
        assert!(runs_out_after(&lease, 2 * HOUR).await);
        assert!(!runs_out_after(&Lease::new(None), 1000 * HOUR).await);
    }
}
