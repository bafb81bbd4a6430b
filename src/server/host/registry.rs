//! Finding a batch by its secrets, and freeing those that are left behind.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use super::Host;
use crate::server::access::Caller;
use crate::server::error::{Error, Result};
use crate::server::table::{OWNER, Table};

#[derive(Default)]
pub(super) struct Registry {
    by_id: HashMap<String, Arc<Table>>,
    /// With the player's index.
    by_seat_token: HashMap<String, (Arc<Table>, usize)>,
    /// Set once the batches have been taken for a shutdown.
    is_closed: bool,
}

impl Host {
    pub(super) fn register(&self, table: &Arc<Table>) -> Result<()> {
        let mut registry = self.registry.write();
        if registry.is_closed {
            return Err(Error::ShuttingDown);
        }
        registry.by_id.insert(table.names.id.clone(), table.clone());
        for (guest, token) in table.names.seat_tokens.iter().enumerate() {
            registry
                .by_seat_token
                .insert(token.clone(), (table.clone(), OWNER + 1 + guest));
        }
        Ok(())
    }

    pub(super) fn remove(&self, table: &Table, cause: &'static str) -> Result<()> {
        let mut registry = self.registry.write();
        if registry.is_closed {
            return Err(Error::ShuttingDown);
        }
        registry
            .by_id
            .remove(&table.names.id)
            .ok_or(Error::NoBatch("`batch_id`"))?;
        for token in &table.names.seat_tokens {
            registry.by_seat_token.remove(token);
        }
        drop(registry);
        table.end(Error::NoBatch("id or seat token"));
        tracing::info!(
            batch = table.names.number,
            client = table.account.name,
            cause,
            "batch freed"
        );
        Ok(())
    }

    /// In the order of their creation.
    pub(super) fn tables(&self) -> Vec<Arc<Table>> {
        let mut tables: Vec<_> = self.registry.read().by_id.values().cloned().collect();
        tables.sort_by_key(|table| table.names.number);
        tables
    }

    /// All batches, after which none is added or removed.
    pub(super) fn close_registry(&self) -> Vec<Arc<Table>> {
        self.registry.write().is_closed = true;
        self.tables()
    }

    /// The caller's own batch. Another client's is answered exactly as one that does not exist.
    pub(super) fn owned(&self, caller: &Caller, batch_id: &str) -> Result<Arc<Table>> {
        let table = self.registry.read().by_id.get(batch_id).cloned();
        let table = table.filter(|table| Arc::ptr_eq(&table.account, &caller.account));
        let table = table.ok_or(Error::NoBatch("`batch_id`"))?;
        table.lease.renew(Some(&caller.connection));
        Ok(table)
    }

    /// A seat's calls renew the lease, but its connection does not hold the batch: seats that wait
    /// for a dead owner would keep it for ever.
    pub(super) fn seated(&self, seat_token: &str) -> Result<(Arc<Table>, usize)> {
        let seat = self.registry.read().by_seat_token.get(seat_token).cloned();
        let (table, player) = seat.ok_or(Error::NoBatch("`seat_token`"))?;
        table.lease.renew(None);
        Ok((table, player))
    }

    pub(super) fn owned_or_seated(
        &self,
        caller: &Caller,
        batch_id: &str,
        seat_token: &str,
    ) -> Result<(Arc<Table>, usize)> {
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
                .by_id
                .values()
                .any(|table| table.lease.is_held())
    }

    /// Frees what has failed or outlived its lease, and samples rates. `period` is the time since the last sweep.
    pub fn sweep(&self, period: Duration) {
        let max_idle = Duration::from_secs(self.config.max_idle_seconds.into());
        for table in self.tables() {
            table.rate.sample(period);
            if table.has_failed() && self.remove(&table, "fault").is_ok() {
                self.metrics.faults.inc();
            } else if table.lease.has_run_out(max_idle)
                && self.remove(&table, "lease ran out").is_ok()
            {
                self.metrics.expired_batches.inc();
            }
        }
        self.uploads.sweep(max_idle);
    }
}
