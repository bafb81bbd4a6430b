//! Shares of a limited resource, taken before it is allocated and given back on drop.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::error::{Error, Result};

#[derive(Debug)]
pub(crate) struct Quota {
    what: &'static str,
    flag: &'static str,
    limit: u64,
    used: AtomicU64,
}

impl Quota {
    pub fn new(what: &'static str, flag: &'static str, limit: u64) -> Arc<Self> {
        Arc::new(Self {
            what,
            flag,
            limit,
            used: AtomicU64::new(0),
        })
    }

    pub fn used(&self) -> u64 {
        self.used.load(Relaxed)
    }

    pub fn reserve(self: &Arc<Self>, amount: u64) -> Result<Reservation> {
        let mut reservation = Reservation {
            quota: self.clone(),
            amount: 0,
        };
        reservation.resize(amount)?;
        Ok(reservation)
    }
}

#[derive(Debug)]
pub(crate) struct Reservation {
    quota: Arc<Quota>,
    amount: u64,
}

impl Reservation {
    /// Holds `amount` from now on. Shrinking always succeeds.
    pub fn resize(&mut self, amount: u64) -> Result<()> {
        let Quota {
            what,
            flag,
            limit,
            ref used,
        } = *self.quota;
        let total = |used: u64| (used - self.amount).saturating_add(amount);
        used.fetch_update(Relaxed, Relaxed, |used| {
            Some(total(used)).filter(|&total| total <= limit)
        })
        .map_err(|used| Error::Exhausted {
            what,
            asked: total(used),
            limit,
            flag,
        })?;
        self.amount = amount;
        Ok(())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.quota.used.fetch_sub(self.amount, Relaxed);
    }
}
