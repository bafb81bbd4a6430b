//! A turn's results, and the memory that they need.

use super::player::Backlog;
use super::readable;
use super::setup::Setup;
use super::tensors::{Tensors, Widths};
use super::watching::Watchers;
use crate::env::{Autoreset, Batch, Seat};
use crate::server::proto;
use crate::server::tensor::{self, Buffer};

pub(super) fn turn(
    setup: &Setup,
    batch: &Batch,
    turn: u64,
    seats: Vec<(usize, Tensors)>,
    truncated: Vec<u8>,
) -> proto::TurnResult {
    let mut result = proto::TurnResult {
        turn,
        ..Default::default()
    };
    if setup.options.times {
        let times = batch.episodes().map(|episode| batch.game().time(episode));
        let seconds = times.map(|time| time.map_or(i64::MIN, |time| time.as_second()));
        result.times = tensor::encode(seconds.collect::<Vec<i64>>());
    }
    if setup.outputs().readable {
        let game = setup.shared.absolute();
        let readable = seats.iter().map(|(seat, tensors)| proto::SeatResult {
            readable: readable::results(game, batch, *seat, tensors, &truncated),
            ..Default::default()
        });
        result.seats = readable.collect();
    } else {
        result.seats = seats
            .into_iter()
            .map(|(_, tensors)| tensors.into_message())
            .collect();
        result.truncated = truncated.into();
    }
    result
}

/// The observations as they stand, with rewards only if there is a backlog.
pub(super) fn current(
    setup: &Setup,
    batch: &Batch,
    number: u64,
    seats: &[usize],
    backlog: Option<Backlog>,
) -> proto::TurnResult {
    let missed = backlog.as_ref().map(|backlog| proto::Missed {
        steps: backlog.steps,
        resets: backlog.resets,
    });
    let (rewards, truncated) = backlog
        .map(|backlog| (backlog.rewards, backlog.truncated))
        .unwrap_or_default();
    let mut rewards = rewards.into_iter();
    let observe = |&seat: &usize| {
        let widths = Widths::of(setup, &setup.shared.game.seats()[seat]);
        let mut tensors = Tensors {
            observations: Buffer::zeros(setup.environments * widths.observations),
            true_cost_actions: Buffer::zeros(setup.environments * widths.true_cost_actions),
            rewards: Buffer::copy_of(&rewards.next().unwrap_or_default()),
            ..Tensors::default()
        };
        batch.observe(seat, &mut tensors.observations);
        if widths.true_cost_actions > 0 {
            batch.true_cost_actions(seat, &mut tensors.true_cost_actions);
        }
        (seat, tensors)
    };
    let seats = seats.iter().map(observe).collect();
    proto::TurnResult {
        missed,
        ..turn(setup, batch, number, seats, truncated)
    }
}

/// A bound on the size of a step's request or reply, for all seats together.
pub(in crate::server) fn reply_bytes(setup: &Setup) -> u64 {
    let observations = if setup.autoreset == Autoreset::SameStep {
        2
    } else {
        1
    };
    let seat_bytes = |seat: &Seat| {
        let widths = Widths::of(setup, seat);
        if setup.outputs().readable {
            let numbers = observations * widths.observations
                + widths.profit_parts
                + widths.bid_results
                + seat.action_len();
            return numbers * readable::bytes_per_number(seat);
        }
        let floats =
            observations * widths.observations + widths.bid_results + widths.true_cost_actions;
        4 * floats.max(seat.action_len()) + 8 * (1 + widths.profit_parts)
    };
    let seats = setup.shared.game.seats();
    let times = usize::from(setup.options.times) * size_of::<i64>();
    let per_environment = 1 + times + seats.iter().map(seat_bytes).sum::<usize>();
    let framing = 64 * (1 + seats.len());
    setup.environments as u64 * per_environment as u64 + framing as u64
}

/// A bound on what one reset or step adds to a recording.
pub(super) fn event_bytes(setup: &Setup) -> u64 {
    let seats = setup.shared.game.seats();
    let step: usize = seats.iter().map(|seat| 4 * seat.action_len() + 8).sum();
    (setup.environments * step.max(24) + 32 * (1 + seats.len())) as u64
}

/// What a batch needs at most, without its game and its recorded events.
pub(in crate::server) fn memory_bytes(setup: &Setup) -> u64 {
    const TABLE_BYTES: u64 = 4096;
    // A recording has its first state, and at a restart the old recording's head is held beside it.
    let recording = u64::from(setup.options.record) * 2 * setup.snapshot_bytes();
    let episodes =
        recording + setup.environments as u64 * setup.shared.game.bytes_per_episode() as u64;
    let pictures = Watchers::bytes(setup);
    // The reply kept for a retry, the one being made and its encoding, and the same for actions.
    TABLE_BYTES + episodes + pictures + 3 * (reply_bytes(setup) + event_bytes(setup))
}
