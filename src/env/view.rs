//! An episode as its bidders find it before a step. Bids, checks and observations all read this.

use super::setup::{Player, Setup};
use super::state::MarketState;
use super::state::history::{History, KNOWN_DAYS, PastPrices};
use crate::bidders::EnergyView;
use crate::market::{Auction, Award, Bidding, Direction, Forecast, Headroom, Unit};
use crate::random::Purpose;
use crate::scenario::Settings;

#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub setup: &'a Setup,
    pub state: &'a MarketState,
}

impl<'a> View<'a> {
    #[inline(always)]
    pub fn new(setup: &'a Setup, state: &'a MarketState) -> Self {
        Self { setup, state }
    }

    #[inline]
    pub fn settings(self) -> &'a Settings {
        self.setup.settings()
    }

    /// The next step's kind, and the quarter-hour in which its product starts.
    #[inline]
    pub fn next_step(self) -> (Auction, usize) {
        let clock = &self.state.clock;
        (clock.next(self.setup), clock.next_quarter(self.setup))
    }

    /// Of the next energy product.
    #[inline(always)]
    pub fn day_ahead_price(self) -> f64 {
        self.state.day_ahead.price(self.state.clock.quarter)
    }

    #[inline(always)]
    pub fn forecast(self, quarter: usize) -> Forecast {
        self.state.day_ahead.forecast(self.setup, quarter)
    }

    #[inline]
    pub fn history(self, player: &Player) -> &'a History {
        &self.state.zones[player.zone].history
    }

    /// Of the capacity product that holds a quarter-hour, where the episode keeps them.
    #[inline]
    pub fn past_prices(self, player: &Player, quarter: usize) -> Option<&'a PastPrices> {
        let product = self.setup.product_at(quarter);
        self.history(player).prices.get(product)
    }

    /// That product's mean capacity prices yesterday, or 0 where the episode does not keep them.
    /// Where published lists lack yesterday, they are the last that are known.
    #[inline]
    pub fn last_prices(self, player: &Player, quarter: usize) -> [f64; 2] {
        let past = self.past_prices(player, quarter);
        let last = |days: &[f32; KNOWN_DAYS]| match days[0] {
            0.0 if self.setup.scenario.data().bids.is_some() => days
                .iter()
                .copied()
                .find(|&price| price != 0.0)
                .unwrap_or(0.0),
            price => price,
        };
        past.map_or([0.0; 2], |past| {
            past.capacity.each_ref().map(|days| last(days).into())
        })
    }

    /// What a unit's energy costs it, as far as it knows a day ahead.
    pub fn expected_energy_cost(self, unit: &Unit) -> [f64; 2] {
        let Some(storage) = &unit.storage else {
            return [unit.cost; 2];
        };
        let value = self.state.day_ahead.yesterday.iter().sum::<f64>() / 24.0;
        Direction::BOTH.map(|direction| storage.true_cost(value, direction))
    }

    /// What a unit has to offer in the next energy product. For storage, if it does not trade.
    #[inline(always)]
    pub fn room(self, player: &Player, (index, unit): (usize, &Unit)) -> Headroom {
        let Self { setup, state } = self;
        let rules = &self.settings().energy;
        let mut room = Headroom::of_awards(unit, Award::held_mw(&state.holdings.awards[index]));
        if let Some(storage) = &unit.storage {
            let value = state.day_ahead.stored_value[0];
            room.true_cost = Direction::BOTH.map(|direction| storage.true_cost(value, direction));
            room.expected_mwh = storage.expected_mwh(&state.stores.0[storage.index]);
            room.trade(0.0, storage, rules);
        } else if player.has_free_range {
            let hour = state.clock.quarter / 4 * 4;
            let key = move || state.key_at(Purpose::Availability, hour).at(index as u64);
            let drawn_mw = setup.built_in[index].drawn_range_mw(unit, key);
            let range_mw = match drawn_mw {
                Some(mw) => [mw; 2],
                None => {
                    let price = self.day_ahead_price();
                    unit.free_range_mw(price, room.awarded_mw, rules.offline_units_bid)
                }
            };
            if drawn_mw.is_some() || rules.second_chance {
                room.free_mw = range_mw;
            }
            if player.may_react {
                room.uncommitted_mw = range_mw;
            }
        }
        room
    }

    /// What a built-in strategy knows when it bids for the next energy product.
    #[inline(always)]
    pub fn for_energy_bids(self) -> EnergyView<'a> {
        let (rules, clock) = (&self.settings().energy, &self.state.clock);
        EnergyView {
            rules,
            known_price: match rules.bidding {
                Bidding::Standalone => self.day_ahead_price(),
                Bidding::WithCapacity => self.forecast(clock.quarter).mean(),
            },
            weekday: clock.weekday,
            quarter: clock.quarter,
            spread: self.settings().storage.spread_eur_per_mwh,
            today: &self.state.day_ahead.today,
            yesterday: &self.state.day_ahead.yesterday,
        }
    }
}
