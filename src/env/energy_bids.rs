//! Collecting the offers for an energy product.

use super::action::Choice;
use super::room::Room;
use super::step::BiddingScratch;
use super::{Action, ActionMode, Component, Episode, Game, Scratch, StepKind};
use crate::bidders::{self, Strategy};
use crate::market::{Activation, Bid, Bidding, Direction, StorageOutcome, Unit, UnitSettlement};

/// Where the units' offers, trades and unasked runs go.
struct Book<'a> {
    activations: &'a mut [[Activation; 2]],
    stores: &'a mut [StorageOutcome],
    unit_settlements: &'a mut [UnitSettlement],
}

impl Game {
    /// Leaves every unit's offers for the next energy product in `scratch`, and its trade.
    #[inline(never)]
    pub(super) fn collect_energy_offers<'a>(
        &self,
        episode: &mut Episode,
        actions: &dyn Fn(usize) -> Action<'a>,
        scratch: &mut Scratch,
    ) {
        let BiddingScratch {
            observation,
            action,
            ..
        } = &mut scratch.bidding;
        let book = &mut Book {
            activations: &mut scratch.activations,
            stores: &mut scratch.stores,
            unit_settlements: &mut scratch.unit_settlements,
        };
        for (bidder, player) in self.players.iter().enumerate() {
            let kind = StepKind::Energy;
            let given = player.seat.and_then(|seat| actions(seat).given());
            match given.or_else(|| self.own_action(episode, bidder, kind, observation, action)) {
                Some(given) => self.offer_by_action(episode, bidder, given, book),
                None if player.offers_awards_at_cost => self.offer_awards(episode, bidder, book),
                None => self.offer_by_strategy(episode, bidder, book),
            }
        }
    }

    #[inline(never)]
    fn offer_by_action(
        &self,
        episode: &Episode,
        bidder: usize,
        given: (ActionMode, &[f32]),
        book: &mut Book,
    ) {
        match given {
            // Given as constants, the usual case gets code of its own.
            (ActionMode::Relative, numbers) if self.players[bidder].components.len() == 2 => {
                let choices = numbers.as_chunks().0.iter().map(Choice::price_and_volume);
                self.offer_by_choices(episode, bidder, choices, book);
            }
            _ => {
                let choices = (0..).map(|at| self.choice(bidder, StepKind::Energy, given, at));
                self.offer_by_choices(episode, bidder, choices, book);
            }
        }
    }

    #[inline(always)]
    fn offer_by_choices<'a>(
        &self,
        episode: &Episode,
        bidder: usize,
        choices: impl Iterator<Item = Choice<'a>>,
        book: &mut Book,
    ) {
        let settings = self.settings();
        for ((index, unit), choice) in self.units_of(bidder).zip(choices) {
            let mut room = self.room(episode, index, unit);
            if let Some(storage) = &unit.storage {
                room.trade(choice.trade_mw(unit), storage, settings);
            } else if choice.has(Component::SelfDispatch) {
                self.self_dispatch(episode, unit, &choice, &mut room);
            }
            let bids = choice.energy_bids(&room, settings.actions.span);
            self.enter_offers(episode, (index, unit), &room, bids, book);
        }
    }

    #[inline(always)]
    fn offer_awards(&self, episode: &Episode, bidder: usize, book: &mut Book) {
        let range = || self.scenario.bidders()[bidder].units.clone();
        let held = self.prices_at_cost[range()]
            .iter()
            .zip(&episode.awards[range()]);
        for ((&[bid_price, true_cost], awards), offers) in held.zip(&mut book.activations[range()])
        {
            let offer = |side: usize| Activation {
                offered_mw: awards[side].awarded_mw,
                bid_price,
                true_cost,
                ..Activation::default()
            };
            *offers = [offer(0), offer(1)];
        }
    }

    #[inline(never)]
    fn offer_by_strategy(&self, episode: &mut Episode, bidder: usize, book: &mut Book) {
        let strategy = self.scenario.bidders()[bidder].strategy;
        for (at, (index, unit)) in self.units_of(bidder).enumerate() {
            let mut room = self.room(episode, index, unit);
            let mut bids = match strategy {
                Strategy::Fringe => self.fringe_energy_bids(episode, index, unit, &mut room),
                _ => self.true_energy_bids(episode, unit, &mut room),
            };
            if let (Strategy::Battery, Some(storage)) = (strategy, &unit.storage) {
                for (bid, direction) in bids.iter_mut().zip(Direction::BOTH) {
                    bidders::steer(storage, room.expected_mwh, direction, bid);
                }
            }
            if let Some(first) = self.players[bidder].markups_at {
                let bidding = self.settings().energy.bidding;
                let markups = &mut episode.markups[first + at];
                let coefficients = markups.coefficients(episode.weekday, episode.quarter, bidding);
                for (bid, coefficient) in bids.iter_mut().zip(coefficients) {
                    bid.price += bid.price.abs() * (coefficient - 1.0);
                }
            }
            self.enter_offers(episode, (index, unit), &room, bids, book);
        }
    }

    #[inline(always)]
    fn enter_offers(
        &self,
        episode: &Episode,
        (index, unit): (usize, &Unit),
        room: &Room,
        bids: [Bid; 2],
        book: &mut Book,
    ) {
        book.activations[index] = room.offers(bids, self.settings());
        if let Some(settlement) = book.unit_settlements.get_mut(index) {
            *settlement = UnitSettlement {
                self_dispatch_mw: room.self_dispatch_mw,
                ..Default::default()
            };
        }
        if let Some(storage) = &unit.storage {
            book.stores[storage.index] = StorageOutcome {
                trade_mw: room.trade_mw,
                start_mwh: episode.charges[storage.index].now_mwh(),
                ..Default::default()
            };
        }
    }

    /// All of the free range at cost. Storage first trades towards half full.
    #[inline(always)]
    pub(super) fn true_energy_bids(
        &self,
        episode: &Episode,
        unit: &Unit,
        room: &mut Room,
    ) -> [Bid; 2] {
        let settings = self.settings();
        let mut prices = room.true_cost;
        if let Some(storage) = &unit.storage {
            let hours = settings.energy.product_hours();
            room.trade(
                bidders::steering_trade_mw(storage, room.expected_mwh, hours),
                storage,
                settings,
            );
        } else if settings.energy.negative_bids_out_of_the_money
            && self.known_price(episode) < unit.cost
        {
            prices[1] = -unit.cost;
        }
        [
            Bid {
                price: prices[0],
                mw: room.free_mw[0],
            },
            Bid {
                price: prices[1],
                mw: room.free_mw[1],
            },
        ]
    }

    /// The day-ahead price as far as it is known when energy bids are made.
    fn known_price(&self, episode: &Episode) -> f64 {
        match self.settings().energy.bidding {
            Bidding::Standalone => episode.day_ahead_price(),
            Bidding::WithCapacity => self.forecast(episode, episode.quarter).mean(),
        }
    }
}
