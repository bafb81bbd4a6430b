//! An episode as tidy CSV files, written while it is played.

use std::io;

use super::csv_file::CsvFile;
use super::output::Sink;
use super::summary::{Bidding, add_listed, dearest_award, marginal_capacity_price};
use super::text::{clock, spreadsheet_text};
use crate::env::{Outcome, UnitOutcome, ZoneOutcome};
use crate::market::{Direction, Location, Profit, Quarter};
use crate::scenario::Scenario;

/// The columns that say which bid a row is about.
const BID: [&str; 8] = [
    "day",
    "time",
    "hours",
    "market",
    "direction",
    "zone",
    "bidder",
    "unit",
];
const OFFER: [&str; 3] = ["offered_mw", "bid_price", "true_cost"];
const AWARD: [&str; 3] = ["accepted_mwh", "second_round_mwh", "payment_eur"];
const PRICES: [&str; 15] = [
    "day",
    "time",
    "zone",
    "day_ahead_price",
    "capacity_price_up",
    "capacity_price_down",
    "imbalance_mw",
    "direction",
    "energy_price",
    "activated_mw",
    "unserved_mw",
    "energy_cost_eur",
    "platform_price",
    "adder",
    "export_mw",
];
const STORAGE: [&str; 12] = [
    "day",
    "time",
    "hours",
    "zone",
    "bidder",
    "unit",
    "start_charge_mwh",
    "charge_mwh",
    "trade_mw",
    "charged_mwh",
    "discharged_mwh",
    "undelivered_mwh",
];

/// When a row's product or quarter-hour starts.
struct Time {
    clock: String,
    /// On real series. It is empty in an hour that the clock skips.
    stamp: Option<String>,
}

impl Time {
    fn of(outcome: &Outcome, quarter: usize) -> Self {
        let stamp = || outcome.time(quarter).map(|time| time.to_string());
        Self {
            clock: clock(outcome.first_quarter + quarter),
            stamp: outcome.date().map(|_| stamp().unwrap_or_default()),
        }
    }

    fn stamp(&self) -> Option<&str> {
        self.stamp.as_deref()
    }
}

pub(super) struct Records {
    /// Each unit's zone, bidder and name, and then those of a listed bidder, which has no unit.
    names: Vec<(&'static str, String, String)>,
    bids: CsvFile,
    awards: CsvFile,
    prices: CsvFile,
    profits: CsvFile,
    storage: CsvFile,
    /// The day that is being played, and each unit's profit in it so far.
    day: u32,
    date: Option<String>,
    has_begun: bool,
    day_profits: Vec<Profit>,
}

impl Records {
    pub fn new(scenario: &Scenario) -> io::Result<Self> {
        let names = scenario.units().iter().map(|unit| {
            let bidder = &scenario.bidders()[unit.bidder];
            (
                bidder.zone.name(),
                spreadsheet_text(&bidder.name),
                spreadsheet_text(&unit.name),
            )
        });
        let listed = scenario.bidders().iter().filter(|it| it.units.is_empty());
        let listed = listed.map(|it| (it.zone.name(), spreadsheet_text(&it.name), String::new()));
        let names: Vec<_> = names.chain(listed).collect();
        let parts = Profit::PARTS.map(|part| format!("{part}_eur"));
        let profits = ["day", "zone", "bidder", "unit", "profit_eur"]
            .map(String::from)
            .into_iter();
        let is_real = scenario.source().days().is_some();
        let (timestamp, date) = (is_real.then_some("timestamp"), is_real.then_some("date"));
        Ok(Self {
            bids: CsvFile::new("bids.csv", BID.iter().chain(&OFFER), timestamp)?,
            awards: CsvFile::new("awards.csv", BID.iter().chain(&AWARD), timestamp)?,
            prices: CsvFile::new("prices.csv", PRICES, timestamp)?,
            profits: CsvFile::new("profits.csv", profits.chain(parts), date)?,
            storage: CsvFile::new("storage.csv", STORAGE, timestamp)?,
            day: 0,
            date: None,
            has_begun: false,
            day_profits: vec![Profit::default(); names.len()],
            names,
        })
    }

    pub fn add(&mut self, outcome: &Outcome, sink: &mut dyn Sink) -> io::Result<()> {
        if outcome.day != self.day || !self.has_begun {
            self.close_day()?;
            (self.day, self.has_begun) = (outcome.day, true);
            self.date = outcome.date().map(|date| date.to_string());
        }
        let time = Time::of(outcome, 0);
        for (index, unit) in outcome.units().enumerate() {
            self.day_profits[index] += unit.profit[0] + unit.profit[1];
            for direction in Direction::BOTH {
                self.add_bids(&time, outcome.hours, index, &unit, direction)?;
            }
            if let Some(store) = unit.storage {
                self.storage.row(
                    (
                        (outcome.day, &time.clock, outcome.hours, &self.names[index]),
                        (store.start_mwh, store.charge_mwh, store.trade_mw + 0.0),
                        (
                            store.charged_mwh,
                            store.discharged_mwh,
                            store.undelivered_mwh,
                        ),
                    ),
                    time.stamp(),
                )?;
            }
        }
        if self.names.len() > outcome.awards.len() {
            for direction in Direction::BOTH {
                self.add_listed_awards(&time, outcome, direction)?;
            }
        }
        for index in 0..outcome.quarters.len() {
            let mut zones = outcome.zones().peekable();
            if zones.peek().is_none() {
                let opposed = outcome.opposed.get(index);
                let opposed = opposed.filter(|quarter| quarter.direction.is_some());
                for quarter in [&outcome.quarters[index]].into_iter().chain(opposed) {
                    self.add_prices(outcome, index, quarter, None)?;
                }
            }
            for zone in zones {
                self.add_prices(outcome, index, &zone.quarters[index].energy, Some(zone))?;
            }
        }
        let mut full = self.files().into_iter().filter(|file| file.is_full());
        full.try_for_each(|file| file.hand_over(sink))
    }

    /// Only the further market designs are settled by zone.
    fn add_prices(
        &mut self,
        outcome: &Outcome,
        index: usize,
        quarter: &Quarter,
        zone: Option<ZoneOutcome>,
    ) -> io::Result<()> {
        let (location, capacity, imbalance_mw) = match zone {
            Some(ZoneOutcome { zone, .. }) => {
                let awards = &outcome.awards[zone.units.clone()];
                let capacity = Direction::BOTH.map(|side| dearest_award(awards, side));
                (zone.location, capacity, quarter.imbalance_mw)
            }
            None => {
                let capacity = Direction::BOTH.map(|side| marginal_capacity_price(outcome, side));
                (Location::Home, capacity, outcome.net_imbalance_mw(index))
            }
        };
        let settlement = zone.map(|zone| &zone.quarters[index]);
        let platform = settlement.map(|s| [s.platform_price, s.adder, s.export_mw].map(Some));
        let time = Time::of(outcome, index);
        self.prices.row(
            (
                (outcome.day, &time.clock, location.name()),
                (outcome.day_ahead_price, capacity),
                (imbalance_mw, quarter.direction.map(Direction::name)),
                (quarter.activated_mw > 0.0).then_some(quarter.price),
                (quarter.activated_mw, quarter.unserved_mw, quarter.cost_eur),
                platform.unwrap_or_default(),
            ),
            time.stamp(),
        )
    }

    /// The listed market has hundreds of bids in an auction, so it gets one row for all its awards.
    fn add_listed_awards(
        &mut self,
        time: &Time,
        outcome: &Outcome,
        direction: Direction,
    ) -> io::Result<()> {
        let (mut capacity, mut energy) = (Bidding::default(), Bidding::default());
        let index = outcome.awards.len();
        self.day_profits[index] += add_listed(outcome, direction, &mut capacity, &mut energy);
        let capacity_eur = outcome.capacity[direction.index()].listed.eur_per_h * outcome.hours;
        let quarters = (0..outcome.quarters.len()).filter_map(|at| outcome.clearing(at, direction));
        let energy_eur: f64 = quarters.map(|quarter| quarter.listed_eur).sum();
        for (market, accepted, payment) in [
            ("capacity", capacity.accepted_mwh, capacity_eur),
            ("energy", energy.accepted_mwh, energy_eur),
        ] {
            if accepted > 0.0 {
                let product = (self.day, &time.clock, outcome.hours);
                let bid = (product, market, direction.name(), &self.names[index]);
                self.awards
                    .row((bid, [accepted, 0.0, payment]), time.stamp())?;
            }
        }
        Ok(())
    }

    fn add_bids(
        &mut self,
        time: &Time,
        hours: f64,
        index: usize,
        unit: &UnitOutcome,
        direction: Direction,
    ) -> io::Result<()> {
        let (award, energy) = (
            &unit.capacity[direction.index()],
            &unit.energy[direction.index()],
        );
        let capacity = (
            "capacity",
            [award.offered_mw, award.bid_price, award.true_cost],
            [
                award.awarded_mw,
                award.second_round_mw,
                award.payment_eur_per_h,
            ]
            .map(|x| x * hours),
        );
        let energy = (
            "energy",
            [energy.offered_mw, energy.bid_price, energy.true_cost],
            [energy.activated_mwh, 0.0, energy.payment_eur],
        );
        for (market, offer @ [offered, ..], award @ [accepted, _, payment]) in [capacity, energy] {
            let bid = (
                self.day,
                &time.clock,
                hours,
                market,
                direction.name(),
                &self.names[index],
            );
            if offered > 0.0 {
                self.bids.row((bid, offer), time.stamp())?;
            }
            if accepted > 0.0 || payment != 0.0 {
                self.awards.row((bid, award), time.stamp())?;
            }
        }
        Ok(())
    }

    fn close_day(&mut self) -> io::Result<()> {
        if !self.has_begun {
            return Ok(());
        }
        for (names, profit) in self.names.iter().zip(&mut self.day_profits) {
            let profit = std::mem::take(profit);
            self.profits.row(
                (self.day, names, profit.total(), profit.parts()),
                self.date.as_deref(),
            )?;
        }
        Ok(())
    }

    pub fn finish(mut self, sink: &mut dyn Sink) -> io::Result<()> {
        self.close_day()?;
        let mut files = self.files().into_iter();
        files.try_for_each(|file| file.hand_over(sink))
    }

    fn files(&mut self) -> [&mut CsvFile; 5] {
        [
            &mut self.bids,
            &mut self.awards,
            &mut self.prices,
            &mut self.profits,
            &mut self.storage,
        ]
    }
}
