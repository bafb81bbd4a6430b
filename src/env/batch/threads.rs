//! Sharing a step's environments among threads.
//!
//! The thread that asks for a step works on it too, from the front of the batch, and its helpers
//! work from the back. So nobody waits for a helper to wake while there is work, and two threads
//! find their own environments in their caches at the next step.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use rayon::{Scope, ThreadPool};

use super::output::SeatOutput;
use super::slots::Slot;
use crate::env::shortcuts::LANES;

/// How often the caller looks whether its helpers have finished, before it goes to sleep. That is
/// some 50 µs, about what waking it would take.
const SPINS: usize = 2000;

/// Who may work on a step.
#[derive(Clone, Debug, Default)]
pub enum Threads {
    /// The caller, and the others of the current rayon pool.
    #[default]
    Pool,
    Caller,
    /// The caller stands in for one of this pool's threads.
    CallerAnd(Arc<ThreadPool>),
}

/// Some neighbouring environments of a batch, with their rows of the outputs.
pub(super) struct Part<'a> {
    /// The index in the batch of the first.
    pub first: usize,
    pub slots: &'a mut [Slot],
    pub outputs: Vec<SeatOutput<'a>>,
    pub truncated: &'a mut [u8],
}

impl Part<'_> {
    /// Keeps the first `count`, and gives the rest.
    fn split_off(&mut self, count: usize) -> Self {
        let (size, outputs) = (self.slots.len(), self.outputs.iter_mut());
        Self {
            first: self.first + count,
            slots: self.slots.split_off_mut(count..).expect("a count within"),
            outputs: outputs.map(|it| it.split_off(count, size)).collect(),
            truncated: (self.truncated.split_off_mut(count..)).expect("a flag for each slot"),
        }
    }

    /// Shares get smaller towards the end, so that all threads finish together.
    fn take_share(&mut self, threads: usize, is_from_front: bool) -> Option<Self> {
        let size = Some(self.slots.len()).filter(|&size| size > 0)?;
        let count = (size / (2 * threads)).max(2 * LANES);
        if is_from_front {
            let rest = self.split_off(count.next_multiple_of(LANES).min(size));
            return Some(std::mem::replace(self, rest));
        }
        Some(self.split_off(size.saturating_sub(count) / LANES * LANES))
    }
}

impl Threads {
    /// Does `work` on all parts of `whole`, with up to `wanted` threads.
    pub(super) fn share(&self, wanted: usize, whole: Part, work: impl Fn(Part) + Sync) {
        let threads = match self {
            Self::Pool if wanted > 1 => wanted.min(rayon::current_num_threads()),
            Self::CallerAnd(pool) => wanted.min(pool.current_num_threads()),
            Self::Pool | Self::Caller => 1,
        };
        if threads == 1 {
            return work(whole);
        }
        let (rest, finished) = (Mutex::new(whole), AtomicUsize::new(0));
        let work_from = |is_front| {
            let take = || rest.lock().ok()?.take_share(threads, is_front);
            std::iter::from_fn(take).for_each(&work);
            finished.fetch_add(1, Relaxed);
        };
        match self {
            Self::CallerAnd(pool) => pool.in_place_scope(|scope| {
                work_with_helpers(scope, threads - 1, &work_from);
                let is_awaited = |_: &usize| finished.load(Relaxed) < threads;
                ((0..SPINS).take_while(is_awaited)).for_each(|_| std::hint::spin_loop());
            }),
            _ => rayon::in_place_scope(|scope| work_with_helpers(scope, threads - 1, &work_from)),
        }
    }
}

fn work_with_helpers<'a>(scope: &Scope<'a>, helpers: usize, work: &'a (impl Fn(bool) + Sync)) {
    (0..helpers).for_each(|_| scope.spawn(|_| work(false)));
    work(true);
}
