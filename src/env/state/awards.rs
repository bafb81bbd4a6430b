//! The bids and awards of the auctions that clear at their gates, by day, auction and product.
//!
//! A page holds sealed bids until its gate closes, and then awards until its day has ended. Where
//! a product is cleared when its delivery starts there are no pages: the holdings have it all.

use std::ops::Range;

use super::part::{Part, are_bounded, refill};
use crate::env::setup::Setup;
use crate::market::{Auction, Award, CapacityClearing};

/// Today's and tomorrow's pages take turns in the same two halves.
const DAYS: usize = 2;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Awards {
    /// By page, unit and direction.
    pub units: Vec<[Award; 2]>,
    /// The same for the energy prices that bids name. Empty without mixed-price scoring.
    pub energy_prices: Vec<[f64; 2]>,
    /// By page, zone and direction.
    pub clearings: Vec<[CapacityClearing; 2]>,
}

/// One product of one auction on one day.
#[derive(Clone, Copy)]
pub(crate) struct Page(usize);

impl Page {
    /// `day` is the episode's, and the auction is one of [`Setup::gated_auctions`].
    #[inline]
    pub fn of(setup: &Setup, day: u32, auction: Auction, product: usize) -> Self {
        let (auctions, products) = (&setup.gated_auctions, setup.capacity_products());
        let place = auctions.iter().position(|&it| it == auction).unwrap_or(0);
        Self(((day as usize % DAYS) * auctions.len() + place) * products + product)
    }

    /// Its part of a list that has `len` entries for each page.
    #[inline]
    pub fn part(self, len: usize) -> Range<usize> {
        self.0 * len..(self.0 + 1) * len
    }
}

impl Awards {
    #[inline]
    pub fn of_units(&self, setup: &Setup, page: Page) -> &[[Award; 2]] {
        &self.units[page.part(setup.scenario.units().len())]
    }

    /// The same for all of a day's products, one after another.
    #[inline]
    pub fn of_day(&self, setup: &Setup, day: u32, auction: Auction) -> &[[Award; 2]] {
        let (first, units) = (
            Page::of(setup, day, auction, 0),
            setup.scenario.units().len(),
        );
        &self.units[first.part(units).start..][..setup.capacity_products() * units]
    }

    #[inline]
    pub fn of_zones(&self, setup: &Setup, page: Page) -> &[[CapacityClearing; 2]] {
        &self.clearings[page.part(setup.scenario.zones().len())]
    }

    /// Empties the pages of a day that has ended, for the day after tomorrow.
    pub fn end_day(&mut self, day: u32) {
        fn empty<T: Default + Clone>(list: &mut [T], day: u32) {
            let len = list.len() / DAYS;
            list[day as usize % DAYS * len..][..len].fill(T::default());
        }
        empty(&mut self.units, day);
        empty(&mut self.energy_prices, day);
        empty(&mut self.clearings, day);
    }

    fn lengths(setup: &Setup) -> [usize; 3] {
        let pages = DAYS * setup.gated_auctions.len() * setup.capacity_products();
        let (units, zones) = (setup.scenario.units().len(), setup.scenario.zones().len());
        [units, setup.named_prices_len(), zones].map(|len| pages * len)
    }
}

impl Part for Awards {
    fn start(&mut self, setup: &Setup) {
        let [units, named, zones] = Self::lengths(setup);
        refill(&mut self.units, units, Default::default());
        refill(&mut self.energy_prices, named, [0.0; 2]);
        refill(&mut self.clearings, zones, Default::default());
    }

    fn heap_bytes(&self) -> usize {
        size_of_val(&*self.units)
            + size_of_val(&*self.energy_prices)
            + size_of_val(&*self.clearings)
    }

    fn is_possible(&self, setup: &Setup) -> bool {
        let clearings = self.clearings.as_flattened().iter();
        [
            self.units.len(),
            self.energy_prices.len(),
            self.clearings.len(),
        ] == Self::lengths(setup)
            && are_bounded(self.units.as_flattened().iter().flat_map(Award::numbers))
            && are_bounded(self.energy_prices.as_flattened().iter().copied())
            && are_bounded(clearings.flat_map(CapacityClearing::numbers))
    }
}
