//! The report's sections over time: what each seat did, and the prices.

use std::slice;

use super::Trace;
use crate::market::{Auction, Profit};
use crate::report::auction_side::{AuctionSide, price_units};
use crate::report::text::{euros, number};
use crate::report::time_charts::{self, Price};
use crate::report::timeline::{Mean, Timeline, Timelines, Trading};
use crate::report::{Cell, Section, Table, losses};

/// One for each of the first seats.
pub(super) fn seats(trace: &Trace) -> Vec<Section> {
    let Some(timelines) = &trace.timelines else {
        return Vec::new();
    };
    let seats = timelines.seats.iter().zip(&timelines.of_seats);
    let mut sections: Vec<_> = seats.map(|(&bidder, it)| seat(trace, bidder, it)).collect();
    if timelines.seats.len() > sections.len() {
        let note = "The other seats are in the tables of profits and bidding below.";
        let last = sections.pop().map(|section| section.text(note));
        sections.extend(last);
    }
    sections
}

fn seat(trace: &Trace, bidder: usize, timeline: &Timeline) -> Section {
    let (scenario, profit) = (&trace.scenario, timeline.profit());
    let units = &scenario.units()[scenario.bidders()[bidder].units.clone()];
    let mw_years = units.iter().map(|unit| unit.max_mw).sum::<f64>() * trace.summary.hours / 8760.0;
    let parts = Profit::PARTS.into_iter().zip(profit.parts());
    let parts = parts.filter(|&(_, eur)| eur != 0.0);
    let parts = parts.map(|(part, eur)| (format!("From {}", trace.part_name(part)), eur));
    let yearly =
        (mw_years > 0.0).then(|| ("For each MW and year", euros(profit.total() / mw_years)));
    let figures = [("Profit".to_owned(), profit.total())]
        .into_iter()
        .chain(parts);
    let stores = trace.summary.bidders[&timeline.name].storage.figures();
    let storage = stores.into_iter().flat_map(|figures| {
        let cycles = ("Full cycles a day", number(figures.cycles_per_day, 2));
        [cycles].into_iter().chain(figures.cut_cards())
    });
    let mut storage_rules = units.iter().filter_map(|unit| unit.storage.as_ref());
    let limit_bids = storage_rules.any(|it| it.cycles.is_some()).then_some(
        "An upward award that the day's cycles do not cover is bid at the price limit, which lifts \
         the mean of the upward energy bids.",
    );
    let own = slice::from_ref(timeline);
    Section::new(format!("What {} did", timeline.name))
        .figures(figures.map(|(label, eur)| (label, euros(eur))))
        .figures(yearly.into_iter().chain(storage))
        .texts(losses::explain(scenario, [(bidder, timeline.holding)]))
        .table(bids(trace, timeline))
        .texts(limit_bids)
        .chart(time_charts::profits("Its profit so far", timeline, own))
        .charts(time_charts::charges(own))
        .charts(timeline.storage_charts(scenario.auctions()))
        .charts(
            AuctionSide::held_in(scenario).map(|auction| timeline.bids(auction, Price::Marginal)),
        )
}

fn bids(trace: &Trace, timeline: &Timeline) -> Table {
    let mut table = Table::new(
        format!(
            "Its bids (means by volume: {})",
            price_units(&trace.scenario)
        ),
        [
            "Market",
            "Offered, MWh",
            "Accepted",
            "True cost",
            "Bid",
            "Marginal price",
        ],
    );
    for auction in AuctionSide::held_in(&trace.scenario) {
        let periods = || {
            timeline
                .periods
                .iter()
                .map(|at| &at.auctions[auction.index()])
        };
        let mean = |of: fn(&Trading) -> Mean| Mean::of(periods().map(of));
        let price = |mean: Mean| match mean.weight > 0.0 {
            true => Cell::number(mean.get(), 2),
            false => Cell::empty(),
        };
        let offered_mwh = mean(|it| it.bid).weight;
        let accepted_mwh: f64 = periods().map(|it| it.accepted_mwh).sum();
        table.push([
            Cell::text(auction.label()),
            Cell::number(offered_mwh, 0),
            match offered_mwh > 0.0 {
                true => Cell::percent(accepted_mwh / offered_mwh),
                false => Cell::empty(),
            },
            price(mean(|it| it.true_cost)),
            price(mean(|it| it.bid)),
            price(mean(|it| it.marginal_price)),
        ]);
    }
    table
}

pub(super) fn prices(trace: &Trace) -> Section {
    let section = Section::new("Prices over time");
    let Some(Timelines { market, .. }) = &trace.timelines else {
        return section;
    };
    let period = match market.period_quarters {
        1 => "a quarter-hour".to_owned(),
        4 => "an hour".to_owned(),
        96 => "a day".to_owned(),
        672 => "a week".to_owned(),
        quarters => format!("{} hours", number(quarters as f64 / 4.0, 0)),
    };
    section
        .text(format!(
            "Each step is the mean over {period}, here and in the seats' charts. An auction's \
             prices and a seat's bids are weighted by volume."
        ))
        .charts((trace.scenario.auctions()).map(|auction| market.prices(auction, Price::Marginal)))
        .chart(market.imbalance())
}

pub(super) fn close_up(trace: &Trace) -> Option<Section> {
    let timeline = trace.timelines.as_ref()?.close_up.as_ref()?;
    let auctions = AuctionSide::held_in(&trace.scenario);
    let section = Section::new("The last two days")
        .text("Every quarter-hour, without means.")
        .charts(auctions.map(|auction| timeline.bids(auction, Price::Marginal)))
        .chart(timeline.imbalance());
    let section = section
        .chart(timeline.prices(Auction::Energy, Price::Marginal))
        .charts(time_charts::charges(slice::from_ref(timeline)));
    Some(section.charts(timeline.storage_charts(trace.scenario.auctions())))
}
