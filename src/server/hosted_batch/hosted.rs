//! A batch behind its lock: where its work runs, and how calls wait for each other.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::{Notify, OwnedMutexGuard};
use tokio::time::Instant;

use super::play::{Play, Progress};
use super::player::Poll;
use super::setup::Setup;
use super::watching::Glimpse;
use crate::env::{Batch, Threads};
use crate::server::access::Account;
use crate::server::compute::{Asker, Compute, Lane, catching};
use crate::server::error::{Error, Result};
use crate::server::lease::Lease;
use crate::server::metrics::Rate;
use crate::server::proto;
use crate::server::quota::{Headroom, Reservation};

pub(in crate::server) struct HostedBatch {
    pub names: Names,
    pub account: Arc<Account>,
    pub setup: Arc<Setup>,
    pub lease: Lease,
    pub rate: Rate,
    play: Arc<tokio::sync::Mutex<Play>>,
    /// A copy of what others may want to know while a long step holds `play`.
    progress: Mutex<Progress>,
    changed: Notify,
    /// What every call is answered with, once the batch is no more.
    ended: OnceLock<Error>,
    _reservations: Vec<Reservation>,
    _headroom: Option<Headroom>,
}

#[derive(Clone)]
pub(in crate::server) struct Names {
    pub id: String,
    /// For the players after the owner.
    pub seat_tokens: Vec<String>,
    pub number: u64,
}

impl HostedBatch {
    pub fn new(
        names: Names,
        account: Arc<Account>,
        play: Play,
        lease: Lease,
        reservations: Vec<Reservation>,
        headroom: Option<Headroom>,
    ) -> Self {
        let mut progress = Progress::default();
        play.report(&mut progress);
        Self {
            names,
            account,
            setup: play.setup.clone(),
            lease,
            rate: Rate::default(),
            play: Arc::new(tokio::sync::Mutex::new(play)),
            progress: Mutex::new(progress),
            changed: Notify::new(),
            ended: OnceLock::new(),
            _reservations: reservations,
            _headroom: headroom,
        }
    }

    /// Whether it is newer than another batch with the same address on the live page.
    pub fn succeeds(&self, other: &Self) -> bool {
        self.names.number > other.names.number
            && self.setup.options.page_key == other.setup.options.page_key
    }

    pub fn progress(&self) -> Progress {
        self.progress.lock().clone()
    }

    /// The lane for work of about one step's size.
    pub fn lane(&self) -> Lane {
        Lane::for_step(self.setup.environments, self.step_time())
    }

    fn step_time(&self) -> Duration {
        // Cheap capacity steps must not make a heavy game look light enough for a tokio thread.
        let floor = self.setup.guess_step_time() / 50;
        self.progress.lock().step_time.max(floor)
    }

    fn useful_threads(&self) -> usize {
        Batch::useful_threads(&self.setup.shared.game, self.setup.environments)
    }

    /// Refuses every call from now on, and wakes those that wait.
    pub fn end(&self, cause: Error) {
        let _ = self.ended.set(cause);
        self.changed.notify_waiters();
    }

    pub fn has_failed(&self) -> bool {
        matches!(self.ended.get(), Some(Error::Fault(_)))
    }

    fn check_open(&self) -> Result<()> {
        self.ended.get().cloned().map_or(Ok(()), Err)
    }

    /// Runs `work` wholly or not at all. The lock travels with it, so a cancelled call cannot let
    /// another see a half-made step.
    pub async fn run<T: Send + 'static>(
        self: &Arc<Self>,
        compute: &Compute,
        lane: Lane,
        work: impl FnOnce(&mut Play) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let mut play = self.play.clone().lock_owned().await;
        let hosted = self.clone();
        let work = move |threads| {
            play.threads = threads;
            let result = hosted.apply(&mut play, work);
            // A pool that has been replaced ends with its last holder.
            play.threads = Threads::Caller;
            result
        };
        compute.run_on(lane, self.useful_threads(), work).await
    }

    /// It does not wait, so a batch that is busy keeps the reply.
    pub fn forget_reply(&self, player: usize, sequence: u64) {
        if let Ok(mut play) = self.play.try_lock() {
            play.forget_reply(player, sequence);
        }
    }

    fn apply<T>(&self, play: &mut Play, work: impl FnOnce(&mut Play) -> Result<T>) -> Result<T> {
        self.check_open()?;
        let result = catching(|| work(play));
        if let Err(fault @ Error::Fault(_)) = &result {
            self.end(fault.clone());
            return result;
        }
        let mut progress = self.progress.lock();
        let steps = progress.steps;
        play.report(&mut progress);
        self.rate
            .add((progress.steps - steps) * self.setup.environments as u64);
        if play.take_news() {
            self.changed.notify_waiters();
        }
        result
    }

    /// Steps for one player, and waits for the others if there are any.
    pub async fn step(
        self: &Arc<Self>,
        compute: &Compute,
        (player, asker): (usize, Asker),
        request: proto::StepRequest,
    ) -> Result<proto::TurnResult> {
        let sequence = request.sequence;
        let bid = move |play: &mut Play| play.bid(player, request, Instant::now());
        let lane = Lane::for_bid(asker, self.useful_threads(), self.step_time());
        if let Poll::Ready(result) = self.run(compute, lane, bid).await? {
            return Ok(result);
        }
        loop {
            let changed = self.changed.notified();
            let poll = move |play: &mut Play| play.result(player, sequence);
            // The calls that wait keep the deadline, so an abandoned batch costs no timer.
            match self.run(compute, Lane::Inline, poll).await? {
                Poll::Ready(result) => return Ok(result),
                Poll::Pending { deadline: None } => changed.await,
                Poll::Pending {
                    deadline: Some(deadline),
                } => {
                    if tokio::time::timeout_at(deadline, changed).await.is_err() {
                        self.run(compute, self.lane(), |play| {
                            play.clear_if_due(Instant::now())
                        })
                        .await?;
                    }
                }
            }
        }
    }

    /// Waits until the batch has made more than `turn` resets and steps.
    pub async fn pass_turn(&self, turn: u64) -> Result<()> {
        loop {
            let changed = self.changed.notified();
            self.check_open()?;
            if self.progress.lock().turn > turn {
                return Ok(());
            }
            changed.await;
        }
    }

    /// What the live page draws of a batch that has ended, once its running step is made.
    pub async fn last_glimpse(&self, environment: usize) -> Result<Glimpse> {
        let mut play = self.play.lock().await;
        catching(|| play.glimpse(environment))
    }

    /// Ends the batch for a shutdown once the running step is made, and gives its state if it is sound.
    pub async fn suspend(&self) -> Option<OwnedMutexGuard<Play>> {
        let mut play = self.play.clone().lock_owned().await;
        // A pending reset has been promised, and the episode that it waits for ends here.
        let _ = self.apply(&mut play, Play::make_pending_resets);
        self.end(Error::ShuttingDown);
        (!self.has_failed()).then_some(play)
    }
}
