//! The capacity bids of those who decide them on observations, with a page for each product. It is
//! empty under real gates, where bids are made in their step and kept with the awards.
//!
//! A player's place on a page has two uses in turn. From a seat's capacity step to the auction it
//! holds the sealed action. From the product's end to the next day's step it holds the result.

use std::ops::Range;

use super::part::{Part, refill};
use crate::env::config::ActionMode;
use crate::env::setup::{Player, RESULT_LEN, Setup};
use crate::market::Award;

/// An action's mode and numbers. An autopilot has none.
pub(crate) type Given<'a> = Option<(ActionMode, &'a [f32])>;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Book {
    pages: Vec<f32>,
    /// By product, then seat: the mode of the action that waits for its auction.
    sealed_modes: Vec<Option<ActionMode>>,
}

impl Book {
    #[inline]
    fn place(setup: &Setup, product: usize, player: &Player) -> Range<usize> {
        let (page, place) = (product * setup.page_len, player.book_place.as_ref());
        place.map_or(0..0, |place| page + place.start..page + place.end)
    }

    pub fn seal(&mut self, setup: &Setup, product: usize, seat: usize, action: Given) {
        self.sealed_modes[product * setup.seated.len() + seat] = action.map(|(mode, _)| mode);
        if let Some((_, numbers)) = action {
            let place = &mut self.pages[Self::place(setup, product, setup.at_seat(seat))];
            let (sealed, rest) = place.split_at_mut(numbers.len());
            sealed.copy_from_slice(numbers);
            rest.fill(0.0);
        }
    }

    #[inline]
    pub fn sealed(&self, setup: &Setup, product: usize, player: &Player) -> Given<'_> {
        let at = product * setup.seated.len() + player.seat?;
        let mode = (*self.sealed_modes.get(at)?)?;
        let numbers = &self.pages[Self::place(setup, product, player)];
        Some((mode, &numbers[..player.action_len()]))
    }

    /// Drops the actions that an auction has used.
    #[inline(always)]
    pub fn unseal(&mut self, setup: &Setup, product: usize) {
        if self.sealed_modes.is_empty() {
            return;
        }
        let seats = setup.seated.len();
        let modes = self.sealed_modes.iter_mut().skip(product * seats);
        for (seat, mode) in modes.take(seats).enumerate() {
            if mode.take().is_some() {
                self.pages[Self::place(setup, product, setup.at_seat(seat))].fill(0.0);
            }
        }
    }

    /// Notes what became of a product's bids.
    pub fn record(&mut self, setup: &Setup, product: usize, awards: &[[Award; 2]]) {
        for player in &setup.players {
            let awards = awards[player.units.clone()].as_flattened();
            let results = self.results_mut(setup, product, player);
            for (result, award) in results.iter_mut().zip(awards) {
                *result = [award.bid_price, award.offered_mw, award.awarded_mw].map(|x| x as f32);
            }
        }
    }

    /// By unit and direction, yesterday's bid price and its offered and awarded MW. It is empty
    /// for a player that has no place.
    #[inline]
    pub fn results(&self, setup: &Setup, product: usize, player: &Player) -> &[[f32; RESULT_LEN]] {
        let results = self.pages[Self::place(setup, product, player)]
            .as_chunks()
            .0;
        &results[..results.len().min(2 * player.units.len())]
    }

    #[inline]
    pub fn results_mut(
        &mut self,
        setup: &Setup,
        product: usize,
        player: &Player,
    ) -> &mut [[f32; RESULT_LEN]] {
        let place = &mut self.pages[Self::place(setup, product, player)];
        let results = place.as_chunks_mut().0;
        let len = results.len().min(2 * player.units.len());
        &mut results[..len]
    }

    fn lengths(setup: &Setup) -> [usize; 2] {
        let sealing_seats = usize::from(setup.seals_actions()) * setup.seated.len();
        [setup.page_len, sealing_seats].map(|len| len * setup.capacity_products())
    }
}

impl Part for Book {
    fn start(&mut self, setup: &Setup) {
        let [numbers, modes] = Self::lengths(setup);
        refill(&mut self.pages, numbers, 0.0);
        refill(&mut self.sealed_modes, modes, None);
    }

    fn heap_bytes(&self) -> usize {
        size_of_val(&*self.pages) + size_of_val(&*self.sealed_modes)
    }

    fn is_possible(&self, setup: &Setup) -> bool {
        [self.pages.len(), self.sealed_modes.len()] == Self::lengths(setup)
            && !self.pages.iter().any(|number| number.is_nan())
    }
}
