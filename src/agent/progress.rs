//! Telling the caller how far a long job is, and letting it stop the job.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU32, Ordering};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    pub done: u32,
    pub total: u32,
    /// What is being done, in a few words.
    pub stage: &'static str,
}

/// Hears of a job's progress, from any thread. `Break` cancels the job.
pub type Watcher<'a> = dyn Fn(Progress) -> ControlFlow<()> + Sync + 'a;

/// The [`Watcher`] of a job that nobody watches.
pub fn unwatched(_: Progress) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the job was cancelled")]
pub struct Cancelled;

/// Counts a job's pieces of work.
pub(crate) struct Meter<'a> {
    watcher: &'a Watcher<'a>,
    done: AtomicU32,
    total: u32,
}

impl<'a> Meter<'a> {
    pub fn new(watcher: &'a Watcher<'a>, total: u32) -> Self {
        Self {
            watcher,
            done: AtomicU32::new(0),
            total,
        }
    }

    /// Counts `pieces` more as done. With none, it only asks whether to go on.
    pub fn advance(&self, pieces: u32, stage: &'static str) -> Result<(), Cancelled> {
        self.done.fetch_add(pieces, Ordering::Relaxed);
        if self.ask(stage).is_break() {
            Err(Cancelled)
        } else {
            Ok(())
        }
    }

    /// The watcher's answer to the count as it stands.
    pub fn ask(&self, stage: &'static str) -> ControlFlow<()> {
        let done = self.done.load(Ordering::Relaxed);
        (self.watcher)(Progress {
            done,
            total: self.total,
            stage,
        })
    }
}
