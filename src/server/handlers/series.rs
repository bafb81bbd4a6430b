//! The calls that upload and delete series.

use std::sync::Arc;

use tokio_util::sync::CancellationToken;

use super::Handlers;
use crate::import::{self, AskForMemory, bids};
use crate::series::{Coverage, Data, Kind, Series};
use crate::server::access::Caller;
use crate::server::compute::Lane;
use crate::server::error::{Error, Result};
use crate::server::proto::{self, upload_series_request::Source};
use crate::server::quota::Growing;
use crate::server::tensor;

/// What an upload holds.
#[derive(Clone, Copy)]
enum Content {
    Series(Kind),
    Bids,
    Pack,
}

impl Content {
    fn of(kind: proto::SeriesKind) -> Result<Self> {
        let key = kind.as_str_name().trim_start_matches("SERIES_KIND_");
        match (kind, Kind::with_key(&key.to_lowercase())) {
            (_, Some(kind)) => Ok(Self::Series(kind)),
            (proto::SeriesKind::Bids, _) => Ok(Self::Bids),
            (proto::SeriesKind::Data, _) => Ok(Self::Pack),
            _ => Err(Error::invalid(
                "`kind` must be SERIES_KIND_PRICE, SERIES_KIND_IMBALANCE, SERIES_KIND_BIDS or \
                 another SeriesKind",
            )),
        }
    }
}

impl Handlers {
    pub async fn upload_series(
        self: &Arc<Self>,
        caller: &Caller,
        request: proto::UploadSeriesRequest,
    ) -> Result<proto::UploadSeriesResponse> {
        self.check_not_draining()?;
        let content = Content::of(request.kind())?;
        let is_cached = request.cache;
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
            Source::Rows(rows) => rows.values.len() as u64,
        };
        Error::unless_within(
            "the upload's size in bytes",
            bytes,
            self.config.limits.max_upload_bytes,
            "max-upload-bytes",
        )?;
        let (handlers, caller) = (self.clone(), caller.clone());
        // Reading asks for memory as it goes, so a refusal ends it when the caller has gone.
        let abandoned = CancellationToken::new();
        let _call = abandoned.clone().drop_guard();
        let store = move || {
            let reading = Growing::new(&handlers.memory)?;
            let growing = reading.clone();
            let room: AskForMemory =
                Arc::new(move |more| growing.grow(more) && !abandoned.is_cancelled());
            let (data, reply) = reading.explain(match content {
                Content::Series(kind) => read_series(source, kind, room),
                Content::Bids => handlers.read_bids(source, room),
                Content::Pack => handlers.read_pack(source),
            })?;
            drop(reading);
            let series_id = handlers.store(&caller.account.name, data, is_cached)?;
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
        let mut data = Data {
            bids: Some(Arc::new(lists)),
            ..Data::default()
        };
        data.name_sources(Data::BIDS, files_of(&message).map(|file| file.name));
        Ok((data, reply))
    }

    fn read_pack(&self, source: Source) -> Result<(Data, proto::UploadSeriesResponse)> {
        let bytes = match &source {
            Source::Files(message) if message.files.len() == 1 && message.options.is_empty() => {
                &message.files[0].content
            }
            _ => return Err(Error::invalid("a pack is one file, and takes no options")),
        };
        // The values, and their encodings for the fingerprint and the id.
        let _series = self.memory.reserve(3 * bytes.len() as u64)?;
        let _lists = self.memory.reserve(Data::memory_of_packed_lists(bytes))?;
        let data = Data::from_pack(bytes).map_err(Error::invalid)?;
        let coverage = Coverage::of(&data);
        let reply = proto::UploadSeriesResponse {
            values: data.series().map(|(_, series)| series.rows() as u64).sum(),
            report_json: serde_json::to_string(&coverage).expect("a report is plain data"),
            ..Default::default()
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

    pub(super) fn store(&self, client: &str, mut data: Data, is_cached: bool) -> Result<String> {
        data.bids = data
            .bids
            .take()
            .map(|lists| self.bid_lists.share(&lists))
            .transpose()?;
        let lease = self.config.lease(0);
        self.uploads
            .store(client, data, lease, is_cached, &self.memory)
    }
}

fn read_series(
    source: Source,
    kind: Kind,
    room: AskForMemory,
) -> Result<(Data, proto::UploadSeriesResponse)> {
    let (mut data, mut names) = (Data::default(), Vec::new());
    let of_rows = |rows: proto::SeriesRows| {
        // The values, and their encoding for the id.
        if !room(2 * rows.values.len() as i64) {
            return Err(Error::invalid("there is not enough memory to read this"));
        }
        Ok((read_rows(rows, kind)?, String::new()))
    };
    let (series, report_json) = match source {
        Source::Files(message) => {
            names.extend(message.files.iter().map(|file| file.name.clone()));
            read_files(&message, kind, room.clone())?
        }
        Source::Rows(rows) => of_rows(rows)?,
        Source::Values(values) => of_rows(proto::SeriesRows {
            start_unix_seconds: values.start_unix_seconds,
            step_minutes: values.step_minutes,
            values: values.values,
            columns: 1,
            names: Vec::new(),
        })?,
    };
    let reply = proto::UploadSeriesResponse {
        start_unix_seconds: series.start().as_second(),
        step_minutes: series.step_minutes(),
        values: series.rows() as u64,
        report_json,
        ..Default::default()
    };
    data.set(kind, Some(Arc::new(series)));
    data.name_sources(kind.key(), names.iter().map(String::as_str));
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

fn read_rows(message: proto::SeriesRows, kind: Kind) -> Result<Series> {
    let values = tensor::decode(&message.values).ok_or_else(|| {
        Error::Invalid(format!(
            "`values` has {} bytes, and must be f64, of 8 bytes each",
            message.values.len()
        ))
    })?;
    let (start, step, names) = (
        message.start_unix_seconds,
        message.step_minutes,
        message.names,
    );
    let (columns, wanted) = (message.columns as usize, kind.columns());
    let series = match kind {
        Kind::Features if names.len() == columns => Series::features(start, step, names, values),
        Kind::Features => {
            let message = format!("features need `names`, one for each of the {columns} columns");
            return Err(Error::Invalid(message));
        }
        _ if !names.is_empty() => return Err(Error::invalid("only features take `names`")),
        _ if columns == wanted.len() => Series::of_kind(kind, start, step, values),
        _ => {
            return Err(Error::Invalid(format!(
                "the {kind} series has the columns {}, but the values have {columns}",
                wanted.join(", ")
            )));
        }
    };
    series.map_err(Error::invalid)
}
