//! The list of strategies, and which of them does what.

use serde::{Deserialize, Serialize};

use super::desk::Desk;
use super::fringe::Stance;
use super::future::Future;
use super::optimiser::Optimiser;
use super::rule_based::Markups;
use super::view::{CapacityView, EnergyView};
use super::{battery, cross_market_trader, fixed, trader, true_cost, voluntary};
use crate::market::{Bid, Headroom, Storage, Unit};
use crate::random::Key;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Strategy {
    /// Offers all that it can, at its cost.
    #[default]
    TrueCost,
    /// Sells no capacity, and offers a varying volume of energy in both directions at its cost.
    Voluntary,
    /// Offers capacity both ways at a set price.
    Fixed,
    /// Marks its energy bids up while they are activated.
    RuleBased,
    /// Draws each action uniformly.
    Random,
    /// Follows a trained policy.
    FittedQ,
    /// Offers its storage at the last published capacity price.
    Battery,
    /// Bids as a price taker does best to, under its zone's scarcity design.
    Fringe,
    /// The rest of the market: it has no units, and its bids are those of the published lists.
    Listed,
    /// Runs its storage by the published capacity prices and the day-ahead curve.
    Trader,
    /// Runs its storage by a dynamic programme, on forecasts from what a seat sees.
    Optimiser,
    /// The same method, told the future. It is a yardstick that no desk can reach.
    Foresight,
}

impl Strategy {
    /// What each of its units remembers when an episode starts, if anything.
    pub(crate) fn memory(self) -> Option<Memory> {
        (self == Self::RuleBased).then(|| Memory::Markups(Markups::default()))
    }

    /// Whether its bids need the past days' capacity prices.
    pub(crate) fn follows_prices(self) -> bool {
        matches!(
            self,
            Self::Battery | Self::Trader | Self::Optimiser | Self::Foresight
        )
    }

    /// Whether its plants' free range is drawn, and does not follow their schedule.
    #[inline]
    pub(crate) fn draws_its_range(self) -> bool {
        self == Self::Voluntary
    }

    /// Whether its plants' capacity bids are those of `true_cost`, which has a short cut.
    pub(crate) fn bids_capacity_at_cost(self) -> bool {
        matches!(self, Self::TrueCost | Self::RuleBased)
    }

    /// The same for its plants' energy bids.
    pub(crate) fn bids_energy_at_cost(self) -> bool {
        matches!(self, Self::TrueCost | Self::Fixed)
    }
}

/// What a strategy keeps for one unit from one product to the next.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Memory {
    Markups(Markups),
}

impl Memory {
    /// Notes a quarter-hour, with whether the unit was activated up and down.
    #[inline]
    pub fn record(&mut self, activated: [bool; 2]) {
        match self {
            Self::Markups(markups) => markups.record(activated),
        }
    }

    pub fn is_possible(&self) -> bool {
        match self {
            Self::Markups(markups) => markups.is_possible(),
        }
    }
}

/// A strategy with its parameters for one unit. `random` and `fitted_q` act in the action space,
/// and fall back on true cost here.
#[derive(Clone, Debug)]
pub(crate) struct BuiltIn {
    pub strategy: Strategy,
    /// The price of `fixed`, and the shares of `voluntary`.
    pub set_price: f64,
    pub availability: [f64; 2],
    /// Of a plant of the fringe.
    pub stance: Option<Stance>,
}

impl BuiltIn {
    /// Whether the unit is one that the trader runs in all markets.
    #[inline]
    fn traded<'a>(&self, unit: &'a Unit, desk: &impl Desk) -> Option<&'a Storage> {
        let is_traded =
            |_: &&Storage| self.strategy == Strategy::Trader && desk.rules().has_real_gates;
        unit.storage.as_ref().filter(is_traded)
    }

    /// Makes a unit's bids, if it is one that the optimiser runs.
    #[inline(always)]
    fn optimised<T>(
        &self,
        unit: &Unit,
        desk: &(impl Desk + Future),
        bid: impl FnOnce(Optimiser) -> T,
    ) -> Option<T> {
        let future: Option<&dyn Future> = match self.strategy {
            Strategy::Optimiser => None,
            Strategy::Foresight => Some(desk),
            _ => return None,
        };
        Optimiser::run(unit, desk, future, bid)
    }

    pub fn fcr_bid(&self, unit: &Unit, desk: &(impl Desk + Future)) -> Bid {
        if let Some(bid) = self.optimised(unit, desk, |it| it.fcr_bid()) {
            return bid;
        }
        let bid = |storage| cross_market_trader::fcr_bid(unit, storage, desk);
        self.traded(unit, desk).map_or_else(Bid::default, bid)
    }

    /// Only storage asks for its `desk`.
    #[inline(always)]
    pub fn capacity_bids<D: Desk + Future>(
        &self,
        view: &CapacityView,
        desk: impl Fn() -> D,
    ) -> [Bid; 2] {
        if view.unit.storage.is_some()
            && let Some(bids) = self.desk_capacity_bids(view, &desk())
        {
            return bids;
        }
        match (self.strategy, &self.stance) {
            (_, Some(stance)) => stance.capacity_bids(view.unit, view.margins),
            _ if !view.unit.prequalified => [Bid::default(); 2],
            (Strategy::Fixed, _) => fixed::capacity_bids(view.unit, self.set_price, view.fcr_mw),
            (Strategy::Battery, _) => battery::capacity_bids(view),
            (Strategy::Trader, _) => trader::capacity_bids(view),
            _ => true_cost::capacity_bids(view.unit, view.margins, view.fcr_mw),
        }
    }

    /// Those of the strategies that plan a battery's whole day.
    #[inline(never)]
    fn desk_capacity_bids(
        &self,
        view: &CapacityView,
        desk: &(impl Desk + Future),
    ) -> Option<[Bid; 2]> {
        let optimised = self.optimised(view.unit, desk, |it| it.capacity_bids(view.fcr_mw));
        let is_traded = view.unit.prequalified && self.traded(view.unit, desk).is_some();
        optimised.or_else(|| is_traded.then(|| cross_market_trader::capacity_bids(view)))
    }

    /// The energy prices that its capacity bids name, under mixed-price scoring.
    pub fn named_energy_prices(&self, expected_cost: [f64; 2]) -> [f64; 2] {
        self.stance
            .map_or(expected_cost, |stance| stance.energy_price)
    }

    /// A plant's free range in each direction, if that is drawn.
    #[inline(always)]
    pub fn drawn_range_mw(&self, plant: &Unit, key: impl Fn() -> Key) -> Option<f64> {
        self.strategy
            .draws_its_range()
            .then(|| voluntary::available_mw(plant, self.availability, key))
    }

    /// A plant's. It may first run unasked, which changes `headroom`.
    #[inline(always)]
    pub fn plant_energy_bids(
        &self,
        view: &EnergyView,
        plant: &Unit,
        headroom: &mut Headroom,
        memory: Option<&mut Memory>,
    ) -> [Bid; 2] {
        match (&self.stance, memory) {
            (Some(stance), _) => stance.energy_bids(headroom),
            (_, Some(Memory::Markups(markups))) => markups.energy_bids(view, plant, headroom),
            _ => true_cost::energy_bids(view, plant, headroom),
        }
    }

    /// A storage unit's. It first trades, which changes `headroom`.
    #[inline(always)]
    pub fn store_energy_bids(
        &self,
        (view, desk): (&EnergyView, &(impl Desk + Future)),
        unit: &Unit,
        headroom: &mut Headroom,
        memory: Option<&mut Memory>,
    ) -> [Bid; 2] {
        let optimise = |it: Optimiser| it.energy_bids(view.trade_price, headroom);
        if let Some(bids) = self.optimised(unit, desk, optimise) {
            return bids;
        }
        if let Some(storage) = self.traded(unit, desk) {
            return cross_market_trader::energy_bids(view, storage, desk, headroom);
        }
        match self.strategy {
            Strategy::Battery => battery::energy_bids(view, unit, headroom),
            Strategy::Trader => trader::energy_bids(view, unit, headroom),
            _ => self.plant_energy_bids(view, unit, headroom, memory),
        }
    }
}
