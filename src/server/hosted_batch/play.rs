//! A batch with its players: resets, joining and leaving, and the recording.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::player::{Call, Exchange, OWNER, Player};
use super::results;
use super::setup::Setup;
use super::watching::Watchers;
use crate::env::{Batch, Threads};
use crate::series::Day;
use crate::server::error::{Error, Result};
use crate::server::proto::{self, SeatState};
use crate::server::quota::Reservation;
use crate::stored::{Recorder, SeedChoice};

#[derive(Clone, Default)]
pub(in crate::server) struct Progress {
    pub turn: u64,
    pub(super) steps: u64,
    pub(super) step_time: Duration,
    /// By seat: its state, whether it has bid, and the steps that it has missed.
    pub seats: Vec<(proto::SeatState, bool, u64)>,
}

pub(in crate::server) struct Play {
    pub setup: Arc<Setup>,
    pub(super) batch: Batch,
    /// Resets and steps so far. 0 until the batch has episodes.
    pub(super) turn: u64,
    pub(super) steps: u64,
    pub(super) players: Vec<Player>,
    pub(super) first_bid_at: Option<Instant>,
    /// The seeds of the resets that wait for a dm_env_rpc stream's last step.
    pub pending_resets: VecDeque<Option<u64>>,
    pub(super) recorder: Option<Recorder>,
    pub(super) recording_memory: Reservation,
    pub(super) watchers: Option<Box<Watchers>>,
    pub(super) step_time: Duration,
    /// Those that the call under way may step on.
    pub(super) threads: Threads,
    /// Whether a waiting call may now have its answer.
    pub(super) news: bool,
}

impl Play {
    /// `recording_memory` starts empty.
    pub fn new(setup: Setup, batch: Batch, recording_memory: Reservation) -> Self {
        let started = batch.is_started();
        let own =
            (0..setup.shared.game.seats().len()).filter(|seat| !setup.open_seats.contains(seat));
        let owner = Player::new(own.collect(), SeatState::Owner);
        let guests = setup
            .open_seats
            .iter()
            .map(|&seat| Player::new(vec![seat], SeatState::Open));
        Self {
            players: std::iter::once(owner).chain(guests).collect(),
            recorder: (setup.options.record && started).then(|| Recorder::new(&batch)),
            watchers: Watchers::new(&setup, &batch),
            step_time: setup.guess_step_time(),
            setup: Arc::new(setup),
            batch,
            turn: started.into(),
            steps: 0,
            first_bid_at: None,
            pending_resets: VecDeque::new(),
            recording_memory,
            threads: Threads::Caller,
            news: false,
        }
    }

    pub(super) fn check_started(&self) -> Result<()> {
        if self.turn == 0 {
            return Err(Error::NotNow(
                "the batch has no episodes yet: its owner must call Reset".into(),
            ));
        }
        Ok(())
    }

    pub fn started(&self) -> Result<&Batch> {
        self.check_started()?;
        Ok(&self.batch)
    }

    pub fn reset(&mut self, request: proto::ResetRequest) -> Result<proto::TurnResult> {
        let same = |call: &Call| matches!(call, Call::Reset(last) if *last == request);
        if self.players[OWNER].is_repeat(request.sequence, same)? {
            self.setup.metrics.repeated_calls.inc();
            return Ok(self.players[OWNER].last.result.clone().unwrap_or_default());
        }
        let (seeds, mask) = self.read_reset(&request)?;
        let days = start_days(&request.start_days, self.setup.environments)?;
        self.reserve_recording()?;
        self.batch
            .reset_on(seeds.as_seeds(), mask.as_deref(), &days)
            .map_err(Error::invalid)?;
        self.turn += 1;
        self.first_bid_at = None;
        self.news = true;
        for guest in OWNER + 1..self.players.len() {
            self.tell_of_reset(guest, mask.as_deref());
        }
        if let Some(watchers) = &mut self.watchers {
            watchers.after_reset(&self.batch, mask.as_deref());
        }
        match &mut self.recorder {
            Some(recorder) => recorder.reset_on(seeds, mask, &days),
            None if self.setup.options.record => self.recorder = Some(Recorder::new(&self.batch)),
            None => {}
        }
        let owner = &mut self.players[OWNER];
        (owner.bid, owner.backlog) = (None, None);
        let result = self.catch_up(OWNER);
        self.players[OWNER].accept(Call::Reset(request), Some(result.clone()));
        Ok(result)
    }

    /// Makes them in the order of their asking, and says how many there were.
    pub fn make_pending_resets(&mut self) -> Result<usize> {
        let count = self.pending_resets.len();
        while let Some(&seed) = self.pending_resets.front() {
            self.reset(proto::ResetRequest {
                sequence: self.players[OWNER].sequence + 1,
                seed,
                ..Default::default()
            })?;
            self.pending_resets.pop_front();
        }
        Ok(count)
    }

    fn read_reset(&self, request: &proto::ResetRequest) -> Result<(SeedChoice, Option<Vec<bool>>)> {
        let (environments, is_first) = (self.setup.environments, self.turn == 0);
        for (field, length) in [
            ("mask", request.mask.len()),
            ("slot_seeds", request.slot_seeds.len()),
        ] {
            if length != 0 && length != environments {
                return Err(Error::Invalid(format!(
                    "`{field}` has {length} entries, and the batch has {environments} environments"
                )));
            }
        }
        let leaves_some = request.mask.contains(&0);
        if leaves_some && is_first {
            return Err(Error::NotNow(
                "the first reset must reset every environment".into(),
            ));
        }
        let mask = leaves_some.then(|| request.mask.iter().map(|&byte| byte != 0).collect());
        let or_first = |seed: Option<u64>| seed.or_else(|| is_first.then(rand::random));
        let seeds = match (request.seed, request.slot_seeds.as_slice()) {
            (seed, []) => or_first(seed).map_or(SeedChoice::Continue, SeedChoice::Batch),
            (None, slots) => {
                SeedChoice::Slots(slots.iter().map(|slot| or_first(slot.seed)).collect())
            }
            (Some(_), _) => return Err(Error::invalid("give `seed` or `slot_seeds`, not both")),
        };
        Ok((seeds, mask))
    }

    fn tell_of_reset(&mut self, guest: usize, mask: Option<&[bool]>) {
        let player = &mut self.players[guest];
        if player.state == SeatState::Open {
            return;
        }
        let backlog = player.backlog(self.setup.environments);
        backlog.resets += 1;
        for (slot, truncated) in backlog.truncated.iter_mut().enumerate() {
            *truncated |= u8::from(mask.is_none_or(|mask| mask[slot]));
        }
        if player.bid.take().is_some() {
            self.players[guest].last.result = Some(self.catch_up(guest));
        }
    }

    /// The player's current observations, with what it has missed, which it then knows.
    pub(super) fn catch_up(&mut self, player: usize) -> proto::TurnResult {
        let player = &mut self.players[player];
        results::current(
            &self.setup,
            &self.batch,
            self.turn,
            &player.seats,
            player.backlog.take(),
        )
    }

    /// The owner's last sequence number, and its observations if there are any yet.
    pub fn describe(&self) -> (u64, Option<proto::TurnResult>) {
        let owner = &self.players[OWNER];
        let current = || results::current(&self.setup, &self.batch, self.turn, &owner.seats, None);
        (owner.sequence, (self.turn > 0).then(current))
    }

    /// Forgets the reply to a step, and so refuses a repeat of it.
    pub(super) fn forget_reply(&mut self, player: usize, sequence: u64) {
        let player = &mut self.players[player];
        if player.sequence == sequence && player.last.result.is_some() {
            player.last = Exchange::default();
        }
    }

    /// Whether the owner's last numbered call was a reset.
    pub fn was_just_reset(&self) -> bool {
        matches!(self.players[OWNER].last.call, Some(Call::Reset(_)))
    }

    /// The seat's last sequence number and its observations.
    pub fn join(&mut self, guest: usize) -> Result<(u64, proto::TurnResult)> {
        self.check_started()?;
        self.withdraw(guest, SeatState::Joined);
        Ok((self.players[guest].sequence, self.catch_up(guest)))
    }

    pub fn leave(&mut self, guest: usize, now: Instant) -> Result<()> {
        self.withdraw(guest, SeatState::Left);
        self.clear_if_due(now)
    }

    fn withdraw(&mut self, guest: usize, state: SeatState) {
        self.players[guest].withdraw();
        self.players[guest].state = state;
        self.after_withdrawal();
    }

    /// Stops the turn's clock if no bid is left, and wakes the call whose bid is gone.
    pub(super) fn after_withdrawal(&mut self) {
        if self.players.iter().all(|player| player.bid.is_none()) {
            self.first_bid_at = None;
        }
        self.news = true;
    }

    pub(super) fn take_news(&mut self) -> bool {
        std::mem::take(&mut self.news) && self.players.len() > 1
    }

    pub(super) fn report(&self, progress: &mut Progress) {
        (progress.turn, progress.steps, progress.step_time) =
            (self.turn, self.steps, self.step_time);
        progress
            .seats
            .resize(self.setup.shared.game.seats().len(), Default::default());
        for player in &self.players {
            for &seat in &player.seats {
                progress.seats[seat] = (player.state, player.bid.is_some(), player.missed_steps);
            }
        }
    }
}

/// One for each environment, or none at all.
fn start_days(given: &[String], environments: usize) -> Result<Vec<Option<Day>>> {
    let read = |text: &String| match text.as_str() {
        "" => Ok(None),
        text => text.parse().map(Some).map_err(|_| {
            let text: String = text.chars().take(40).collect();
            Error::Invalid(format!(
                "the start day {text:?} is not a day such as 2024-01-31"
            ))
        }),
    };
    match given {
        [one] => Ok(vec![read(one)?; environments]),
        _ if given.is_empty() || given.len() == environments => given.iter().map(read).collect(),
        _ => Err(Error::Invalid(format!(
            "there are {} start days for {environments} environments",
            given.len()
        ))),
    }
}
