//! Playing a copy of an episode's series ahead, for the `foresight` strategy.
//!
//! A generated series depends on the order of its draws, so they are made in that of a real step.

use std::ops::Range;

use super::needs::Needs;
use super::supply::{Orders, Supply};
use crate::bidders::KnownQuarter;
use crate::env::schedule::{Day, Step};
use crate::env::setup::Setup;
use crate::env::state::Clock;
use crate::env::view::View;
use crate::market::{Direction, FCR_GATE, NEGLIGIBLE_MW, QUARTERS_PER_DAY, Zone};
use crate::random::Key;
use crate::series::Cursor;

struct LookAhead<'a> {
    setup: &'a Setup,
    key: Key,
    clock: Clock,
    zone: &'a Zone,
    /// By zone, its place in its series.
    cursors: Vec<Cursor>,
    /// Under real gates, the place that gives the day-ahead prices, and whether it has moved on to
    /// tomorrow. Then tomorrow's prices, if they have been drawn.
    outlook: Option<(Cursor, bool)>,
    published: Option<[f64; QUARTERS_PER_DAY]>,
    day_ahead_prices: [f64; QUARTERS_PER_DAY],
    trade_price: f64,
    orders: Orders,
}

/// What a zone will meet in some quarter-hours, counted from the midnight before a step's gate.
pub(in crate::env) fn look_ahead(
    view: View,
    (step, zone): (Step, usize),
    quarters: Range<usize>,
    offer_mw: [f64; 2],
) -> Vec<KnownQuarter> {
    let View { setup, state } = view;
    let outlook = state.outlook.as_deref();
    let mut ahead = LookAhead {
        setup,
        key: state.key,
        clock: state.clock,
        zone: &setup.scenario.zones()[zone],
        cursors: state.zones.iter().map(|zone| zone.cursor.clone()).collect(),
        outlook: outlook.map(|it| (it.cursor.clone(), state.clock.quarter >= FCR_GATE)),
        published: outlook.filter(|it| it.is_published).map(|it| it.prices),
        day_ahead_prices: std::array::from_fn(|quarter| state.day_ahead.price(quarter)),
        trade_price: view.trade_price(),
        orders: Orders::default(),
    };
    let mut first = state.clock.quarter;
    if step.day == Day::First {
        first += QUARTERS_PER_DAY;
        ahead.draw_day_ahead_prices();
    }
    let mut known = Vec::with_capacity(quarters.len());
    for time in first..quarters.end {
        let quarter = time % QUARTERS_PER_DAY;
        if quarter == 0 && time > first {
            ahead.begin_day();
        }
        let is_drawn = time == first && step.day == Day::Today;
        if !is_drawn && quarter.is_multiple_of(setup.product_quarters) {
            ahead.begin_product(quarter);
        }
        let played = ahead.play(quarter, offer_mw);
        known.extend(quarters.contains(&time).then_some(played));
    }
    known
}

impl LookAhead<'_> {
    fn begin_day(&mut self) {
        self.clock.day += 1;
        for (cursor, source) in self.cursors.iter_mut().zip(self.setup.scenario.sources()) {
            source.begin_day(cursor);
        }
        if let Some((cursor, has_moved_on)) = &mut self.outlook {
            if !std::mem::take(has_moved_on) {
                self.setup.scenario.source().begin_day(cursor);
            }
            (self.cursors[0].day, self.cursors[0].market) = (cursor.day, cursor.market);
        }
        self.draw_day_ahead_prices();
    }

    fn draw_day_ahead_prices(&mut self) {
        let outlook = self.outlook.as_mut().map(|(cursor, _)| cursor);
        let cursor = outlook.unwrap_or(&mut self.cursors[0]);
        match self.published.take() {
            Some(prices) => self.day_ahead_prices = prices,
            None => (self.setup.scenario.source()).prices(cursor, &mut self.day_ahead_prices),
        }
    }

    fn begin_product(&mut self, quarter: usize) {
        let (source, price) = (self.setup.scenario.source(), self.day_ahead_prices[quarter]);
        self.clock.quarter = quarter;
        self.trade_price = source.intraday_price(&mut self.cursors[0], quarter, price);
    }

    fn play(&mut self, quarter: usize, offer_mw: [f64; 2]) -> KnownQuarter {
        let (setup, index) = (self.setup, self.zone.location.index());
        let (context, cursor) = ((setup, self.key, &self.clock), &mut self.cursors[index]);
        let price = self.day_ahead_prices[self.clock.quarter];
        let needs = Needs::draw(context, (self.zone, &mut *cursor), (quarter, price), 0.0);
        let costs = (setup.is_listed && index == 0).then(|| {
            let mut supply = Supply::new(context, price, &mut self.orders);
            supply.list(cursor, quarter, &needs, self.trade_price);
            Direction::BOTH.map(|direction| {
                std::array::from_fn(|slice| {
                    let side = direction.index();
                    let left_mw = needs.slices_mw[side][slice] - offer_mw[side];
                    let ladder = supply.ladder(direction, slice);
                    ladder.take(left_mw.max(2.0 * NEGLIGIBLE_MW)).marginal_cost
                })
            })
        });
        KnownQuarter {
            trade_price: self.trade_price,
            needs_mw: needs.slices_mw,
            costs,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::env::{Action, Game, GameConfig, Scratch, Task};
    use crate::scenario::{Scenario, preset};

    #[test]
    fn from_every_gate_it_sees_the_generated_series_that_are_then_played() {
        for (name, task) in [
            ("germany-cross-market", Task::Joint),
            ("germany-2024", Task::Energy),
            ("nordic", Task::Energy),
        ] {
            let days = [("days".into(), "3".into())];
            let scenario = Scenario::new(preset(name).unwrap().toml, &days, Default::default());
            let config = GameConfig {
                task,
                ..GameConfig::default()
            };
            let game = Game::new(scenario.unwrap().into(), config).unwrap();
            let (mut episode, mut scratch) = (game.start(Key::new(5)), Scratch::default());
            let (mut seen, mut played) = (Vec::new(), Vec::new());
            while !game.is_over(&episode) {
                let view = View::new(&game.setup, &episode.market);
                let (step, clock) = (view.next_step(), view.state.clock);
                let first = clock.quarter + usize::from(step.day == Day::First) * QUARTERS_PER_DAY;
                let known = look_ahead(view, (step, 0), first..first + 170, [0.0; 2]);
                seen.push((played.len(), known));
                game.step(
                    &mut episode,
                    |_| Action::Autopilot,
                    &mut scratch,
                    |it| {
                        let price = it.intraday_price.unwrap_or(it.day_ahead_price);
                        played.push((price, it.net_imbalance_mw(0)));
                    },
                );
            }
            assert_eq!(played.len(), 3 * QUARTERS_PER_DAY);
            for (first, known) in &seen {
                for ((time, known), (price, net_mw)) in (*first..).zip(known).zip(&played[*first..])
                {
                    let [up, down] = known.needs_mw.map(|mw| mw.iter().sum::<f64>() / 5.0);
                    assert_eq!(known.trade_price, *price, "{name}: {time} from {first}");
                    assert!(
                        (up - down - net_mw).abs() < 1e-6,
                        "{name}: {time} from {first}"
                    );
                    let at_its_gate = seen.iter().rfind(|(first, _)| *first == time).unwrap();
                    assert_eq!(known.costs, at_its_gate.1[0].costs);
                }
            }
        }
    }
}
