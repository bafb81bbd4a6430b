//! Stepping a batch in parallel, straight into the caller's buffers.

use std::cell::RefCell;

use super::bid_results::{BID_RESULTS_PER_UNIT, BidResults};
use super::slots::{CHUNK, Slot, expect_count};
use crate::env::{Action, Autoreset, Batch, BatchError, Game, Outcome, Scratch, Seat};
use crate::market::Profit;

thread_local! {
    static MEMORY: RefCell<(Scratch, BidResults)> = RefCell::default();
}

/// Where one seat's results go, each with a row for every environment. An empty one is left out.
#[derive(Debug, Default)]
pub struct SeatOutput<'a> {
    pub observations: &'a mut [f32],
    pub rewards: &'a mut [f64],
    /// Under same-step autoreset, the rows of the environments that ended.
    pub final_observations: &'a mut [f32],
    /// Rows of [`Profit::PARTS`].
    pub profit_parts: &'a mut [f64],
    /// Rows of `[units, 2 markets, 2 directions, BID_RESULT_FIELDS]`.
    pub bid_results: &'a mut [f32],
    /// For the step after this one.
    pub true_cost_actions: &'a mut [f32],
}

impl SeatOutput<'_> {
    fn check(&self, seat: &Seat, size: usize) -> Result<(), BatchError> {
        let buffers = [
            (self.observations.len(), seat.features.len()),
            (self.rewards.len(), 1),
            (self.final_observations.len(), seat.features.len()),
            (self.profit_parts.len(), Profit::PARTS.len()),
            (
                self.bid_results.len(),
                seat.units.len() * BID_RESULTS_PER_UNIT,
            ),
            (self.true_cost_actions.len(), seat.action_len()),
        ];
        let mut wanted = buffers.into_iter().filter(|&(len, _)| len > 0);
        wanted.try_for_each(|(len, row)| expect_count("numbers in a buffer", len, row * size))
    }

    /// The first `rows` of `size`, and the rest.
    fn split(&mut self, rows: usize, size: usize) -> (SeatOutput<'_>, SeatOutput<'_>) {
        fn halves<T>(buffer: &mut [T], rows: usize, size: usize) -> (&mut [T], &mut [T]) {
            buffer.split_at_mut(buffer.len() / size * rows)
        }
        let (mut first, mut rest) = (SeatOutput::default(), SeatOutput::default());
        (first.observations, rest.observations) = halves(self.observations, rows, size);
        (first.rewards, rest.rewards) = halves(self.rewards, rows, size);
        (first.final_observations, rest.final_observations) =
            halves(self.final_observations, rows, size);
        (first.profit_parts, rest.profit_parts) = halves(self.profit_parts, rows, size);
        (first.bid_results, rest.bid_results) = halves(self.bid_results, rows, size);
        (first.true_cost_actions, rest.true_cost_actions) =
            halves(self.true_cost_actions, rows, size);
        (first, rest)
    }
}

#[inline]
fn row<T>(buffer: &mut [T], index: usize, len: usize) -> Option<&mut [T]> {
    buffer.get_mut(index * len..(index + 1) * len)
}

impl Batch {
    /// Steps every environment, with an action and an output for each seat. `truncated` is set to
    /// 1 where an episode ended. After an error nothing has changed.
    pub fn step(
        &mut self,
        actions: &[Action],
        outputs: &mut [SeatOutput],
        truncated: &mut [u8],
    ) -> Result<(), BatchError> {
        let seats = self.game.seats();
        expect_count("seats' actions", actions.len(), seats.len())?;
        expect_count("seats' outputs", outputs.len(), seats.len())?;
        expect_count("truncation flags", truncated.len(), self.size())?;
        if seats.is_empty() {
            self.check(0, Action::Autopilot)?;
        }
        for (index, seat) in seats.iter().enumerate() {
            outputs[index].check(seat, self.size())?;
            self.check(index, actions[index])?;
        }
        let step = Step {
            game: &self.game,
            autoreset: self.state.autoreset,
            actions,
        };
        step.spread(0, &mut self.state.slots, outputs, truncated);
        Ok(())
    }
}

struct Step<'a> {
    game: &'a Game,
    autoreset: Autoreset,
    actions: &'a [Action<'a>],
}

impl Step<'_> {
    /// `first` is the index in the batch of the first of `slots`.
    fn spread(
        &self,
        first: usize,
        slots: &mut [Slot],
        outputs: &mut [SeatOutput],
        truncated: &mut [u8],
    ) {
        let size = slots.len();
        if size <= CHUNK {
            return MEMORY.with_borrow_mut(|memory| {
                for (index, (slot, truncated)) in slots.iter_mut().zip(truncated).enumerate() {
                    *truncated = self.one(first + index, slot, index, outputs, memory).into();
                }
            });
        }
        let half = size / 2;
        let (slots, later_slots) = slots.split_at_mut(half);
        let (truncated, later_truncated) = truncated.split_at_mut(half);
        let (mut outputs, mut later_outputs): (Vec<_>, Vec<_>) = outputs
            .iter_mut()
            .map(|output| output.split(half, size))
            .unzip();
        rayon::join(
            || self.spread(first, slots, &mut outputs, truncated),
            || {
                self.spread(
                    first + half,
                    later_slots,
                    &mut later_outputs,
                    later_truncated,
                )
            },
        );
    }

    /// Steps one environment into row `at` of the outputs, and says whether its episode ended.
    #[inline]
    fn one(
        &self,
        environment: usize,
        slot: &mut Slot,
        at: usize,
        outputs: &mut [SeatOutput],
        (scratch, results): &mut (Scratch, BidResults),
    ) -> bool {
        let game = self.game;
        results.clear();
        if game.is_over(&slot.episode) {
            slot.restart(game, None, scratch);
        } else {
            let action =
                |seat: usize| self.actions[seat].part(environment, game.seats()[seat].action_len());
            let wants_results = outputs.iter().any(|output| !output.bid_results.is_empty());
            game.step(&mut slot.episode, action, scratch, |outcome: &Outcome| {
                if wants_results {
                    results.add(outcome);
                }
            });
        }
        let has_ended = game.is_over(&slot.episode);
        let restarts = has_ended && self.autoreset == Autoreset::SameStep;
        for (index, (seat, output)) in game.seats().iter().zip(&mut *outputs).enumerate() {
            if let Some(reward) = output.rewards.get_mut(at) {
                *reward = scratch.reward(index);
            }
            if let Some(parts) = row(output.profit_parts, at, Profit::PARTS.len()) {
                parts.copy_from_slice(&scratch.profit(index).parts());
            }
            if let Some(row) = row(
                output.bid_results,
                at,
                seat.units.len() * BID_RESULTS_PER_UNIT,
            ) {
                results.write(game.scenario().bidders()[seat.bidder].units.clone(), row);
            }
            if restarts && let Some(row) = row(output.final_observations, at, seat.features.len()) {
                game.observe(&slot.episode, index, row);
            }
        }
        if restarts {
            slot.restart(game, None, scratch);
        }
        for (index, (seat, output)) in game.seats().iter().zip(outputs).enumerate() {
            if let Some(row) = row(output.observations, at, seat.features.len()) {
                game.observe(&slot.episode, index, row);
            }
            if let Some(row) = row(output.true_cost_actions, at, seat.action_len()) {
                game.true_cost_action(&slot.episode, index, row);
            }
        }
        has_ended
    }
}
