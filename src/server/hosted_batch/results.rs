//! A turn's results: the buffers that the engine fills, which then become the reply's tensors.

use super::play::Setup;
use super::player::Backlog;
use super::readable;
use crate::env::{Autoreset, BID_RESULT_FIELDS, Batch, Seat, SeatOutput};
use crate::market::Profit;
use crate::server::{proto, tensor};

/// One seat's results. What was not asked for is empty.
#[derive(Default)]
pub(super) struct Tensors {
    pub observations: Vec<f32>,
    pub rewards: Vec<f64>,
    pub final_observations: Vec<f32>,
    pub profit_parts: Vec<f64>,
    pub bid_results: Vec<f32>,
    pub true_cost_actions: Vec<f32>,
}

/// How many numbers one environment has in each tensor.
struct Widths {
    observations: usize,
    profit_parts: usize,
    bid_results: usize,
    true_cost_actions: usize,
}

impl Widths {
    fn of(setup: &Setup, seat: &Seat) -> Self {
        let outputs = setup.outputs();
        let bid_results = seat.units.len() * 2 * 2 * BID_RESULT_FIELDS.len();
        Self {
            observations: seat.features.len(),
            profit_parts: usize::from(outputs.profit_parts || outputs.readable)
                * Profit::PARTS.len(),
            bid_results: usize::from(outputs.bid_results || outputs.readable) * bid_results,
            true_cost_actions: usize::from(outputs.true_cost_actions && !outputs.readable)
                * seat.action_len(),
        }
    }
}

impl Tensors {
    pub fn for_step(setup: &Setup, seat: &Seat, has_final: bool) -> Self {
        let (widths, environments) = (Widths::of(setup, seat), setup.environments);
        Self {
            observations: vec![0.0; environments * widths.observations],
            rewards: vec![0.0; environments],
            final_observations: vec![
                0.0;
                usize::from(has_final) * environments * widths.observations
            ],
            profit_parts: vec![0.0; environments * widths.profit_parts],
            bid_results: vec![0.0; environments * widths.bid_results],
            true_cost_actions: vec![0.0; environments * widths.true_cost_actions],
        }
    }

    pub fn as_output(&mut self) -> SeatOutput<'_> {
        SeatOutput {
            observations: &mut self.observations,
            rewards: &mut self.rewards,
            final_observations: &mut self.final_observations,
            profit_parts: &mut self.profit_parts,
            bid_results: &mut self.bid_results,
            true_cost_actions: &mut self.true_cost_actions,
        }
    }

    fn into_message(self) -> proto::SeatResult {
        proto::SeatResult {
            observations: tensor::encode(self.observations),
            rewards: tensor::encode(self.rewards),
            final_observations: tensor::encode(self.final_observations),
            profit_parts: tensor::encode(self.profit_parts),
            bid_results: tensor::encode(self.bid_results),
            true_cost_actions: tensor::encode(self.true_cost_actions),
            readable: Vec::new(),
        }
    }
}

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
            observations: vec![0.0; setup.environments * widths.observations],
            true_cost_actions: vec![0.0; setup.environments * widths.true_cost_actions],
            rewards: rewards.next().unwrap_or_default(),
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
    let per_environment = 1 + seats.iter().map(seat_bytes).sum::<usize>();
    let framing = 64 * (1 + seats.len());
    setup.environments as u64 * per_environment as u64 + framing as u64
}

/// A bound on what one reset or step adds to a recording.
pub(super) fn event_bytes(setup: &Setup) -> u64 {
    let seats = setup.shared.game.seats();
    let step: usize = seats.iter().map(|seat| 4 * seat.action_len() + 8).sum();
    (setup.environments * step.max(12) + 32 * (1 + seats.len())) as u64
}

/// What a batch needs at most, without its game and its recorded events.
pub(in crate::server) fn memory_bytes(setup: &Setup) -> u64 {
    const TABLE_BYTES: u64 = 4096;
    let states = if setup.options.record { 2 } else { 1 };
    let episodes =
        states * setup.environments as u64 * setup.shared.game.bytes_per_episode() as u64;
    // The reply kept for a retry, the one being made and its encoding, and the same for actions.
    TABLE_BYTES + episodes + 3 * (reply_bytes(setup) + event_bytes(setup))
}
