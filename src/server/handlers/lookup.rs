//! Finding a batch by its secrets, and freeing those that are left behind.

use std::sync::Arc;
use std::time::Duration;

use super::Handlers;
use crate::server::access::Caller;
use crate::server::error::{Error, Result};
use crate::server::hosted_batch::{HostedBatch, OWNER};

impl Handlers {
    pub(super) fn register(&self, hosted: &Arc<HostedBatch>) -> Result<()> {
        self.registry.write().insert(hosted)
    }

    pub(super) fn remove(&self, hosted: &HostedBatch, cause: &'static str) -> Result<()> {
        self.endings.note(hosted, cause);
        self.registry.write().remove(hosted)?;
        hosted.end(Error::NoBatch("id or seat token"));
        tracing::info!(
            batch = hosted.names.number,
            client = hosted.account.name,
            cause,
            "batch freed"
        );
        Ok(())
    }

    /// In the order of their creation.
    pub(super) fn hosted_batches(&self) -> Vec<Arc<HostedBatch>> {
        let mut hosted_batches: Vec<_> = self.registry.read().batches().cloned().collect();
        hosted_batches.sort_by_key(|hosted| hosted.names.number);
        hosted_batches
    }

    /// All batches, after which none is added or removed.
    pub(super) fn close_registry(&self) -> Vec<Arc<HostedBatch>> {
        self.registry.write().close();
        self.hosted_batches()
    }

    /// The caller's own batch. Another client's is answered exactly as one that does not exist.
    pub(super) fn owned(&self, caller: &Caller, batch_id: &str) -> Result<Arc<HostedBatch>> {
        let hosted = self.registry.read().batch(batch_id);
        let hosted = hosted.filter(|hosted| Arc::ptr_eq(&hosted.account, &caller.account));
        let hosted = hosted.ok_or(Error::NoBatch("`batch_id`"))?;
        hosted.lease.renew(Some(&caller.connection));
        Ok(hosted)
    }

    /// A seat's calls renew the lease, but its connection does not hold the batch: seats that wait
    /// for a dead owner would keep it for ever.
    pub(super) fn seated(&self, seat_token: &str) -> Result<(Arc<HostedBatch>, usize)> {
        let seat = self.registry.read().seat(seat_token);
        let (hosted, player) = seat.ok_or(Error::NoBatch("`seat_token`"))?;
        hosted.lease.renew(None);
        Ok((hosted, player))
    }

    pub(super) fn owned_or_seated(
        &self,
        caller: &Caller,
        batch_id: &str,
        seat_token: &str,
    ) -> Result<(Arc<HostedBatch>, usize)> {
        match (batch_id, seat_token) {
            ("", "") => Err(Error::invalid(
                "give `batch_id` as the owner, or `seat_token` as a joined seat",
            )),
            (id, "") => Ok((self.owned(caller, id)?, OWNER)),
            ("", token) => self.seated(token),
            _ => Err(Error::invalid("give `batch_id` or `seat_token`, not both")),
        }
    }

    /// Whether any batch's owner is connected, or a job is running.
    pub fn is_in_use(&self) -> bool {
        self.jobs.used() > 0
            || self
                .registry
                .read()
                .batches()
                .any(|hosted| hosted.lease.is_held())
    }

    /// Frees what has failed or outlived its lease, and samples rates. `period` is the time since the last sweep.
    pub fn sweep(&self, period: Duration) {
        let max_idle = Duration::from_secs(self.config.max_idle_seconds.into());
        for hosted in self.hosted_batches() {
            hosted.rate.sample(period);
            if hosted.has_failed() && self.remove(&hosted, "fault").is_ok() {
                self.metrics.faults.inc();
            } else if hosted.lease.has_run_out(max_idle)
                && self.remove(&hosted, "lease ran out").is_ok()
            {
                self.metrics.expired_batches.inc();
            }
        }
        self.uploads.sweep(max_idle);
    }
}
