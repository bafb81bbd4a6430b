//! The prices that the fringe expects: those that would come about if every plant were a price
//! taker, at the mean day-ahead price. They are found by clearing a sample of imbalances with the
//! market's own rules, so nothing here knows the analytical model.

use super::outlook::Outlook;
use super::stance::{Prospects, Stance};
use crate::market::{
    ActivationRule, Coupling, Direction, EnergyRules, Margins, MeritOrder, Offer, Pricing, Ties,
    Unit, Zone,
};
use crate::random::Key;

/// Awards move prices and prices move awards. Each round answers the mean of those before it.
const ROUNDS: u32 = 12;
/// The size of the sample for one round, and for each of many. Both suit a golden-ratio lattice.
const QUARTERS: [usize; 2] = [2584, 610];
/// Halvings in the search for the reactive volume.
const HALVINGS: usize = 12;

pub(crate) struct Market<'a> {
    pub units: &'a [Unit],
    pub zones: &'a [Zone],
    pub line_mw: f64,
    pub energy: &'a EnergyRules,
    pub day_ahead_price: f64,
}

struct Search<'a> {
    market: &'a Market<'a>,
    imbalances: Vec<[f64; 2]>,
    /// Each zone's plants, cheapest first.
    ranked: Vec<Vec<usize>>,
    stances: Vec<Stance>,
    awarded_mw: Vec<[f64; 2]>,
}

impl Market<'_> {
    /// Each unit's stance. `sample` gives so many quarter-hours of both zones' imbalances.
    pub fn stances(&self, sample: impl FnOnce(usize) -> Vec<[f64; 2]>) -> Vec<Stance> {
        let feeds_back = self.zones.iter().any(|zone| zone.capacity.auction)
            || self
                .units
                .iter()
                .any(|unit| unit.reservation_eur_per_h > 0.0);
        let rank = |zone: &Zone| {
            let plants = zone
                .units
                .clone()
                .filter(|&unit| self.units[unit].storage.is_none());
            let mut plants: Vec<usize> = plants.collect();
            plants.sort_by(|&a, &b| self.units[a].cost.total_cmp(&self.units[b].cost));
            plants
        };
        let mut search = Search {
            market: self,
            imbalances: sample(QUARTERS[usize::from(feeds_back)]),
            ranked: self.zones.iter().map(rank).collect(),
            stances: vec![Stance::default(); self.units.len()],
            awarded_mw: vec![[0.0; 2]; self.units.len()],
        };
        let mut beliefs = vec![Prospects::default(); self.units.len()];
        search.respond(&beliefs);
        for round in 1..=if feeds_back { ROUNDS } else { 1 } {
            (0..self.zones.len()).for_each(|zone| search.find_reactive_volume(zone));
            let outlooks = search.outlooks();
            for (zone, plants) in search.ranked.iter().enumerate() {
                for &unit in plants {
                    beliefs[unit]
                        .approach(search.prospects(&outlooks, zone, unit), f64::from(round));
                }
            }
            search.respond(&beliefs);
        }
        search.stances
    }

    fn margins(&self, unit: &Unit) -> Margins {
        let margin = self.day_ahead_price - unit.cost;
        Margins {
            above: margin.max(0.0),
            below: (-margin).max(0.0),
        }
    }

    fn free_mw(&self, unit: usize, awarded_mw: [f64; 2]) -> [f64; 2] {
        let may_start = self.energy.offline_units_bid;
        self.units[unit].free_range_mw(self.day_ahead_price, awarded_mw, may_start)
    }

    /// For each MW.
    fn reservation_cost(&self, unit: usize) -> f64 {
        self.units[unit].reservation_eur_per_h / self.units[unit].flex_mw()
    }
}

impl Prospects {
    /// Keeps the mean of `count` rounds.
    fn approach(&mut self, latest: Self, count: f64) {
        let [up, down] = &mut self.activation;
        for (mean, latest) in [
            (up, latest.activation[0]),
            (down, latest.activation[1]),
            (&mut self.reserve, latest.reserve),
            (&mut self.reactive, latest.reactive),
        ] {
            *mean += (latest - *mean) / count;
        }
    }
}

impl Search<'_> {
    /// Gives each plant its best stance for its beliefs, and finds the awards that follow.
    fn respond(&mut self, beliefs: &[Prospects]) {
        let market = self.market;
        for (index, zone) in market.zones.iter().enumerate() {
            for (rank, &unit) in self.ranked[index].iter().enumerate() {
                self.stances[unit].rank = rank as f64 / self.ranked[index].len() as f64;
                let has_range = market.free_mw(unit, [0.0; 2]).map(|mw| mw > 0.0);
                let free = has_range.map(|has| has && market.energy.second_chance);
                let (cost, belief) = (market.reservation_cost(unit), beliefs[unit]);
                let best = belief.without_award(free, has_range[0] && zone.imbalance.reactive);
                self.stances[unit].stands_by = best >= cost;
                self.stances[unit].premium = belief.premium(cost, best);
            }
            self.award(index);
            self.price_energy(index);
        }
    }

    fn award(&mut self, zone: usize) {
        let (market, rules) = (self.market, &self.market.zones[zone].capacity);
        let plants = self.ranked[zone].iter().copied();
        let plants = plants.filter(|&unit| market.units[unit].prequalified);
        if !rules.auction {
            for unit in plants {
                self.awarded_mw[unit] = [rules.held_share * market.units[unit].max_mw; 2];
            }
            return;
        }
        let mut order = MeritOrder::default();
        // Each direction's price depends on what the other would pay the same plants.
        let bought = Direction::BOTH
            .into_iter()
            .filter(|&d| rules.demand_mw(d) > 0.0);
        for direction in bought.cycle().take(8) {
            let offers = plants.clone().map(|unit| {
                let plant = &market.units[unit];
                let cost = self.stances[unit].least_price(plant, market.margins(plant), direction);
                Offer {
                    unit,
                    cost,
                    mw: plant.flex_mw(),
                }
            });
            order.fill(offers, Ties::ProRata, || Key::new(0));
            let price = order.cut(rules.demand_mw(direction)).marginal_cost;
            for unit in plants.clone() {
                self.stances[unit].capacity_price[direction.index()] = Some(price);
            }
        }
        for direction in Direction::BOTH {
            let side = direction.index();
            let offers = plants.clone().map(|unit| {
                let plant = &market.units[unit];
                let bid = self.stances[unit].capacity_bids(plant, market.margins(plant))[side];
                let energy_cost = direction.sign() * plant.cost;
                Offer {
                    unit,
                    cost: rules.score(bid.price, energy_cost),
                    mw: bid.mw,
                }
            });
            order.fill(offers, Ties::ProRata, || Key::new(0));
            plants
                .clone()
                .for_each(|unit| self.awarded_mw[unit][side] = 0.0);
            for (offer, mw) in order.accepted(order.cut(rules.demand_mw(direction))) {
                self.awarded_mw[offer.unit][side] = mw;
            }
        }
    }

    /// Truthful, except that an upward bid that earns the adder is lowered by the adder at its
    /// place in the merit order (proposition 3).
    fn price_energy(&mut self, zone: usize) {
        let scarcity = &self.market.zones[zone].scarcity;
        let mut cheaper_mw = 0.0;
        for &unit in &self.ranked[zone] {
            let (cost, mw) = (self.market.units[unit].cost, self.offered_mw(unit)[0]);
            let earned = scarcity.on_activation(scarcity.adder(cheaper_mw + mw / 2.0));
            self.stances[unit].energy_price = [cost - earned, cost];
            cheaper_mw += mw;
        }
    }

    fn reactive_mw(&self, unit: usize) -> f64 {
        self.stances[unit].reactive_share * self.market.free_mw(unit, self.awarded_mw[unit])[0]
    }

    fn offered_mw(&self, unit: usize) -> [f64; 2] {
        let awarded = self.awarded_mw[unit];
        if !self.market.energy.second_chance || !self.stances[unit].bids_freely(awarded) {
            return awarded;
        }
        let free = self.market.free_mw(unit, awarded);
        [
            awarded[0] + free[0] - self.reactive_mw(unit),
            awarded[1] + free[1],
        ]
    }

    /// Proposition 5: the cheapest plants run unasked, up to the one that is indifferent.
    fn find_reactive_volume(&mut self, zone: usize) {
        let market = self.market;
        let rules = &market.zones[zone].imbalance;
        if !rules.reactive {
            return;
        }
        if let Some(mw) = rules.fringe_reactive_mw {
            self.react(zone, mw);
            return;
        }
        let ranges = self.ranked[zone]
            .iter()
            .map(|&unit| market.free_mw(unit, [0.0; 2])[0]);
        let (mut low, mut high) = (0.0, ranges.sum::<f64>());
        if self.next_mw_gains(zone, 0.0) {
            for _ in 0..HALVINGS {
                let middle = (low + high) / 2.0;
                *(if self.next_mw_gains(zone, middle) {
                    &mut low
                } else {
                    &mut high
                }) = middle;
            }
        }
        self.react(zone, low);
    }

    fn next_mw_gains(&mut self, zone: usize, reactive_mw: f64) -> bool {
        let Some(unit) = self.react(zone, reactive_mw) else {
            return false;
        };
        let prospects = self.prospects(&self.outlooks(), zone, unit);
        let by_bidding = prospects.without_award([self.market.energy.second_chance, false], false);
        prospects.reactive > by_bidding.max(self.market.reservation_cost(unit)) + 1e-9
    }

    /// Has a zone's cheapest upward MW run unasked, and returns the plant that the next belongs to.
    fn react(&mut self, zone: usize, mut left_mw: f64) -> Option<usize> {
        let mut next = None;
        for &unit in &self.ranked[zone] {
            let range_mw = self.market.free_mw(unit, [0.0; 2])[0];
            if range_mw > 0.0 {
                self.stances[unit].reactive_share = (left_mw / range_mw).clamp(0.0, 1.0);
                left_mw -= range_mw;
                next = next.or((left_mw < 0.0).then_some(unit));
            }
        }
        next
    }

    fn prospects(&self, outlooks: &[Outlook; 2], zone: usize, unit: usize) -> Prospects {
        let cost = self.market.units[unit].cost;
        let prospects = outlooks[zone].prospects(cost, self.stances[unit].energy_price);
        // A truthful bid earns nothing as bid, and a regulated price does not depend on the bid.
        let is_marginal = self.market.zones[zone].energy_pricing == Pricing::Marginal;
        match is_marginal && self.market.energy.activation == ActivationRule::MeritOrder {
            true => prospects,
            false => Prospects {
                activation: [0.0; 2],
                ..prospects
            },
        }
    }

    fn outlooks(&self) -> [Outlook; 2] {
        let market = self.market;
        let mut orders: [[MeritOrder; 2]; 2] = Default::default();
        let mut reactive_mw = [0.0; 2];
        for (zone, plants) in self.ranked.iter().enumerate() {
            reactive_mw[zone] = plants.iter().map(|&unit| self.reactive_mw(unit)).sum();
            for direction in Direction::BOTH {
                let side = direction.index();
                let offers = plants.iter().map(|&unit| Offer {
                    unit,
                    cost: direction.sign() * self.stances[unit].energy_price[side],
                    mw: self.offered_mw(unit)[side],
                });
                orders[zone][side].fill(offers, Ties::ProRata, || Key::new(0));
            }
        }
        let mut outlooks: [Outlook; 2] = Default::default();
        for imbalance_mw in &self.imbalances {
            let need_mw = [0, 1].map(|zone| imbalance_mw[zone] - reactive_mw[zone]);
            let cleared = Coupling::clear(need_mw, market.line_mw, |z, d| {
                orders[z][d.index()].offers()
            });
            for (index, zone) in market.zones.iter().enumerate() {
                let dispatch = &cleared.zones[index];
                outlooks[index].add(zone, dispatch, reactive_mw[index], market.day_ahead_price);
            }
        }
        outlooks
    }
}
