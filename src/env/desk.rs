//! An episode as a built-in strategy that runs a battery sees it.

use std::ops::Range;

use super::schedule::{Day, Step};
use super::setup::Player;
use super::stages::clearing::look_ahead;
use super::state::Page;
use super::state::history::KNOWN_DAYS;
use super::view::View;
use crate::bidders::{Desk, DeskRules, Future, Held, KnownQuarter, PastActivation, Present};
use crate::market::{
    Auction, Award, CAPACITY_GATE, Direction, EnergyRules, FCR_BLOCK_HOURS, Ladder,
    QUARTERS_PER_DAY, Storage, StorageRules,
};

/// One unit's desk at the gate of a step.
#[derive(Clone, Copy)]
pub(super) struct UnitDesk<'a> {
    pub view: View<'a>,
    pub player: &'a Player,
    pub step: Step,
    /// The unit's index in the scenario.
    pub unit: usize,
}

impl Desk for UnitDesk<'_> {
    fn rules(&self) -> DeskRules {
        let setup = self.view.setup;
        DeskRules {
            has_real_gates: setup.has_real_gates(),
            is_listed: setup.is_listed && self.player.zone == 0,
            has_intraday: setup.settings().intraday.is_some(),
            capacity_pricing: setup.scenario.zones()[self.player.zone].capacity.pricing,
            block_quarters: setup.block_quarters,
            sizes: setup.sizes,
            trading_cost: setup.trading_cost,
        }
    }

    fn energy_rules(&self) -> &EnergyRules {
        &self.view.settings().energy
    }

    fn storage_rules(&self) -> &StorageRules {
        &self.view.settings().storage
    }

    fn weekday(&self) -> u8 {
        self.view.state.weekday_for(self.step)
    }

    fn now(&self) -> usize {
        self.step.now.into()
    }

    fn product(&self) -> usize {
        self.step.quarter() + usize::from(self.step.day != Day::Today) * QUARTERS_PER_DAY
    }

    fn day_ahead_price(&self, hour: usize) -> f64 {
        let state = self.view.state;
        match &state.outlook {
            Some(outlook) => outlook.price(hour).into(),
            None if hour < 24 && self.step.auction == Auction::Energy => {
                state.day_ahead.mean(4 * hour..4 * hour + 4)
            }
            None => state.day_ahead.yesterday[hour % 24],
        }
    }

    fn held(&self, quarter: usize) -> Option<Held> {
        let (View { setup, state }, step) = (self.view, self.step);
        let (ahead, product) = (
            quarter / QUARTERS_PER_DAY,
            setup.product_at(quarter % QUARTERS_PER_DAY),
        );
        if !setup.has_real_gates() {
            let is_in_delivery = step.auction == Auction::Energy
                && (ahead, product) == (0, setup.product_at(step.quarter()));
            let afrr_mw = Award::held_mw(&state.holdings.awards[self.unit]);
            let is_known = is_in_delivery || !setup.settings().capacity.auction;
            return is_known.then_some(Held {
                fcr_mw: 0.0,
                afrr_mw,
            });
        }
        let is_cleared = ahead == 0
            || ahead == 1 && step.auction == Auction::Energy && self.now() >= CAPACITY_GATE;
        let day = state.clock.gate_day(step) + ahead as u32;
        let of = |auction| {
            state
                .awards
                .of_units(setup, Page::of(setup, day, auction, product))[self.unit]
        };
        is_cleared.then(|| Held {
            fcr_mw: setup
                .settings()
                .fcr
                .map_or(0.0, |_| of(Auction::Fcr)[0].awarded_mw),
            afrr_mw: Award::held_mw(&of(Auction::Capacity)),
        })
    }

    fn capacity_prices(&self, quarter: usize, direction: Direction) -> [f32; KNOWN_DAYS] {
        let past = self
            .view
            .past_prices(self.player, quarter % QUARTERS_PER_DAY);
        past.map_or([0.0; _], |past| past.capacity[direction.index()])
    }

    fn marginal_capacity_prices(&self, quarter: usize, direction: Direction) -> [f32; KNOWN_DAYS] {
        let product = self.view.setup.product_at(quarter % QUARTERS_PER_DAY);
        let past = self.view.history(self.player).marginal_prices.get(product);
        past.map_or([0.0; _], |past| past[direction.index()])
    }

    fn fcr_prices(&self, quarter: usize) -> [f32; KNOWN_DAYS] {
        let block = quarter % QUARTERS_PER_DAY / 4 / FCR_BLOCK_HOURS;
        let outlook = self.view.state.outlook.as_ref();
        std::array::from_fn(|ago| outlook.map_or(0.0, |outlook| outlook.fcr_prices[block][ago]))
    }

    fn present(&self) -> Option<Present> {
        let history = self.view.history(self.player);
        let activation = |direction: Direction, ago: usize| {
            let turns = [&history.activations, &history.opposed].map(|turn| turn.known()[ago]);
            let own = (turns.into_iter()).find(|[mw, _]| direction.sign() * f64::from(*mw) > 0.0);
            own.map_or_else(PastActivation::default, |[mw, price]| PastActivation {
                mw: mw.abs().into(),
                price: price.into(),
            })
        };
        (self.step.auction == Auction::Energy).then(|| Present {
            trade_price: self.view.trade_price(),
            activations: Direction::BOTH.map(|way| std::array::from_fn(|ago| activation(way, ago))),
        })
    }
}

impl Future for UnitDesk<'_> {
    fn quarters(&self, quarters: Range<usize>, offer_mw: [f64; 2]) -> Vec<KnownQuarter> {
        look_ahead(self.view, (self.step, self.player.zone), quarters, offer_mw)
    }

    fn charge_mwh(&self, storage: &Storage) -> f64 {
        self.view.state.stores.0[storage.index].now_mwh()
    }

    fn capacity_ladder(&self, direction: Direction) -> Option<Ladder<'_>> {
        let (View { setup, state }, step) = (self.view, self.step);
        let (source, product) = (setup.scenario.source(), setup.product_at(step.quarter()));
        self.rules()
            .is_listed
            .then(|| source.capacity_ladder(state.cursor_for(step), product, direction))
    }

    fn fcr_price(&self) -> f64 {
        let (View { setup, state }, step) = (self.view, self.step);
        let (source, block) = (setup.scenario.source(), setup.product_at(step.quarter()));
        source
            .fcr_result(state.cursor_for(step), block)
            .price_eur_per_mw
    }
}
