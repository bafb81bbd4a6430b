//! Shares of a limited resource, taken before it is allocated and given back on drop.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use bytes::Bytes;
use parking_lot::Mutex;

use super::error::{Error, Result};
use super::ledger::{Ledger, Purpose};
use super::resident;

/// The process's memory is looked at each time that this much more has been reserved.
const BYTES_BETWEEN_LOOKS: u64 = 1 << 20;
/// For what nobody reserves, such as connections and threads, besides an eighth of the limit.
const UNRESERVED_BYTES: u64 = 4 << 20;

type Reclaim = Box<dyn Fn() + Send + Sync>;

pub(crate) struct Quota {
    what: &'static str,
    flag: &'static str,
    limit: u64,
    ledger: Mutex<Ledger>,
    /// Frees what nobody uses. Only the quota of memory has it.
    reclaim: Option<Reclaim>,
    /// The process's heap when it held nothing, if this is the quota of all its memory.
    idle_bytes: OnceLock<u64>,
    unseen_bytes: AtomicU64,
}

impl fmt::Debug for Quota {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Quota(--{} {})", self.flag, self.limit)
    }
}

impl Quota {
    pub fn new(what: &'static str, flag: &'static str, limit: u64) -> Arc<Self> {
        Self::with(what, flag, limit, None)
    }

    /// `reclaim` is called before anything is refused.
    pub fn of_memory(limit: u64, reclaim: impl Fn() + Send + Sync + 'static) -> Arc<Self> {
        let what = "the bytes of memory in use";
        Self::with(what, "max-memory-bytes", limit, Some(Box::new(reclaim)))
    }

    fn with(
        what: &'static str,
        flag: &'static str,
        limit: u64,
        reclaim: Option<Reclaim>,
    ) -> Arc<Self> {
        Arc::new(Self {
            what,
            flag,
            limit,
            ledger: Mutex::default(),
            reclaim,
            idle_bytes: OnceLock::new(),
            unseen_bytes: AtomicU64::new(0),
        })
    }

    pub fn used(&self) -> u64 {
        self.ledger.lock().used()
    }

    /// Reservations are estimates. From now on they are also held against the process's memory.
    pub fn cover_process(&self, idle_bytes: u64) {
        let _ = self.idle_bytes.set(idle_bytes);
    }

    /// Fails if the process has no room for `more` bytes, whatever has been reserved.
    pub fn check_process(&self, more: u64) -> Result<()> {
        let Some(&idle) = self.idle_bytes.get() else {
            return Ok(());
        };
        let asked =
            || (resident::heap_bytes().unwrap_or(0).saturating_sub(idle)).saturating_add(more);
        let fits =
            |asked: u64| asked.saturating_sub(self.limit) <= self.limit / 8 + UNRESERVED_BYTES;
        if fits(asked()) {
            return Ok(());
        }
        self.reclaim.iter().for_each(|reclaim| reclaim());
        resident::return_freed_memory();
        match asked() {
            asked if fits(asked) => Ok(()),
            asked => Err(self.exhausted(asked)),
        }
    }

    fn exhausted(&self, asked: u64) -> Error {
        let holders = self.reclaim.as_ref().map(|_| self.ledger.lock().describe());
        Error::Exhausted {
            what: self.what,
            asked,
            limit: self.limit,
            flag: self.flag,
            holders: holders.unwrap_or_default(),
        }
    }

    /// For a call or a job, or for what is not memory.
    pub fn reserve(self: &Arc<Self>, amount: u64) -> Result<Reservation> {
        self.reserve_for(Purpose::Calls, amount)
    }

    pub fn reserve_for(self: &Arc<Self>, purpose: Purpose, amount: u64) -> Result<Reservation> {
        let mut reservation = Reservation {
            quota: self.clone(),
            purpose,
            amount: 0,
        };
        reservation.resize(amount)?;
        Ok(reservation)
    }

    /// Keeps later reservations that last from taking the last `amount`. All holders share one
    /// headroom, since calls can take turns.
    pub fn keep_free(self: &Arc<Self>, amount: u64) -> Headroom {
        *self.ledger.lock().headrooms.entry(amount).or_default() += 1;
        Headroom(self.clone(), amount)
    }

    fn take(&self, purpose: Purpose, more: u64) -> Result<()> {
        let attempt = || {
            let mut ledger = self.ledger.lock();
            let needed = ledger.needed(purpose, more);
            if needed > self.limit {
                return Err(needed);
            }
            *ledger.held.entry(purpose).or_default() += more;
            Ok(())
        };
        let again = |_| {
            self.reclaim.iter().for_each(|reclaim| reclaim());
            attempt()
        };
        (attempt().or_else(again)).map_err(|needed| self.exhausted(needed))?;
        if self.unseen_bytes.fetch_add(more, Relaxed) + more >= BYTES_BETWEEN_LOOKS {
            self.unseen_bytes.store(0, Relaxed);
            self.check_process(more)
                .inspect_err(|_| self.give_back(purpose, more))?;
        }
        Ok(())
    }

    fn give_back(&self, purpose: Purpose, amount: u64) {
        *self.ledger.lock().held.entry(purpose).or_default() -= amount;
    }
}

/// See [`Quota::keep_free`].
pub(crate) struct Headroom(Arc<Quota>, u64);

impl Drop for Headroom {
    fn drop(&mut self) {
        let headrooms = &mut self.0.ledger.lock().headrooms;
        *headrooms.entry(self.1).or_default() -= 1;
        headrooms.retain(|_, holders| *holders > 0);
    }
}

pub(crate) struct Reservation {
    quota: Arc<Quota>,
    purpose: Purpose,
    amount: u64,
}

impl Reservation {
    /// Holds `amount` from now on. Shrinking always succeeds.
    pub fn resize(&mut self, amount: u64) -> Result<()> {
        if amount > self.amount {
            self.quota.take(self.purpose, amount - self.amount)?;
        } else {
            self.quota.give_back(self.purpose, self.amount - amount);
        }
        self.amount = amount;
        Ok(())
    }

    /// Lasts as long as any copy of the bytes, so a reply is counted until it has been sent.
    pub fn into_owner_of(mut self, bytes: Vec<u8>) -> Bytes {
        struct Owner(
            Vec<u8>,
            #[expect(dead_code, reason = "it is held for its drop")] Reservation,
        );

        impl AsRef<[u8]> for Owner {
            fn as_ref(&self) -> &[u8] {
                &self.0
            }
        }

        let _ = self.resize(self.amount.min(bytes.len() as u64));
        Bytes::from_owner(Owner(bytes, self))
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.quota.give_back(self.purpose, self.amount);
    }
}

/// A reservation for work that finds out what it needs as it goes, and has errors of its own. It holds
/// the most that was needed at once.
#[derive(Clone)]
pub(crate) struct Growing(Arc<Mutex<Growth>>);

struct Growth {
    reservation: Reservation,
    needed: u64,
    refusal: Option<Error>,
}

impl Growing {
    pub fn new(quota: &Arc<Quota>) -> Result<Self> {
        Ok(Self(Arc::new(Mutex::new(Growth {
            reservation: quota.reserve(0)?,
            needed: 0,
            refusal: None,
        }))))
    }

    /// Says whether there is room for `more`, which is negative to give some back.
    pub fn grow(&self, more: i64) -> bool {
        let growth = &mut *self.0.lock();
        let needed = growth.needed.saturating_add_signed(more);
        let amount = needed.max(growth.reservation.amount);
        match growth.reservation.resize(amount) {
            Ok(()) => growth.needed = needed,
            Err(refusal) => growth.refusal = Some(refusal),
        }
        growth.refusal.is_none()
    }

    /// The work's result, unless it was refused room.
    pub fn explain<T>(&self, result: Result<T>) -> Result<T> {
        let mut refusal = self.0.lock().refusal.take();
        if let Some(Error::Exhausted { what, .. }) = &mut refusal {
            *what = "before the work is done, the memory in bytes";
        }
        refusal.map_or(result, Err)
    }
}
