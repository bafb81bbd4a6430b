//! A turn: each player bids, and when all have, or the deadline has passed, the batch steps.

use std::time::Duration;

use tokio::time::Instant;

use super::play::Play;
use super::player::{Call, OWNER, Player, Poll};
use super::readable;
use super::tensors::Tensors;
use crate::env::{Autoreset, BatchError};
use crate::server::error::{Error, Result};
use crate::server::proto::{self, SeatState, action::Kind};
use crate::server::tensor;
use crate::stored::SeatAction;

impl Play {
    pub(super) fn bid(
        &mut self,
        player: usize,
        request: proto::StepRequest,
        now: Instant,
    ) -> Result<Poll> {
        let sequence = request.sequence;
        let same =
            |call: &Call| matches!(call, Call::Step(last) if last.actions == request.actions);
        if self.players[player].is_repeat(sequence, same)? {
            self.setup.metrics.repeated_calls.inc();
            return self.result(player, sequence);
        }
        self.check_may_bid(player)?;
        // A player with a backlog chose its action on observations that are out of date.
        let is_late = self.players[player].backlog.is_some();
        let (bid, result) = if is_late {
            (None, Some(self.catch_up(player)))
        } else {
            let actions = self.read_actions(player, &request.actions)?;
            self.reserve_recording()?;
            (Some(actions), None)
        };
        let bidder = &mut self.players[player];
        bidder.accept(Call::Step(request), result);
        bidder.bid = bid;
        if player != OWNER {
            bidder.state = SeatState::Joined;
        }
        if !is_late {
            self.first_bid_at.get_or_insert(now);
            self.clear_if_due(now)?;
        }
        self.result(player, sequence)
    }

    fn check_may_bid(&self, player: usize) -> Result<()> {
        self.check_started()?;
        let player = &self.players[player];
        if player.seats.is_empty() && self.players.len() > 1 {
            return Err(Error::NotNow(
                "every seat is open, so the owner has none to bid for".into(),
            ));
        }
        if player.bid.is_some() {
            return Err(Error::NotNow(format!(
                "the bid with sequence number {} still waits for the other seats; repeat that call",
                player.sequence
            )));
        }
        Ok(())
    }

    fn read_actions(&self, player: usize, actions: &[proto::Action]) -> Result<Vec<SeatAction>> {
        let (seats, game) = (&self.players[player].seats, &self.setup.shared.game);
        if actions.len() != seats.len() {
            let names: Vec<_> = seats.iter().map(|&seat| &game.seats()[seat].name).collect();
            return Err(Error::Invalid(format!(
                "got {} actions, and needs one for each of the seats {names:?}",
                actions.len()
            )));
        }
        let read = |(&seat, action)| {
            let action = self.read_action(seat, action)?;
            match self.batch.check(seat, action.as_action()) {
                Ok(()) => Ok(action),
                Err(error @ BatchError::Ended(_)) => Err(Error::NotNow(error.to_string())),
                Err(error) => Err(Error::invalid(error)),
            }
        };
        seats.iter().zip(actions).map(read).collect()
    }

    fn read_action(&self, seat: usize, action: &proto::Action) -> Result<SeatAction> {
        let (shared, environments) = (&self.setup.shared, self.setup.environments);
        let spec = &shared.game.seats()[seat];
        match &action.kind {
            Some(Kind::Tensor(bytes)) => {
                let expected = environments * spec.action_len() * size_of::<f32>();
                let values = Some(bytes)
                    .filter(|bytes| bytes.len() == expected)
                    .and_then(|bytes| tensor::decode(bytes));
                values
                    .map(|values| SeatAction::Values(shared.recipe.action_mode, values))
                    .ok_or_else(|| {
                        Error::Invalid(format!(
                            "the action of seat {:?} has {} bytes, and must have {expected}: \
                         f32 [{environments} environments, {} units, 2 directions, {} components]",
                            spec.name,
                            bytes.len(),
                            spec.units.len(),
                            spec.components.len()
                        ))
                    })
            }
            Some(Kind::Bids(bids)) => readable::action(shared.absolute(), &self.batch, seat, bids),
            Some(Kind::Autopilot(true)) => Ok(SeatAction::Autopilot),
            Some(Kind::Autopilot(false)) | None => Err(Error::Invalid(format!(
                "the action of seat {:?} needs `tensor`, `bids` or `autopilot: true`",
                spec.name
            ))),
        }
    }

    /// The answer to the player's step of this number.
    pub(super) fn result(&self, player: usize, sequence: u64) -> Result<Poll> {
        let player = &self.players[player];
        if player.sequence != sequence || player.last.call.is_none() {
            return Err(Error::Sequence(format!(
                "the bid with sequence number {sequence} was replaced by a later call for the same seat"
            )));
        }
        let pending = Poll::Pending {
            deadline: self.deadline(),
        };
        Ok(player.last.result.clone().map_or(pending, Poll::Ready))
    }

    fn deadline(&self) -> Option<Instant> {
        let wait = Duration::from_millis(self.setup.options.turn_deadline_ms.into());
        self.first_bid_at
            .filter(|_| !wait.is_zero())
            .map(|first| first + wait)
    }

    pub(super) fn clear_if_due(&mut self, now: Instant) -> Result<()> {
        let is_awaited = |player: &Player| {
            player.bid.is_none() && !player.seats.is_empty() && player.state != SeatState::Left
        };
        let all_have_bid = self.first_bid_at.is_some() && !self.players.iter().any(is_awaited);
        if all_have_bid || self.deadline().is_some_and(|deadline| now >= deadline) {
            self.clear()?;
        }
        Ok(())
    }

    fn clear(&mut self) -> Result<()> {
        let started = Instant::now();
        let (setup, environments) = (&*self.setup, self.setup.environments);
        let seats = setup.shared.game.seats();
        let mut actions = vec![SeatAction::Autopilot; seats.len()];
        for player in &mut self.players {
            for (&seat, action) in player.seats.iter().zip(player.bid.iter_mut().flatten()) {
                actions[seat] = std::mem::take(action);
            }
        }
        let has_final = setup.autoreset == Autoreset::SameStep && self.batch.will_truncate();
        let mut tensors: Vec<_> = seats
            .iter()
            .map(|seat| Tensors::for_step(setup, seat, has_final))
            .collect();
        let mut truncated = vec![0; environments];
        let mut outputs: Vec<_> = tensors.iter_mut().map(Tensors::as_output).collect();
        let checked: Vec<_> = actions.iter().map(SeatAction::as_action).collect();
        if let Some(watchers) = &mut self.watchers {
            watchers.before_step(&self.batch, &checked);
        }
        self.batch
            .step_on(&self.threads, &checked, &mut outputs, &mut truncated)
            .map_err(|error| Error::Fault(format!("a checked step was refused: {error}")))?;
        if let Some(watchers) = &mut self.watchers {
            let rewards = tensors.iter().map(|seat| &seat.rewards[..]);
            watchers.after_step(&self.batch, rewards, &truncated);
        }

        self.turn += 1;
        self.steps += 1;
        self.first_bid_at = None;
        self.news = true;
        if let Some(recorder) = &mut self.recorder {
            recorder.step(
                actions,
                tensors.iter().map(|seat| seat.rewards.to_vec()).collect(),
            );
        }
        for player in &mut self.players {
            let own = player
                .seats
                .iter()
                .map(|&seat| (seat, std::mem::take(&mut tensors[seat])));
            let own: Vec<_> = own.collect();
            if player.bid.take().is_some() {
                let result =
                    super::results::turn(setup, &self.batch, self.turn, own, truncated.clone());
                player.last.result = Some(result);
            } else if !own.is_empty() {
                add_to_backlog(player, &own, &truncated);
                setup.metrics.missed_steps.inc();
            }
        }

        let time = started.elapsed();
        // Smoothed, because capacity and energy steps alternate, and threads get preempted.
        self.step_time = if self.steps == 1 {
            time
        } else {
            (3 * self.step_time + time) / 4
        };
        setup.metrics.steps.inc_by(environments as u64);
        setup.metrics.step_seconds.observe(time.as_secs_f64());
        Ok(())
    }
}

fn add_to_backlog(player: &mut Player, seats: &[(usize, Tensors)], truncated: &[u8]) {
    player.missed_steps += 1;
    let backlog = player.backlog(truncated.len());
    backlog.steps += 1;
    for (sums, (_, seat)) in backlog.rewards.iter_mut().zip(seats) {
        sums.iter_mut()
            .zip(seat.rewards.iter())
            .for_each(|(sum, reward)| *sum += reward);
    }
    backlog
        .truncated
        .iter_mut()
        .zip(truncated)
        .for_each(|(any, now)| *any |= now);
}
