//! A scene as plain text, 80 columns wide.

use super::scene::Scene;
use crate::market::NEGLIGIBLE_MW;
use crate::report::chart::{MeritOrder, Offer};
use crate::report::text::{number, shortened};

const SPARKLINE_COLUMNS: usize = 48;

impl Scene {
    /// `name` is the scenario's.
    pub fn text(&self, name: &str) -> String {
        let mut lines = vec![format!("{}: {}", shortened(name, 28), self.moment())];
        for seat in &self.seats {
            lines.push(format!("> {}", Self::standing(seat)));
            lines.extend(self.storage_line(seat).map(|line| format!("  {line}")));
        }
        lines.extend(
            self.since
                .as_ref()
                .map(|time| format!("  Profits count from {time}.")),
        );
        for order in self
            .merit_orders
            .iter()
            .filter(|order| !order.offers.is_empty())
        {
            lines.extend([
                String::new(),
                format!("{}. {}", order.title, order.outcome()),
            ]);
            lines.push(row(' ', ["", "offered", "accepted", "bid", "true cost"]));
            lines.extend(offers(order));
        }
        for chart in self.recent().into_iter().chain(self.fcr_bids()) {
            let rows: Vec<_> = chart.sparklines(SPARKLINE_COLUMNS).collect();
            if !rows.is_empty() && !self.market.periods.is_empty() {
                lines.extend([String::new(), chart.caption()]);
                lines.extend(rows.iter().map(|[name, bars, range]| {
                    format!(
                        "  {:<10} {bars:<SPARKLINE_COLUMNS$} {range}",
                        shortened(name, 10)
                    )
                }));
            }
        }
        lines.join("\n") + "\n"
    }
}

fn row(mark: char, [who, offered, accepted, bid, cost]: [&str; 5]) -> String {
    let row = format!("{mark} {who:<24} {offered:>10} {accepted:>10} {bid:>20} {cost:>10}");
    row.trim_end().to_owned()
}

/// A row for each seat's bid. Rivals' bids that follow each other and fared alike share one.
fn offers(order: &MeritOrder) -> impl Iterator<Item = String> {
    let is_seats = |offer: &Offer| order.parties[offer.party].is_seat;
    let is_taken = |offer: &Offer| offer.accepted_mw >= NEGLIGIBLE_MW;
    let are_alike =
        move |a: &Offer, b: &Offer| !is_seats(a) && !is_seats(b) && is_taken(a) == is_taken(b);
    order.offers.chunk_by(are_alike).map(move |run| {
        let mw = |of: fn(&Offer) -> f64| number(run.iter().map(of).sum(), 0) + " MW";
        let (offered, accepted) = (mw(|offer| offer.volume_mw), mw(|offer| offer.accepted_mw));
        let (first, last) = (&run[0], &run[run.len() - 1]);
        let bid = match [first, last].map(|offer| number(offer.price, 2)) {
            [first, last] if first == last => first,
            [first, last] => format!("{first} to {last}"),
        };
        let (mark, who, cost) = match (&first.unit, run.len()) {
            (Some(unit), _) if is_seats(first) => (
                '>',
                shortened(unit, 24),
                number(first.true_cost.unwrap_or_default(), 2),
            ),
            (_, 1) => (' ', "a rival's bid".to_owned(), String::new()),
            (_, count) => (' ', format!("{count} rivals' bids"), String::new()),
        };
        row(mark, [&who, &offered, &accepted, &bid, &cost])
    })
}
