//! The buffers that the engine fills, which then become a reply's tensors.

use super::setup::Setup;
use crate::env::{BID_RESULT_FIELDS, Seat, SeatOutput};
use crate::server::proto;
use crate::server::tensor::Buffer;

/// One seat's results. What was not asked for is empty.
#[derive(Default)]
pub(super) struct Tensors {
    pub observations: Buffer<f32>,
    pub rewards: Buffer<f64>,
    pub final_observations: Buffer<f32>,
    pub profit_parts: Buffer<f64>,
    pub bid_results: Buffer<f32>,
    pub true_cost_actions: Buffer<f32>,
}

/// How many numbers one environment has in each tensor.
pub(super) struct Widths {
    pub observations: usize,
    pub profit_parts: usize,
    pub bid_results: usize,
    pub true_cost_actions: usize,
}

impl Widths {
    pub fn of(setup: &Setup, seat: &Seat) -> Self {
        let outputs = setup.outputs();
        let settings = setup.shared.game.scenario().settings();
        let bid_results =
            seat.units.len() * settings.reported_auctions().count() * 2 * BID_RESULT_FIELDS.len();
        Self {
            observations: seat.features.len(),
            profit_parts: usize::from(outputs.profit_parts || outputs.readable)
                * settings.profit_parts().len(),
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
            observations: Buffer::zeros(environments * widths.observations),
            rewards: Buffer::zeros(environments),
            final_observations: Buffer::zeros(
                usize::from(has_final) * environments * widths.observations,
            ),
            profit_parts: Buffer::zeros(environments * widths.profit_parts),
            bid_results: Buffer::zeros(environments * widths.bid_results),
            true_cost_actions: Buffer::zeros(environments * widths.true_cost_actions),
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

    pub fn into_message(self) -> proto::SeatResult {
        proto::SeatResult {
            observations: self.observations.into_bytes(),
            rewards: self.rewards.into_bytes(),
            final_observations: self.final_observations.into_bytes(),
            profit_parts: self.profit_parts.into_bytes(),
            bid_results: self.bid_results.into_bytes(),
            true_cost_actions: self.true_cost_actions.into_bytes(),
            readable: Vec::new(),
        }
    }
}
