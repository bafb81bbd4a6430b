//! The bids that a need is met from: the units' offers in merit order, and the listed ones.

use super::needs::Needs;
use crate::env::setup::Setup;
use crate::env::state::Clock;
use crate::market::{
    Activation, Cut, Direction, Ladder, MeritOrder, Offer, Quarter, SLICES, Zone, at_most,
    shifts_to,
};
use crate::random::{Key, Purpose};
use crate::series::Cursor;

/// A thread's merit orders, which keep their memory from one auction to the next.
#[derive(Clone, Debug, Default)]
pub(in crate::env) struct Orders {
    /// By zone, then direction.
    pub by_zone: [[MeritOrder; 2]; 2],
    /// By direction, home's offers with the listed bids among them, as a platform gets them.
    with_listed: [Vec<Offer>; 2],
}

/// One energy product's.
pub(in crate::env) struct Supply<'a> {
    setup: &'a Setup,
    key: Key,
    clock: &'a Clock,
    day_ahead_price: f64,
    pub orders: &'a mut Orders,
    /// By zone and direction, whether its merit order holds the product's offers.
    is_ordered: [[bool; 2]; 2],
    /// By direction, home's listed bids in the quarter-hour, and what each slice adds to their costs.
    ladders: [Ladder<'a>; 2],
    shifts: [[f64; SLICES]; 2],
}

impl<'a> Supply<'a> {
    #[inline(always)]
    pub fn new(
        (setup, key, clock): (&'a Setup, Key, &'a Clock),
        day_ahead_price: f64,
        orders: &'a mut Orders,
    ) -> Self {
        Self {
            setup,
            key,
            clock,
            day_ahead_price,
            orders,
            is_ordered: Default::default(),
            ladders: [Ladder::EMPTY; 2],
            shifts: Default::default(),
        }
    }

    /// Puts a zone's offers in order, when a direction is first needed.
    #[inline(always)]
    pub fn order(&mut self, zone: &Zone, direction: Direction, offers: &[[Activation; 2]]) {
        let (settings, index, side) = (
            self.setup.settings(),
            zone.location.index(),
            direction.index(),
        );
        if std::mem::replace(&mut self.is_ordered[index][side], true) {
            return;
        }
        let (key, clock) = (self.key, self.clock);
        let lots = || {
            key.purpose(Purpose::EnergyTies)
                .at(clock.time(clock.quarter))
                .at(side as u64)
        };
        let order = &mut self.orders.by_zone[index][side];
        let units = offers[zone.units.clone()].iter().zip(zone.units.start..);
        let offers = units.map(move |(both, unit)| both[side].offer(unit, direction));
        match settings.energy.regulated(direction, self.day_ahead_price) {
            Some((cost, ties)) => {
                order.fill(offers.map(|offer| Offer { cost, ..offer }), ties, lots)
            }
            None => order.fill(offers, settings.ties, lots),
        }
    }

    /// Lowers one of home's offers until [`Self::restore`] is called.
    pub(super) fn limit(&mut self, direction: Direction, unit: usize, most_mw: f64) -> bool {
        self.orders.by_zone[0][direction.index()].limit(unit, most_mw)
    }

    pub(super) fn restore(&mut self, direction: Direction) {
        self.is_ordered[0][direction.index()] = false;
    }

    /// Looks up home's listed bids for a quarter-hour, and moves them to the observed prices.
    /// Gives what that adds to their costs in all slices alike.
    #[inline(always)]
    pub(super) fn list(
        &mut self,
        cursor: &mut Cursor,
        quarter: usize,
        needs: &Needs,
        trade_price: f64,
    ) -> [f64; 2] {
        let (source, rules) = (self.setup.scenario.source(), &self.setup.settings().energy);
        for direction in Direction::BOTH {
            // A neighbour may need what home does not.
            if needs.mean_mw[direction.index()] > 0.0 || self.setup.settles {
                let ladder = source.energy_ladder(cursor, quarter, direction, self.day_ahead_price);
                self.ladders[direction.index()] = match rules.market_sets_price {
                    true => ladder.setting_price(),
                    false => ladder,
                };
            }
        }
        match rules.observed_prices {
            true => self.shift_to_observed(cursor, quarter, needs, trade_price),
            false => [0.0; 2],
        }
    }

    #[inline(never)]
    fn shift_to_observed(
        &mut self,
        cursor: &mut Cursor,
        quarter: usize,
        needs: &Needs,
        trade_price: f64,
    ) -> [f64; 2] {
        let (source, rules) = (self.setup.scenario.source(), &self.setup.settings().energy);
        let observed = source.energy_prices(
            cursor,
            quarter,
            self.day_ahead_price,
            trade_price,
            needs.mean_mw,
        );
        Direction::each(|direction| {
            let side = direction.index();
            let (ladder, slices) = (
                self.ladders[side].endless(),
                &needs.slices_mw[side][..rules.slice_count()],
            );
            let limit = rules.price_limit_eur_per_mwh;
            let shifts = |price| {
                shifts_to(
                    direction.sign() * price,
                    ladder,
                    slices,
                    rules.pricing,
                    limit,
                )
            };
            (self.ladders[side], self.shifts[side]) =
                (ladder, observed[side].map_or([0.0; _], shifts));
            self.shifts[side].into_iter().fold(f64::INFINITY, at_most)
        })
    }

    /// All that home's listed bids offer upward in the quarter-hour.
    pub(super) fn listed_up_mw(&self, cursor: &Cursor, quarter: usize) -> f64 {
        let source = self.setup.scenario.source();
        source
            .energy_ladder(cursor, quarter, Direction::Up, self.day_ahead_price)
            .total_mw()
    }

    /// Under pro-rata activation the listed bids have the regulated price too.
    #[inline(always)]
    pub(super) fn ladder(&self, direction: Direction, slice: usize) -> Ladder<'a> {
        let (side, rules) = (direction.index(), &self.setup.settings().energy);
        match rules.regulated(direction, self.day_ahead_price) {
            Some((cost, _)) => Ladder::flat(cost, self.ladders[side].total_mw()),
            None => self.ladders[side].shifted(self.shifts[side][slice]),
        }
    }

    /// What a zone's bids give to a need. Only the listed ones are paid yet.
    #[inline(always)]
    pub(super) fn accept(&self, zone: &Zone, need_mw: f64, slice: usize) -> (Quarter, Cut) {
        let (orders, rules) = (
            &self.orders.by_zone[zone.location.index()],
            &self.setup.settings().energy,
        );
        let is_listed = self.setup.is_listed && zone.location.index() == 0;
        let Some(direction) = Direction::of_imbalance(need_mw).filter(|_| is_listed) else {
            return Quarter::cut(need_mw, orders);
        };
        let (order, mut ladder) = (&orders[direction.index()], self.ladder(direction, slice));
        if rules.regulated(direction, self.day_ahead_price).is_some() {
            // Listed bids win ties, so they are first cut to their share.
            let offered_mw = ladder.total_mw() + order.offers().iter().map(|it| it.mw).sum::<f64>();
            ladder = ladder.sized(ladder.total_mw() * (need_mw.abs() / offered_mw).min(1.0));
        }
        Quarter::cut_beside(
            (need_mw, direction),
            order,
            (ladder, zone.energy_pricing),
            rules.slice_hours(),
        )
    }

    /// Gets home's offers ready for [`Self::offers`], as far as a need of `most_mw` can reach.
    pub(super) fn merge_listed(&mut self, direction: Direction, most_mw: f64) {
        let (ladder, side) = (self.ladder(direction, 0), direction.index());
        let listed = ladder.bids().scan(0.0, |before_mw, (cost, mw)| {
            let is_reached = std::mem::replace(before_mw, *before_mw + mw) < most_mw;
            is_reached.then_some(Offer {
                unit: usize::MAX,
                cost,
                mw,
            })
        });
        let merged = &mut self.orders.with_listed[side];
        merged.clear();
        merged.extend(listed.chain(self.orders.by_zone[0][side].offers().iter().copied()));
        merged.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    }

    /// All of a zone's offers in merit order, as it sends them to a platform.
    #[inline]
    pub(super) fn offers(&self, zone: usize, direction: Direction) -> &[Offer] {
        match zone {
            0 if self.setup.is_listed => &self.orders.with_listed[direction.index()],
            _ if zone < self.setup.scenario.zones().len() => {
                self.orders.by_zone[zone][direction.index()].offers()
            }
            _ => &[],
        }
    }
}
