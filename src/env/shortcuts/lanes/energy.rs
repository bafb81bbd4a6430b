//! The energy auction of `market/energy.rs`, and the seats' profits, in lanes.

use fearless_simd::prelude::*;

use super::merit_order::{Cut, MeritOrder, Offer};
use super::numbers::{Group, Keys, LANES, Numbers, all, paid};
use super::offers::Bid;
use crate::env::setup::Setup;
use crate::env::stages::clearing::draw_imbalances;
use crate::market::{Direction, Pricing, QUARTER_HOURS, Quarter};
use crate::random::Purpose;

/// What a unit delivered in one direction, and what the operator paid it.
#[derive(Clone, Copy)]
struct Activation<S: Simd> {
    mwh: Numbers<S>,
    eur: Numbers<S>,
}

#[derive(Clone, Copy)]
struct Clearing<S: Simd> {
    imbalance_mw: Numbers<S>,
    unserved_mw: Numbers<S>,
    cost_eur: Numbers<S>,
}

/// The two parts that a plant's profit has.
#[derive(Clone, Copy)]
pub(super) struct Profit<S: Simd> {
    pub capacity: Numbers<S>,
    pub energy: Numbers<S>,
}

pub(super) struct EnergyAuction<S: Simd> {
    simd: S,
    order: MeritOrder<S>,
    /// By unit, then direction. Only seats' units are counted.
    activations: Vec<[Activation<S>; 2]>,
}

impl<S: Simd> EnergyAuction<S> {
    pub fn new(simd: S) -> Self {
        Self {
            simd,
            order: MeritOrder::new(simd),
            activations: Vec::new(),
        }
    }

    /// Clears each quarter-hour of the next product.
    #[inline(always)]
    pub fn clear<const QUARTERS: usize>(
        &mut self,
        setup: &Setup,
        group: &mut Group,
        bids: &[[Bid<S>; 2]],
    ) {
        let none = all(self.simd, 0.0);
        let quarters = &mut [Clearing {
            imbalance_mw: none,
            unserved_mw: none,
            cost_eur: none,
        }; QUARTERS];
        draw(setup, group, quarters);
        if self.activations.len() != bids.len() {
            self.activations = vec![
                [Activation {
                    mwh: none,
                    eur: none
                }; 2];
                bids.len()
            ];
        }
        for seat in 0..setup.seated.len() {
            for sums in self.activations[setup.at_seat(seat).units.clone()].as_flattened_mut() {
                (sums.mwh, sums.eur) = (none, none);
            }
        }
        let keys = Keys::of(self.simd, group, |it| {
            (it.market).key_at(Purpose::EnergyTies, it.market.clock.quarter)
        });
        for direction in Direction::BOTH {
            let (side, sign) = (direction.index(), direction.sign());
            let keys = keys.at(side);
            self.order.open();
            for (unit, bids) in bids.iter().enumerate() {
                self.order
                    .add(unit, bids[side].price * sign, bids[side].mw, keys);
            }
            self.activate(setup, direction, quarters);
        }
        publish(setup, group, quarters);
    }

    /// A lane whose imbalance goes the other way accepts nothing.
    #[inline(always)]
    fn activate<const N: usize>(
        &mut self,
        setup: &Setup,
        direction: Direction,
        quarters: &mut [Clearing<S>; N],
    ) {
        let pricing = setup.scenario.zones()[0].energy_pricing;
        let mut needs_mw = [all(self.simd, 0.0); N];
        for (need_mw, quarter) in needs_mw.iter_mut().zip(&*quarters) {
            *need_mw = quarter.imbalance_mw * direction.sign();
        }
        let cuts = self.order.cuts(needs_mw);
        for (quarter, cut) in quarters.iter_mut().zip(&cuts) {
            quarter.unserved_mw += cut.missing_mw;
        }
        for offer in self.order.reached() {
            for (quarter, cut) in quarters.iter_mut().zip(&cuts) {
                quarter.cost_eur += activation(pricing, offer, cut).eur;
            }
        }
        let is_seated = &setup.shortcuts.is_seated;
        for offer in self.order.offers().iter().filter(|it| is_seated[it.unit]) {
            let sums = &mut self.activations[offer.unit][direction.index()];
            for cut in &cuts {
                let Activation { mwh, eur } = activation(pricing, offer, cut);
                sums.mwh += mwh;
                sums.eur += eur;
            }
        }
    }

    /// Adds what each seat has earned in the product that was just cleared.
    #[inline(always)]
    pub fn add_profits(&self, setup: &Setup, group: &Group, profits: &mut [Profit<S>]) {
        let (settings, hours) = (setup.settings(), setup.settings().energy.product_hours());
        let prices: [f64; LANES] =
            (group.each_ref()).map(|it| it.market.day_ahead.price(it.market.clock.quarter));
        for (seat, total) in profits.iter_mut().enumerate() {
            for (unit, plant) in setup.units_of(setup.at_seat(seat)) {
                let mut earned = [all(self.simd, 0.0); 2];
                for (lane, episode) in group.iter().enumerate() {
                    let awards = &episode.market.holdings.awards[unit];
                    let forgone = settings.accounting.forgone(plant, prices[lane], awards);
                    for side in 0..2 {
                        earned[side][lane] = awards[side].payment_eur_per_h - forgone[side];
                    }
                }
                for direction in Direction::BOTH {
                    let Activation { mwh, eur } = self.activations[unit][direction.index()];
                    total.capacity += earned[direction.index()] * hours;
                    total.energy += eur - mwh * (direction.sign() * plant.cost);
                }
            }
        }
    }
}

#[inline(always)]
fn activation<S: Simd>(pricing: Pricing, offer: &Offer<S>, cut: &Cut<S>) -> Activation<S> {
    let mwh = cut.accepted_mw(offer) * QUARTER_HOURS;
    let eur = mwh * paid(pricing, offer.cost, cut.marginal_cost);
    Activation { mwh, eur }
}

#[inline(always)]
fn draw<S: Simd, const N: usize>(
    setup: &Setup,
    group: &mut Group,
    quarters: &mut [Clearing<S>; N],
) {
    for (lane, episode) in group.iter_mut().enumerate() {
        let (market, mut imbalances) = (&mut episode.market, [0.0; N]);
        let first = market.clock.quarter;
        draw_imbalances(
            (setup, market.key, &market.clock),
            (&setup.scenario.zones()[0], &mut market.zones[0].cursor),
            (first, market.day_ahead.price(first)),
            &mut imbalances,
        );
        for (quarter, mw) in quarters.iter_mut().zip(imbalances) {
            quarter.imbalance_mw[lane] = mw;
        }
    }
}

/// Notes each lane's activations in its episode's history.
#[inline(always)]
fn publish<S: Simd, const N: usize>(
    setup: &Setup,
    group: &mut Group,
    clearings: &[Clearing<S>; N],
) {
    for (lane, episode) in group.iter_mut().enumerate() {
        let mut quarters = [Quarter::default(); N];
        for (quarter, clearing) in quarters.iter_mut().zip(clearings) {
            let imbalance_mw = clearing.imbalance_mw[lane];
            quarter.direction = Direction::of_imbalance(imbalance_mw);
            if quarter.direction.is_some() {
                quarter.activated_mw = imbalance_mw.abs() - clearing.unserved_mw[lane];
                quarter.cost_eur = clearing.cost_eur[lane];
            }
        }
        let history = &mut episode.market.zones[0].history;
        history.add_quarters(&quarters);
        history.add_to_product(setup, &quarters);
    }
}
