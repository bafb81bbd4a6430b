//! The book of capacity bids, which is stored as its results and its sealed actions apart.

use std::ops::Range;

use super::v1;
use crate::env::Task;
use crate::env::setup::Setup;
use crate::env::state::{Book, Clock};
use crate::market::Auction;

/// The places for sealed actions that version 1 has, each a product and a seat.
fn sealed_places(setup: &Setup) -> impl Iterator<Item = (usize, usize)> + use<> {
    let products = match setup.task {
        _ if !setup.seals_actions() => 0,
        Task::Joint => setup.capacity_products(),
        _ => 1,
    };
    let seats = setup.seated.len();
    (0..products).flat_map(move |product| (0..seats).map(move |seat| (product, seat)))
}

/// The sealed actions and their modes.
pub(super) fn freeze_sealed(setup: &Setup, book: &Book) -> (Vec<f32>, Vec<Option<v1::ActionMode>>) {
    let len = sealed_places(setup).map(|(_, seat)| setup.at_seat(seat).action_len());
    let (mut all, mut modes) = (vec![0.0; len.sum()], Vec::new());
    for (product, seat) in sealed_places(setup) {
        let sealed = book.sealed(setup, product, setup.at_seat(seat));
        modes.push(sealed.map(|(mode, _)| mode.into()));
        if let Some((_, numbers)) = sealed {
            all[sealed_range(setup, product, seat)].copy_from_slice(numbers);
        }
    }
    (all, modes)
}

pub(super) fn freeze_results(setup: &Setup, book: &Book) -> Vec<[[f32; 3]; 2]> {
    let mut results = Vec::new();
    for product in 0..setup.capacity_products() {
        for player in &setup.players {
            results.extend(book.results(setup, product, player).as_chunks().0);
        }
    }
    results
}

/// A product's actions lie in the order of the bidders, though their modes go by seat.
fn sealed_range(setup: &Setup, product: usize, seat: usize) -> Range<usize> {
    let before = |bidder: usize| -> usize {
        let seated = setup.seated.iter().filter(|&&other| other < bidder);
        seated.map(|&other| setup.players[other].action_len()).sum()
    };
    let start = product * before(usize::MAX) + before(setup.seated[seat]);
    start..start + setup.at_seat(seat).action_len()
}

pub(super) fn thaw_book(
    setup: &Setup,
    stored: &v1::Episode,
    clock: Clock,
    book: &mut Book,
) -> Option<()> {
    let mut past_bids = stored.past_bids.as_flattened().iter();
    for product in 0..setup.capacity_products() {
        for player in &setup.players {
            for result in book.results_mut(setup, product, player) {
                *result = *past_bids.next()?;
            }
        }
    }
    // Only the joint task has steps between a product's bids and its auction.
    let waits = |product: usize| match clock.next(setup).auction {
        _ if setup.task != Task::Joint => false,
        Auction::Energy => product * setup.block_quarters > clock.quarter,
        _ => product < stored.sealed_products,
    };
    let (mut modes, mut sealed_len) = (stored.sealed_modes.iter(), 0);
    for (product, seat) in sealed_places(setup) {
        let numbers = stored.sealed.get(sealed_range(setup, product, seat))?;
        sealed_len += numbers.len();
        let action = modes.next()?.map(|mode| (mode.into(), numbers));
        book.seal(setup, product, seat, action.filter(|_| waits(product)));
    }
    let is_whole = past_bids.len() + modes.len() == 0 && sealed_len == stored.sealed.len();
    is_whole.then_some(())
}
