//! The plants' offers for an energy product, in lanes.

use fearless_simd::prelude::*;

use super::numbers::{Group, LANES, Numbers, all};
use crate::env::action::Action;
use crate::env::episode::Episode;
use crate::env::setup::{Player, Setup};
use crate::env::stages::acting::Acting;
use crate::env::stages::delivery::Delivery;
use crate::env::stages::energy_offers;
use crate::env::view::View;
use crate::market::{Auction, Direction, clip};

#[derive(Clone, Copy)]
pub(super) struct Bid<S: Simd> {
    pub price: Numbers<S>,
    pub mw: Numbers<S>,
}

pub(super) struct Offers<S: Simd> {
    simd: S,
    /// By unit, then direction.
    pub bids: Vec<[Bid<S>; 2]>,
    /// What the plain rules work in.
    acting: Acting,
    delivery: Delivery,
}

impl<S: Simd> Offers<S> {
    pub fn new(simd: S) -> Self {
        Self {
            simd,
            bids: Vec::new(),
            acting: Acting::default(),
            delivery: Delivery::default(),
        }
    }

    /// `actions` gives each seat's, for the whole group.
    #[inline(always)]
    pub fn collect<'a>(
        &mut self,
        setup: &Setup,
        group: &mut Group,
        actions: &dyn Fn(usize) -> Action<'a>,
    ) {
        self.offer_awards_at_cost(setup, group);
        for player in &setup.players {
            let is_at_cost =
                player.shortcuts.offers_awards_at_cost && !player.acts_itself(Auction::Energy);
            match player.seat.map_or(Action::Autopilot, actions) {
                Action::Autopilot if is_at_cost => {}
                Action::Relative(numbers) if player.shortcuts.has_awards_only => {
                    self.price_awards(setup, player, numbers);
                }
                action => self.offer_plainly(setup, group, player, action),
            }
        }
    }

    #[inline(always)]
    fn offer_awards_at_cost(&mut self, setup: &Setup, group: &Group) {
        let prices = &setup.shortcuts.prices_at_cost;
        let awards = group
            .each_ref()
            .map(|it| &it.market.holdings.awards[..prices.len()]);
        if self.bids.len() != prices.len() {
            let (price, mw) = (all(self.simd, 0.0), all(self.simd, 0.0));
            self.bids = vec![[Bid { price, mw }; 2]; prices.len()];
        }
        for (unit, ([up, down], &[price, _])) in self.bids.iter_mut().zip(prices).enumerate() {
            (up.price, down.price) = (all(self.simd, price), all(self.simd, price));
            up.mw = Numbers::from_fn(self.simd, |lane| awards[lane][unit][0].awarded_mw);
            down.mw = Numbers::from_fn(self.simd, |lane| awards[lane][unit][1].awarded_mw);
        }
    }

    /// Only the lanes that hold an award need a price.
    #[inline(always)]
    fn price_awards(&mut self, setup: &Setup, player: &Player, numbers: &[f32]) {
        let (prices_and_volumes, rules) = (numbers.as_chunks::<2>().0, &setup.settings().energy);
        for (at, (unit, plant)) in setup.units_of(player).enumerate() {
            for (direction, bid) in Direction::BOTH.into_iter().zip(&mut self.bids[unit]) {
                let mut lanes = bid.mw.simd_gt(0.0).to_bitmask();
                while let Some(lane) = lowest(&mut lanes) {
                    let place = 2 * (lane * player.units.len() + at) + direction.index();
                    let value = clip(prices_and_volumes[place][0].into(), -1.0, 1.0);
                    let price = setup.price_scale.energy_price(value, direction, plant.cost);
                    bid.price[lane] = rules.limit(price);
                }
            }
        }
    }

    /// Any other offers are made by the plain rules, one lane at a time.
    #[inline(never)]
    fn offer_plainly(&mut self, setup: &Setup, group: &mut Group, player: &Player, action: Action) {
        self.delivery.fit(setup);
        for (lane, episode) in group.iter_mut().enumerate() {
            let Episode { market, memories } = episode;
            energy_offers::collect_from(
                (View::new(setup, market), player),
                action.part(lane, player.action_len()),
                memories,
                &mut self.acting,
                &mut self.delivery,
            );
            let offers = self.delivery.activations[player.units.clone()].as_flattened();
            let bids = self.bids[player.units.clone()].as_flattened_mut();
            for (bid, offer) in bids.iter_mut().zip(offers) {
                (bid.price[lane], bid.mw[lane]) = (offer.bid_price, offer.offered_mw);
            }
        }
    }
}

/// Takes the first lane out of a set of them.
#[inline(always)]
fn lowest(lanes: &mut u64) -> Option<usize> {
    let lane = (*lanes != 0).then(|| lanes.trailing_zeros() as usize % LANES)?;
    *lanes &= *lanes - 1;
    Some(lane)
}
