//! The order of a day's steps.

use super::observation::history::PastPrices;
use super::{Action, Episode, Game, Outcome, StepKind, Task};
use crate::market::capacity::mean_price;
use crate::market::{
    Activation, CapacityClearing, MeritOrder, Profit, QUARTERS_PER_DAY, Settlement, StorageOutcome,
    UnitSettlement,
};
use crate::random::Key;

/// A thread's working memory, which also holds the last step's profits. It fits any game.
#[derive(Clone, Debug, Default)]
pub struct Scratch {
    pub(super) bidding: BiddingScratch,
    /// By zone, then direction.
    pub(super) orders: [[MeritOrder; 2]; 2],
    pub(super) activations: Vec<[Activation; 2]>,
    pub(super) stores: Vec<StorageOutcome>,
    /// By zone and quarter-hour, and by unit. The lists are empty without the further designs.
    pub(super) settlements: [[Settlement; 4]; 2],
    pub(super) unit_settlements: Vec<UnitSettlement>,
    pub(super) settled_mwh: Vec<[f64; 2]>,
    pub(super) unit_profits: Vec<[Profit; 2]>,
    pub(super) seat_profits: Vec<Profit>,
    reward_scale: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct BiddingScratch {
    /// What a policy or the `random` strategy sees and does.
    pub observation: Vec<f32>,
    pub action: Vec<f32>,
    /// The energy prices that capacity bids name, under mixed-price scoring.
    pub named_prices: Vec<[f64; 2]>,
}

impl Scratch {
    #[inline]
    pub fn reward(&self, seat: usize) -> f64 {
        self.seat_profits[seat].total() * self.reward_scale
    }

    #[inline]
    pub fn profit(&self, seat: usize) -> Profit {
        self.seat_profits[seat]
    }

    /// By the scenario's unit, then direction. Only the entries of seats' units are current.
    pub fn unit_profits(&self) -> &[[Profit; 2]] {
        &self.unit_profits
    }

    #[inline]
    fn prepare(&mut self, game: &Game) {
        let units = game.scenario.units().len();
        if self.activations.len() != units {
            self.activations.resize(units, Default::default());
            self.unit_profits.resize(units, Default::default());
        }
        self.stores
            .resize(game.storage_units.len(), Default::default());
        let settled_units = if game.blank.designs.is_some() {
            units
        } else {
            0
        };
        if self.unit_settlements.len() != settled_units {
            self.unit_settlements
                .resize(settled_units, Default::default());
            self.settled_mwh.resize(settled_units, Default::default());
        }
        self.seat_profits.clear();
        self.seat_profits
            .resize(game.seats.len(), Profit::default());
        for seat in &game.seats {
            let units = game.scenario.bidders()[seat.bidder].units.clone();
            self.unit_profits[units].fill(Default::default());
        }
        self.reward_scale = game.settings().reward_scale;
    }
}

impl Game {
    pub fn start(&self, key: Key) -> Episode {
        let mut episode = self.blank.clone();
        self.restart(&mut episode, key, &mut Scratch::default());
        episode
    }

    /// Starts a new episode in the memory of an old one.
    pub fn restart(&self, episode: &mut Episode, key: Key, scratch: &mut Scratch) {
        scratch.prepare(self);
        episode.clear(&self.blank);
        episode.key = key;
        let (source, block) = (self.scenario.source(), self.block_quarters());
        episode.cursor = source.start(key, |prices| {
            episode.yesterday = hourly(prices.as_chunks().0);
            for (past, prices) in episode.past_prices.iter_mut().zip(prices.chunks(block)) {
                past.add_day(mean(prices), [0.0; 2], [0.0; 2]);
            }
        });
        episode.weekday = source.begin_day(&mut episode.cursor);
        self.restart_designs(episode);
        self.open_if_due(episode, scratch);
    }

    #[inline]
    pub fn next(&self, episode: &Episode) -> StepKind {
        let sealed_quarters = episode
            .sealed_products
            .saturating_mul(self.block_quarters());
        let waits_for_bids = match self.task {
            Task::Energy => false,
            Task::Joint => sealed_quarters < QUARTERS_PER_DAY,
            Task::Capacity | Task::Interleaved => sealed_quarters <= episode.quarter,
        };
        if waits_for_bids {
            StepKind::Capacity
        } else {
            StepKind::Energy
        }
    }

    /// The quarter-hour of the day in which the next step's product starts.
    #[inline]
    pub fn next_quarter(&self, episode: &Episode) -> usize {
        match self.next(episode) {
            StepKind::Capacity => episode.sealed_products * self.block_quarters(),
            StepKind::Energy => episode.quarter,
        }
    }

    /// An episode that is over stands at the start of the day after its last.
    #[inline]
    pub fn is_over(&self, episode: &Episode) -> bool {
        episode.day >= self.settings().days
    }

    /// Whether the next step ends the episode.
    #[inline]
    pub fn is_last_step(&self, episode: &Episode) -> bool {
        let length = match self.task {
            Task::Capacity => self.block_quarters(),
            _ if self.next(episode) == StepKind::Capacity => return false,
            _ => self.settings().energy.product_quarters(),
        };
        episode.day + 1 == self.settings().days && episode.quarter + length == QUARTERS_PER_DAY
    }

    /// Plays one step, and shows each delivered energy product to `watch`. The seats' actions must
    /// have passed [`Game::check`].
    pub fn step<'a>(
        &self,
        episode: &mut Episode,
        actions: impl Fn(usize) -> Action<'a>,
        scratch: &mut Scratch,
        mut watch: impl FnMut(&Outcome),
    ) {
        self.advance(episode, &actions, scratch, &mut watch);
    }

    fn advance<'a>(
        &self,
        episode: &mut Episode,
        actions: &dyn Fn(usize) -> Action<'a>,
        scratch: &mut Scratch,
        watch: &mut dyn FnMut(&Outcome),
    ) {
        scratch.prepare(self);
        match self.next(episode) {
            StepKind::Capacity => self.seal(episode, actions),
            StepKind::Energy => self.deliver(episode, actions, scratch, watch),
        }
        self.open_if_due(episode, scratch);
        while self.task == Task::Capacity && self.next(episode) == StepKind::Energy {
            self.deliver(episode, &|_| Action::Autopilot, scratch, watch);
        }
    }

    /// Plays a whole episode with every seat on autopilot.
    pub fn play(&self, key: Key, mut watch: impl FnMut(&Outcome)) {
        let (mut episode, mut scratch) = (self.start(key), Scratch::default());
        while !self.is_over(&episode) {
            self.step(
                &mut episode,
                |_| Action::Autopilot,
                &mut scratch,
                &mut watch,
            );
        }
    }

    /// Clears the capacity product whose first energy step is next. The day's prices are drawn no
    /// earlier, so that a fork that is reseeded before then gets others.
    #[inline]
    fn open_if_due(&self, episode: &mut Episode, scratch: &mut Scratch) {
        if !self.starts_product(episode.quarter) || self.next(episode) == StepKind::Capacity {
            return;
        }
        if episode.quarter == 0 {
            let mut prices = [0.0; QUARTERS_PER_DAY];
            self.scenario
                .source()
                .prices(&mut episode.cursor, &mut prices);
            episode.prices.as_flattened_mut().copy_from_slice(&prices);
            episode.stored_value = [mean(&prices), episode.stored_value[0]];
        }
        if self.settings().capacity.auction {
            self.clear_capacity(episode, scratch);
        }
    }

    /// Moves past a delivered energy product.
    #[inline]
    pub(super) fn move_on(&self, episode: &mut Episode) {
        episode.quarter += self.settings().energy.product_quarters();
        if !episode.past_prices.is_empty() && self.starts_product(episode.quarter) {
            self.remember(episode, self.product_at(episode.quarter) - 1);
        }
        if episode.quarter == QUARTERS_PER_DAY {
            episode.day = episode.day.saturating_add(1);
            (episode.quarter, episode.sealed_products) = (0, 0);
            episode.yesterday = hourly(&episode.prices);
            episode.weekday = self.scenario.source().begin_day(&mut episode.cursor);
            self.begin_neighbours_day(episode);
        }
    }

    fn remember(&self, episode: &mut Episode, product: usize) {
        let block = self.block_quarters();
        let day_ahead = mean(&episode.quarter_prices()[product * block..][..block]);
        let add = |past: &mut PastPrices,
                   clearings: [CapacityClearing; 2],
                   activated: &mut [[f64; 2]; 2]| {
            let energy = std::mem::take(activated).map(|[mwh, eur]| mean_price(eur, mwh));
            past.add_day(
                day_ahead,
                clearings.map(|clearing| clearing.mean_price()),
                energy,
            );
        };
        add(
            &mut episode.past_prices[product],
            episode.clearings,
            &mut episode.activated,
        );
        if let Some(zone) = episode.neighbour_mut() {
            add(
                &mut zone.past_prices[product],
                zone.clearings,
                &mut zone.activated,
            );
        }
        let past_bids = &mut episode.past_bids[product * self.remembered_units.len()..];
        for (past, &unit) in past_bids.iter_mut().zip(&self.remembered_units) {
            *past = episode.awards[unit].map(Into::into);
        }
    }
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// Summed in pairs, four equal prices keep their exact value.
fn hourly(quarters: &[[f64; 4]]) -> [f64; 24] {
    std::array::from_fn(|hour| {
        let [a, b, c, d] = quarters[hour];
        ((a + b) + (c + d)) / 4.0
    })
}
