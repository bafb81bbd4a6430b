//! The caller's buffers that a step's results go into.

use super::bid_results::{BidResults, numbers_per_unit};
use super::slots::{BatchError, expect_count};
use crate::env::{Game, Scratch, Seat};
use crate::scenario::Settings;

/// Where one seat's results go, each with a row for every environment. An empty one is left out.
#[derive(Debug, Default)]
pub struct SeatOutput<'a> {
    pub observations: &'a mut [f32],
    pub rewards: &'a mut [f64],
    /// Under same-step autoreset, the rows of the environments that ended.
    pub final_observations: &'a mut [f32],
    /// Rows of the scenario's profit parts.
    pub profit_parts: &'a mut [f64],
    /// Rows of `[units, reported auctions, 2 directions, BID_RESULT_FIELDS]`.
    pub bid_results: &'a mut [f32],
    /// For the step after this one.
    pub true_cost_actions: &'a mut [f32],
}

impl<'a> SeatOutput<'a> {
    pub(super) fn check(
        &self,
        settings: &Settings,
        seat: &Seat,
        size: usize,
    ) -> Result<(), BatchError> {
        let buffers = [
            (self.observations.len(), seat.features.len()),
            (self.rewards.len(), 1),
            (self.final_observations.len(), seat.features.len()),
            (self.profit_parts.len(), settings.profit_parts().len()),
            (
                self.bid_results.len(),
                seat.units.len() * numbers_per_unit(settings),
            ),
            (self.true_cost_actions.len(), seat.action_len()),
        ];
        let mut wanted = buffers.into_iter().filter(|&(len, _)| len > 0);
        wanted.try_for_each(|(len, row)| expect_count("numbers in a buffer", len, row * size))
    }

    pub(super) fn has_details(&self) -> bool {
        self.profit_parts.len() + self.bid_results.len() + self.true_cost_actions.len() > 0
    }

    /// What became of the step's bids, into row `at`.
    pub(super) fn write_details(
        &mut self,
        game: &Game,
        seat: usize,
        at: usize,
        scratch: &Scratch,
        results: &BidResults,
    ) {
        let settings = game.setup.settings();
        if let Some(parts) = row(self.profit_parts, at, settings.profit_parts().len()) {
            parts.copy_from_slice(&scratch.profit(seat).parts()[..parts.len()]);
        }
        let units = game.setup.at_seat(seat).units.clone();
        if let Some(row) = row(
            self.bid_results,
            at,
            units.len() * numbers_per_unit(settings),
        ) {
            results.write(units, row);
        }
    }

    pub(super) fn reborrow(&mut self) -> SeatOutput<'_> {
        SeatOutput {
            observations: self.observations,
            rewards: self.rewards,
            final_observations: self.final_observations,
            profit_parts: self.profit_parts,
            bid_results: self.bid_results,
            true_cost_actions: self.true_cost_actions,
        }
    }

    /// Keeps the first `rows` of its `size`, and gives the rest.
    pub(super) fn split_off(&mut self, rows: usize, size: usize) -> Self {
        fn rest<'a, T>(buffer: &mut &'a mut [T], rows: usize, size: usize) -> &'a mut [T] {
            let kept = buffer.len() / size * rows;
            buffer.split_off_mut(kept..).expect("rows within the size")
        }
        Self {
            observations: rest(&mut self.observations, rows, size),
            rewards: rest(&mut self.rewards, rows, size),
            final_observations: rest(&mut self.final_observations, rows, size),
            profit_parts: rest(&mut self.profit_parts, rows, size),
            bid_results: rest(&mut self.bid_results, rows, size),
            true_cost_actions: rest(&mut self.true_cost_actions, rows, size),
        }
    }
}

/// There is none in a buffer that is left out.
#[inline]
pub(super) fn row<T>(buffer: &mut [T], index: usize, len: usize) -> Option<&mut [T]> {
    buffer.get_mut(index * len..(index + 1) * len)
}
