//! What a scenario, a task and the seats fix for every episode, worked out once.

use std::ops::Range;
use std::sync::Arc;

use super::action::PriceScale;
use super::config::{GameConfig, Policy, Task};
use super::observation::Layout;
use super::schedule::Schedule;
use super::shortcuts::{PlayerShortcuts, Shortcut, Shortcuts};
use crate::bidders::{BuiltIn, Strategy};
use crate::market::{
    Auction, BidSizes, Bidding, ByAuction, Gates, QUARTERS_PER_DAY, Storage, TradingCost, Unit,
    vectors,
};
use crate::scenario::{Bidder, Component, Scenario, Settings, unknown};

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum GameError {
    #[error("{0}")]
    UnknownBidder(String),
    #[error("the bidder {0:?} is named twice")]
    NamedTwice(String),
    #[error("the bidder {0:?} has the strategy fitted_q, but no policy was given for it")]
    NoPolicy(String),
    #[error("the scenario has no capacity auction, so the capacity task has nothing to decide")]
    NoCapacityAuction,
    #[error(
        "the bidder {0:?} is the listed market, which has no units for a seat or a policy to bid"
    )]
    Listed(String),
    #[error(
        "the feature {0:?} has the name of one that an observation has already; rename its column"
    )]
    FeatureNamedTwice(String),
}

/// The numbers that the result of a capacity bid takes in the book.
pub(crate) const RESULT_LEN: usize = 3;

/// Who bids for one bidder.
pub(crate) struct Player {
    /// Its index among the scenario's bidders, and its zone's among the zones.
    pub bidder: usize,
    pub zone: usize,
    pub units: Range<usize>,
    pub strategy: Strategy,
    pub seat: Option<usize>,
    pub policy: Option<Arc<dyn Policy>>,
    pub components: Vec<Component>,
    /// By component, its place among `components`.
    pub places: [Option<u8>; Component::ALL.len()],
    /// What its policy observes: in the capacity task, and in the energy task.
    pub(super) policy_layouts: [Layout; 2],
    /// Its place on each page of the book, if it decides its capacity bids on observations.
    pub book_place: Option<Range<usize>>,
    pub has_plants: bool,
    pub has_storage: bool,
    /// Whether its plants may run unasked, and whether they may offer or run anything beside awards.
    pub may_react: bool,
    pub has_free_range: bool,
    pub(super) shortcuts: PlayerShortcuts,
}

impl Player {
    #[inline]
    pub fn policy_for(&self, kind: Auction) -> Option<&dyn Policy> {
        self.policy.as_deref().filter(|policy| policy.decides(kind))
    }

    /// Whether its bids come from an action of its own, and not from a strategy's rules.
    #[inline(always)]
    pub fn acts_itself(&self, auction: Auction) -> bool {
        self.policy_for(auction).is_some() || self.strategy == Strategy::Random
    }

    #[inline]
    pub fn action_len(&self) -> usize {
        self.units.len() * 2 * self.components.len()
    }
}

pub(crate) struct Setup {
    pub scenario: Arc<Scenario>,
    /// As it is played: without a capacity auction, only energy steps are left.
    pub task: Task,
    pub schedule: Schedule,
    /// The auctions that are cleared at their gates, on the day before delivery.
    pub gated_auctions: Vec<Auction>,
    /// One for each bidder.
    pub players: Vec<Player>,
    pub(super) shortcuts: Shortcuts,
    /// By seat, its bidder.
    pub seated: Vec<usize>,
    /// By component.
    pub grids: ByAuction<[Vec<f64>; Component::ALL.len()]>,
    pub sizes: BidSizes,
    pub trading_cost: TradingCost,
    /// The lengths of a capacity product and of an energy product.
    pub block_quarters: usize,
    pub product_quarters: usize,
    /// By quarter-hour up to the day's end, its capacity product. It saves each step its divisions.
    products: [u8; QUARTERS_PER_DAY + 1],
    /// By unit, its strategy.
    pub built_in: Vec<BuiltIn>,
    /// The indices of the storage units, and of the units that have a memory.
    pub storage_units: Vec<usize>,
    pub remembering_units: Vec<usize>,
    /// By unit, its place among those.
    pub memory_places: Vec<Option<usize>>,
    /// The length of one product's page in the book.
    pub page_len: usize,
    /// Whether anyone looks at the past days' prices.
    pub keeps_prices: bool,
    /// Whether money moves beside the two auctions.
    pub settles: bool,
    pub has_reservation_costs: bool,
    /// Whether the rest of the market is listed, and whether a quarter-hour has one direction only.
    pub is_listed: bool,
    pub is_netted: bool,
    pub price_scale: PriceScale,
}

impl Setup {
    pub fn new(
        scenario: Arc<Scenario>,
        config: &GameConfig,
        shortcuts: &[Shortcut],
    ) -> Result<Self, GameError> {
        let (settings, bidders, units) =
            (scenario.settings(), scenario.bidders(), scenario.units());
        vectors::level();
        let has_real_gates = settings.gates == Gates::Real;
        let is_gated = |auction: &Auction| has_real_gates && *auction != Auction::Energy;
        let task = match (settings.capacity.auction, config.task) {
            (true, Task::Interleaved) if has_real_gates => Task::Joint,
            (true, task) => task,
            (false, Task::Capacity) => return Err(GameError::NoCapacityAuction),
            (false, _) => Task::Energy,
        };
        let seated = match &config.seats {
            Some(names) => find_all(bidders, names.iter())?,
            None => (0..bidders.len()).filter(|&at| bidders[at].seat).collect(),
        };
        let with_policy = find_all(bidders, config.policies.iter().map(|(name, _)| name))?;
        let mut setup = Self {
            task,
            players: Vec::new(),
            schedule: Schedule::new(settings, task),
            gated_auctions: settings.auctions().filter(is_gated).collect(),
            shortcuts: Shortcuts::new(&scenario, &seated, shortcuts),
            seated,
            grids: ByAuction::from_fn(|auction| {
                Component::ALL.map(|component| settings.actions.values(auction, component))
            }),
            sizes: settings.bid_sizes(),
            trading_cost: settings.trading_cost(),
            block_quarters: 4 * settings.capacity.product_hours,
            product_quarters: settings.energy.product_quarters(),
            products: std::array::from_fn(|quarter| {
                (quarter / 4 / settings.capacity.product_hours) as u8
            }),
            built_in: Vec::new(),
            storage_units: (0..units.len())
                .filter(|&at| units[at].storage.is_some())
                .collect(),
            remembering_units: Vec::new(),
            memory_places: vec![None; units.len()],
            page_len: 0,
            keeps_prices: settings.energy.bidding == Bidding::WithCapacity
                || settings.listed().is_some()
                || has_real_gates,
            settles: settings.has_settlement(),
            has_reservation_costs: units.iter().any(|unit| unit.reservation_eur_per_h > 0.0),
            is_listed: settings.listed().is_some(),
            is_netted: settings.series.netting,
            price_scale: PriceScale::of(settings),
            scenario: scenario.clone(),
        };
        for (index, bidder) in bidders.iter().enumerate() {
            let policy = with_policy.iter().position(|&other| other == index);
            setup.add_player(bidder, policy.map(|at| config.policies[at].1.clone()))?;
        }
        setup.built_in = (0..units.len()).map(|at| scenario.built_in(at)).collect();
        Ok(setup)
    }

    fn add_player(
        &mut self,
        bidder: &Bidder,
        policy: Option<Arc<dyn Policy>>,
    ) -> Result<(), GameError> {
        let (index, strategy) = (self.players.len(), bidder.strategy);
        let seat = self.seated.iter().position(|&other| other == index);
        if strategy == Strategy::FittedQ && seat.is_none() && policy.is_none() {
            return Err(GameError::NoPolicy(bidder.name.clone()));
        }
        let (settings, zone) = (self.scenario.settings(), bidder.zone.index());
        let units = &self.scenario.units()[bidder.units.clone()];
        let is_plant = |unit: &Unit| unit.storage.is_none();
        let may_react = self.scenario.zones()[zone].imbalance.reactive;
        let (has_plants, has_storage) = (units.iter().any(is_plant), !units.iter().all(is_plant));
        let has = |component: &Component| match component {
            Component::Price | Component::Volume => true,
            Component::Trade => has_storage,
            Component::EnergyPrice => self.is_mixed_price(),
            Component::SelfDispatch => may_react && has_plants,
        };
        let components: Vec<Component> = Component::ALL.into_iter().filter(has).collect();
        let place = |wanted| components.iter().position(|&component| component == wanted);
        let decides_capacity = |policy: &Arc<dyn Policy>| policy.decides(Auction::Capacity);
        let observes_capacity = settings.capacity.auction
            && (seat.is_some() && self.task != Task::Energy
                || policy.as_ref().is_some_and(decides_capacity));
        let book_len = units.len() * 2 * components.len().max(RESULT_LEN);
        let has_book_place = observes_capacity && !self.has_real_gates();
        let has_free_range =
            may_react || settings.energy.second_chance || strategy.draws_its_range();
        let player = Player {
            bidder: index,
            zone,
            units: bidder.units.clone(),
            strategy,
            seat,
            policy,
            places: Component::ALL.map(|component| place(component).map(|at| at as u8)),
            components,
            policy_layouts: Default::default(),
            book_place: has_book_place.then(|| self.page_len..self.page_len + book_len),
            has_plants,
            has_storage,
            may_react,
            has_free_range,
            shortcuts: (self.shortcuts).add(
                &self.scenario,
                index,
                observes_capacity,
                has_free_range,
            ),
        };
        self.page_len += player.book_place.as_ref().map_or(0, Range::len);
        self.keeps_prices |= observes_capacity || strategy.follows_prices();
        for unit in bidder.units.clone().filter(|_| strategy.memory().is_some()) {
            self.memory_places[unit] = Some(self.remembering_units.len());
            self.remembering_units.push(unit);
        }
        self.players.push(player);
        Ok(())
    }

    #[inline]
    pub fn settings(&self) -> &Settings {
        self.scenario.settings()
    }

    #[inline]
    pub fn at_seat(&self, seat: usize) -> &Player {
        &self.players[self.seated[seat]]
    }

    /// A player's units, each with its index in the scenario.
    #[inline]
    pub fn units_of(&self, player: &Player) -> impl Iterator<Item = (usize, &Unit)> + use<'_> {
        (player.units.start..).zip(&self.scenario.units()[player.units.clone()])
    }

    /// The storage units, each with its index in the scenario.
    #[inline(always)]
    pub fn stores(&self) -> impl Iterator<Item = (usize, &Storage)> {
        let (units, indices) = (self.scenario.units(), self.storage_units.iter());
        indices.filter_map(|&unit| Some((unit, units[unit].storage.as_ref()?)))
    }

    /// Whether the seats decide this auction's bids.
    pub fn has_steps(&self, auction: Auction) -> bool {
        self.task.decides(auction) && self.settings().auctions().any(|it| it == auction)
    }

    #[inline(always)]
    pub fn has_real_gates(&self) -> bool {
        !self.gated_auctions.is_empty()
    }

    /// Whether a seat's capacity action waits in the book until its product's delivery starts.
    pub fn seals_actions(&self) -> bool {
        self.task != Task::Energy && !self.has_real_gates()
    }

    /// How many units name energy prices with their capacity bids.
    pub fn named_prices_len(&self) -> usize {
        usize::from(self.is_mixed_price()) * self.scenario.units().len()
    }

    /// Ehrhart and Ocker 2021, section 6.3: a capacity bid names an energy price, which counts
    /// towards its score. If it wins, the unit offers its energy at that price.
    #[inline]
    pub fn is_mixed_price(&self) -> bool {
        self.settings().capacity.energy_weight > 0.0
    }

    #[inline]
    pub fn product_at(&self, quarter: usize) -> usize {
        self.products[quarter].into()
    }

    /// The hours of the capacity product that holds a quarter-hour.
    #[inline]
    pub fn hours_at(&self, quarter: usize) -> Range<usize> {
        let hours = self.block_quarters / 4;
        let first = self.product_at(quarter) * hours;
        first..first + hours
    }

    #[inline]
    pub fn starts_product(&self, quarter: usize) -> bool {
        self.product_at(quarter) * self.block_quarters == quarter
    }

    #[inline]
    pub fn capacity_products(&self) -> usize {
        self.product_at(QUARTERS_PER_DAY)
    }
}

fn find_all<'a>(
    bidders: &[Bidder],
    names: impl Iterator<Item = &'a String>,
) -> Result<Vec<usize>, GameError> {
    let known: Vec<&str> = bidders.iter().map(|bidder| &*bidder.name).collect();
    let mut found = Vec::new();
    for name in names {
        let Some(index) = known.iter().position(|other| other == name) else {
            return Err(GameError::UnknownBidder(unknown("bidder", name, &known)));
        };
        if found.contains(&index) {
            return Err(GameError::NamedTwice(name.clone()));
        }
        if bidders[index].strategy == Strategy::Listed {
            return Err(GameError::Listed(name.clone()));
        }
        found.push(index);
    }
    Ok(found)
}
