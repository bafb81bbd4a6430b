//! An auction in one direction, and what one zone's auctions came to in one product.

use std::ops::Range;

use crate::env::{Outcome, ZoneOutcome};
use crate::market::{Auction, Award, CapacityClearing, Direction, Ladder, Location, Quarter};
use crate::scenario::Scenario;

pub(super) const ROUNDING_MW: f64 = 1e-6;

/// A symmetric product has one side, which counts as upward.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct AuctionSide {
    pub auction: Auction,
    pub direction: Direction,
}

/// What a reader calls an auction.
pub(crate) fn auction_label(auction: Auction) -> &'static str {
    match auction {
        Auction::Capacity => "Capacity",
        Auction::Energy => "Energy",
        Auction::Fcr => "FCR",
    }
}

impl AuctionSide {
    pub const FCR: Self = Self {
        auction: Auction::Fcr,
        direction: Direction::Up,
    };
    /// More than any [`Self::index`].
    pub const PLACES: usize = 2 * Auction::ALL.len();

    pub fn of(auction: Auction) -> impl Iterator<Item = Self> {
        let directions = auction.directions().iter();
        directions.map(move |&direction| Self { auction, direction })
    }

    pub fn all() -> impl Iterator<Item = Self> {
        Auction::ALL.into_iter().flat_map(Self::of)
    }

    pub fn held_in(scenario: &Scenario) -> impl Iterator<Item = Self> + use<> {
        scenario.auctions().flat_map(Self::of)
    }

    /// The other auctions are for reserves, which hold power for a block of hours.
    pub fn is_energy(self) -> bool {
        self.auction == Auction::Energy
    }

    /// The direction, unless the product is symmetric.
    pub fn shown_direction(self) -> Option<Direction> {
        (self.auction.directions().len() > 1).then_some(self.direction)
    }

    pub fn label(self) -> String {
        let auction = auction_label(self.auction);
        let direction = self.shown_direction();
        direction.map_or(auction.to_owned(), |it| format!("{auction} {}", it.name()))
    }

    pub fn index(self) -> usize {
        2 * self.auction as usize + self.direction.index()
    }

    /// FCR's bidders take a published price, and meet no rival's bid.
    pub fn has_merit_order(self) -> bool {
        self.auction != Auction::Fcr
    }
}

/// The units of the prices of a scenario's auctions, for a caption.
pub(super) fn price_units(scenario: &Scenario) -> String {
    let unit = |auction: Auction| match auction {
        Auction::Fcr => format!("FCR in {} for a block", auction.price_unit()),
        _ => format!("{auction} in {}", auction.price_unit()),
    };
    Vec::from_iter(scenario.auctions().map(unit)).join(", ")
}

/// The most that any of these awards is paid for a MW and hour.
fn dearest_award(awards: impl Iterator<Item = Award>) -> Option<f64> {
    let won = awards.filter(|award| award.awarded_mw > ROUNDING_MW);
    won.map(|award| award.payment_eur_per_h / award.awarded_mw)
        .reduce(f64::max)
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

/// What an auction took in one quarter-hour. Prices are in the auction's unit.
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

    pub fn home(outcome: &'a Outcome<'a>) -> Self {
        Self::new(outcome, Location::Home)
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
    pub fn listed(&self, side: AuctionSide, index: usize) -> (Ladder<'a>, f64) {
        let direction = side.direction;
        match side.auction {
            Auction::Capacity if self.abroad.is_none() => (
                self.outcome.capacity_ladder(direction),
                self.outcome.capacity[direction.index()].listed.mw,
            ),
            Auction::Energy if self.abroad.is_none() => (
                self.outcome.energy_ladder(index, direction),
                self.clearing(index, direction)
                    .map_or(0.0, |it| it.listed_mw),
            ),
            _ => (Ladder::EMPTY, 0.0),
        }
    }

    /// A unit's award in a reserve.
    pub fn award(&self, side: AuctionSide, unit: usize) -> Award {
        match side.auction {
            Auction::Capacity => self.outcome.awards[unit][side.direction.index()],
            other => self.outcome.awards_in(other, unit)[side.direction.index()],
        }
    }

    /// How the auction of a reserve ended.
    pub fn reserve(&self, side: AuctionSide) -> CapacityClearing {
        let clearings = match (side.auction, self.abroad) {
            (Auction::Capacity, Some(zone)) => zone.capacity,
            (Auction::Capacity, None) => self.outcome.capacity,
            (other, _) => self.outcome.clearings_in(other),
        };
        clearings[side.direction.index()]
    }

    /// The most that anyone is paid for a MW of a reserve, which is the dearest awarded bid.
    pub fn marginal_price(&self, side: AuctionSide) -> Option<f64> {
        let listed = self.reserve(side).listed;
        let own = || dearest_award(self.units().map(|unit| self.award(side, unit)));
        let hourly = (listed.mw > 0.0)
            .then_some(listed.marginal_cost)
            .or_else(own)?;
        Some(hourly * side.auction.price_hours())
    }

    /// `None` if it took nothing in the product's quarter-hour of this index.
    pub fn cleared(&self, side: AuctionSide, index: usize) -> Option<Cleared> {
        let cleared = if side.is_energy() {
            let quarter = self.clearing(index, side.direction)?;
            Cleared {
                mw: quarter.activated_mw,
                marginal_price: quarter.price,
                paid_price: quarter.mean_price(),
            }
        } else {
            let clearing = self.reserve(side);
            Cleared {
                mw: clearing.awarded_mw,
                marginal_price: self.marginal_price(side)?,
                paid_price: clearing.mean_price() * side.auction.price_hours(),
            }
        };
        (cleared.mw > 0.0).then_some(cleared)
    }

    pub fn bid(&self, side: AuctionSide, unit: usize) -> UnitBid {
        if side.is_energy() {
            let activation = &self.outcome.activations[unit][side.direction.index()];
            return UnitBid {
                offered_mw: activation.offered_mw,
                price: activation.bid_price,
                true_cost: activation.true_cost,
                accepted_mw: activation.activated_mwh / self.outcome.hours,
            };
        }
        let award = self.award(side, unit);
        UnitBid {
            offered_mw: award.offered_mw,
            price: award.bid_price,
            true_cost: award.true_cost,
            accepted_mw: award.awarded_mw - award.second_round_mw,
        }
    }
}
