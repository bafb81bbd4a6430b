//! The report's section on every bidder's profit.

use std::iter::once;

use super::Trace;
use crate::market::Profit;
use crate::report::bidder_summary::BidderSummary;
use crate::report::chart::{Key, Mark, Periods, TimeChart};
use crate::report::text::capitalised;
use crate::report::{BarChart, Cell, Estimate, Section, Table, losses};

/// The charts show this many bidders: the seats, and those that gain or lose most.
const CHARTED_BIDDERS: usize = 40;
/// The running profit is drawn through about this many days.
const CHARTED_DAYS: usize = 400;

pub(super) fn section(trace: &Trace) -> Section {
    let bidders = trace.scenario.bidders();
    let summary = |bidder: usize| &trace.summary.bidders[&bidders[bidder].name];
    let is_earned = |part: &&str| (0..bidders.len()).any(|it| part_eur(summary(it), part) != 0.0);
    let parts: Vec<&str> = Profit::PARTS.into_iter().filter(is_earned).collect();

    let (listed, mut charted): (Vec<usize>, Vec<usize>) =
        (trace.ranking().into_iter()).partition(|&bidder| summary(bidder).is_listed());
    let listed = listed.into_iter().map(|bidder| {
        format!(
            "The costs of {} are unknown, so its row is what its listed bids were paid above their \
             prices. The charts and the bidders' profit leave it out.",
            bidders[bidder].name
        )
    });
    let left_out = (charted.len() > CHARTED_BIDDERS).then(|| {
        format!(
            "The charts show {CHARTED_BIDDERS} of the {} bidders: the seats, and those that gain \
             or lose most.",
            charted.len()
        )
    });
    charted.truncate(CHARTED_BIDDERS);
    charted.sort_unstable();

    let (colours, days) = (trace.colours(), &trace.running_profits);
    let stride = days.len().div_ceil(CHARTED_DAYS).max(1);
    let periods = Periods {
        start: 0.0,
        length: 24.0 * stride as f64,
        end: 24.0 * days.len().max(1) as f64,
        dates: trace.calendar.clone(),
    };
    let mut bars = BarChart::new("Profit by source", "k€");
    let mut lines = TimeChart::new("Profit so far", "€", periods);
    for bidder in charted {
        let (name, colour) = (&bidders[bidder].name, colours[bidder]);
        let earned = parts
            .iter()
            .map(|&part| (trace.part_name(part), part_eur(summary(bidder), part)));
        let mut earned: Vec<_> = earned.filter(|&(_, eur)| eur != 0.0).collect();
        if earned.is_empty() {
            earned.push(("nothing", 0.0));
        }
        for (part, eur) in earned {
            bars = bars.bar_in(Some(colour), name, part, Estimate::exact(eur / 1e3));
        }
        let ends = days
            .chunks(stride)
            .filter_map(|days| days.last()?.get(bidder).copied());
        lines = lines.series(Key::new(name, Mark::Line, colour), once(0.0).chain(ends));
    }
    let holdings = trace.holdings.iter().copied().enumerate();
    Section::new("Profits")
        .table(table(trace, &parts))
        .texts(listed)
        .texts(losses::explain(&trace.scenario, holdings))
        .texts(left_out)
        .chart(bars)
        .chart(lines)
}

fn part_eur(bidder: &BidderSummary, part: &str) -> f64 {
    bidder.parts_eur.get(part).copied().unwrap_or(0.0)
}

fn table(trace: &Trace, parts: &[&'static str]) -> Table {
    let has_zones = trace.scenario.zones().len() > 1;
    let headers = ["Bidder", "Strategy"].into_iter();
    let headers = headers.chain(has_zones.then_some("Zone")).chain(["Profit"]);
    let headers = headers.chain(parts.iter().map(|part| trace.part_name(part)));
    let caption = "Profit against selling day-ahead alone, €";
    let mut table = Table::new(caption, headers.map(capitalised));
    for bidder in trace.scenario.bidders() {
        let summary = &trace.summary.bidders[&bidder.name];
        let built_in = serde_json::json!(bidder.strategy);
        let strategy = built_in
            .as_str()
            .filter(|_| !trace.trained.contains(&bidder.name));
        let names = [&bidder.name, strategy.unwrap_or("policy")].into_iter();
        let names = names.chain(has_zones.then_some(bidder.zone.name()));
        let amounts = once(summary.profit_eur).chain(parts.iter().map(|it| part_eur(summary, it)));
        table.push(
            names
                .map(Cell::text)
                .chain(amounts.map(|eur| Cell::number(eur, 0))),
        );
    }
    table
}
