//! The buffers that the engine fills, which then become a reply's tensors.

use super::setup::Setup;
use crate::env::{BID_RESULT_FIELDS, Seat, SeatOutput};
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
pub(super) struct Widths {
    pub observations: usize,
    pub profit_parts: usize,
    pub bid_results: usize,
    pub true_cost_actions: usize,
}

impl Widths {
    pub fn of(setup: &Setup, seat: &Seat) -> Self {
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

    pub fn into_message(self) -> proto::SeatResult {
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
