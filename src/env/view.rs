//! An episode as its bidders find it before a step. Bids, checks and observations all read this.

use super::schedule::Step;
use super::setup::{Player, Setup};
use super::state::history::{History, KNOWN_DAYS, PastPrices};
use super::state::{MarketState, Page};
use crate::bidders::{EnergyView, last_known};
use crate::market::{
    Auction, Award, Bidding, Direction, FCR_BLOCK_HOURS, Forecast, Headroom, Storage, Unit,
};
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

    #[inline(always)]
    pub fn next_step(self) -> Step {
        self.state.clock.next(self.setup)
    }

    /// Of the next energy product.
    #[inline(always)]
    pub fn day_ahead_price(self) -> f64 {
        self.state.day_ahead.price(self.state.clock.quarter)
    }

    /// What storage trades it at.
    #[inline(always)]
    pub fn trade_price(self) -> f64 {
        self.state
            .day_ahead
            .trade_price(self.setup, self.state.clock.quarter)
    }

    /// What a unit's relative energy prices stand around, where that is not its cost.
    #[inline(always)]
    pub fn energy_anchor(self, unit: &Unit) -> Option<f64> {
        (unit.storage.is_some() && self.setup.has_real_gates()).then(|| self.trade_price())
    }

    /// The page of an auction that clears at its gate, for the product and day of a step.
    #[inline]
    pub fn page(self, auction: Auction, step: Step) -> Page {
        let (day, product) = (
            self.state.clock.delivery_day(step),
            self.setup.product_at(step.quarter()),
        );
        Page::of(self.setup, day, auction, product)
    }

    /// A unit's FCR for the product and day of a step.
    #[inline]
    pub fn fcr_mw(self, step: Step, unit: usize) -> f64 {
        self.settings().fcr.map_or(0.0, |_| {
            let page = self.page(Auction::Fcr, step);
            self.state.awards.of_units(self.setup, page)[unit][0].awarded_mw
        })
    }

    /// The last FCR price of the block that holds a quarter-hour, or 0 if none is known.
    pub fn last_fcr_price(self, quarter: usize) -> f64 {
        let past = self
            .state
            .outlook
            .iter()
            .flat_map(|it| it.fcr_prices[quarter / 4 / FCR_BLOCK_HOURS]);
        last_known(past)
    }

    /// What a storage unit expects that may still leave it on the next energy product's day.
    #[inline(always)]
    pub fn expected_allowance_mwh(self, storage: &Storage) -> f64 {
        let charge = &self.state.stores.0[storage.index];
        storage.expected_allowance_mwh(charge, self.state.clock.since_midnight())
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
            0.0 if self.setup.scenario.data().bids.is_some() => last_known(*days),
            price => price.into(),
        };
        past.map_or([0.0; 2], |past| past.capacity.each_ref().map(last))
    }

    /// What a unit's energy costs it, as far as it knows a day ahead.
    pub fn expected_energy_cost(self, unit: &Unit) -> [f64; 2] {
        let Some(storage) = &unit.storage else {
            return [unit.cost; 2];
        };
        let value = self.state.day_ahead.yesterday.iter().sum::<f64>() / 24.0;
        Direction::each(|direction| storage.true_cost(value, direction))
    }

    /// What a unit has to offer in the next energy product if it does not trade.
    #[inline(always)]
    pub fn headroom_without_trade(
        self,
        player: &Player,
        (index, unit): (usize, &Unit),
    ) -> Headroom {
        let mut headroom = self.headroom(player, (index, unit));
        if let Some(storage) = &unit.storage {
            headroom.trade(0.0, storage, &self.settings().energy);
        }
        headroom
    }

    /// What a unit has to offer in the next energy product. What storage can sustain depends on its
    /// trade, so [`Headroom::trade`] completes it.
    #[inline(always)]
    pub fn headroom(self, player: &Player, (index, unit): (usize, &Unit)) -> Headroom {
        let (Some(storage), state) = (&unit.storage, self.state) else {
            return self.plant_headroom(player, (index, unit), || self.day_ahead_price());
        };
        let value = state.day_ahead.stored_value[0];
        Headroom {
            true_cost: Direction::each(|direction| storage.true_cost(value, direction)),
            expected_mwh: storage.expected_mwh(&state.stores.0[storage.index]),
            allowance_mwh: self.expected_allowance_mwh(storage),
            fcr_awarded_mw: self.fcr_mw(Step::today(Auction::Energy, state.clock.quarter), index),
            ..Headroom::of_awards(unit, Award::held_mw(&state.holdings.awards[index]))
        }
    }

    /// The same for a plant, at the product's day-ahead `price`.
    #[inline(always)]
    pub fn plant_headroom(
        self,
        player: &Player,
        (index, plant): (usize, &Unit),
        price: impl Fn() -> f64,
    ) -> Headroom {
        let Self { setup, state } = self;
        let mut headroom =
            Headroom::of_awards(plant, Award::held_mw(&state.holdings.awards[index]));
        if !player.has_free_range {
            return headroom;
        }
        let rules = &self.settings().energy;
        let key = move || {
            let hour = state.clock.quarter / 4 * 4;
            state.key_at(Purpose::Availability, hour).at(index as u64)
        };
        let drawn_mw = setup.built_in[index].drawn_range_mw(plant, key);
        let range_mw = match drawn_mw {
            Some(mw) => [mw; 2],
            None => plant.free_range_mw(price(), headroom.awarded_mw, rules.offline_units_bid),
        };
        if drawn_mw.is_some() || rules.second_chance {
            headroom.free_mw = range_mw;
        }
        if player.may_react {
            headroom.uncommitted_mw = range_mw;
        }
        headroom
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
            trade_price: self.trade_price(),
            weekday: clock.weekday,
            quarter: clock.quarter,
            spread: self.settings().storage.spread_eur_per_mwh,
            today: &self.state.day_ahead.today,
            yesterday: &self.state.day_ahead.yesterday,
        }
    }
}
