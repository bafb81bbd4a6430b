//! The state of one environment.

use serde::{Deserialize, Serialize};

use super::designs::DesignState;
use super::observation::history::{PastBid, PastPrices, PastQuarters};
use super::{ActionMode, Game, StepKind, Task};
use crate::bidders::{Markups, Strategy};
use crate::market::{
    Award, Bidding, CapacityClearing, Charge, Direction, QUARTERS_PER_DAY, capacity,
};
use crate::random::{Key, Purpose};
use crate::scenario::Scenario;
use crate::series::Cursor;

/// Only the [`Game`] that started it can play it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Episode {
    pub(super) key: Key,
    pub(super) cursor: Cursor,
    pub(super) day: u32,
    pub(super) weekday: u8,
    /// The start of the next energy product.
    pub(super) quarter: usize,
    /// How many of today's capacity steps are done.
    pub(super) sealed_products: usize,
    /// Yesterday's day-ahead prices by hour, and today's by hour and quarter-hour.
    pub(super) yesterday: [f64; 24],
    pub(super) prices: [[f64; 4]; 24],
    /// What a stored MWh is worth today, and what it was worth yesterday.
    pub(super) stored_value: [f64; 2],
    /// The capacity product in delivery: its result by direction, and by unit.
    pub(super) clearings: [CapacityClearing; 2],
    pub(super) awards: Vec<[Award; 2]>,
    /// By direction, its activated MWh so far and their value.
    pub(super) activated: [[f64; 2]; 2],
    pub(super) past_quarters: PastQuarters,
    /// By capacity product. Empty if no bidder looks at them.
    pub(super) past_prices: Vec<PastPrices>,
    /// By capacity product, then remembered unit.
    pub(super) past_bids: Vec<[PastBid; 2]>,
    /// The seats' capacity actions that wait for their auction, and by seat their modes. An
    /// autopilot has none. An auction is cleared when its product is delivered.
    pub(super) sealed: Vec<f32>,
    pub(super) sealed_modes: Vec<Option<ActionMode>>,
    pub(super) charges: Vec<Charge>,
    pub(super) markups: Vec<Markups>,
    pub(super) designs: Option<Box<DesignState>>,
}

/// The lengths of an episode's lists.
#[derive(PartialEq)]
pub(super) struct Sizes([usize; 7]);

impl Episode {
    /// Counted from 0.
    pub fn day(&self) -> u32 {
        self.day
    }

    pub(super) fn empty(scenario: &Scenario) -> Self {
        let key = Key::new(0);
        Self {
            key,
            cursor: scenario.source().start(key, |_| ()),
            day: 0,
            weekday: 0,
            quarter: 0,
            sealed_products: 0,
            yesterday: [0.0; 24],
            prices: [[0.0; 4]; 24],
            stored_value: [0.0; 2],
            clearings: Default::default(),
            awards: Vec::new(),
            activated: Default::default(),
            past_quarters: PastQuarters::default(),
            past_prices: Vec::new(),
            past_bids: Vec::new(),
            sealed: Vec::new(),
            sealed_modes: Vec::new(),
            charges: Vec::new(),
            markups: Vec::new(),
            designs: None,
        }
    }

    pub(super) fn sizes(game: &Game) -> Sizes {
        let products = game.capacity_products();
        let bidders = game.scenario.bidders();
        let keeps_prices = !game.remembered_units.is_empty()
            || game.settings().energy.bidding == Bidding::WithCapacity
            || bidders
                .iter()
                .any(|bidder| bidder.strategy == Strategy::Battery);
        let waiting = match game.task {
            Task::Energy => 0,
            Task::Capacity | Task::Interleaved => 1,
            Task::Joint => products,
        };
        Sizes([
            game.scenario.units().len(),
            if keeps_prices { products } else { 0 },
            products * game.remembered_units.len(),
            waiting * game.sealed_len,
            waiting
                * game
                    .players
                    .iter()
                    .filter(|player| player.seat.is_some())
                    .count(),
            game.storage_units.len(),
            game.rule_based_units.len(),
        ])
    }

    fn own_sizes(&self) -> Sizes {
        Sizes([
            self.awards.len(),
            self.past_prices.len(),
            self.past_bids.len(),
            self.sealed.len(),
            self.sealed_modes.len(),
            self.charges.len(),
            self.markups.len(),
        ])
    }

    pub(super) fn make_room(&mut self, sizes: Sizes, scenario: &Scenario) {
        let Sizes([units, products, bids, sealed, modes, _, rule_based]) = sizes;
        self.awards = vec![Default::default(); units];
        self.past_prices = vec![Default::default(); products];
        self.past_bids = vec![Default::default(); bids];
        self.sealed = vec![0.0; sealed];
        self.sealed_modes = vec![None; modes];
        self.markups = vec![Default::default(); rule_based];
        let stores = scenario
            .units()
            .iter()
            .filter_map(|unit| unit.storage.as_ref());
        self.charges = stores.map(|storage| storage.initial_charge()).collect();
        self.designs = DesignState::new(scenario, products);
        for zone in scenario
            .zones()
            .iter()
            .filter(|zone| !zone.capacity.auction)
        {
            let (units, awards) = (
                &scenario.units()[zone.units.clone()],
                &mut self.awards[zone.units.clone()],
            );
            let clearings = capacity::hold(zone.capacity.held_share, units, awards);
            self.set_clearings(zone.location, clearings);
        }
    }

    /// Becomes a copy of `blank` without allocating.
    pub(super) fn clear(&mut self, blank: &Self) {
        (self.day, self.quarter, self.sealed_products) = (0, 0, 0);
        self.prices = blank.prices;
        self.stored_value = blank.stored_value;
        self.clearings = blank.clearings;
        self.activated = blank.activated;
        self.past_quarters.clone_from(&blank.past_quarters);
        self.awards.clone_from(&blank.awards);
        self.past_prices.clone_from(&blank.past_prices);
        self.past_bids.clone_from(&blank.past_bids);
        self.sealed.clone_from(&blank.sealed);
        self.sealed_modes.clone_from(&blank.sealed_modes);
        self.charges.clone_from(&blank.charges);
        self.markups.clone_from(&blank.markups);
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>()
            + size_of_val(&*self.awards)
            + size_of_val(&*self.past_prices)
            + size_of_val(&*self.past_bids)
            + size_of_val(&*self.sealed)
            + size_of_val(&*self.sealed_modes)
            + size_of_val(&*self.charges)
            + size_of_val(&*self.markups)
            + self.designs.as_ref().map_or(0, |state| state.bytes())
    }

    /// The key of a stream for a quarter-hour of today.
    #[inline]
    pub(super) fn key_at(&self, purpose: Purpose, quarter: usize) -> Key {
        let time = u64::from(self.day) * QUARTERS_PER_DAY as u64 + quarter as u64;
        self.key.purpose(purpose).at(time)
    }

    /// The key of the lots between equal bids for the next energy product.
    #[inline]
    pub(super) fn energy_ties(&self, direction: Direction) -> Key {
        self.key_at(Purpose::EnergyTies, self.quarter)
            .at(direction.index() as u64)
    }

    #[inline]
    pub(super) fn quarter_prices(&self) -> &[f64] {
        self.prices.as_flattened()
    }

    /// The day-ahead price of the next energy product.
    #[inline]
    pub(super) fn day_ahead_price(&self) -> f64 {
        self.quarter_prices()[self.quarter]
    }

    fn numbers(&self) -> impl Iterator<Item = f64> {
        let awards = self.awards.as_flattened().iter().flat_map(|a| {
            let money = [a.payment_eur_per_h, a.expected_cost_eur_per_h];
            [
                a.offered_mw,
                a.bid_price,
                a.true_cost,
                a.awarded_mw,
                a.second_round_mw,
            ]
            .into_iter()
            .chain(money)
        });
        let clearings = self.clearings.iter().flat_map(CapacityClearing::numbers);
        let plain = [
            &self.yesterday,
            self.quarter_prices(),
            &self.stored_value,
            self.activated.as_flattened(),
        ];
        let past = self
            .past_prices
            .iter()
            .flat_map(PastPrices::values)
            .chain(self.past_quarters.values());
        let bids = self
            .past_bids
            .as_flattened()
            .iter()
            .flat_map(|b| [b.price, b.offered_mw, b.awarded_mw]);
        let past = past.copied().chain(bids).map(f64::from);
        awards
            .chain(clearings)
            .chain(plain.into_iter().flatten().copied())
            .chain(past)
    }
}

impl Game {
    /// Whether an episode that was read from outside is safe to play.
    pub fn accepts(&self, episode: &Episode) -> bool {
        let stores = self
            .scenario
            .units()
            .iter()
            .filter_map(|unit| unit.storage.as_ref());
        let product = episode.quarter / self.block_quarters();
        let starts_product = episode.quarter.is_multiple_of(self.block_quarters());
        let is_at_a_step = match (self.task, self.next(episode)) {
            (Task::Energy, _) => episode.sealed_products == 0,
            (Task::Joint, StepKind::Capacity) => episode.quarter == 0,
            (Task::Joint, StepKind::Energy) => episode.sealed_products == self.capacity_products(),
            (_, StepKind::Capacity) => episode.sealed_products == product && starts_product,
            (Task::Interleaved, StepKind::Energy) => episode.sealed_products == product + 1,
            (Task::Capacity, StepKind::Energy) => false,
        };
        is_at_a_step
            && episode.own_sizes() == self.blank.own_sizes()
            && episode.day <= self.settings().days
            && episode.weekday < 7
            && episode.quarter < QUARTERS_PER_DAY
            && episode
                .quarter
                .is_multiple_of(self.settings().energy.product_quarters())
            && self.scenario.source().accepts(&episode.cursor)
            && episode.numbers().all(|number| number.abs() < 1e30)
            && !episode.sealed.iter().any(|value| value.is_nan())
            && stores
                .zip(&episode.charges)
                .all(|(storage, charge)| storage.can_hold(charge))
            && episode.markups.iter().all(Markups::is_possible)
            && self.accepts_designs(episode)
    }

    /// Gives an episode another future. What its bidders know already stays as it is.
    pub fn reseed(&self, episode: &mut Episode, key: Key) {
        episode.key = key;
        self.scenario.source().reseed(&mut episode.cursor, key);
        self.reseed_neighbour(episode);
    }
}
