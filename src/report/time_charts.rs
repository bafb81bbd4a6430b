//! The charts of a timeline, which the report, a frame and the live page share.

use std::iter::once;

use super::auction_side::AuctionSide;
use super::chart::{GREY, Key, Mark, TimeChart, direction_colour};
use super::timeline::{Period, Timeline, Trading};
use crate::market::Direction;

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

impl Timeline {
    fn each(&self, value: impl Fn(&Period) -> f64) -> impl Iterator<Item = f64> {
        self.periods.iter().map(value)
    }

    /// A direction has no energy price in half of the quarter-hours, so those make no line.
    fn price_mark(&self, auction: AuctionSide) -> Mark {
        match auction {
            AuctionSide::Energy(_) if self.period_quarters <= 4 => Mark::Dot,
            _ => Mark::Steps,
        }
    }

    fn with_prices(&self, chart: TimeChart, auctions: &[AuctionSide], price: Price) -> TimeChart {
        let chart = auctions.iter().fold(chart, |chart, &auction| {
            let direction = auction.direction();
            let colour = direction_colour(direction);
            let key = Key::new(direction.name(), self.price_mark(auction), colour);
            chart.series(key, self.each(|at| price.of(&at.auctions[auction.index()])))
        });
        chart.clipping_spikes().or_saying("No price to show")
    }

    pub fn energy_prices(&self, price: Price) -> TimeChart {
        let chart = TimeChart::new(format!("Energy: {}", price.name()), "€/MWh", self.axis());
        let day_ahead = self.each(|period| period.day_ahead_price.get());
        let chart = chart.series(Key::new("day-ahead", Mark::Steps, GREY), day_ahead);
        self.with_prices(chart, &Direction::BOTH.map(AuctionSide::Energy), price)
    }

    pub fn capacity_prices(&self, price: Price) -> TimeChart {
        let chart = TimeChart::new(format!("Capacity: {}", price.name()), "€/MW/h", self.axis());
        let auctions = Direction::BOTH.map(AuctionSide::Capacity);
        self.with_prices(chart.covering(0.0), &auctions, price)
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
        TimeChart::new(title, auction.price_unit(), self.axis())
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

    fn key(&self, mark: Mark) -> Key {
        Key::new(&self.name, mark, self.colour)
    }
}

/// The running profits of some bidders. `axis` is any of their timelines.
pub(super) fn profits(title: &str, axis: &Timeline, bidders: &[Timeline]) -> TimeChart {
    let chart = TimeChart::new(title, "€", axis.axis());
    bidders.iter().fold(chart, |chart, bidder| {
        let gains = once(bidder.earlier_profit_eur).chain(bidder.each(|at| at.profit.total()));
        let sums = gains.scan(0.0, |sum, gain| {
            *sum += gain;
            Some(*sum)
        });
        chart.series(bidder.key(Mark::Line), sums)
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
