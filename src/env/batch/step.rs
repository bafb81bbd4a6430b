//! Stepping a batch, straight into the caller's buffers.

use std::cell::RefCell;

use super::bid_results::BidResults;
use super::output::{SeatOutput, row};
use super::slots::{Slot, expect_count};
use super::threads::{Part, Threads};
use crate::env::shortcuts::{self, Kernel, LANES};
use crate::env::step::{self, Watch};
use crate::env::{Action, Autoreset, Batch, BatchError, Episode, Game, Outcome, Scratch};
use crate::market::vectors;

/// A thread's working memory.
struct Memory {
    scratch: Scratch,
    results: BidResults,
    kernel: Box<dyn Kernel>,
}

thread_local! {
    static MEMORY: RefCell<Memory> = RefCell::new(Memory {
        scratch: Scratch::for_totals(),
        results: BidResults::default(),
        kernel: shortcuts::kernel(),
    });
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
        self.step_on(&Threads::Pool, actions, outputs, truncated)
    }

    /// The same on these threads, which change no result.
    pub fn step_on(
        &mut self,
        threads: &Threads,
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
            wants_results: outputs.iter().any(|output| !output.bid_results.is_empty()),
            wants_details: outputs.iter().any(SeatOutput::has_details),
        };
        let wanted = Self::useful_threads(&self.game, self.size());
        let whole = Part {
            first: 0,
            slots: &mut self.state.slots,
            outputs: outputs.iter_mut().map(SeatOutput::reborrow).collect(),
            truncated,
        };
        threads.share(wanted, whole, |part| {
            MEMORY.with_borrow_mut(|memory| step.all(part, memory));
        });
        Ok(())
    }
}

struct Step<'a> {
    game: &'a Game,
    autoreset: Autoreset,
    actions: &'a [Action<'a>],
    wants_results: bool,
    wants_details: bool,
}

impl Step<'_> {
    /// Steps each environment into its row of the outputs.
    fn all(&self, mut part: Part, memory: &mut Memory) {
        memory.scratch.fit(&self.game.setup);
        let mut at = 0;
        while at < part.slots.len() {
            let is_in_lanes = self.play_in_lanes(&mut part, at, &mut *memory.kernel);
            for lane in 0..LANES.min(part.slots.len() - at) {
                if is_in_lanes {
                    prefetch(part.slots.get(at + LANES..).unwrap_or_default());
                    (memory.scratch).set_profits(|seat| memory.kernel.profit(seat, lane));
                } else {
                    prefetch(&part.slots[at + 1..]);
                    self.play_alone(&mut part.slots[at], part.first + at, memory);
                }
                self.report(&mut part, at, memory);
                at += 1;
            }
        }
    }

    /// Plays the environments from `at` on together, if they can be.
    #[inline(always)]
    fn play_in_lanes(&self, part: &mut Part, at: usize, kernel: &mut dyn Kernel) -> bool {
        let (game, first) = (self.game, part.first + at);
        let slots = part.slots[at..].first_chunk_mut::<LANES>();
        let Some(slots) = slots.filter(|_| game.has_lanes() && !self.wants_results) else {
            return false;
        };
        let step = slots[0].episode.market.clock.step;
        let is_in_step = |it: &Episode| it.market.clock.step == step && !game.is_over(it);
        if !slots.iter().all(|slot| is_in_step(&slot.episode)) {
            return false;
        }
        let action = |seat: usize| {
            self.actions[seat].parts(first..first + LANES, game.seats()[seat].action_len())
        };
        let mut group = slots.each_mut().map(|slot| &mut slot.episode);
        kernel.play(&game.setup, &mut group, &action);
        true
    }

    #[inline(always)]
    fn play_alone(&self, slot: &mut Slot, index: usize, memory: &mut Memory) {
        let (game, scratch, results) = (self.game, &mut memory.scratch, &mut memory.results);
        results.clear();
        if game.is_over(&slot.episode) {
            return slot.restart(game, None, scratch);
        }
        let action = |seat: usize| self.actions[seat].part(index, game.seats()[seat].action_len());
        let mut add = |outcome: &Outcome| results.add(outcome);
        let watch: Watch = self.wants_results.then_some(&mut add);
        step::play(&game.setup, &mut slot.episode, &action, scratch, watch);
    }

    /// Writes the results of an environment that has just played, and resets it if that is due.
    #[inline(always)]
    fn report(&self, part: &mut Part, at: usize, memory: &mut Memory) {
        let (game, slot, scratch) = (self.game, &mut part.slots[at], &mut memory.scratch);
        let has_ended = game.is_over(&slot.episode);
        let restarts = has_ended && self.autoreset == Autoreset::SameStep;
        part.truncated[at] = has_ended.into();
        for (seat, output) in part.outputs.iter_mut().enumerate() {
            if let Some(reward) = output.rewards.get_mut(at) {
                *reward = scratch.reward(seat);
            }
            if self.wants_details {
                output.write_details(game, seat, at, scratch, &memory.results);
            }
            if restarts {
                observe(game, slot, seat, output.final_observations, at);
            }
        }
        if restarts {
            slot.restart(game, None, scratch);
        }
        for (seat, output) in part.outputs.iter_mut().enumerate() {
            observe(game, slot, seat, output.observations, at);
            let len = game.seats()[seat].action_len();
            if self.wants_details
                && let Some(row) = row(output.true_cost_actions, at, len)
            {
                game.true_cost_action(&slot.episode, seat, row);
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

/// A large batch does not fit the nearest caches, so the next environments' memory is asked for.
/// What holds a pointer is asked for one turn before what it points to.
#[inline(always)]
fn prefetch(slots: &[Slot]) {
    if let [next, second, rest @ ..] = slots {
        let (next, second) = (&next.episode.market, &second.episode.market);
        vectors::prefetch(&next.holdings.awards);
        vectors::prefetch(&second.zones[..1]);
        vectors::prefetch(&second.day_ahead.today);
        vectors::prefetch(rest.get(..1).unwrap_or_default());
        if let Some(outlook) = &next.outlook {
            vectors::prefetch(&next.awards.units);
            vectors::prefetch(&outlook.curve);
            vectors::prefetch(&next.stores.0);
        }
    }
}
