//! Telling an episode of the days that it has not played: those before its first, and those before
//! a real day that does not follow the last one played.

use super::history::push;
use super::market::MarketState;
use super::zone::ZoneState;
use crate::env::setup::Setup;
use crate::market::{Direction, QUARTERS_PER_DAY};
use crate::series::Cursor;

impl MarketState {
    /// Notes a day's day-ahead prices, or that they are not known.
    pub(super) fn add_past_day(&mut self, setup: &Setup, prices: Option<&[f64; QUARTERS_PER_DAY]>) {
        match prices {
            Some(prices) => self.day_ahead.set_yesterday(prices),
            None => self.day_ahead.yesterday = setup.settings().series.price.typical_day(),
        }
        let products = prices.unwrap_or(&[0.0; _]).chunks(setup.block_quarters);
        for zone in &mut self.zones {
            for (past, prices) in zone.history.prices.iter_mut().zip(products.clone()) {
                past.add_day_ahead(prices.iter().sum::<f64>() / prices.len() as f64);
            }
        }
    }

    /// Notes the auctions of listed bids alone in the week before a cursor's day, in some directions.
    pub(super) fn add_past_capacity_prices(
        &mut self,
        setup: &Setup,
        cursor: &Cursor,
        is_wanted: impl Fn(Direction) -> bool,
    ) {
        let (history, pricing) = (
            &mut self.zones[0].history,
            setup.settings().capacity.pricing,
        );
        let source = setup.scenario.source();
        source.past_capacity_ladders(cursor, |product, direction, ladder| {
            if is_wanted(direction) {
                let all = ladder.take(ladder.total_mw()).paid(pricing, None);
                history.add_published(product, direction.index(), all);
            }
        });
    }

    pub(super) fn add_past_fcr_prices(&mut self, setup: &Setup) {
        let (Some(outlook), Some(_)) = (self.outlook.as_deref_mut(), setup.settings().fcr) else {
            return;
        };
        setup
            .scenario
            .source()
            .past_fcr_prices(&outlook.cursor, |prices| {
                for (past, price) in outlook.fcr_prices.iter_mut().zip(prices) {
                    push(past, price as f32);
                }
            });
    }

    /// The cursor's day does not follow the real day before it in the episode. So what that day's
    /// auctions left is no past of this one, and may even be its own result. The true past takes
    /// its place, where that is known.
    #[cold]
    pub(super) fn replace_past_auctions(&mut self, setup: &Setup, cursor: &Cursor) {
        let source = setup.scenario.source();
        let is_real = |direction| !setup.is_listed || source.has_capacity_lists(direction);
        for zone in &mut self.zones {
            zone.history.forget_capacity(is_real);
        }
        source.real_past_prices(cursor, |prices| self.add_past_day(setup, prices));
        self.add_past_capacity_prices(setup, cursor, is_real);
        self.add_past_fcr_prices(setup);
    }

    /// The same for what happened in real time.
    #[cold]
    pub(super) fn replace_past_activations(&mut self, setup: &Setup) {
        for zone in &mut self.zones {
            zone.history.forget_energy();
        }
        self.add_past_activations(setup);
    }

    /// Under real gates, a desk knows the last real activations before today.
    pub(super) fn add_past_activations(&mut self, setup: &Setup) {
        let ZoneState {
            cursor, history, ..
        } = &mut self.zones[0];
        if !setup.has_real_gates() {
            return;
        }
        setup
            .scenario
            .source()
            .past_quarters(cursor, |needs_mw, prices| {
                let mut both = Direction::BOTH.map(|way| {
                    let (mw, price) = (way.sign() * needs_mw[way.index()], prices[way.index()]);
                    [mw as f32, price.unwrap_or(0.0) as f32]
                });
                if needs_mw[0] < needs_mw[1] {
                    both.reverse();
                }
                push(&mut history.activations.0, both[0]);
                if !setup.is_netted {
                    push(&mut history.opposed.0, both[1]);
                }
            });
    }
}
