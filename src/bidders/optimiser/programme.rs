//! The dynamic programme: from the values after an energy product to those before it.
//!
//! In each product the unit sees the price of a trade and trades. Its awards are then cut to what
//! the charge holds, and it chooses a price for its energy in each direction.

use std::ops::Range;

use super::Optimiser;
use super::cycle_prices::{ByCyclePrice, CyclePrice};
use super::forecaster::{Activations, BIDS, LENGTHS, Product, TRADE_PRICES};
use super::grid::{self, Options, POINTS, Place, Values};
use crate::bidders::desk::{Held, last_known};
use crate::market::vectors::on_vectors;
use crate::market::{Direction, QUARTERS_PER_DAY, UNSEEN_QUARTERS};

/// A cut counts for this multiple of what it costs, and for some €/MW/h on top, since an operator
/// does not put up with a provider that often fails.
const CUT_AVERSION: f64 = 2.0;
const CUT_SURCHARGE: f64 = 250.0;
/// Activations come too late for awards that start within the unseen quarter-hours, so this share
/// of those awards' cuts counts already.
const EARLY_CUT_SHARE: f64 = 0.5;
/// The share of its range that it expects to hold both ways, before an auction has been cleared.
const USUAL_SHARE: f64 = 0.81;
/// What FCR takes out of the store, in MW for each MW.
const FCR_USE: f64 = 0.04;
/// What is stored at the horizon is worth this share of the mean price of a trade.
const FINAL_WORTH: f64 = 0.6;

/// The programme over some quarter-hours.
pub(super) struct Programme<'a> {
    optimiser: Optimiser<'a>,
    quarters: Range<usize>,
    products: Vec<Product>,
    mean_trade_price: f64,
    cycle_prices: ByCyclePrice,
    /// The options under each set of awards that has come up.
    options: Vec<(Held, [Options; POINTS])>,
}

/// One product under one set of awards.
struct Stage<'a> {
    product: &'a Product,
    options: &'a [Options; POINTS],
    /// Under the awards that hold once the unseen quarter-hours are over.
    later_options: &'a [Options; POINTS],
    /// By direction: what a cut of 1 MW costs, what a MWh costs in cycles and wear, and how many
    /// steps of the grid it moves the charge.
    cut_eur: [f32; 2],
    eur_per_mwh: [ByCyclePrice; 2],
    steps_per_mwh: [f32; 2],
    fcr_mwh: f32,
}

impl Optimiser<'_> {
    /// The most that it can hold in both directions at once beside FCR, in each.
    pub(super) fn even_mw(self, fcr_mw: f64) -> [f64; 2] {
        let range_mw = self.unit.capacity_range_mw(fcr_mw);
        let load = self.unit.load(range_mw, fcr_mw).max(1.0);
        range_mw.map(|mw| mw / load)
    }

    pub(super) fn usual_awards(self) -> Held {
        let sizes = self.desk.rules().sizes;
        Held {
            fcr_mw: 0.0,
            afrr_mw: self.even_mw(0.0).map(|mw| sizes.offered(USUAL_SHARE * mw)),
        }
    }

    /// By direction, what it counts for each MW that is cut in a product.
    pub(super) fn cut_eur(self, quarter: usize, trade_price: f64) -> [f64; 2] {
        let desk = self.desk;
        Direction::BOTH.map(|direction| {
            let price = last_known(desk.capacity_prices(quarter, direction));
            let cost = price + desk.storage_rules().cut_penalty(price, trade_price);
            (CUT_AVERSION * cost + CUT_SURCHARGE) * desk.energy_rules().product_hours()
        })
    }
}

impl<'a> Programme<'a> {
    pub fn new(optimiser: Optimiser<'a>, quarters: Range<usize>) -> Self {
        let products = (optimiser.forecaster).products(optimiser.storage, quarters.clone());
        let prices = products.iter().map(Product::mean_trade_price);
        let mean_trade_price = prices.sum::<f64>() / products.len() as f64;
        Self {
            optimiser,
            quarters,
            products,
            mean_trade_price,
            cycle_prices: ByCyclePrice::prices(mean_trade_price),
            options: Vec::new(),
        }
    }

    /// The first product stands in for those before it.
    pub fn product(&self, quarter: usize) -> &Product {
        let length = self.optimiser.desk.energy_rules().product_quarters();
        &self.products[quarter.saturating_sub(self.quarters.start) / length]
    }

    /// The values at the horizon.
    fn final_values(&self) -> Values {
        let step_eur = FINAL_WORTH * self.mean_trade_price * grid::step_mwh(self.optimiser.storage);
        std::array::from_fn(|point| ByCyclePrice::all((point as f64 * step_eur) as f32))
    }

    /// By direction, what a MWh on the grid costs in cycles and wear.
    pub fn eur_per_mwh(&self) -> [ByCyclePrice; 2] {
        let storage = self.optimiser.storage;
        let cycles = self.cycle_prices * storage.yield_of(Direction::Up) as f32;
        let wear = ByCyclePrice::all(storage.wear_eur_per_mwh as f32);
        [cycles + wear, ByCyclePrice::default()]
    }

    /// The price at which it expects to use an allowance, given the values before the first product.
    pub fn cycle_price(&self, values: &Values, charge_mwh: f64, allowance_mwh: f64) -> CyclePrice {
        let value = Place::of(self.optimiser.storage, charge_mwh).value(values);
        value.price_that_uses(allowance_mwh, self.cycle_prices)
    }

    /// Takes the values at the end of some quarter-hours back to their start.
    pub fn step_back(
        &mut self,
        values: &mut Values,
        quarters: Range<usize>,
        held: impl Fn(usize) -> Held,
    ) {
        let Optimiser { storage, desk, .. } = self.optimiser;
        let rules = desk.energy_rules();
        let step_mwh = grid::step_mwh(storage);

        let steps_per_mwh =
            Direction::BOTH.map(|way| (storage.change_mwh(way.sign()) / step_mwh) as f32);
        for quarter in quarters.step_by(rules.product_quarters()).rev() {
            let awards = [held(quarter), held(quarter + UNSEEN_QUARTERS)];
            let [now, later] = awards.map(|held| self.options_under(held));
            let product = self.product(quarter);
            let cut_eur = self.optimiser.cut_eur(quarter, product.mean_trade_price());
            let stage = Stage {
                product,
                options: &self.options[now].1,
                later_options: &self.options[later].1,
                cut_eur: cut_eur.map(|eur| eur as f32),
                eur_per_mwh: self.eur_per_mwh(),
                steps_per_mwh,
                fcr_mwh: (FCR_USE * awards[0].fcr_mw * rules.product_hours()) as f32,
            };
            on_vectors(
                &stage,
                &mut *values,
                (),
                #[inline(always)]
                |stage, values, ()| stage.step_back(values),
            );
        }
    }

    /// The values at a quarter-hour of the first day, or at that day's end.
    pub fn values_at(&mut self, quarter: usize, held: impl Fn(usize) -> Held) -> Values {
        let midnight = (self.quarters.start / QUARTERS_PER_DAY + 1) * QUARTERS_PER_DAY;
        let (end, mut values) = (self.quarters.end, self.final_values());
        if end > midnight {
            self.step_back(&mut values, midnight..end, &held);
            self.grant_cycles(
                &mut values,
                (end - midnight) as f64 / QUARTERS_PER_DAY as f64,
            );
        }
        self.step_back(&mut values, quarter..end.min(midnight), &held);
        values
    }

    /// The next day has an allowance of its own, and so a price of its own. Where today's can be
    /// kept, that price is today's at most.
    fn grant_cycles(&self, values: &mut Values, days: f64) {
        let Some(limit) = self.optimiser.storage.cycles else {
            return;
        };
        let granted = self.cycle_prices * (days * limit.daily_mwh) as f32;
        for value in values {
            *value = match limit.carry_days {
                0 => ByCyclePrice::all((*value + granted).least()),
                _ => (*value + granted).least_so_far(),
            };
        }
    }

    fn options_under(&mut self, held: Held) -> usize {
        let known = self.options.iter().rposition(|(other, _)| *other == held);
        known.unwrap_or_else(|| {
            let Optimiser { storage, desk, .. } = self.optimiser;
            self.options
                .push((held, grid::options(storage, desk, held)));
            self.options.len() - 1
        })
    }
}

/// Keeps the compiler from spreading a loop's turns over a vector, which it would have to gather
/// from memory. The vectors are for the cycle prices.
#[inline(always)]
fn one_at_a_time() {
    std::hint::black_box(());
}

impl Stage<'_> {
    #[inline(always)]
    fn step_back(&self, values: &mut Values) {
        let mut gains = [[ByCyclePrice::default(); POINTS]; 2];
        for side in [1, 0] {
            self.energy_gains(side, values, &mut gains[side]);
            for (value, gain) in values.iter_mut().zip(&gains[side]) {
                one_at_a_time();
                *value = *value + *gain;
            }
        }
        let fcr_eur = self.eur_per_mwh[0] * self.fcr_mwh;
        let mut traded = *values;
        for (point, value) in traded.iter_mut().enumerate() {
            one_at_a_time();
            let [now, later] = [self.options[point].cut_mw, self.later_options[point].cut_mw];
            let cut_eur = |side: usize| {
                now[side].max(EARLY_CUT_SHARE as f32 * later[side]) * self.cut_eur[side]
            };
            *value = *value - fcr_eur - ByCyclePrice::all(cut_eur(0) + cut_eur(1));
        }
        for (point, value) in values.iter_mut().enumerate() {
            one_at_a_time();
            *value = self.before_trade(point, &traded, [gains[0][point], gains[1][point]]);
        }
    }

    /// At each point, what the best bid in one direction adds to the values.
    #[inline(always)]
    fn energy_gains(&self, side: usize, values: &Values, gains: &mut Values) {
        let Activations { hours, bids, .. } = &self.product.activations[side];
        let hours = hours.map(|hours| hours as f32);
        let mut outcomes = [([0.0; LENGTHS], 0.0); BIDS];
        for ((chances, eur_per_mw), bid) in outcomes.iter_mut().zip(bids) {
            (*chances, *eur_per_mw) = (bid.chances.map(|it| it as f32), bid.eur_per_mw as f32);
        }
        let per_longest = 1.0 / hours[LENGTHS - 1].max(1e-6);
        for (point, (gain, options)) in gains.iter_mut().zip(self.options).enumerate() {
            one_at_a_time();
            let mw = options.offer_mw[side].min(options.exchangeable_mwh[side] * per_longest);
            let mut changes = [ByCyclePrice::default(); LENGTHS];
            for (change, hours) in changes.iter_mut().zip(hours) {
                one_at_a_time();
                let to = Place::new(point as f32 + mw * hours * self.steps_per_mwh[side]);
                *change = to.value(values) - values[point] - self.eur_per_mwh[side] * (mw * hours);
            }
            let mut best = ByCyclePrice::default();
            for (chances, eur_per_mw) in &outcomes {
                one_at_a_time();
                let mut sum = ByCyclePrice::all(mw * eur_per_mw);
                for (&change, &chance) in changes.iter().zip(chances) {
                    sum = sum + change * chance;
                }
                best = best.max(sum);
            }
            *gain = best;
        }
    }

    /// The mean value of the best trade from a point, over the prices that it may see.
    #[inline(always)]
    fn before_trade(
        &self,
        point: usize,
        traded: &Values,
        gains: [ByCyclePrice; 2],
    ) -> ByCyclePrice {
        let prices = &self.product.trade_prices;
        let mut best = [traded[point]; TRADE_PRICES];
        for (side, trades) in self.options[point].trades.iter().enumerate() {
            for trade in trades {
                one_at_a_time();
                let unpaid = trade.to.value(traded)
                    - gains[side] * trade.displaced_share
                    - self.eur_per_mwh[side] * trade.mwh;
                for (best, price) in best.iter_mut().zip(prices) {
                    let cash = trade.mwh * price.price as f32 - trade.cost_eur;
                    *best = best.max(unpaid + ByCyclePrice::all(cash));
                }
            }
        }
        let mut mean = traded[point];
        for (best, price) in best.into_iter().zip(prices) {
            mean = mean + (best - traded[point]) * price.chance as f32;
        }
        mean
    }
}
