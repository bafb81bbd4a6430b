//! Series that clients have sent, named by their content.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use crate::series::{Data, Kind, Lists};
use crate::server::access::{Caller, digest};
use crate::server::error::{Error, Result};
use crate::server::lease::Lease;
use crate::server::proto;
use crate::server::quota::{Quota, Reservation};

/// By client and id, so that one client cannot learn what another has sent.
#[derive(Default)]
pub(super) struct Uploads(Mutex<HashMap<(String, String), Upload>>);

struct Upload {
    /// One series, the bid lists, or all that a pack holds.
    data: Data,
    lease: Lease,
    _memory: Reservation,
}

impl Uploads {
    /// The data that a scenario names.
    pub fn find(&self, caller: &Caller, scenario: &proto::Scenario) -> Result<Data> {
        let find = |id: &str, field| self.renew(caller, id).ok_or(Error::NoSeries(field));
        let mut data = Data::default();
        let fields = [
            (
                &scenario.price_series_id,
                "`price_series_id`",
                Kind::Price.key(),
            ),
            (
                &scenario.imbalance_series_id,
                "`imbalance_series_id`",
                Kind::Imbalance.key(),
            ),
            (&scenario.bids_series_id, "`bids_series_id`", Data::BIDS),
        ];
        for (id, field, key) in fields.into_iter().filter(|(id, ..)| !id.is_empty()) {
            let part = find(id, field)?;
            if !part.keys().eq([key]) {
                return Err(Error::Invalid(format!(
                    "{field} names a series of the other kind"
                )));
            }
            data.update(&part);
        }
        for id in &scenario.series_ids {
            let part = find(id, "`series_ids`")?;
            if let Some(key) = part.keys().find(|&key| data.keys().any(|it| it == key)) {
                return Err(Error::Invalid(format!(
                    "`series_ids` names a second {key} series"
                )));
            }
            data.update(&part);
        }
        if scenario.data_id.is_empty() {
            return Ok(data);
        }
        let mut packed = find(&scenario.data_id, "`data_id`")?;
        packed.update(&data);
        Ok(packed)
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
        // The same values get the same id, whatever their files were called.
        let bytes = Data {
            sources: Default::default(),
            ..data.clone()
        }
        .to_bytes();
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
