//! The stages of `env/step.rs`, for a group of environments.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::capacity::CapacityAuction;
use super::energy::{self, EnergyAuction};
use super::numbers::{Group, all};
use super::offers::Offers;
use crate::env::action::Action;
use crate::env::setup::Setup;
use crate::env::stages::capacity_auction;
use crate::market::{Auction, Profit, vectors};

/// A thread's working memory, for the widest vectors that the processor has. It fits any game.
pub(in crate::env) trait Kernel {
    /// Plays a step of episodes that stand at the same step of their days, and are not over.
    /// `actions` gives each seat's, for the whole group.
    fn play<'a>(&mut self, setup: &Setup, group: &mut Group, actions: &dyn Fn(usize) -> Action<'a>);

    /// Of the last step.
    fn profit(&self, seat: usize, lane: usize) -> Profit;
}

pub(in crate::env) fn kernel() -> Box<dyn Kernel> {
    dispatch!(vectors::level(), simd => Box::new(Stages {
        simd,
        offers: Offers::new(simd),
        energy: EnergyAuction::new(simd),
        capacity: CapacityAuction::new(simd),
        profits: Vec::new(),
    }) as Box<dyn Kernel>)
}

struct Stages<S: Simd> {
    simd: S,
    offers: Offers<S>,
    energy: EnergyAuction<S>,
    capacity: CapacityAuction<S>,
    /// By seat.
    profits: Vec<energy::Profit<S>>,
}

impl<S: Simd> Kernel for Stages<S> {
    fn play<'a>(
        &mut self,
        setup: &Setup,
        group: &mut Group,
        actions: &dyn Fn(usize) -> Action<'a>,
    ) {
        let (capacity, energy) = (all(self.simd, 0.0), all(self.simd, 0.0));
        self.profits.clear();
        self.profits
            .resize(setup.seated.len(), energy::Profit { capacity, energy });
        self.take_step(setup, group, actions);
        while !group[0].market.clock.next(setup).is_decided {
            self.take_step(setup, group, &|_| Action::Autopilot);
        }
    }

    fn profit(&self, seat: usize, lane: usize) -> Profit {
        Profit {
            capacity: self.profits[seat].capacity[lane],
            energy: self.profits[seat].energy[lane],
            ..Profit::default()
        }
    }
}

impl<S: Simd> Stages<S> {
    fn take_step<'a>(
        &mut self,
        setup: &Setup,
        group: &mut Group,
        actions: &dyn Fn(usize) -> Action<'a>,
    ) {
        let is_energy = group[0].market.clock.next(setup).auction == Auction::Energy;
        if is_energy {
            self.simd.vectorize(
                #[inline(always)]
                || {
                    self.offers.collect(setup, group, actions);
                    match setup.product_quarters {
                        1 => self.energy.clear::<1>(setup, group, &self.offers.bids),
                        _ => self.energy.clear::<4>(setup, group, &self.offers.bids),
                    }
                    self.energy.add_profits(setup, group, &mut self.profits);
                },
            );
        }
        let mut is_auction_due = false;
        for (lane, episode) in group.iter_mut().enumerate() {
            let market = &mut episode.market;
            if is_energy {
                market.move_on(setup);
            } else {
                let own = |seat| actions(seat).part(lane, setup.at_seat(seat).action_len());
                capacity_auction::seal(setup, market, &own);
                market.clock.advance(setup);
            }
            is_auction_due = market.open_next_product(setup);
        }
        if is_auction_due {
            self.simd.vectorize(
                #[inline(always)]
                || self.capacity.clear_at_delivery(setup, group),
            );
        }
    }
}
