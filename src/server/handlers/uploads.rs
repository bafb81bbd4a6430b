//! Series that clients have sent, named by their content.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::Handlers;
use crate::import;
use crate::series::{Data, Kind, Series};
use crate::server::access::{Caller, digest};
use crate::server::compute::Lane;
use crate::server::error::{Error, Result};
use crate::server::lease::Lease;
use crate::server::proto::{self, upload_series_request::Source};
use crate::server::quota::Reservation;
use crate::server::tensor;

/// By client and id, so that one client cannot learn what another has sent.
#[derive(Default)]
pub(super) struct Uploads(Mutex<HashMap<(String, String), Upload>>);

struct Upload {
    /// Holds one series, in the field for its kind.
    data: Data,
    lease: Lease,
    _memory: Reservation,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedUpload {
    client: String,
    data: Vec<u8>,
}

impl Uploads {
    /// An empty id asks for no series.
    pub fn find(&self, caller: &Caller, kind: Kind, id: &str) -> Result<Option<Arc<Series>>> {
        if id.is_empty() {
            return Ok(None);
        }
        let field = match kind {
            Kind::Price => "`price_series_id`",
            Kind::Imbalance => "`imbalance_series_id`",
        };
        let uploads = self.0.lock();
        let upload = uploads.get(&(caller.account.name.clone(), id.to_owned()));
        let upload = upload.ok_or(Error::NoSeries(field))?;
        upload.lease.renew(Some(&caller.connection));
        let series = match kind {
            Kind::Price => upload.data.prices.clone(),
            Kind::Imbalance => upload.data.imbalance.clone(),
        };
        series
            .map(Some)
            .ok_or_else(|| Error::Invalid(format!("{field} names a series of the other kind")))
    }

    pub fn sweep(&self, max_idle: Duration) {
        self.0
            .lock()
            .retain(|_, upload| !upload.lease.has_run_out(max_idle));
    }

    pub fn save(&self) -> Vec<SavedUpload> {
        let save = |((client, _), upload): (&(String, String), &Upload)| SavedUpload {
            client: client.clone(),
            data: upload.data.to_bytes(),
        };
        self.0.lock().iter().map(save).collect()
    }
}

impl Handlers {
    pub async fn upload_series(
        self: &Arc<Self>,
        caller: &Caller,
        request: proto::UploadSeriesRequest,
    ) -> Result<proto::UploadSeriesResponse> {
        self.check_not_draining()?;
        let kind = match request.kind() {
            proto::SeriesKind::Price => Kind::Price,
            proto::SeriesKind::Imbalance => Kind::Imbalance,
            proto::SeriesKind::Unspecified => {
                return Err(Error::invalid(
                    "`kind` must be SERIES_KIND_PRICE or SERIES_KIND_IMBALANCE",
                ));
            }
        };
        let source = request
            .source
            .ok_or_else(|| Error::invalid("give `files` or `values`"))?;
        let bytes = match &source {
            Source::Files(files) => files
                .files
                .iter()
                .map(|file| file.content.len() as u64)
                .sum(),
            Source::Values(values) => values.values.len() as u64,
        };
        Error::unless_within(
            "the upload's size in bytes",
            bytes,
            self.config.limits.max_upload_bytes,
            "max-upload-bytes",
        )?;
        let reading = self.memory.reserve(4 * bytes)?;
        let (handlers, caller) = (self.clone(), caller.clone());
        let store = move || {
            let (series, report_json) = match source {
                Source::Files(files) => read_files(&files, kind)?,
                Source::Values(values) => (read_values(&values)?, String::new()),
            };
            drop(reading);
            let series = Arc::new(series);
            let data = match kind {
                Kind::Price => Data {
                    prices: Some(series.clone()),
                    ..Data::default()
                },
                Kind::Imbalance => Data {
                    imbalance: Some(series.clone()),
                    ..Data::default()
                },
            };
            let series_id = handlers.store(&caller.account.name, data)?;
            handlers.uploads.find(&caller, kind, &series_id)?;
            Ok(proto::UploadSeriesResponse {
                series_id,
                start_unix_seconds: series.start().as_second(),
                step_minutes: series.step_minutes(),
                values: series.values().len() as u64,
                report_json,
            })
        };
        self.compute.run(Lane::Chore, store).await
    }

    pub async fn delete_series(
        &self,
        caller: &Caller,
        request: proto::DeleteSeriesRequest,
    ) -> Result<proto::DeleteSeriesResponse> {
        let upload = self
            .uploads
            .0
            .lock()
            .remove(&(caller.account.name.clone(), request.series_id));
        upload
            .map(|_| proto::DeleteSeriesResponse {})
            .ok_or(Error::NoSeries("`series_id`"))
    }

    pub(super) fn resume_upload(&self, saved: SavedUpload) -> Result<()> {
        self.store(
            &saved.client,
            Data::from_bytes(&saved.data).map_err(Error::invalid)?,
        )
        .map(drop)
    }

    fn store(&self, client: &str, data: Data) -> Result<String> {
        const ENTRY_BYTES: u64 = 1024;
        let bytes = data.to_bytes();
        let hash = digest(&bytes);
        let id = format!(
            "series-{:032x}",
            u128::from_be_bytes(*hash.first_chunk().expect("it has 32 bytes"))
        );
        let mut uploads = self.uploads.0.lock();
        let key = (client.to_owned(), id.clone());
        if let std::collections::hash_map::Entry::Vacant(entry) = uploads.entry(key) {
            let memory = self.memory.reserve(ENTRY_BYTES + bytes.len() as u64)?;
            entry.insert(Upload {
                data,
                lease: Lease::new(self.config.lease(0)),
                _memory: memory,
            });
        }
        Ok(id)
    }
}

fn read_files(message: &proto::SeriesFiles, kind: Kind) -> Result<(Series, String)> {
    let mut options = import::Options::default();
    for (key, value) in &message.options {
        options
            .set(&key.replace('-', "_"), value)
            .map_err(Error::invalid)?;
    }
    let files = message.files.iter().map(|file| import::File {
        name: &file.name,
        bytes: &file.content,
    });
    let reading =
        import::read(&files.collect::<Vec<_>>(), kind, &options).map_err(Error::invalid)?;
    let report = serde_json::to_string(reading.report()).expect("a report is plain data");
    Ok((reading.into_series().map_err(Error::invalid)?, report))
}

fn read_values(message: &proto::SeriesValues) -> Result<Series> {
    let values = tensor::decode(&message.values).ok_or_else(|| {
        Error::Invalid(format!(
            "`values` has {} bytes, and must be f64, of 8 bytes each",
            message.values.len()
        ))
    })?;
    Series::new(message.start_unix_seconds, message.step_minutes, values).map_err(Error::invalid)
}
