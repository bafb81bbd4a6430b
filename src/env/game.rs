//! A scenario with a task and seats: everything about an environment that never changes.

use std::sync::Arc;

use super::designs::DesignState;
use super::observation::Layout;
use super::{ActionMode, Component, Episode, Feature, GameConfig, Policy, StepKind, Task};
use crate::bidders::Strategy;
use crate::market::{Direction, QUARTERS_PER_DAY, Unit};
use crate::scenario::{Bidder, Scenario, Settings, unknown};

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
}

/// The spaces of a bidder that acts from outside.
#[derive(Clone, Debug, PartialEq)]
pub struct Seat {
    pub name: String,
    /// Its index among the scenario's bidders.
    pub bidder: usize,
    pub units: Vec<String>,
    pub components: Vec<Component>,
    pub features: Vec<Feature>,
    /// The bounds of an action in the game's mode, as `[units, 2, components]`.
    pub action_low: Vec<f32>,
    pub action_high: Vec<f32>,
    /// How many discrete choices each component has, in the step that has most.
    pub choices: Vec<u32>,
}

impl Seat {
    #[inline]
    pub fn action_len(&self) -> usize {
        self.units.len() * 2 * self.components.len()
    }
}

/// Who bids for one bidder.
pub(super) struct Player {
    pub seat: Option<usize>,
    pub policy: Option<Arc<dyn Policy>>,
    pub components: Vec<Component>,
    /// What its policy observes, by kind of step.
    pub policy_layouts: [Layout; 2],
    /// Where its units start among those whose last capacity bids an episode keeps.
    pub remembered_at: Option<usize>,
    /// Where its units start among those of rule-based bidders.
    pub markups_at: Option<usize>,
    /// Where a seat's action starts among a product's sealed ones.
    pub sealed_at: usize,
    /// By component, its place among `components`.
    pub places: [Option<u8>; Component::ALL.len()],
    /// The usual cases, which are quick: its plants always offer capacity at true cost, and its
    /// strategy offers just their awards as energy, at cost.
    pub offers_capacity_at_cost: bool,
    pub offers_awards_at_cost: bool,
}

impl Player {
    #[inline]
    pub fn policy_for(&self, kind: StepKind) -> Option<&dyn Policy> {
        self.policy.as_deref().filter(|policy| policy.decides(kind))
    }
}

pub struct Game {
    pub(super) scenario: Arc<Scenario>,
    pub(super) task: Task,
    pub(super) action_mode: ActionMode,
    pub(super) seats: Vec<Seat>,
    /// What each seat observes.
    pub(super) layouts: Vec<Layout>,
    /// One for each bidder.
    pub(super) players: Vec<Player>,
    /// By kind of step, then component.
    pub(super) grids: [[Vec<f64>; Component::ALL.len()]; 2],
    /// By quarter-hour up to the day's end, its capacity product. It saves each step its divisions.
    products: [u8; QUARTERS_PER_DAY + 1],
    /// By unit, its cost within the energy price limit, and as it is.
    pub(super) prices_at_cost: Vec<[f64; 2]>,
    /// The indices of the storage units, and of the units of rule-based bidders.
    pub(super) storage_units: Vec<usize>,
    pub(super) rule_based_units: Vec<usize>,
    pub(super) remembered_units: Vec<usize>,
    /// The length of all seats' actions together.
    pub(super) sealed_len: usize,
    /// An episode of the right size, before its series are drawn.
    pub(super) blank: Episode,
}

impl Game {
    pub fn new(scenario: Arc<Scenario>, config: GameConfig) -> Result<Self, GameError> {
        let settings = scenario.settings();
        if config.task == Task::Capacity && !settings.capacity.auction {
            return Err(GameError::NoCapacityAuction);
        }
        let bidders = scenario.bidders();
        let seated = match &config.seats {
            Some(names) => find_all(bidders, names.iter())?,
            None => (0..bidders.len())
                .filter(|&index| bidders[index].seat)
                .collect(),
        };
        let with_policy = find_all(bidders, config.policies.iter().map(|(name, _)| name))?;
        let units = scenario.units();
        let mut game = Self {
            // Without an auction, only energy steps are left.
            task: if settings.capacity.auction {
                config.task
            } else {
                Task::Energy
            },
            action_mode: config.action_mode,
            seats: Vec::new(),
            layouts: Vec::new(),
            players: Vec::new(),
            grids: [
                Component::ALL.map(|component| settings.actions.capacity_values(component)),
                Component::ALL.map(|component| settings.actions.energy_values(component)),
            ],
            products: std::array::from_fn(|quarter| {
                (quarter / 4 / settings.capacity.product_hours) as u8
            }),
            prices_at_cost: units
                .iter()
                .map(|unit| [settings.energy.limit(unit.cost), unit.cost])
                .collect(),
            storage_units: (0..units.len())
                .filter(|&u| units[u].storage.is_some())
                .collect(),
            rule_based_units: Vec::new(),
            remembered_units: Vec::new(),
            sealed_len: 0,
            blank: Episode::empty(&scenario),
            scenario: scenario.clone(),
        };
        for (index, bidder) in bidders.iter().enumerate() {
            let place = |list: &[usize]| list.iter().position(|&other| other == index);
            let policy = place(&with_policy).map(|at| config.policies[at].1.clone());
            game.add_player(bidder, place(&seated), policy)?;
        }
        game.blank.make_room(Episode::sizes(&game), &scenario);
        for &bidder in &with_policy {
            let layout = |task| game.describe(bidder, task).0;
            game.players[bidder].policy_layouts = [Task::Capacity, Task::Energy].map(layout);
        }
        seated.into_iter().for_each(|bidder| game.add_seat(bidder));
        // The search is made here, so that no step waits for it.
        scenario.fringe_stances();
        Ok(game)
    }

    fn add_player(
        &mut self,
        bidder: &Bidder,
        seat: Option<usize>,
        policy: Option<Arc<dyn Policy>>,
    ) -> Result<(), GameError> {
        if bidder.strategy == Strategy::FittedQ && seat.is_none() && policy.is_none() {
            return Err(GameError::NoPolicy(bidder.name.clone()));
        }
        let units = &self.scenario.units()[bidder.units.clone()];
        let has = |component: &Component| match component {
            Component::Price | Component::Volume => true,
            Component::Trade => units.iter().any(|unit| unit.storage.is_some()),
            Component::EnergyPrice => self.is_mixed_price(),
            Component::SelfDispatch => units
                .iter()
                .any(|unit| unit.storage.is_none() && self.may_react(unit.bidder)),
        };
        let components: Vec<Component> = Component::ALL.into_iter().filter(has).collect();
        let sees_capacity = self.settings().capacity.auction
            && (seat.is_some() && self.task != Task::Energy
                || policy
                    .as_ref()
                    .is_some_and(|policy| policy.decides(StepKind::Capacity)));
        let enlist = |list: &mut Vec<usize>| {
            list.extend(bidder.units.clone());
            list.len() - bidder.units.len()
        };
        let sealed_at = self.sealed_len;
        if seat.is_some() {
            self.sealed_len += units.len() * 2 * components.len();
        }
        let rules = &self.scenario.settings().energy;
        let are_plants = units.iter().all(|unit| unit.storage.is_none());
        let offers_awards_at_cost = matches!(bidder.strategy, Strategy::TrueCost | Strategy::Fixed)
            && DesignState::is_needless(&self.scenario)
            && !rules.second_chance
            && !rules.negative_bids_out_of_the_money
            && are_plants;
        let offers_capacity_at_cost =
            matches!(bidder.strategy, Strategy::TrueCost | Strategy::RuleBased)
                && !sees_capacity
                && !self.is_mixed_price()
                && are_plants
                && units.iter().all(|unit| unit.prequalified);
        let place = |wanted| components.iter().position(|&component| component == wanted);
        self.players.push(Player {
            places: Component::ALL.map(|component| place(component).map(|at| at as u8)),
            offers_capacity_at_cost,
            offers_awards_at_cost,
            seat,
            policy,
            components,
            policy_layouts: Default::default(),
            remembered_at: sees_capacity.then(|| enlist(&mut self.remembered_units)),
            markups_at: (bidder.strategy == Strategy::RuleBased)
                .then(|| enlist(&mut self.rule_based_units)),
            sealed_at,
        });
        Ok(())
    }

    fn add_seat(&mut self, bidder: usize) {
        let components = self.players[bidder].components.clone();
        let kinds = || {
            StepKind::ALL
                .into_iter()
                .filter(|&kind| self.has_steps(kind))
        };
        let most = |component| {
            kinds()
                .map(|kind| self.grid(kind, component).len() as u32)
                .max()
        };
        let choices: Vec<u32> = components.iter().filter_map(|&c| most(c)).collect();
        let (mut units, mut action_low, mut action_high) = (Vec::new(), Vec::new(), Vec::new());
        for (_, unit) in self.units_of(bidder) {
            units.push(unit.name.clone());
            for _ in Direction::BOTH {
                for (&component, &count) in components.iter().zip(&choices) {
                    let [low, high] = match self.action_mode {
                        ActionMode::Relative => [-1.0, 1.0],
                        ActionMode::Absolute => self.absolute_bounds(unit, component),
                        ActionMode::Discrete => [0.0, f64::from(count - 1)],
                    };
                    action_low.push(low as f32);
                    action_high.push(high as f32);
                }
            }
        }
        let (layout, features) = self.describe(bidder, self.task);
        let name = self.scenario.bidders()[bidder].name.clone();
        self.layouts.push(layout);
        self.seats.push(Seat {
            name,
            bidder,
            units,
            components,
            features,
            action_low,
            action_high,
            choices,
        });
    }

    pub fn scenario(&self) -> &Arc<Scenario> {
        &self.scenario
    }

    /// The task as it is played: `energy`, if the scenario has no capacity auction.
    pub fn task(&self) -> Task {
        self.task
    }

    pub fn action_mode(&self) -> ActionMode {
        self.action_mode
    }

    #[inline]
    pub fn seats(&self) -> &[Seat] {
        &self.seats
    }

    pub fn has_steps(&self, kind: StepKind) -> bool {
        match kind {
            StepKind::Capacity => self.task != Task::Energy,
            StepKind::Energy => self.task != Task::Capacity,
        }
    }

    /// The relative values of a component's discrete choices. A larger index wraps round.
    #[inline]
    pub fn grid(&self, kind: StepKind, component: Component) -> &[f64] {
        &self.grids[kind as usize][component as usize]
    }

    pub fn steps_per_episode(&self) -> u64 {
        let energy_products = QUARTERS_PER_DAY / self.settings().energy.product_quarters();
        let steps = |kind, products| {
            if self.has_steps(kind) {
                products as u64
            } else {
                0
            }
        };
        let daily = steps(StepKind::Capacity, self.capacity_products())
            + steps(StepKind::Energy, energy_products);
        daily * u64::from(self.settings().days)
    }

    /// The memory that one episode's state takes.
    pub fn bytes_per_episode(&self) -> usize {
        self.blank.bytes()
    }

    #[inline]
    pub(super) fn settings(&self) -> &Settings {
        self.scenario.settings()
    }

    /// A bidder's units, each with its index in the scenario.
    #[inline]
    pub(super) fn units_of(&self, bidder: usize) -> impl Iterator<Item = (usize, &Unit)> {
        let range = self.scenario.bidders()[bidder].units.clone();
        range.clone().zip(&self.scenario.units()[range])
    }

    /// The length of a capacity product.
    #[inline]
    pub(super) fn block_quarters(&self) -> usize {
        4 * self.settings().capacity.product_hours
    }

    #[inline]
    pub(super) fn product_at(&self, quarter: usize) -> usize {
        self.products[quarter].into()
    }

    #[inline]
    pub(super) fn starts_product(&self, quarter: usize) -> bool {
        self.product_at(quarter) * self.block_quarters() == quarter
    }

    #[inline]
    pub(super) fn capacity_products(&self) -> usize {
        QUARTERS_PER_DAY / self.block_quarters()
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
        found.push(index);
    }
    Ok(found)
}
