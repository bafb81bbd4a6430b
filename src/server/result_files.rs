//! The files of `run --out` and `evaluate --out`, as replies.

use std::io;

use super::error::{Error, Result};
use super::handlers::Handlers;
use super::job::Link;
use super::proto::run_response::Event;
use super::proto::{RecordedEpisode, ResultFile, RunResponse};
use crate::agent::Progress;
use crate::evaluation::Evaluation;
use crate::report::Playback;
use crate::report::output::Sink;

/// A piece of a file stays well below the 4 MB that gRPC libraries take by default.
const PIECE_BYTES: usize = 1 << 20;
const MAX_NAME_BYTES: usize = 1_000;

/// What a report calls its scenario.
pub(super) fn checked_name(name: &str) -> Result<&str> {
    if name.len() > MAX_NAME_BYTES {
        return Err(Error::Invalid(format!(
            "a report's name has more than {MAX_NAME_BYTES} bytes"
        )));
    }
    Ok(if name.is_empty() { "custom" } else { name })
}

/// Plays an episode, sends its files as they grow, and gives the last reply.
pub(super) fn stream(
    playback: &Playback,
    tables: bool,
    link: &Link<RunResponse>,
) -> Result<RunResponse> {
    let days = playback.days();
    let played = playback.write(&mut Stream { link, days }, tables);
    let played = played.map_err(|error| Error::NotNow(error.to_string()))?;
    let summary = serde_json::to_string(&played.summary).expect("results are plain data");
    Ok(reply(Event::SummaryJson(summary)))
}

/// The same for an episode of a recording.
pub(super) fn stream_recorded(
    handlers: &Handlers,
    request: &RecordedEpisode,
    tables: bool,
    link: &Link<RunResponse>,
) -> Result<RunResponse> {
    let is_wanted = || Stream { link, days: 1 }.reach_day(0).is_ok();
    let (episode, _held) = handlers.recorded_episode(request, &is_wanted)?;
    stream(&Playback::recorded(episode), tables, link)
}

/// An evaluation's files, if the request has named its report.
pub(super) fn of_evaluation(scores: &Evaluation, name: Option<&str>) -> Result<Vec<ResultFile>> {
    let mut files = Whole(Vec::new());
    if let Some(name) = name {
        let written = scores.write(checked_name(name)?, &mut files);
        written.map_err(|error| Error::Fault(error.to_string()))?;
    }
    Ok(files.0)
}

fn reply(event: Event) -> RunResponse {
    RunResponse { event: Some(event) }
}

fn file(name: &str, bytes: &[u8]) -> ResultFile {
    ResultFile {
        name: name.to_owned(),
        content: bytes.to_vec().into(),
    }
}

/// Sends some of a file in pieces.
pub(super) fn send<T>(
    link: &Link<T>,
    name: &str,
    bytes: &[u8],
    reply: impl Fn(ResultFile) -> T,
) -> io::Result<()> {
    bytes.chunks(PIECE_BYTES).try_for_each(|piece| {
        let sent = link.send(reply(file(name, piece)));
        sent.map_err(|error| io::Error::other(error.to_string()))
    })
}

struct Stream<'a> {
    link: &'a Link<RunResponse>,
    days: u32,
}

impl Sink for Stream<'_> {
    fn append(&mut self, name: &'static str, bytes: &[u8]) -> io::Result<()> {
        send(self.link, name, bytes, |piece| reply(Event::File(piece)))
    }

    fn reach_day(&mut self, day: u32) -> io::Result<()> {
        let progress = Progress {
            done: day,
            total: self.days,
            stage: "playing",
        };
        let wanted = self.link.watch(progress, |it| reply(Event::Progress(it)));
        if wanted.is_break() {
            return Err(io::Error::other("the caller has gone"));
        }
        Ok(())
    }
}

struct Whole(Vec<ResultFile>);

impl Sink for Whole {
    fn append(&mut self, name: &'static str, bytes: &[u8]) -> io::Result<()> {
        self.0.push(file(name, bytes));
        Ok(())
    }
}
