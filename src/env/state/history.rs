//! What a zone has published, as far as bidders look back.

use super::part::{Part, are_bounded, refill};
use crate::env::setup::Setup;
use crate::market::capacity::mean_price;
use crate::market::{CapacityClearing, Direction, Quarter, Settlement, Taken, UNSEEN_QUARTERS};

pub(crate) const KNOWN_DAYS: usize = 7;
pub(crate) const KEPT_QUARTERS: usize = UNSEEN_QUARTERS + 4;

/// Puts `value` first, and drops the oldest.
#[inline(always)]
pub(crate) fn push<T: Copy, const N: usize>(latest_first: &mut [T; N], value: T) {
    latest_first.copy_within(..N - 1, 1);
    latest_first[0] = value;
}

/// One capacity product's mean prices on the last days, the latest first. Where nothing was bought,
/// and before the episode, energy prices are 0, and so are capacity prices without a list.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct PastPrices {
    pub day_ahead: [f32; KNOWN_DAYS],
    pub capacity: [[f32; KNOWN_DAYS]; 2],
    pub energy: [[f32; KNOWN_DAYS + 1]; 2],
}

impl PastPrices {
    pub fn add_day_ahead(&mut self, price: f64) {
        push(&mut self.day_ahead, price as f32);
    }

    /// Yesterday's energy is still being delivered at the capacity gate closure.
    pub fn known_energy(&self, side: usize) -> &[f32] {
        &self.energy[side][1..]
    }

    fn values(&self) -> impl Iterator<Item = &f32> {
        let (capacity, energy) = (self.capacity.as_flattened(), self.energy.as_flattened());
        self.day_ahead.iter().chain(capacity).chain(energy)
    }
}

/// Some figures of each of the last quarter-hours, the latest first.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PastQuarters<const N: usize>(pub [[f32; N]; KEPT_QUARTERS]);

impl<const N: usize> Default for PastQuarters<N> {
    fn default() -> Self {
        Self([[0.0; N]; KEPT_QUARTERS])
    }
}

impl<const N: usize> PastQuarters<N> {
    /// Those that ended before gate closure.
    #[inline]
    pub fn known(&self) -> &[[f32; N]] {
        &self.0[UNSEEN_QUARTERS..]
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct History {
    /// The activated MW (negative downward), and their mean price.
    pub activations: PastQuarters<2>,
    /// Without netting, those are of the direction that led, and these of the other.
    pub opposed: PastQuarters<2>,
    /// The adder, the imbalance price of a long party, and the exports.
    pub settlements: PastQuarters<3>,
    /// By capacity product. Empty if no bidder looks at them.
    pub prices: Vec<PastPrices>,
    /// By product and direction, the last days' marginal capacity prices. Empty without a list.
    pub marginal_prices: Vec<[[f32; KNOWN_DAYS]; 2]>,
    /// By direction, the MWh activated so far in the product in delivery, and their value.
    pub activated: [[f64; 2]; 2],
}

impl PastQuarters<2> {
    #[inline(always)]
    fn add(&mut self, quarters: &[Quarter]) {
        self.0
            .copy_within(..KEPT_QUARTERS - quarters.len(), quarters.len());
        for (figures, quarter) in self.0.iter_mut().zip(quarters.iter().rev()) {
            let mw = quarter.sign() * quarter.activated_mw;
            *figures = [mw as f32, quarter.mean_price() as f32];
        }
    }
}

impl History {
    /// Notes some quarter-hours' activations, before any top-ups on earlier energy.
    #[inline(always)]
    pub fn add_quarters(&mut self, quarters: &[Quarter]) {
        self.activations.add(quarters);
    }

    #[inline]
    pub fn add_opposed(&mut self, quarter: &Quarter) {
        self.opposed.add(std::slice::from_ref(quarter));
    }

    /// Counts them towards the mean energy price of the capacity product, with their top-ups.
    #[inline(always)]
    pub fn add_to_product(&mut self, setup: &Setup, quarters: &[Quarter]) {
        if setup.keeps_prices && !setup.has_real_gates() {
            for quarter in quarters {
                quarter.add_to(&mut self.activated);
            }
        }
    }

    /// Notes an auction of listed bids alone, from before the episode.
    pub fn add_published(&mut self, product: usize, side: usize, listed: Taken) {
        let mean = mean_price(listed.eur_per_h, listed.mw);
        push(&mut self.prices[product].capacity[side], mean as f32);
        push(
            &mut self.marginal_prices[product][side],
            listed.marginal_cost as f32,
        );
    }

    pub fn forget_energy(&mut self) {
        (self.activations, self.opposed, self.settlements) = Default::default();
        for past in &mut self.prices {
            past.energy = Default::default();
        }
    }

    pub fn forget_capacity(&mut self, is_forgotten: impl Fn(Direction) -> bool) {
        for direction in Direction::BOTH.into_iter().filter(|&it| is_forgotten(it)) {
            for past in &mut self.prices {
                past.capacity[direction.index()] = Default::default();
            }
        }
    }

    pub fn add_settlement(&mut self, settlement: &Settlement) {
        let long = settlement.imbalance_prices.long;
        let figures = [settlement.adder, long, settlement.export_mw];
        push(&mut self.settlements.0, figures.map(|figure| figure as f32));
    }

    /// Notes what a capacity auction paid.
    pub fn add_auction(&mut self, product: usize, capacity: &[CapacityClearing; 2]) {
        let marginal_prices = self.marginal_prices.get_mut(product).into_iter().flatten();
        for (days, clearing) in marginal_prices.zip(capacity) {
            push(days, clearing.listed.marginal_cost as f32);
        }
        for (days, clearing) in self.prices[product].capacity.iter_mut().zip(capacity) {
            push(days, clearing.mean_price() as f32);
        }
    }

    /// Notes all prices of a product that was cleared when its delivery started.
    pub fn end_product(
        &mut self,
        product: usize,
        day_ahead: f64,
        capacity: &[CapacityClearing; 2],
    ) {
        self.add_auction(product, capacity);
        let past = &mut self.prices[product];
        past.add_day_ahead(day_ahead);
        for (days, [mwh, eur]) in past
            .energy
            .iter_mut()
            .zip(std::mem::take(&mut self.activated))
        {
            push(days, mean_price(eur, mwh) as f32);
        }
    }

    fn lengths(setup: &Setup) -> [usize; 2] {
        [setup.keeps_prices, setup.is_listed]
            .map(|keeps| usize::from(keeps) * setup.capacity_products())
    }
}

impl Part for History {
    fn start(&mut self, setup: &Setup) {
        (
            self.activations,
            self.opposed,
            self.settlements,
            self.activated,
        ) = Default::default();
        let [products, listed] = Self::lengths(setup);
        refill(&mut self.marginal_prices, listed, Default::default());
        refill(&mut self.prices, products, Default::default());
    }

    fn heap_bytes(&self) -> usize {
        size_of_val(&*self.prices) + size_of_val(&*self.marginal_prices)
    }

    fn is_possible(&self, setup: &Setup) -> bool {
        let figures = [
            self.activations.0.as_flattened(),
            self.opposed.0.as_flattened(),
            self.settlements.0.as_flattened(),
            self.marginal_prices.as_flattened().as_flattened(),
        ];
        [self.prices.len(), self.marginal_prices.len()] == Self::lengths(setup)
            && are_bounded(self.prices.iter().flat_map(PastPrices::values).copied())
            && are_bounded(figures.into_iter().flatten().copied())
            && are_bounded(self.activated.into_iter().flatten())
    }
}
