//! The report's sections on one episode.

use super::auction_side::AuctionSide;
use super::durations::points;
use super::summary::{BidderSummary, Bidding};
use super::text::euros;
use super::{BarChart, Cell, LineChart, Section, Table};
use super::{Estimate, Summary, Trace, ZoneSummary, losses, time_page};
use crate::market::Profit;

/// Charts of profit show this many bidders, those that gain or lose most.
const CHARTED_BIDDERS: usize = 8;
/// The running profit is drawn through about this many days.
const CHARTED_DAYS: usize = 400;

impl Trace {
    /// The report of the episode: its seats first, and then the market.
    pub fn sections(&self) -> Vec<Section> {
        let scenario = Section::new("Scenario").code("All settings", self.scenario.to_toml());
        let mut sections = time_page::seats(self);
        let notes = self.scenario.source().notes();
        sections.extend(
            self.real_days()
                .map(|days| data_section("The days played", notes).text(days)),
        );
        sections.push(costs(self));
        sections.extend(zones(&self.summary));
        sections.extend([profits(self), time_page::prices(self)]);
        sections.extend(time_page::close_up(self));
        sections.extend([bidding(self), merit_orders(self), prices(self), scenario]);
        sections
    }
}

/// What a reader should know of how real series were used.
pub(crate) fn data_section(title: &str, notes: &[String]) -> Section {
    Section::new(title).texts(notes.iter().map(|note| format!("Note: {note}.")))
}

/// `None` for a scenario without the further designs.
fn zones(summary: &Summary) -> Option<Section> {
    let zones: Vec<_> = summary.zones.values().map(ZoneSummary::rows).collect();
    let headers = ["Figure"]
        .into_iter()
        .chain(summary.zones.keys().map(String::as_str));
    let mut table = Table::new("Prices and payments by zone", headers);
    for (row, (label, ..)) in zones.first()?.iter().enumerate() {
        let cells = zones
            .iter()
            .map(|rows| Cell::number(rows[row].1, rows[row].2));
        table.push([Cell::text(label)].into_iter().chain(cells));
    }
    let section = Section::new("Zones").table(table);
    Some(match summary.congestion_rent_eur {
        Some(rent) => section.text(format!(
            "The line earned {} of congestion rent. The other sections' costs and prices are those of the home zone.",
            euros(rent)
        )),
        None => section,
    })
}

fn bidders(trace: &Trace) -> impl Iterator<Item = (&str, &BidderSummary)> {
    let bidders = trace.scenario.bidders().iter();
    bidders.map(|bidder| (&*bidder.name, &trace.summary.bidders[&bidder.name]))
}

fn market_row(summary: &Summary, auction: AuctionSide) -> [Cell; 6] {
    let (cost, paid, marginal, volume, missing) = match auction {
        AuctionSide::Capacity(direction) => {
            let c = &summary.capacity[direction];
            (
                c.cost_eur,
                c.mean_price,
                c.mean_marginal_price,
                c.awarded_mwh,
                c.shortfall_mwh,
            )
        }
        AuctionSide::Energy(direction) => {
            let e = &summary.energy[direction];
            (
                e.cost_eur,
                e.mean_price,
                e.mean_marginal_price,
                e.activated_mwh,
                e.unserved_mwh,
            )
        }
    };
    [
        Cell::text(auction.label()),
        Cell::number(cost, 0),
        Cell::number(paid, 2),
        Cell::number(marginal, 2),
        Cell::number(volume, 0),
        Cell::number(missing, 0),
    ]
}

fn costs(trace: &Trace) -> Section {
    let summary = &trace.summary;
    let mut table = Table::new(
        "What the TSO pays (mean prices in €/MW/h and €/MWh)",
        [
            "Market",
            "Cost, €",
            "Price paid",
            "Marginal bid",
            "Volume, MWh",
            "Missing, MWh",
        ],
    );
    for auction in AuctionSide::held_in(&trace.scenario) {
        table.push(market_row(summary, auction));
    }
    table.push([Cell::text("Total"), Cell::number(summary.total_cost_eur, 0)]);
    let figures = [
        ("Total cost", summary.total_cost_eur),
        ("Capacity cost", summary.capacity_cost_eur()),
        ("Energy cost", summary.energy_cost_eur()),
        (
            "Bidders' profit",
            summary
                .bidders
                .values()
                .filter(|bidder| !bidder.is_listed())
                .map(|bidder| bidder.profit_eur)
                .sum(),
        ),
    ];
    Section::new("Costs")
        .figures(figures.map(|(label, value)| (label, euros(value))))
        .table(table)
}

fn profits(trace: &Trace) -> Section {
    let is_earned = |part: &&str| bidders(trace).any(|(_, bidder)| bidder.parts_eur[*part] != 0.0);
    let parts: Vec<&str> = Profit::PARTS.into_iter().filter(is_earned).collect();
    let headers = ["Bidder", "Strategy", "Profit"]
        .map(String::from)
        .into_iter();
    let mut table = Table::new(
        "Profit against selling day-ahead alone, €",
        headers.chain(
            parts
                .iter()
                .map(|part| part[..1].to_uppercase() + &part[1..]),
        ),
    );
    for (bidder, (name, summary)) in trace.scenario.bidders().iter().zip(bidders(trace)) {
        let is_trained = trace.trained.contains(&bidder.name);
        let built_in = serde_json::json!(bidder.strategy);
        let strategy = built_in
            .as_str()
            .filter(|_| !is_trained)
            .unwrap_or("policy");
        let cells = [
            Cell::text(name),
            Cell::text(strategy),
            Cell::number(summary.profit_eur, 0),
        ];
        let parts = parts
            .iter()
            .map(|&part| Cell::number(summary.parts_eur[part], 0));
        table.push(cells.into_iter().chain(parts));
    }

    let (listed, mut charted): (Vec<_>, Vec<_>) =
        (bidders(trace).enumerate()).partition(|(_, (_, bidder))| bidder.is_listed());
    let listed = listed.into_iter().map(|(_, (name, _))| {
        format!(
            "The costs of {name} are unknown, so its row is what its listed bids were paid above \
             their prices. The charts and the bidders' profit leave it out."
        )
    });
    charted.sort_by(|(_, a), (_, b)| b.1.profit_eur.abs().total_cmp(&a.1.profit_eur.abs()));
    charted.truncate(CHARTED_BIDDERS);
    charted.sort_by_key(|&(index, _)| index);
    let mut bars = BarChart::new("Profit by source", "k€");
    let mut lines = LineChart::new("Profit so far", "Days", "€").counting();
    let stride = trace.running_profits.len().div_ceil(CHARTED_DAYS).max(1);
    for (index, (name, summary)) in charted {
        for &part in parts.iter().filter(|&&part| summary.parts_eur[part] != 0.0) {
            bars = bars.bar(name, part, Estimate::exact(summary.parts_eur[part] / 1e3));
        }
        let days = trace
            .running_profits
            .iter()
            .enumerate()
            .rev()
            .step_by(stride)
            .rev();
        let days = days.filter_map(|(day, profits)| Some((day as f64 + 1.0, *profits.get(index)?)));
        lines = lines.line(name, [(0.0, 0.0)].into_iter().chain(days));
    }
    let capacity = bidders(trace).map(|(_, bidder)| bidder.parts_eur["capacity"]);
    Section::new("Profits")
        .table(table)
        .texts(listed)
        .texts(losses::explain(&trace.scenario, capacity.enumerate()))
        .chart(bars)
        .chart(lines)
}

fn bidding(trace: &Trace) -> Section {
    let mut table = Table::new(
        "Bids that ask more or less than true cost, and auctions that need the bidder",
        [
            "Bidder",
            "Market",
            "Accepted, MWh",
            "Above cost",
            "Below cost",
            "Pivotal",
        ],
    );
    for (name, summary) in bidders(trace) {
        for auction in AuctionSide::held_in(&trace.scenario) {
            let bidding: &Bidding = match auction {
                AuctionSide::Capacity(direction) => &summary.capacity[direction],
                AuctionSide::Energy(direction) => &summary.energy[direction],
            };
            if bidding.bids > 0.0 || bidding.accepted_mwh > 0.0 {
                table.push([
                    Cell::text(name),
                    Cell::text(auction.label()),
                    Cell::number(bidding.accepted_mwh, 0),
                    Cell::percent(bidding.share_above_cost),
                    Cell::percent(bidding.share_below_cost),
                    Cell::percent(bidding.share_pivotal),
                ]);
            }
        }
    }
    Section::new("Bidding").table(table)
}

fn merit_orders(trace: &Trace) -> Section {
    let section = Section::new("Merit order").text(
        "Of the quarter-hours with the most bidders, the one closest to activating two thirds of \
         the offers (of listed bids, the first tenth counts). A downward bid is what the bidder \
         pays the TSO, so the highest goes first.",
    );
    let pictures = [&trace.pictures.up, &trace.pictures.down]
        .into_iter()
        .flatten();
    pictures.fold(section, |section, picture| {
        section.chart(picture.merit_order.clone())
    })
}

fn prices(trace: &Trace) -> Section {
    let durations = trace.prices.durations();
    let section = Section::new("Price duration curves")
        .text("The marginal bid, and the share of the time in which it is at least that high.");
    AuctionSide::held_in(&trace.scenario).fold(section, |section, auction| {
        let chart = auction.duration_chart(&auction.label());
        section.chart(chart.line("marginal bid", points(durations.of(auction))))
    })
}
