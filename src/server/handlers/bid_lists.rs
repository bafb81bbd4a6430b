//! One copy of each set of bid lists, counted once, whether it came with the server, as an upload
//! or in a snapshot.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use crate::series::Lists;
use crate::server::error::{Error, Result};
use crate::server::ledger::Purpose;
use crate::server::quota::{Quota, Reservation};

pub(super) struct BidLists {
    memory: Arc<Quota>,
    /// Those that the server was started on.
    own: Option<Arc<Lists>>,
    own_memory: Mutex<Option<Reservation>>,
    /// Each keeps its own reservation.
    others: Mutex<Vec<Weak<Lists>>>,
}

impl BidLists {
    pub fn new(own: Option<Arc<Lists>>, memory: Arc<Quota>) -> Self {
        Self {
            memory,
            own,
            own_memory: Mutex::default(),
            others: Mutex::default(),
        }
    }

    /// Counts the server's own lists against the limit, unless they are counted already.
    pub fn count_own(&self) -> Result<()> {
        let mut counted = self.own_memory.lock();
        if let (Some(own), None) = (&self.own, &*counted) {
            *counted = Some(self.reserve(own.as_bytes())?);
        }
        Ok(())
    }

    /// Fails if these are the server's own, and there is no room for them.
    pub fn admit(&self, lists: &Arc<Lists>) -> Result<()> {
        match &self.own {
            Some(own) if Arc::ptr_eq(own, lists) => self.count_own(),
            _ => Ok(()),
        }
    }

    /// The lists of a converted file, which is decoded only if the server does not hold them.
    pub fn load(&self, bytes: &[u8]) -> Result<Arc<Lists>> {
        let decode = || Lists::from_bytes(bytes.to_vec()).map_err(Error::invalid);
        self.find_or(bytes, || decode().map(Arc::new))
    }

    /// The server's copy of lists that have just been read.
    pub fn share(&self, lists: &Arc<Lists>) -> Result<Arc<Lists>> {
        self.find_or(lists.as_bytes(), || Ok(lists.clone()))
    }

    fn find_or(
        &self,
        bytes: &[u8],
        make: impl FnOnce() -> Result<Arc<Lists>>,
    ) -> Result<Arc<Lists>> {
        if let Some(own) = self.own.as_ref().filter(|own| own.as_bytes() == bytes) {
            return self.count_own().map(|()| own.clone());
        }
        // Locked throughout, so that batches which are recovered together decode only once.
        let mut others = self.others.lock();
        others.retain(|lists| lists.strong_count() > 0);
        let known = (others.iter().filter_map(Weak::upgrade)).find(|it| it.as_bytes() == bytes);
        if let Some(known) = known {
            return Ok(known);
        }
        let (memory, lists) = (self.reserve(bytes)?, make()?);
        lists.keep(memory);
        others.push(Arc::downgrade(&lists));
        Ok(lists)
    }

    fn reserve(&self, bytes: &[u8]) -> Result<Reservation> {
        self.memory
            .reserve_for(Purpose::BidLists, Lists::memory_of(bytes))
    }
}
