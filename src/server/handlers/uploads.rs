//! Series that clients have sent, named by their content.
//!
//! Those that a client can send again are only a cache, which is kept small and yields to any need
//! for memory.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use sha2::{Digest, Sha256};

use crate::series::{Data, Kind, Lists};
use crate::server::access::Caller;
use crate::server::error::{Error, Result};
use crate::server::lease::Lease;
use crate::server::ledger::Purpose;
use crate::server::proto;
use crate::server::quota::{Quota, Reservation};

/// How many unused series of one kind a client's cache keeps, and how many bytes of them. The
/// newest stays whatever its size, since reading it again may take long.
const CACHED_SERIES: usize = 64;
const CACHED_BYTES: u64 = 8 << 20;
/// How long a cached series waits for the call that it was sent for.
const FIRST_USE_TIME: Duration = Duration::from_secs(60);

type Key = (String, String);

/// By client and id, so that one client cannot learn what another has sent.
#[derive(Default)]
pub(super) struct Uploads(Mutex<HashMap<Key, Upload>>);

struct Upload {
    /// One series, the bid lists, or all that a pack holds.
    data: Data,
    lease: Lease,
    is_cached: bool,
    /// Whether a scenario has named it since it was last sent.
    was_named: bool,
    /// With its lists, which have a reservation of their own.
    bytes: u64,
    _memory: Reservation,
}

impl Uploads {
    /// The data that a scenario names.
    pub fn find(&self, caller: &Caller, scenario: &proto::Scenario) -> Result<Data> {
        let find = |id: &str, field| self.name(caller, id).ok_or(Error::NoSeries(field));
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

    fn name(&self, caller: &Caller, id: &str) -> Option<Data> {
        let mut uploads = self.0.lock();
        let upload = uploads.get_mut(&(caller.account.name.clone(), id.to_owned()))?;
        upload.lease.renew(Some(&caller.connection));
        upload.was_named = true;
        Some(upload.data.clone())
    }

    pub fn renew(&self, caller: &Caller, id: &str) {
        let key = (caller.account.name.clone(), id.to_owned());
        if let Some(upload) = self.0.lock().get(&key) {
            upload.lease.renew(Some(&caller.connection));
        }
    }

    /// Its lists must be the server's shared copy.
    pub fn store(
        &self,
        client: &str,
        data: Data,
        lease: Option<Duration>,
        is_cached: bool,
        memory: &Arc<Quota>,
    ) -> Result<String> {
        const ENTRY_BYTES: u64 = 1024;
        // The same values get the same id, whatever their files were called.
        let unnamed = Data {
            sources: Default::default(),
            ..data.clone()
        };
        let series = unnamed.to_bytes_before_lists();
        let lists = data.bids.as_deref().map_or(&[][..], Lists::as_bytes);
        let hash: [u8; 32] = Sha256::new_with_prefix(&series)
            .chain_update(lists)
            .finalize()
            .into();
        let id = format!(
            "series-{:032x}",
            u128::from_be_bytes(*hash.first_chunk().expect("it has 32 bytes"))
        );
        let key = (client.to_owned(), id.clone());
        let sent_again = |upload: &mut Upload| {
            upload.lease.renew(None);
            upload.is_cached &= is_cached;
            upload.was_named = false;
        };
        if self.0.lock().get_mut(&key).map(sent_again).is_some() {
            return Ok(id);
        }
        self.trim_cache();
        // Without the lock, since a server that is full empties the cache.
        let own_bytes = ENTRY_BYTES + series.len() as u64;
        let upload = Upload {
            _memory: memory.reserve_for(Purpose::Uploads, own_bytes)?,
            bytes: own_bytes + Lists::memory_of(lists),
            data,
            lease: Lease::new(lease),
            is_cached,
            was_named: false,
        };
        self.0
            .lock()
            .entry(key)
            .and_modify(sent_again)
            .or_insert(upload);
        Ok(id)
    }

    /// Forgets every cached series that nothing uses.
    pub fn empty_cache(&self) {
        let mut uploads = self.0.lock();
        for key in unused(&uploads) {
            uploads.remove(&key);
        }
    }

    fn trim_cache(&self) {
        let mut uploads = self.0.lock();
        let mut newer: HashMap<(String, Vec<&'static str>), (usize, u64)> = HashMap::new();
        for key in unused(&uploads) {
            let upload = &uploads[&key];
            let kind = (key.0.clone(), upload.data.keys().collect());
            let (count, bytes) = newer.entry(kind).or_default();
            (*count, *bytes) = (*count + 1, *bytes + upload.bytes);
            if *count > CACHED_SERIES || *count > 1 && *bytes > CACHED_BYTES {
                uploads.remove(&key);
            }
        }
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

    /// Those that are not merely cached, each with its client's name. The series are not copied.
    pub fn kept(&self) -> Vec<(String, Data)> {
        let uploads = self.0.lock();
        let all = uploads.iter().filter(|(_, upload)| !upload.is_cached);
        all.map(|((client, _), upload)| (client.clone(), upload.data.clone()))
            .collect()
    }
}

/// The cached uploads that no batch or job holds and no call is about to name, the newest first.
fn unused(uploads: &HashMap<Key, Upload>) -> Vec<Key> {
    // Lists may be in several uploads, and a series is in one.
    let mut holders: HashMap<*const Lists, usize> = HashMap::new();
    for lists in uploads.values().flat_map(|upload| &upload.data.bids) {
        *holders.entry(Arc::as_ptr(lists)).or_default() += 1;
    }
    let is_used = |data: &Data| match &data.bids {
        Some(lists) if data.series().next().is_none() => {
            Arc::strong_count(lists) > holders[&Arc::as_ptr(lists)]
        }
        _ => data
            .series()
            .any(|(_, series)| Arc::strong_count(series) > 1),
    };
    let is_unused = |upload: &Upload| {
        let is_awaited = !upload.was_named && upload.lease.idle() < FIRST_USE_TIME;
        upload.is_cached && !is_awaited && !is_used(&upload.data)
    };
    let mut unused = Vec::from_iter(uploads.iter().filter(|(_, upload)| is_unused(upload)));
    unused.sort_by_cached_key(|(_, upload)| Reverse(upload.lease.last_call()));
    unused.into_iter().map(|(key, _)| key.clone()).collect()
}
