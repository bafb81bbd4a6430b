//! Series that clients have sent, named by their content.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use crate::series::{Data, Lists};
use crate::server::access::{Caller, digest};
use crate::server::error::{Error, Result};
use crate::server::lease::Lease;
use crate::server::proto;
use crate::server::quota::{Quota, Reservation};

/// By client and id, so that one client cannot learn what another has sent.
#[derive(Default)]
pub(super) struct Uploads(Mutex<HashMap<(String, String), Upload>>);

struct Upload {
    /// Holds one series or the bid lists, in the field for its kind.
    data: Data,
    lease: Lease,
    _memory: Reservation,
}

impl Uploads {
    /// The data that a scenario names.
    pub fn find(&self, caller: &Caller, scenario: &proto::Scenario) -> Result<Data> {
        let (prices, imbalance) = (&scenario.price_series_id, &scenario.imbalance_series_id);
        Ok(Data {
            prices: self.part(caller, prices, "`price_series_id`", |it| it.prices)?,
            imbalance: self.part(caller, imbalance, "`imbalance_series_id`", |it| {
                it.imbalance
            })?,
            bids: self.part(caller, &scenario.bids_series_id, "`bids_series_id`", |it| {
                it.bids
            })?,
            ..Data::default()
        })
    }

    /// An empty id asks for nothing.
    fn part<T>(
        &self,
        caller: &Caller,
        id: &str,
        field: &'static str,
        pick: fn(Data) -> Option<T>,
    ) -> Result<Option<T>> {
        if id.is_empty() {
            return Ok(None);
        }
        pick(self.renew(caller, id).ok_or(Error::NoSeries(field))?)
            .map(Some)
            .ok_or_else(|| Error::Invalid(format!("{field} names a series of the other kind")))
    }

    pub fn renew(&self, caller: &Caller, id: &str) -> Option<Data> {
        let uploads = self.0.lock();
        let upload = uploads.get(&(caller.account.name.clone(), id.to_owned()))?;
        upload.lease.renew(Some(&caller.connection));
        Some(upload.data.clone())
    }

    pub fn store(
        &self,
        client: &str,
        data: Data,
        lease: Option<Duration>,
        memory: &Arc<Quota>,
    ) -> Result<String> {
        const ENTRY_BYTES: u64 = 1024;
        let bytes = data.to_bytes();
        let hash = digest(&bytes);
        let id = format!(
            "series-{:032x}",
            u128::from_be_bytes(*hash.first_chunk().expect("it has 32 bytes"))
        );
        let unpacked = (data.bids.as_deref()).map_or(0, |it| Lists::memory_of(it.as_bytes()));
        let mut uploads = self.0.lock();
        let key = (client.to_owned(), id.clone());
        if let std::collections::hash_map::Entry::Vacant(entry) = uploads.entry(key) {
            let memory = memory.reserve(ENTRY_BYTES + unpacked.max(bytes.len() as u64))?;
            entry.insert(Upload {
                data,
                lease: Lease::new(lease),
                _memory: memory,
            });
        }
        Ok(id)
    }

    pub fn remove(&self, caller: &Caller, id: String) -> Result<()> {
        let upload = self.0.lock().remove(&(caller.account.name.clone(), id));
        upload.map(drop).ok_or(Error::NoSeries("`series_id`"))
    }

    pub fn sweep(&self, max_idle: Duration) {
        self.0
            .lock()
            .retain(|_, upload| !upload.lease.has_run_out(max_idle));
    }

    /// Each with its client's name. The series are shared, not copied.
    pub fn all(&self) -> Vec<(String, Data)> {
        let uploads = self.0.lock();
        let all = uploads.iter();
        all.map(|((client, _), upload)| (client.clone(), upload.data.clone()))
            .collect()
    }
}
