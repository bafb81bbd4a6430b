//! The charts of a timeline, which the report, a frame and the live page share.

use std::iter::once;

use super::auction_side::{AuctionSide, auction_label};
use super::chart::{GREY, INK, Key, Mark, TimeChart, direction_colour};
use super::timeline::{Period, Timeline, Trading};
use crate::market::{Auction, Direction, QUARTER_HOURS, QUARTERS_PER_DAY};

/// Which price stands for an auction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Price {
    /// The last accepted bid.
    Marginal,
    /// The mean of what was paid, which operators publish. Under marginal pricing it is the last
    /// accepted bid too.
    Paid,
}

impl Price {
    fn name(self) -> &'static str {
        match self {
            Self::Marginal => "marginal price",
            Self::Paid => "mean price paid",
        }
    }

    fn of(self, trading: &Trading) -> f64 {
        match self {
            Self::Marginal => trading.marginal_price.get(),
            Self::Paid => trading.paid_price.get(),
        }
    }
}

impl AuctionSide {
    pub(super) fn colour(self) -> usize {
        self.shown_direction().map_or(INK, direction_colour)
    }
}

impl Timeline {
    fn each(&self, value: impl Fn(&Period) -> f64) -> impl Iterator<Item = f64> {
        self.periods.iter().map(value)
    }

    /// A direction has no energy price in half of the quarter-hours, so those make no line.
    fn price_mark(&self, side: AuctionSide) -> Mark {
        if side.is_energy() && self.period_quarters <= 4 {
            Mark::Dot
        } else {
            Mark::Steps
        }
    }

    /// An auction's prices. Beside those of energy stand the prices of the wholesale market.
    pub fn prices(&self, auction: Auction, price: Price) -> TimeChart {
        let title = format!("{}: {}", auction_label(auction), price.name());
        let mut chart = TimeChart::new(title, auction.price_unit(), self.axis());
        if auction == Auction::Energy {
            let (day_ahead, intraday) = (
                self.each(|at| at.day_ahead_price.get()),
                self.each(|at| at.intraday_price.get()),
            );
            chart = chart
                .series(Key::new("day-ahead", Mark::Steps, GREY), day_ahead)
                .series(Key::new("intraday", Mark::Steps, INK), intraday);
        } else {
            chart = chart.covering(0.0);
        }
        for side in AuctionSide::of(auction) {
            let name = side
                .shown_direction()
                .map_or("for a block", Direction::name);
            let key = Key::new(name, self.price_mark(side), side.colour());
            chart = chart.series(key, self.each(|at| price.of(&at.auctions[side.index()])));
        }
        chart.clipping_spikes().or_saying("No price to show")
    }

    pub fn imbalance(&self) -> TimeChart {
        let chart = TimeChart::new("Imbalance", "MW", self.axis()).covering(0.0);
        let chart = chart.or_saying("No activation to show");
        Direction::BOTH.into_iter().fold(chart, |chart, direction| {
            let side = direction.index();
            let name = ["short: up", "long: down"][side];
            let mw = self.each(|period| direction.sign() * period.needed_mw[side].get());
            chart.series(Key::new(name, Mark::Block, direction_colour(direction)), mw)
        })
    }

    /// The bidder's bids in one auction, against its true cost and the auction's price.
    pub fn bids(&self, auction: AuctionSide, price: Price) -> TimeChart {
        let each =
            |value: fn(&Trading) -> f64| self.each(move |at| value(&at.auctions[auction.index()]));
        let prices = self.each(|at| price.of(&at.auctions[auction.index()]));
        let title = format!("{}: bids of {}", auction.label(), self.name);
        TimeChart::new(title, auction.auction.price_unit(), self.axis())
            .series(
                Key::new(price.name(), self.price_mark(auction), GREY),
                prices,
            )
            .clipping_spikes()
            .or_saying("No bid and no price to show")
            .series(
                Key::new("bid", Mark::Steps, self.colour),
                each(|it| it.bid.get()),
            )
            .series(
                Key::new("true cost", Mark::Dotted, GREY),
                each(|it| it.true_cost.get()),
            )
    }

    /// What the bidder's stores held, traded, cycled and could not sustain. None without a store.
    pub fn storage_charts(&self, auctions: impl Iterator<Item = Auction>) -> Vec<TimeChart> {
        let Some(full_mwh) = self.storage_mwh else {
            return Vec::new();
        };
        let chart = |what: &str, unit| {
            TimeChart::new(format!("{what} {}", self.name), unit, self.axis()).covering(0.0)
        };
        let key = |name, mark| Key::new(name, mark, self.colour);
        // The last period may be shorter, and a seat may not know the last ones.
        let hours = |period: &Period| period.charge_mwh.weight * QUARTER_HOURS;

        let reserves = auctions
            .flat_map(AuctionSide::of)
            .filter(|side| !side.is_energy());
        let held = reserves.fold(chart("Reserve awarded to", "MW"), |chart, side| {
            let mw = self.each(|at| at.auctions[side.index()].accepted_mwh / hours(at));
            chart.series(Key::new(side.label(), Mark::Steps, side.colour()), mw)
        });
        let trades = self.each(|at| at.trade_mw.get());
        let trades = chart("Trades of", "MW").series(key("sold, less bought", Mark::Block), trades);
        let cycles = chart("Full cycles of", "cycles");
        let cycles = if self.period_quarters >= QUARTERS_PER_DAY {
            let daily = self.each(|at| at.storage.drawn_mwh / full_mwh * 24.0 / hours(at));
            cycles.series(key("in a day", Mark::Steps), daily)
        } else {
            let known = self.periods.iter().take_while(|at| hours(at) > 0.0);
            let gains = once(0.0).chain(known.map(|at| at.storage.drawn_mwh / full_mwh));
            cycles.series(key("so far", Mark::Line), running_sums(gains))
        };
        let mut cuts = chart("Cut awards of", "MW").or_saying("No award was cut");
        if self.storage_use().cut_mwh > 0.0 {
            cuts = cuts.series(
                key("not sustained", Mark::Block),
                self.each(|at| at.storage.cut_mwh / hours(at)),
            );
        }
        vec![held, trades, cycles, cuts]
    }

    fn key(&self, mark: Mark) -> Key {
        Key::new(&self.name, mark, self.colour)
    }
}

fn running_sums(gains: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> {
    gains.scan(0.0, |sum, gain| {
        *sum += gain;
        Some(*sum)
    })
}

/// The running profits of some bidders. `axis` is any of their timelines.
pub(super) fn profits(title: &str, axis: &Timeline, bidders: &[Timeline]) -> TimeChart {
    let chart = TimeChart::new(title, "€", axis.axis());
    bidders.iter().fold(chart, |chart, bidder| {
        let gains = once(bidder.earlier_profit_eur).chain(bidder.each(|at| at.profit.total()));
        chart.series(bidder.key(Mark::Line), running_sums(gains))
    })
}

/// The charge of those of the bidders that have stores, if any has.
pub(super) fn charges(bidders: &[Timeline]) -> Option<TimeChart> {
    let mut chart = TimeChart::new("Charge", "MWh", bidders.first()?.axis()).covering(0.0);
    let mut has_stores = false;
    for bidder in bidders {
        let Some(full_mwh) = bidder.storage_mwh else {
            continue;
        };
        has_stores = true;
        chart = chart.covering(full_mwh);
        chart = if bidder.period_quarters <= 4 {
            let ends = bidder.each(|period| period.last_charge_mwh);
            chart.series(
                bidder.key(Mark::Line),
                once(bidder.first_charge_mwh).chain(ends),
            )
        } else {
            let range = |period: &Period| period.charge_range_mwh.unwrap_or_default();
            let key = |name, mark| Key::new(name, mark, bidder.colour);
            let (lows, highs) = (bidder.each(|at| range(at).0), bidder.each(|at| range(at).1));
            chart
                .band(key("lowest to highest", Mark::PaleBlock), lows, highs)
                .series(
                    key("mean", Mark::Steps),
                    bidder.each(|at| at.charge_mwh.get()),
                )
        };
    }
    has_stores.then_some(chart)
}
