//! Collecting the bids for a capacity product, and clearing its auction.

use std::ops::Range;

use super::step::BiddingScratch;
use super::{Episode, Game, Scratch, StepKind};
use crate::bidders::{self, CapacityView};
use crate::market::Forecast;
use crate::market::capacity::Auction;
use crate::random::Purpose;

impl Game {
    /// The forecast for the capacity product that holds a quarter-hour.
    #[inline(always)]
    pub(super) fn forecast(&self, episode: &Episode, quarter: usize) -> Forecast {
        let hours = self.settings().capacity.product_hours;
        let first = self.product_at(quarter) * hours;
        Forecast::new(
            &episode.yesterday,
            first..first + hours,
            self.settings().forecast_margin,
        )
    }

    /// Clears the auction of the capacity product that starts now.
    #[inline(never)]
    pub(super) fn clear_capacity(&self, episode: &mut Episode, scratch: &mut Scratch) {
        let settings = self.settings();
        let forecast = self.forecast(episode, episode.quarter);
        let mut key = episode.key_at(Purpose::CapacityTies, episode.quarter);
        // No capacity bid depends on the awards that it replaces.
        let mut awards = std::mem::take(&mut episode.awards);
        let Scratch {
            orders, bidding, ..
        } = scratch;
        bidding.named_prices.clear();
        for zone in self.scenario.zones() {
            let mut auction = Auction {
                rules: &zone.capacity,
                ties: settings.ties,
                min_bid_mw: settings.min_bid_mw,
                forecast: &forecast,
                units: &self.scenario.units()[zone.units.clone()],
                awards: &mut awards[zone.units.clone()],
                orders: &mut orders[0],
                key,
            };
            auction.open();
            let bidders = self.scenario.bidders().iter().zip(&self.players);
            for (index, (bidder, player)) in bidders.enumerate() {
                if bidder.zone != zone.location {
                    continue;
                }
                let units =
                    bidder.units.start - zone.units.start..bidder.units.end - zone.units.start;
                if player.offers_capacity_at_cost {
                    auction.enter_at_cost(units, bidders::true_capacity_bid);
                } else {
                    self.enter_bids(episode, index, units, &mut auction, bidding);
                }
            }
            episode.set_clearings(zone.location, auction.clear());
            key = key.purpose(Purpose::Zone);
        }
        episode.awards = awards;
        if let Some(state) = &mut episode.designs {
            state.energy_prices.copy_from_slice(&bidding.named_prices);
        }
    }

    /// `units` are the bidder's places among the auction's units.
    #[inline(never)]
    fn enter_bids(
        &self,
        episode: &Episode,
        index: usize,
        units: Range<usize>,
        auction: &mut Auction,
        scratch: &mut BiddingScratch,
    ) {
        let (bidder, kind) = (&self.scenario.bidders()[index], StepKind::Capacity);
        let product = self.product_at(episode.quarter);
        let past = episode.past_prices_in(bidder.zone).get(product);
        let last_prices = past.map_or([0.0; 2], |past| past.capacity.map(|days| days[0].into()));
        let BiddingScratch {
            observation,
            action,
            named_prices,
        } = scratch;
        let given = self.unseal(episode, index, product);
        let given = given.or_else(|| self.own_action(episode, index, kind, observation, action));
        for (at, ((number, unit), place)) in self.units_of(index).zip(units).enumerate() {
            let margins = unit.margins(auction.forecast);
            let choice = given.map(|given| self.choice(index, kind, given, at));
            let bids = if let Some(choice) = &choice {
                choice.capacity_bids(unit, margins, self.settings().actions.span)
            } else if let Some(stance) = self.fringe_stance(number) {
                stance.capacity_bids(unit, margins)
            } else {
                bidder.strategy.capacity_bids(&CapacityView {
                    unit,
                    margins,
                    set_price: bidder.capacity_price,
                    last_prices,
                })
            };
            let named = self
                .is_mixed_price()
                .then(|| self.named_energy_prices(episode, number, choice.as_ref()));
            named_prices.extend(named);
            auction.enter(place, margins, bids, named);
        }
    }
}
