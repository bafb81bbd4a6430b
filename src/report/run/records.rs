//! An episode as tidy CSV files, written while it is played.

use std::io;

use super::csv_file::CsvFile;
use crate::env::{Outcome, ZoneOutcome};
use crate::market::{Auction, Direction, Location, Profit, Quarter};
use crate::report::auction_side::{AuctionSide, Local};
use crate::report::bidder_summary::{Bidding, add_listed};
use crate::report::output::Sink;
use crate::report::storage_use::{drawn_mwh, is_cross_market};
use crate::report::text::{clock, spreadsheet_text};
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

/// The columns that follow in a scenario with a battery's further markets.
const MORE_AWARD: [&str; 1] = ["cut_mw"];
const MORE_PRICES: [&str; 2] = ["intraday_price", "fcr_price"];
const MORE_STORAGE: [&str; 5] = ["trade_eur", "fcr_mw", "fcr_mwh", "cut_mw", "cycles"];

/// The further columns' names or values, where the files have them.
fn more<T>(is_cross_market: bool, all: &[T]) -> &[T] {
    if is_cross_market { all } else { &[] }
}

/// In the order of a unit's rows.
fn sides_by_direction() -> impl Iterator<Item = AuctionSide> {
    let of = |direction| AuctionSide::all().filter(move |side| side.direction == direction);
    Direction::BOTH.into_iter().flat_map(of)
}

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

pub(crate) struct Records {
    /// Each unit's zone, bidder and name, and then those of a listed bidder, which has no unit.
    names: Vec<(&'static str, String, String)>,
    is_cross_market: bool,
    /// How many parts a profit has.
    parts: usize,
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
        let parts = scenario.settings().profit_parts().iter();
        let parts = parts.map(|part| format!("{part}_eur"));
        let is_cross_market = is_cross_market(scenario);
        let more = |all: &'static [&str]| more(is_cross_market, all);
        let profits = ["day", "zone", "bidder", "unit", "profit_eur"]
            .map(String::from)
            .into_iter();
        let is_real = scenario.source().days().is_some();
        let (timestamp, date) = (is_real.then_some("timestamp"), is_real.then_some("date"));
        Ok(Self {
            is_cross_market,
            parts: parts.len(),
            bids: CsvFile::new("bids.csv", BID.iter().chain(&OFFER), timestamp)?,
            awards: CsvFile::new(
                "awards.csv",
                BID.iter().chain(&AWARD).chain(more(&MORE_AWARD)),
                timestamp,
            )?,
            prices: CsvFile::new(
                "prices.csv",
                PRICES.iter().chain(more(&MORE_PRICES)),
                timestamp,
            )?,
            profits: CsvFile::new("profits.csv", profits.chain(parts), date)?,
            storage: CsvFile::new(
                "storage.csv",
                STORAGE.iter().chain(more(&MORE_STORAGE)),
                timestamp,
            )?,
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
            for side in sides_by_direction() {
                self.add_bid(&time, outcome, index, side)?;
            }
            if let (Some(store), Some(storage)) =
                (unit.storage, &outcome.scenario.units()[index].storage)
            {
                let cut_mw = store.fcr_cut_mw + unit.energy[0].cut_mw + unit.energy[1].cut_mw;
                let cycles = drawn_mwh(outcome, index) / storage.energy_mwh;
                let further = [store.trade_eur, store.fcr_mw, store.fcr_mwh, cut_mw, cycles];
                let further = further.map(|value| value + 0.0);
                self.storage.row(
                    (
                        (outcome.day, &time.clock, outcome.hours, &self.names[index]),
                        (store.start_mwh, store.charge_mwh, store.trade_mw + 0.0),
                        (
                            store.charged_mwh,
                            store.discharged_mwh,
                            store.undelivered_mwh,
                        ),
                        more(self.is_cross_market, &further),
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
                let settled = &zone.quarters[index];
                let opposed = Some(&settled.opposed).filter(|it| it.direction.is_some());
                for quarter in [&settled.energy].into_iter().chain(opposed) {
                    self.add_prices(outcome, index, quarter, Some(zone))?;
                }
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
        let location = zone.map_or(Location::Home, |it| it.zone.location);
        let (local, settlement) = (
            Local::new(outcome, location),
            zone.map(|it| &it.quarters[index]),
        );
        let imbalance_mw = match location {
            Location::Home if zone.is_none() || !outcome.opposed.is_empty() => {
                outcome.net_imbalance_mw(index)
            }
            _ => quarter.imbalance_mw,
        };
        let auction = Auction::Capacity;
        let capacity = Direction::BOTH
            .map(|direction| local.marginal_price(AuctionSide { auction, direction }));
        let further = [
            outcome.intraday_price,
            local.marginal_price(AuctionSide::FCR),
        ];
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
                more(self.is_cross_market, &further),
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
        let fcr = outcome.clearings_in(Auction::Fcr)[direction.index()].listed;
        for (auction, accepted, payment) in [
            (Auction::Capacity, capacity.accepted_mwh, capacity_eur),
            (Auction::Energy, energy.accepted_mwh, energy_eur),
            (
                Auction::Fcr,
                fcr.mw * outcome.hours,
                fcr.eur_per_h * outcome.hours,
            ),
        ] {
            if accepted > 0.0 {
                let product = (self.day, &time.clock, outcome.hours);
                let bid = (
                    product,
                    auction.name(),
                    direction.name(),
                    &self.names[index],
                );
                let row = (
                    bid,
                    [accepted, 0.0, payment],
                    more(self.is_cross_market, &[0.0]),
                );
                self.awards.row(row, time.stamp())?;
            }
        }
        Ok(())
    }

    fn add_bid(
        &mut self,
        time: &Time,
        outcome: &Outcome,
        unit: usize,
        side: AuctionSide,
    ) -> io::Result<()> {
        let (local, direction) = (Local::home(outcome), side.direction);
        let (award @ [accepted, _, payment], cut_mw) = if side.is_energy() {
            let energy = &outcome.activations[unit][direction.index()];
            ([energy.activated_mwh, 0.0, energy.payment_eur], 0.0)
        } else {
            let award = local.award(side, unit);
            let hourly = [
                award.awarded_mw,
                award.second_round_mw,
                award.payment_eur_per_h,
            ];
            let cut_mw = outcome.cut_mw(side.auction, unit)[direction.index()];
            (hourly.map(|amount| amount * outcome.hours), cut_mw)
        };
        let product = (self.day, &time.clock, outcome.hours);
        let bid = (
            product,
            side.auction.name(),
            direction.name(),
            &self.names[unit],
        );
        let offer = local.bid(side, unit);
        if offer.offered_mw > 0.0 {
            let offer = [offer.offered_mw, offer.price, offer.true_cost];
            self.bids.row((bid, offer), time.stamp())?;
        }
        if accepted > 0.0 || payment != 0.0 {
            let further = [cut_mw];
            self.awards.row(
                (bid, award, more(self.is_cross_market, &further)),
                time.stamp(),
            )?;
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
                (
                    self.day,
                    names,
                    profit.total(),
                    &profit.parts()[..self.parts],
                ),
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
