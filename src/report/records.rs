//! An episode as tidy CSV files, written while it is played.

use std::io;
use std::path::Path;

use serde::Serialize;

use super::output::PendingFile;
use super::summary::dearest_award;
use super::text::{clock, spreadsheet_text};
use crate::env::{Outcome, UnitOutcome, ZoneOutcome};
use crate::market::{Direction, Location, Profit};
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

struct CsvFile(csv::Writer<PendingFile>);

impl CsvFile {
    fn create(path: &Path, headers: impl IntoIterator<Item: AsRef<[u8]>>) -> io::Result<Self> {
        let mut writer = csv::WriterBuilder::new()
            .has_headers(false)
            .buffer_capacity(1 << 16)
            .from_writer(PendingFile::create(path)?);
        writer.write_record(headers)?;
        Ok(Self(writer))
    }

    fn row(&mut self, fields: impl Serialize) -> io::Result<()> {
        Ok(self.0.serialize(fields)?)
    }

    fn flushed(self) -> io::Result<PendingFile> {
        self.0.into_inner().map_err(csv::IntoInnerError::into_error)
    }
}

pub(super) struct Records {
    /// Each unit's zone, bidder and name.
    names: Vec<(&'static str, String, String)>,
    bids: CsvFile,
    awards: CsvFile,
    prices: CsvFile,
    profits: CsvFile,
    /// The day that is being played, and each unit's profit in it so far.
    day: u32,
    day_profits: Vec<Profit>,
}

impl Records {
    pub fn create(scenario: &Scenario, folder: &Path) -> io::Result<Self> {
        let names = scenario.units().iter().map(|unit| {
            let bidder = &scenario.bidders()[unit.bidder];
            (
                bidder.zone.name(),
                spreadsheet_text(&bidder.name),
                spreadsheet_text(&unit.name),
            )
        });
        let parts = Profit::PARTS.map(|part| format!("{part}_eur"));
        let profits = ["day", "zone", "bidder", "unit", "profit_eur"]
            .map(String::from)
            .into_iter();
        Ok(Self {
            names: names.collect(),
            bids: CsvFile::create(&folder.join("bids.csv"), BID.iter().chain(&OFFER))?,
            awards: CsvFile::create(&folder.join("awards.csv"), BID.iter().chain(&AWARD))?,
            prices: CsvFile::create(&folder.join("prices.csv"), PRICES)?,
            profits: CsvFile::create(&folder.join("profits.csv"), profits.chain(parts))?,
            day: 0,
            day_profits: vec![Profit::default(); scenario.units().len()],
        })
    }

    pub fn add(&mut self, outcome: &Outcome) -> io::Result<()> {
        if outcome.day != self.day {
            self.close_day()?;
            self.day = outcome.day;
        }
        let time = clock(outcome.first_quarter);
        for (index, unit) in outcome.units().enumerate() {
            self.day_profits[index] += unit.profit[0] + unit.profit[1];
            for direction in Direction::BOTH {
                self.add_bids(&time, outcome.hours, index, &unit, direction)?;
            }
        }
        for index in 0..outcome.quarters.len() {
            let mut zones = outcome.zones().peekable();
            if zones.peek().is_none() {
                self.add_prices(outcome, index, None)?;
            }
            for zone in zones {
                self.add_prices(outcome, index, Some(zone))?;
            }
        }
        Ok(())
    }

    /// Only the further market designs are settled by zone.
    fn add_prices(
        &mut self,
        outcome: &Outcome,
        index: usize,
        zone: Option<ZoneOutcome>,
    ) -> io::Result<()> {
        let (location, units) = match zone {
            Some(ZoneOutcome { zone, .. }) => (zone.location, zone.units.clone()),
            None => (Location::Home, outcome.home_units()),
        };
        let settlement = zone.map(|zone| &zone.quarters[index]);
        let quarter = settlement.map_or(&outcome.quarters[index], |settlement| &settlement.energy);
        let capacity =
            Direction::BOTH.map(|side| dearest_award(&outcome.awards[units.clone()], side));
        let platform = settlement.map(|s| [s.platform_price, s.adder, s.export_mw].map(Some));
        self.prices.row((
            (
                outcome.day,
                clock(outcome.first_quarter + index),
                location.name(),
            ),
            (outcome.day_ahead_price, capacity),
            (quarter.imbalance_mw, quarter.direction.map(Direction::name)),
            (quarter.activated_mw > 0.0).then_some(quarter.price),
            (quarter.activated_mw, quarter.unserved_mw, quarter.cost_eur),
            platform.unwrap_or_default(),
        ))
    }

    fn add_bids(
        &mut self,
        time: &str,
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
                time,
                hours,
                market,
                direction.name(),
                &self.names[index],
            );
            if offered > 0.0 {
                self.bids.row((bid, offer))?;
            }
            if accepted > 0.0 || payment != 0.0 {
                self.awards.row((bid, award))?;
            }
        }
        Ok(())
    }

    fn close_day(&mut self) -> io::Result<()> {
        for (names, profit) in self.names.iter().zip(&mut self.day_profits) {
            let profit = std::mem::take(profit);
            self.profits
                .row((self.day, names, profit.total(), profit.parts()))?;
        }
        Ok(())
    }

    /// No file takes its name before all are written.
    pub fn commit(mut self) -> io::Result<()> {
        self.close_day()?;
        let files = [self.bids, self.awards, self.prices, self.profits].map(CsvFile::flushed);
        let files: Vec<PendingFile> = files.into_iter().collect::<io::Result<_>>()?;
        files.into_iter().try_for_each(PendingFile::commit)
    }
}
