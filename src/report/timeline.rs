//! A market and one bidder in it over time, as means over periods of one length.

use std::ops::Range;

use super::auction_side::{AuctionSide, Local};
use super::chart::{Dates, Periods, party_colour};
use super::losses::Holding;
use super::storage_use::StorageUse;
use crate::env::Outcome;
use crate::market::{Location, Profit, QUARTER_HOURS, QUARTERS_PER_DAY};
use crate::scenario::Scenario;

/// A weighted mean, which is NaN without a value.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mean {
    sum: f64,
    pub weight: f64,
}

impl Mean {
    fn add(&mut self, value: f64, weight: f64) {
        self.sum += value * weight;
        self.weight += weight;
    }

    pub fn get(self) -> f64 {
        self.sum / self.weight
    }

    pub fn of(means: impl Iterator<Item = Self>) -> Self {
        means.fold(Self::default(), |all, mean| Self {
            sum: all.sum + mean.sum,
            weight: all.weight + mean.weight,
        })
    }
}

/// One auction in one period. Prices are weighted by MWh.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Trading {
    pub marginal_price: Mean,
    pub paid_price: Mean,
    /// The bidder's, weighted by what it offered.
    pub bid: Mean,
    pub true_cost: Mean,
    pub accepted_mwh: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Period {
    pub day_ahead_price: Mean,
    pub intraday_price: Mean,
    /// By direction.
    pub needed_mw: [Mean; 2],
    /// By [`AuctionSide::index`].
    pub auctions: [Trading; AuctionSide::PLACES],
    pub profit: Profit,
    pub storage: StorageUse,
    /// What the bidder's stores sold. A purchase is negative.
    pub trade_mw: Mean,
    /// The charge of all the bidder's stores.
    pub charge_mwh: Mean,
    pub charge_range_mwh: Option<(f64, f64)>,
    pub last_charge_mwh: f64,
}

/// For each kind of figure, how many of the episode's quarter-hours a viewer may see.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Known {
    pub reserve_prices: usize,
    pub day_ahead_prices: usize,
    pub intraday_prices: usize,
    /// With their prices.
    pub activations: usize,
    pub stores: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Timeline {
    /// The bidder's name and colour.
    pub name: String,
    pub colour: usize,
    /// What its stores hold when they are full.
    pub storage_mwh: Option<f64>,
    units: Range<usize>,
    pub location: Location,
    /// Quarter-hours, counted from the episode's start: those it is for, and a period's.
    span: Range<usize>,
    pub period_quarters: usize,
    pub periods: Vec<Period>,
    /// Before the first period.
    pub earlier_profit_eur: f64,
    pub first_charge_mwh: f64,
    pub holding: Holding,
    dates: Dates,
}

impl Timeline {
    /// Of the home zone, without a bidder.
    pub fn of_market(span: Range<usize>, period_quarters: usize) -> Self {
        Self {
            name: String::new(),
            colour: 0,
            storage_mwh: None,
            units: 0..0,
            location: Location::Home,
            span,
            period_quarters,
            periods: Vec::new(),
            earlier_profit_eur: 0.0,
            first_charge_mwh: f64::NAN,
            holding: Holding::default(),
            dates: Dates::default(),
        }
    }

    /// Of a bidder and its zone. `rank` is its place among the seats.
    #[must_use]
    pub fn with_bidder(self, scenario: &Scenario, bidder: usize, rank: usize) -> Self {
        let bidder = &scenario.bidders()[bidder];
        let units = scenario.units()[bidder.units.clone()].iter();
        let stores = units.filter_map(|unit| Some(unit.storage.as_ref()?.energy_mwh));
        Self {
            name: bidder.name.clone(),
            colour: party_colour(rank),
            storage_mwh: stores.reduce(|sum, mwh| sum + mwh),
            units: bidder.units.clone(),
            location: bidder.zone,
            ..self
        }
    }

    pub fn axis(&self) -> Periods {
        let hours = |quarters: usize| quarters as f64 * QUARTER_HOURS;
        Periods {
            start: hours(self.span.start),
            length: hours(self.period_quarters),
            end: hours(self.span.end),
            dates: self.dates.clone(),
        }
    }

    /// In its periods.
    pub fn profit(&self) -> Profit {
        self.periods.iter().map(|period| period.profit).sum()
    }

    pub fn storage_use(&self) -> StorageUse {
        self.periods.iter().map(|period| period.storage).sum()
    }

    pub fn profit_so_far_eur(&self) -> f64 {
        self.earlier_profit_eur + self.profit().total()
    }

    /// Forgets what is not known. The bidder's own bids and profit stay.
    pub fn withhold(&mut self, known: Known) {
        if self.span.start > known.stores || known.stores == 0 {
            self.first_charge_mwh = f64::NAN;
        }
        let ends = (1..).map(|count| self.span.start + count * self.period_quarters);
        for (period, end) in self.periods.iter_mut().zip(ends) {
            for side in AuctionSide::all() {
                let trading = &mut period.auctions[side.index()];
                let known_until = if side.is_energy() {
                    known.activations
                } else {
                    known.reserve_prices
                };
                if end > known_until {
                    (trading.marginal_price, trading.paid_price) = Default::default();
                }
            }
            if end > known.day_ahead_prices {
                period.day_ahead_price = Mean::default();
            }
            if end > known.intraday_prices {
                period.intraday_price = Mean::default();
            }
            if end > known.activations {
                period.needed_mw = Default::default();
            }
            if end > known.stores {
                (period.charge_mwh, period.charge_range_mwh) = Default::default();
                (period.storage, period.trade_mw) = Default::default();
                period.last_charge_mwh = f64::NAN;
            }
        }
    }

    /// Takes the outcomes in their order, from the span's start or before it.
    pub fn add(&mut self, outcome: &Outcome) {
        let (mut profit, mut charges_mwh, mut trade_mw) = (Profit::default(), [0.0; 2], 0.0);
        for unit in self.units.clone().map(|unit| outcome.unit(unit)) {
            profit += unit.profit[0] + unit.profit[1];
            if let Some(store) = unit.storage {
                charges_mwh[0] += store.start_mwh;
                charges_mwh[1] += store.charge_mwh;
                trade_mw += store.trade_mw;
            }
        }
        let first = outcome.day as usize * QUARTERS_PER_DAY + outcome.first_quarter;
        if first < self.span.start {
            self.earlier_profit_eur += profit.total();
            return;
        }
        if self.periods.is_empty() {
            self.first_charge_mwh = charges_mwh[0];
        }
        self.dates.add(outcome.day, outcome.date());
        self.holding.add(outcome, self.units.clone());
        let (local, count) = (Local::new(outcome, self.location), outcome.quarters.len());
        for quarter in 0..count {
            let index = (first + quarter - self.span.start) / self.period_quarters;
            if self.periods.len() <= index {
                self.periods.resize_with(index + 1, Period::default);
            }
            let period = &mut self.periods[index];
            period.add_auctions(local, quarter, self.units.clone());
            // Only the product's ends are known. Between them the charge is drawn straight.
            let [start, end] = charges_mwh;
            period.add_charge(start + (end - start) * (quarter + 1) as f64 / count as f64);
            period.trade_mw.add(trade_mw, 1.0);
            if quarter + 1 == count {
                period.storage.add(outcome, self.units.clone());
                period.profit += profit;
            }
        }
    }
}

impl Period {
    fn add_auctions(&mut self, local: Local, quarter: usize, units: Range<usize>) {
        self.day_ahead_price.add(local.outcome.day_ahead_price, 1.0);
        for (mean, mw) in self.needed_mw.iter_mut().zip(local.needed_mw(quarter)) {
            mean.add(mw, 1.0);
        }
        if let Some(price) = local.outcome.intraday_price {
            self.intraday_price.add(price, 1.0);
        }
        for auction in AuctionSide::held_in(local.outcome.scenario) {
            let trading = &mut self.auctions[auction.index()];
            if let Some(cleared) = local.cleared(auction, quarter) {
                let mwh = cleared.mw * QUARTER_HOURS;
                trading.marginal_price.add(cleared.marginal_price, mwh);
                trading.paid_price.add(cleared.paid_price, mwh);
            }
            for bid in units.clone().map(|unit| local.bid(auction, unit)) {
                let mwh = bid.offered_mw * QUARTER_HOURS;
                trading.bid.add(bid.price, mwh);
                trading.true_cost.add(bid.true_cost, mwh);
                trading.accepted_mwh += bid.accepted_mw * QUARTER_HOURS;
            }
        }
    }

    fn add_charge(&mut self, mwh: f64) {
        let (low, high) = self.charge_range_mwh.unwrap_or((mwh, mwh));
        self.charge_range_mwh = Some((low.min(mwh), high.max(mwh)));
        self.charge_mwh.add(mwh, 1.0);
        self.last_charge_mwh = mwh;
    }
}

/// What the report of an episode draws over time.
pub(super) struct Timelines {
    /// The bidders that a policy played, or else the scenario's seats.
    pub seats: Vec<usize>,
    /// One for each of the first seats.
    pub of_seats: Vec<Timeline>,
    pub market: Timeline,
    /// The first seat's last days, where the others' periods hide what happens within a day.
    pub close_up: Option<Timeline>,
}

impl Timelines {
    const MOST_SEATS: usize = 6;
    pub const CLOSE_UP_DAYS: usize = 2;

    pub fn new(scenario: &Scenario, trained: &[String]) -> Self {
        let bidders = scenario.bidders();
        let is_seat = |&index: &usize| match trained {
            [] => bidders[index].seat,
            _ => trained.contains(&bidders[index].name),
        };
        let seats: Vec<usize> = (0..bidders.len()).filter(is_seat).collect();
        let days = scenario.settings().days as usize;
        let period_quarters = match days {
            ..=Self::CLOSE_UP_DAYS => 1,
            3..=7 => 4,
            8..=21 => 16,
            22..=400 => QUARTERS_PER_DAY,
            _ => 7 * QUARTERS_PER_DAY,
        };
        let end = days * QUARTERS_PER_DAY;
        let market = Timeline::of_market(0..end, period_quarters);
        let first = seats.iter().take(Self::MOST_SEATS).enumerate();
        let of_seats = first.map(|(rank, &seat)| market.clone().with_bidder(scenario, seat, rank));
        let close_up = seats.first().filter(|_| period_quarters > 4).map(|&seat| {
            let start = end - Self::CLOSE_UP_DAYS * QUARTERS_PER_DAY;
            Timeline::of_market(start..end, 1).with_bidder(scenario, seat, 0)
        });
        Self {
            of_seats: of_seats.collect(),
            seats,
            market,
            close_up,
        }
    }

    pub fn add(&mut self, outcome: &Outcome) {
        let others = self.of_seats.iter_mut().chain(&mut self.close_up);
        for timeline in others.chain([&mut self.market]) {
            timeline.add(outcome);
        }
    }
}
