//! An episode as a built-in strategy that runs a battery sees it.

use super::schedule::{Day, Step};
use super::setup::Player;
use super::state::Page;
use super::state::history::KNOWN_DAYS;
use super::view::View;
use crate::bidders::{Desk, DeskRules, Held};
use crate::market::{
    Auction, Award, CAPACITY_GATE, Direction, FCR_BLOCK_HOURS, QUARTERS_PER_DAY, Storage,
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
            has_fcr: setup.settings().fcr.is_some(),
            block_quarters: setup.block_quarters,
            sizes: setup.sizes,
            trading_cost: setup.trading_cost,
        }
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
            return is_in_delivery.then_some(Held {
                fcr_mw: 0.0,
                afrr_mw,
            });
        }
        let is_cleared = ahead == 0
            || ahead == 1 && step.auction == Auction::Energy && self.now() >= CAPACITY_GATE;
        // The eve of the first day has tomorrow's empty pages.
        let day = state.clock.day + u32::from(step.day == Day::First) + ahead as u32;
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

    fn expected_mwh(&self, storage: &Storage) -> f64 {
        storage.expected_mwh(&self.view.state.stores.0[storage.index])
    }

    fn expected_allowance_mwh(&self, storage: &Storage) -> f64 {
        self.view.expected_allowance_mwh(storage)
    }
}
