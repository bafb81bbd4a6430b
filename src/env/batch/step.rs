//! Stepping a batch in parallel, straight into the caller's buffers.

use std::cell::RefCell;

use super::bid_results::{BidResults, numbers_per_unit};
use super::slots::{CHUNK, Slot, expect_count};
use crate::env::step::{self, Watch};
use crate::env::{Action, Autoreset, Batch, BatchError, Game, Outcome, Scratch, Seat};
use crate::market::vectors;
use crate::scenario::Settings;

thread_local! {
    static MEMORY: RefCell<(Scratch, BidResults)> = RefCell::new((Scratch::for_totals(), BidResults::default()));
}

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

impl SeatOutput<'_> {
    fn check(&self, settings: &Settings, seat: &Seat, size: usize) -> Result<(), BatchError> {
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

    fn has_details(&self) -> bool {
        self.profit_parts.len() + self.bid_results.len() + self.true_cost_actions.len() > 0
    }

    /// What became of the step's bids, into row `at`.
    fn write_details(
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
            outputs[index].check(self.game.setup.settings(), seat, self.size())?;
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
            return MEMORY
                .with_borrow_mut(|memory| self.all(first, slots, outputs, truncated, memory));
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

    /// Steps each environment into its row of the outputs.
    fn all(
        &self,
        first: usize,
        slots: &mut [Slot],
        outputs: &mut [SeatOutput],
        truncated: &mut [u8],
        (scratch, results): &mut (Scratch, BidResults),
    ) {
        let game = self.game;
        let wants_results = outputs.iter().any(|output| !output.bid_results.is_empty());
        let wants_details = outputs.iter().any(SeatOutput::has_details);
        scratch.fit(&game.setup);
        for (at, truncated) in truncated.iter_mut().enumerate() {
            let (slot, ahead) = slots[at..].split_first_mut().expect("a slot for each flag");
            // A large batch does not fit the nearest caches, so each step asks for the next ones.
            // It asks in two goes, since a processor awaits only about twenty lines at a time.
            if let Some(next) = ahead.first() {
                vectors::prefetch(&next.episode.market.holdings.awards);
            }
            results.clear();
            if game.is_over(&slot.episode) {
                slot.restart(game, None, scratch);
            } else {
                let action = |seat: usize| {
                    self.actions[seat].part(first + at, game.seats()[seat].action_len())
                };
                let mut add = |outcome: &Outcome| results.add(outcome);
                let watch: Watch = if wants_results { Some(&mut add) } else { None };
                step::play(&game.setup, &mut slot.episode, &action, scratch, watch);
            }
            if let Some(second) = ahead.get(1) {
                vectors::prefetch(ahead.get(2..3).unwrap_or_default());
                vectors::prefetch(&second.episode.market.zones[..1]);
                vectors::prefetch(&second.episode.market.day_ahead.today);
            }
            let has_ended = game.is_over(&slot.episode);
            let restarts = has_ended && self.autoreset == Autoreset::SameStep;
            *truncated = has_ended.into();
            for (seat, output) in outputs.iter_mut().enumerate() {
                if let Some(reward) = output.rewards.get_mut(at) {
                    *reward = scratch.reward(seat);
                }
                if wants_details {
                    output.write_details(game, seat, at, scratch, results);
                }
                if restarts {
                    observe(game, slot, seat, output.final_observations, at);
                }
            }
            if restarts {
                slot.restart(game, None, scratch);
            }
            for (seat, output) in outputs.iter_mut().enumerate() {
                observe(game, slot, seat, output.observations, at);
                if wants_details
                    && let Some(row) = row(
                        output.true_cost_actions,
                        at,
                        game.seats()[seat].action_len(),
                    )
                {
                    game.true_cost_action(&slot.episode, seat, row);
                }
            }
        }
    }
}

#[inline(always)]
fn observe(game: &Game, slot: &Slot, seat: usize, observations: &mut [f32], at: usize) {
    if let Some(row) = row(observations, at, game.seats()[seat].features.len()) {
        game.observe(&slot.episode, seat, row);
    }
}
