//! The report's sections on one episode.

use super::{Trace, profit_page, time_page};
use crate::market::Location;
use crate::report::auction_side::{AuctionSide, auction_label, price_units};
use crate::report::bidder_summary::BidderSummary;
use crate::report::durations::points;
use crate::report::text::euros;
use crate::report::{Cell, Section, Summary, Table, ZoneSummary, offers};

impl Trace {
    /// The report of the episode: its seats first, and then the market.
    pub fn sections(&self) -> Vec<Section> {
        let mut sections = time_page::seats(self);
        sections.push(costs(self));
        sections.extend(zones(&self.summary));
        sections.extend([profit_page::section(self), time_page::prices(self)]);
        sections.extend(time_page::close_up(self));
        sections.extend([bidding(self), merit_orders(self), prices(self)]);
        sections.push(Section::new("Scenario").code("All settings", self.scenario.to_toml()));
        sections
    }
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
            "The line earned {} of congestion rent. The market's costs, prices and merit orders are those of the home zone, and a seat's are its own zone's.",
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
    let [cost, paid, marginal, volume, missing] = summary.totals(auction);
    let price = |price: f64| Cell::optional((volume > 0.0).then_some(price), 2);
    [
        Cell::text(auction.label()),
        Cell::number(cost, 0),
        price(paid),
        price(marginal),
        Cell::number(volume, 0),
        Cell::number(missing, 0),
    ]
}

fn costs(trace: &Trace) -> Section {
    let summary = &trace.summary;
    let mut table = Table::new(
        format!(
            "What the TSO pays (mean prices: {})",
            price_units(&trace.scenario)
        ),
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
    let reserve_eur = summary.reserve_cost_eur();
    let reserve = Some(("Real-time reserve", reserve_eur)).filter(|_| reserve_eur != 0.0);
    for (label, eur) in reserve
        .into_iter()
        .chain([("Total", summary.total_cost_eur)])
    {
        table.push([Cell::text(label), Cell::number(eur, 0)]);
    }

    let mut figures = vec![("Total cost".to_owned(), summary.total_cost_eur)];
    for auction in trace.scenario.auctions() {
        let eur = AuctionSide::of(auction).map(|side| summary.totals(side)[0]);
        figures.push((format!("{} cost", auction_label(auction)), eur.sum()));
    }
    figures.extend(reserve.map(|(label, eur)| (format!("{label} cost"), eur)));
    let at_home = trace.scenario.bidders().iter();
    let at_home = at_home.filter(|it| it.zone == Location::Home && !it.units.is_empty());
    let profit = at_home.map(|bidder| summary.bidders[&bidder.name].profit_eur);
    let (heading, whose) = match trace.scenario.zones().len() {
        1 => ("Costs", "Bidders' profit"),
        _ => ("Costs in the home zone", "Its bidders' profit"),
    };
    figures.push((whose.to_owned(), profit.sum()));

    let reactive = summary.zones.get("home").map(|zone| zone.reactive_cost_eur);
    let reactive = reactive.filter(|&eur| eur != 0.0).map(|eur| {
        format!(
            "The total leaves out {} for reactive balancing, which is settled as an imbalance. \
             The bidders' profit includes it.",
            euros(eur)
        )
    });
    Section::new(heading)
        .figures(figures.into_iter().map(|(label, eur)| (label, euros(eur))))
        .table(table)
        .texts(reactive)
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
            let bidding = summary.bidding(auction);
            if let Some(bidding) = bidding.filter(|it| it.bids > 0.0 || it.accepted_mwh > 0.0) {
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
    let (section, pictures) = (
        Section::new("Merit order"),
        Vec::from_iter(trace.merit_orders()),
    );
    if pictures.is_empty() {
        return section.text("No energy was activated, so there is none to show.");
    }
    let section = section.text(
        "Of the quarter-hours with the most bidders, the one closest to activating two thirds of \
         the offers (of listed bids, the first tenth counts). A downward bid is what the bidder \
         pays the TSO, so the highest goes first.",
    );
    section
        .texts(offers::slices_note(&trace.scenario))
        .charts(pictures)
}

fn prices(trace: &Trace) -> Section {
    let durations = trace.prices.durations();
    let section = Section::new("Price duration curves")
        .text("The marginal bid, and the share of the time in which it is at least that high.");
    AuctionSide::held_in(&trace.scenario).fold(section, |section, auction| {
        let chart = auction.duration_chart(&auction.label());
        let colour = auction.colour();
        section.chart(chart.line_in(colour, "marginal bid", points(durations.of(auction))))
    })
}
