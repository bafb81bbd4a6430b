//! The calls that upload and delete series.

use std::sync::Arc;

use super::Handlers;
use crate::import::{self, AskForMemory, bids};
use crate::series::{Data, Kind, Series};
use crate::server::access::Caller;
use crate::server::compute::Lane;
use crate::server::error::{Error, Result};
use crate::server::proto::{self, upload_series_request::Source};
use crate::server::quota::Growing;
use crate::server::tensor;

impl Handlers {
    pub async fn upload_series(
        self: &Arc<Self>,
        caller: &Caller,
        request: proto::UploadSeriesRequest,
    ) -> Result<proto::UploadSeriesResponse> {
        self.check_not_draining()?;
        let kind = match request.kind() {
            proto::SeriesKind::Price => Some(Kind::Price),
            proto::SeriesKind::Imbalance => Some(Kind::Imbalance),
            proto::SeriesKind::Bids => None,
            proto::SeriesKind::Unspecified => {
                return Err(Error::invalid(
                    "`kind` must be SERIES_KIND_PRICE, SERIES_KIND_IMBALANCE or SERIES_KIND_BIDS",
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
        let (handlers, caller) = (self.clone(), caller.clone());
        let store = move || {
            let reading = Growing::new(&handlers.memory)?;
            let growing = reading.clone();
            let room: AskForMemory = Arc::new(move |more| growing.grow(more));
            let (data, reply) = reading.explain(match kind {
                Some(kind) => read_series(source, kind, room),
                None => handlers.read_bids(source, room),
            })?;
            drop(reading);
            let series_id = handlers.store(&caller.account.name, data)?;
            handlers.uploads.renew(&caller, &series_id);
            Ok(proto::UploadSeriesResponse { series_id, ..reply })
        };
        self.compute.run(Lane::Chore, store).await
    }

    fn read_bids(
        &self,
        source: Source,
        room: AskForMemory,
    ) -> Result<(Data, proto::UploadSeriesResponse)> {
        let Source::Files(message) = source else {
            return Err(Error::invalid("bids come as `files`, not as `values`"));
        };
        let mut options = bids::Options::default();
        for (key, value) in &message.options {
            let key = key.replace('-', "_");
            let key = key.strip_prefix("bids_").unwrap_or(&key);
            options.set(key, value).map_err(Error::invalid)?;
        }
        let inputs = Vec::from_iter(files_of(&message).map(bids::Input::from));
        let reading =
            bids::read_within(&inputs, &options, bids::Limits::UPLOAD, &|_| (), Some(room));
        let reading = reading.map_err(Error::invalid)?;
        let _unpacked = self.memory.reserve(reading.memory())?;
        let (lists, report) = reading.into_lists().map_err(Error::invalid)?;
        let reply = proto::UploadSeriesResponse {
            values: report.bids(),
            report_json: serde_json::to_string(&report).expect("a report is plain data"),
            ..Default::default()
        };
        let data = Data {
            bids: Some(Arc::new(lists)),
            ..Data::default()
        };
        Ok((data, reply))
    }

    pub async fn delete_series(
        &self,
        caller: &Caller,
        request: proto::DeleteSeriesRequest,
    ) -> Result<proto::DeleteSeriesResponse> {
        self.uploads.remove(caller, request.series_id)?;
        Ok(proto::DeleteSeriesResponse {})
    }

    pub(super) fn store(&self, client: &str, data: Data) -> Result<String> {
        let lease = self.config.lease(0);
        self.uploads.store(client, data, lease, &self.memory)
    }
}

fn read_series(
    source: Source,
    kind: Kind,
    room: AskForMemory,
) -> Result<(Data, proto::UploadSeriesResponse)> {
    let (series, report_json) = match source {
        Source::Files(files) => read_files(&files, kind, room)?,
        // The values, and their encoding for the id.
        Source::Values(values) if !room(2 * values.values.len() as i64) => {
            return Err(Error::invalid("there is not enough memory to read this"));
        }
        Source::Values(values) => (read_values(&values)?, String::new()),
    };
    let reply = proto::UploadSeriesResponse {
        start_unix_seconds: series.start().as_second(),
        step_minutes: series.step_minutes(),
        values: series.values().len() as u64,
        report_json,
        ..Default::default()
    };
    let mut data = Data::default();
    data.set(kind, Some(Arc::new(series)));
    Ok((data, reply))
}

fn files_of(message: &proto::SeriesFiles) -> impl Iterator<Item = import::File<'_>> {
    message.files.iter().map(|file| import::File {
        name: &file.name,
        bytes: &file.content,
    })
}

fn read_files(
    message: &proto::SeriesFiles,
    kind: Kind,
    room: AskForMemory,
) -> Result<(Series, String)> {
    let mut options = import::Options::default();
    for (key, value) in &message.options {
        options
            .set(&key.replace('-', "_"), value)
            .map_err(Error::invalid)?;
    }
    let files = files_of(message);
    let reading = import::read_within(&files.collect::<Vec<_>>(), kind, &options, Some(room))
        .map_err(Error::invalid)?;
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
