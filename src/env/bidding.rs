//! Collecting every bidder's bids: from a seat's action, a policy or a built-in strategy.

use super::room::Room;
use super::{Action, ActionMode, Episode, Game, Scratch, StepKind, Task};
use crate::bidders::{self, CapacityView, Strategy};
use crate::market::capacity::Auction;
use crate::market::{
    Activation, Bid, Bidding, Direction, Forecast, StorageOutcome, Unit, UnitSettlement,
};
use crate::random::Purpose;

type Given<'a> = Option<(ActionMode, &'a [f32])>;

impl Game {
    /// The forecast for the capacity product that holds a quarter-hour.
    #[inline]
    pub(super) fn forecast(&self, episode: &Episode, quarter: usize) -> Forecast {
        let hours = self.settings().capacity.product_hours;
        let first = quarter / self.block_quarters() * hours;
        Forecast::new(
            &episode.yesterday,
            first..first + hours,
            self.settings().forecast_margin,
        )
    }

    /// Keeps the seats' capacity actions until their product is delivered.
    pub(super) fn seal<'a>(&self, episode: &mut Episode, actions: &dyn Fn(usize) -> Action<'a>) {
        let place = self.sealed_place(episode.sealed_products);
        for (index, seat) in self.seats.iter().enumerate() {
            let given = actions(index).given();
            episode.sealed_modes[place * self.seats.len() + index] = given.map(|(mode, _)| mode);
            if let Some((_, numbers)) = given {
                let at = place * self.sealed_len + self.players[seat.bidder].sealed_at;
                episode.sealed[at..][..numbers.len()].copy_from_slice(numbers);
            }
        }
        episode.sealed_products += 1;
    }

    fn sealed_place(&self, product: usize) -> usize {
        if self.task == Task::Joint { product } else { 0 }
    }

    #[inline]
    fn unseal<'a>(&self, episode: &'a Episode, bidder: usize, product: usize) -> Given<'a> {
        let (player, place) = (&self.players[bidder], self.sealed_place(product));
        let seat = player.seat?;
        let mode = (*episode.sealed_modes.get(place * self.seats.len() + seat)?)?;
        let numbers = &episode.sealed[place * self.sealed_len + player.sealed_at..];
        Some((mode, &numbers[..self.seats[seat].action_len()]))
    }

    /// The action of a policy or of the `random` strategy, if the bidder follows one.
    #[inline(always)]
    fn own_action<'a>(
        &self,
        episode: &Episode,
        bidder: usize,
        kind: StepKind,
        observation: &mut Vec<f32>,
        action: &'a mut Vec<f32>,
    ) -> Given<'a> {
        let (player, entry) = (&self.players[bidder], &self.scenario.bidders()[bidder]);
        let policy = player.policy_for(kind);
        if policy.is_none() && entry.strategy != Strategy::Random {
            return None;
        }
        self.act(episode, bidder, kind, observation, action);
        Some((ActionMode::Relative, action))
    }

    fn act(
        &self,
        episode: &Episode,
        bidder: usize,
        kind: StepKind,
        observation: &mut Vec<f32>,
        action: &mut Vec<f32>,
    ) {
        let (player, entry) = (&self.players[bidder], &self.scenario.bidders()[bidder]);
        action.clear();
        action.resize(entry.units.len() * 2 * player.components.len(), 0.0);
        if let Some(policy) = player.policy_for(kind) {
            let layout = &player.policy_layouts[kind as usize];
            observation.resize(layout.len(), 0.0);
            self.write_observation(
                episode,
                bidder,
                layout,
                (kind, episode.quarter),
                observation,
            );
            policy.act(kind, observation, action);
            // A policy that has diverged must not bring NaN into the auctions.
            action
                .iter_mut()
                .filter(|number| number.is_nan())
                .for_each(|number| *number = 0.0);
        } else {
            let purpose = [Purpose::RandomCapacityBids, Purpose::RandomEnergyBids][kind as usize];
            bidders::draw_action(
                episode.key_at(purpose, episode.quarter).at(bidder as u64),
                action,
            );
        }
    }

    /// Clears the auction of the capacity product that starts now.
    pub(super) fn clear_capacity(&self, episode: &mut Episode, scratch: &mut Scratch) {
        let (settings, units) = (self.settings(), self.scenario.units());
        let Scratch {
            margins,
            bids,
            observation,
            action,
            orders,
            named_prices,
            ..
        } = scratch;
        named_prices.clear();
        let product = episode.quarter / self.block_quarters();
        let forecast = self.forecast(episode, episode.quarter);
        for (margins, unit) in margins.iter_mut().zip(units) {
            *margins = unit.margins(&forecast);
        }
        for (index, bidder) in self.scenario.bidders().iter().enumerate() {
            let past = episode.past_prices_in(bidder.zone).get(product);
            let last_prices =
                past.map_or([0.0; 2], |past| past.capacity.map(|days| days[0].into()));
            let kind = StepKind::Capacity;
            let given = self.unseal(episode, index, product);
            let given =
                given.or_else(|| self.own_action(episode, index, kind, observation, action));
            let range = || bidder.units.clone();
            let own = units[range()]
                .iter()
                .zip(&margins[range()])
                .zip(&mut bids[range()]);
            if let Some(given) = given {
                for (((unit, &margins), bids), choice) in own.zip(self.choices(index, kind, given))
                {
                    *bids = choice.capacity_bids(unit, margins, settings.actions.span);
                }
            } else {
                for ((unit, &margins), bids) in own {
                    let set_price = bidder.capacity_price;
                    let view = CapacityView {
                        unit,
                        margins,
                        set_price,
                        last_prices,
                    };
                    *bids = bidder.strategy.capacity_bids(&view);
                }
            }
            if given.is_none() && bidder.strategy == Strategy::Fringe {
                for (unit, stance) in
                    range().filter_map(|unit| Some((unit, self.fringe_stance(unit)?)))
                {
                    bids[unit] = stance.capacity_bids(&units[unit], margins[unit]);
                }
            }
            if self.is_mixed_price() {
                let mut choices = given
                    .into_iter()
                    .flat_map(|given| self.choices(index, kind, given));
                named_prices.extend(
                    range().map(|unit| {
                        self.named_energy_prices(episode, unit, choices.next().as_ref())
                    }),
                );
            }
        }
        let mut key = episode.key_at(Purpose::CapacityTies, episode.quarter);
        for zone in self.scenario.zones() {
            let range = || zone.units.clone();
            let auction = Auction {
                rules: &zone.capacity,
                ties: settings.ties,
                min_bid_mw: settings.min_bid_mw,
                units: &units[range()],
                margins: &margins[range()],
                energy_prices: named_prices.get(range()).unwrap_or_default(),
                key,
            };
            let clearings = auction.clear(
                &bids[range()],
                &mut orders[0][0],
                &mut episode.awards[range()],
            );
            episode.set_clearings(zone.location, clearings);
            key = key.purpose(Purpose::Zone);
        }
        if let Some(state) = &mut episode.designs {
            state.energy_prices.copy_from_slice(named_prices);
        }
    }

    /// Leaves every unit's offers for the next energy product in `scratch`, and its trade.
    pub(super) fn collect_energy_offers<'a>(
        &self,
        episode: &mut Episode,
        actions: &dyn Fn(usize) -> Action<'a>,
        scratch: &mut Scratch,
    ) {
        let settings = self.settings();
        let Scratch {
            activations,
            stores,
            unit_settlements,
            observation,
            action,
            ..
        } = scratch;
        let activations = &mut activations[..];
        let mut note = |episode: &Episode, index: usize, unit: &Unit, room: &Room| {
            if let Some(settlement) = unit_settlements.get_mut(index) {
                *settlement = UnitSettlement {
                    self_dispatch_mw: room.self_dispatch_mw,
                    ..Default::default()
                };
            }
            if let Some(storage) = &unit.storage {
                stores[storage.index] = StorageOutcome {
                    trade_mw: room.trade_mw,
                    start_mwh: episode.charges[storage.index].now_mwh(),
                    ..Default::default()
                };
            }
        };
        for (bidder, player) in self.players.iter().enumerate() {
            let kind = StepKind::Energy;
            let given = player.seat.and_then(|seat| actions(seat).given());
            let given =
                given.or_else(|| self.own_action(episode, bidder, kind, observation, action));
            let units = self.units_of(bidder);
            if let Some(given) = given {
                let may_react = self.may_react(bidder);
                for ((index, unit), choice) in units.zip(self.choices(bidder, kind, given)) {
                    let mut room = self.room(episode, index, unit);
                    if let Some(storage) = &unit.storage {
                        room.trade(choice.trade_mw(unit), storage, settings);
                    } else if may_react {
                        self.self_dispatch(episode, unit, &choice, &mut room);
                    }
                    let bids = choice.energy_bids(&room, settings.actions.span);
                    activations[index] = room.offers(bids, settings);
                    note(episode, index, unit, &room);
                }
                continue;
            }
            let entry = &self.scenario.bidders()[bidder];
            if player.offers_awards_at_cost && episode.designs.is_none() {
                let range = || entry.units.clone();
                let held = self.scenario.units()[range()]
                    .iter()
                    .zip(&episode.awards[range()]);
                for ((unit, awards), offers) in held.zip(&mut activations[range()]) {
                    let offer = |side: usize| Activation {
                        offered_mw: awards[side].awarded_mw,
                        bid_price: settings.energy.limit(unit.cost),
                        true_cost: unit.cost,
                        ..Activation::default()
                    };
                    *offers = [offer(0), offer(1)];
                }
                continue;
            }
            let strategy = entry.strategy;
            if strategy == Strategy::Fringe {
                for (index, unit) in units {
                    let mut room = self.room(episode, index, unit);
                    let bids = self.fringe_energy_bids(episode, index, unit, &mut room);
                    activations[index] = room.offers(bids, settings);
                    note(episode, index, unit, &room);
                }
                continue;
            }
            for (at, (index, unit)) in units.enumerate() {
                let mut room = self.room(episode, index, unit);
                let mut bids = self.true_energy_bids(episode, unit, &mut room);
                if let (Strategy::Battery, Some(storage)) = (strategy, &unit.storage) {
                    for (bid, direction) in bids.iter_mut().zip(Direction::BOTH) {
                        bidders::steer(storage, room.expected_mwh, direction, bid);
                    }
                }
                if let Some(first) = player.markups_at {
                    let (weekday, quarter) = (episode.weekday, episode.quarter);
                    let markups = &mut episode.markups[first + at];
                    let coefficients =
                        markups.coefficients(weekday, quarter, settings.energy.bidding);
                    for (bid, coefficient) in bids.iter_mut().zip(coefficients) {
                        bid.price += bid.price.abs() * (coefficient - 1.0);
                    }
                }
                activations[index] = room.offers(bids, settings);
                note(episode, index, unit, &room);
            }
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
