//! The four markets, and what one zone's auctions came to in one product.

use std::ops::Range;

use super::summary::{dearest_award, marginal_capacity_price};
use crate::env::{Outcome, ZoneOutcome};
use crate::market::{Direction, Ladder, Location, Quarter};
use crate::scenario::Scenario;

/// One of the four markets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum AuctionSide {
    Capacity(Direction),
    Energy(Direction),
}

impl AuctionSide {
    pub const ALL: [Self; 4] = [
        Self::Capacity(Direction::Up),
        Self::Capacity(Direction::Down),
        Self::Energy(Direction::Up),
        Self::Energy(Direction::Down),
    ];

    pub fn market(self) -> &'static str {
        match self {
            Self::Capacity(_) => "capacity",
            Self::Energy(_) => "energy",
        }
    }

    pub fn direction(self) -> Direction {
        let (Self::Capacity(direction) | Self::Energy(direction)) = self;
        direction
    }

    pub fn market_label(self) -> &'static str {
        match self {
            Self::Capacity(_) => "Capacity",
            Self::Energy(_) => "Energy",
        }
    }

    pub fn label(self) -> String {
        format!("{} {}", self.market_label(), self.direction().name())
    }

    /// Those that a scenario holds. Elba 2020's design has no capacity auction.
    pub fn held_in(scenario: &Scenario) -> impl Iterator<Item = Self> + use<> {
        let has_capacity = scenario.settings().capacity.auction;
        let is_held = move |auction: &Self| has_capacity || matches!(auction, Self::Energy(_));
        Self::ALL.into_iter().filter(is_held)
    }

    /// Its place in [`Self::ALL`].
    pub fn index(self) -> usize {
        2 * usize::from(matches!(self, Self::Energy(_))) + self.direction().index()
    }

    pub fn price_unit(self) -> &'static str {
        match self {
            Self::Capacity(_) => "€/MW/h",
            Self::Energy(_) => "€/MWh",
        }
    }
}

/// One unit's bid in one auction.
#[derive(Clone, Copy)]
pub(super) struct UnitBid {
    pub offered_mw: f64,
    pub price: f64,
    pub true_cost: f64,
    /// The mean over the product. A second round's awards answer no bid, and are not in it.
    pub accepted_mw: f64,
}

/// What an auction took in one quarter-hour.
#[derive(Clone, Copy)]
pub(super) struct Cleared {
    pub mw: f64,
    pub marginal_price: f64,
    pub paid_price: f64,
}

/// One zone's part of an outcome.
#[derive(Clone, Copy)]
pub(super) struct Local<'a> {
    pub outcome: &'a Outcome<'a>,
    /// `None` for the home zone.
    abroad: Option<ZoneOutcome<'a>>,
}

impl<'a> Local<'a> {
    pub fn new(outcome: &'a Outcome<'a>, location: Location) -> Self {
        let is_abroad = location != Location::Home;
        let abroad = is_abroad.then(|| outcome.zones().nth(location.index()));
        Self {
            outcome,
            abroad: abroad.flatten(),
        }
    }

    pub fn units(&self) -> Range<usize> {
        self.abroad
            .map_or_else(|| self.outcome.home_units(), |zone| zone.zone.units.clone())
    }

    /// The energy clearing in a quarter-hour of the product, if it had one in this direction.
    fn clearing(&self, index: usize, direction: Direction) -> Option<&'a Quarter> {
        match self.abroad {
            Some(zone) => Some(&zone.quarters[index].energy)
                .filter(|quarter| quarter.direction == Some(direction)),
            None => self.outcome.clearing(index, direction),
        }
    }

    /// By direction, how many MW the system lacked or had too many in a quarter-hour. Without
    /// netting it may need both.
    pub fn needed_mw(&self, index: usize) -> [f64; 2] {
        let imbalances_mw = match self.abroad {
            Some(zone) => [zone.quarters[index].energy.imbalance_mw, 0.0],
            None => [self.outcome.quarters, self.outcome.opposed]
                .map(|quarters| quarters.get(index).map_or(0.0, |it| it.imbalance_mw)),
        };
        Direction::BOTH.map(|direction| {
            let [first, second] = imbalances_mw.map(|mw| (direction.sign() * mw).max(0.0));
            first + second
        })
    }

    /// The listed bids of an auction, as costs to the operator, and the MW that it took of them.
    pub fn listed(&self, auction: AuctionSide, index: usize) -> (Ladder<'a>, f64) {
        match auction {
            _ if self.abroad.is_some() => (Ladder::EMPTY, 0.0),
            AuctionSide::Capacity(direction) => (
                self.outcome.capacity_ladder(direction),
                self.outcome.capacity[direction.index()].listed.mw,
            ),
            AuctionSide::Energy(direction) => (
                self.outcome.energy_ladder(index, direction),
                self.clearing(index, direction)
                    .map_or(0.0, |it| it.listed_mw),
            ),
        }
    }

    /// `None` if it took nothing in the product's quarter-hour of this index.
    pub fn cleared(&self, auction: AuctionSide, index: usize) -> Option<Cleared> {
        let cleared = match auction {
            AuctionSide::Capacity(direction) => {
                let (clearings, marginal_price) = match self.abroad {
                    Some(zone) => (
                        zone.capacity,
                        dearest_award(&self.outcome.awards[self.units()], direction),
                    ),
                    None => (
                        self.outcome.capacity,
                        marginal_capacity_price(self.outcome, direction),
                    ),
                };
                let clearing = clearings[direction.index()];
                Cleared {
                    mw: clearing.awarded_mw,
                    marginal_price: marginal_price?,
                    paid_price: clearing.mean_price(),
                }
            }
            AuctionSide::Energy(direction) => {
                let quarter = self.clearing(index, direction)?;
                Cleared {
                    mw: quarter.activated_mw,
                    marginal_price: quarter.price,
                    paid_price: quarter.mean_price(),
                }
            }
        };
        (cleared.mw > 0.0).then_some(cleared)
    }

    pub fn bid(&self, auction: AuctionSide, unit: usize) -> UnitBid {
        match auction {
            AuctionSide::Capacity(direction) => {
                let award = &self.outcome.awards[unit][direction.index()];
                UnitBid {
                    offered_mw: award.offered_mw,
                    price: award.bid_price,
                    true_cost: award.true_cost,
                    accepted_mw: award.awarded_mw - award.second_round_mw,
                }
            }
            AuctionSide::Energy(direction) => {
                let activation = &self.outcome.activations[unit][direction.index()];
                UnitBid {
                    offered_mw: activation.offered_mw,
                    price: activation.bid_price,
                    true_cost: activation.true_cost,
                    accepted_mw: activation.activated_mwh / self.outcome.hours,
                }
            }
        }
    }
}
