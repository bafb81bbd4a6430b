//! The calls that upload and delete series.

use std::sync::Arc;

use super::Handlers;
use super::uploads::SavedUpload;
use crate::import;
use crate::series::{Data, Kind, Series};
use crate::server::access::Caller;
use crate::server::compute::Lane;
use crate::server::error::{Error, Result};
use crate::server::proto::{self, upload_series_request::Source};
use crate::server::tensor;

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
        self.uploads.remove(caller, request.series_id)?;
        Ok(proto::DeleteSeriesResponse {})
    }

    pub(super) fn resume_upload(&self, saved: SavedUpload) -> Result<()> {
        self.store(
            &saved.client,
            Data::from_bytes(&saved.data).map_err(Error::invalid)?,
        )
        .map(drop)
    }

    fn store(&self, client: &str, data: Data) -> Result<String> {
        let lease = self.config.lease(0);
        self.uploads.store(client, data, lease, &self.memory)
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
