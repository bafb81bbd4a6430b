//! The picture of one auction: every offer in merit order, and what was accepted.

use maud::{Markup, html};

use super::axis::Axis;
use super::colours::{GREY, series_class};
use super::figure::{Figure, Key, Mark, POINTER, Plotted};
use super::plot::{Plot, Size};
use super::sheet::Sheet;
use crate::report::text::{number, printable};

/// Whose offers these are: one bidder's, or those of all who are drawn alike.
#[derive(Clone, Debug)]
pub struct Party {
    pub name: String,
    pub colour: usize,
    /// Whether its offers are pointed out.
    pub is_seat: bool,
}

#[derive(Clone, Debug)]
pub struct Offer {
    /// An index into [`MeritOrder::parties`].
    pub party: usize,
    /// Names the bidder and its unit. A listed bid has no unit.
    pub unit: Option<String>,
    pub volume_mw: f64,
    pub accepted_mw: f64,
    pub price: f64,
    /// `None` where it is not drawn.
    pub true_cost: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct MeritOrder {
    pub title: String,
    pub price_unit: &'static str,
    /// `activated` or `awarded`.
    pub verb: &'static str,
    pub parties: Vec<Party>,
    /// Whether it is about the seats alone. It then has no legend, and ends soon after their offers
    /// and the margin.
    pub is_close_up: bool,
    /// In the order of acceptance.
    pub offers: Vec<Offer>,
    /// The MW that were accepted, and the last bid. `None` if there were none.
    pub margin: Option<(f64, f64)>,
}

/// An offer, and the MW that go before it.
type Placed<'a> = (f64, &'a Offer);

impl MeritOrder {
    /// What came of the auction.
    pub fn outcome(&self) -> String {
        let Self { verb, .. } = self;
        match self.margin {
            Some((mw, price)) => {
                let (mw, price) = (number(mw, usize::from(mw < 10.0)), number(price, 2));
                format!("{mw} MW {verb}, last bid {price} {}", self.price_unit)
            }
            None if self.parties.is_empty() => "Nothing delivered yet".to_owned(),
            None if self.offers.is_empty() => "No offers".to_owned(),
            None => format!("Nothing {verb}"),
        }
    }

    /// What its marks mean, besides the parties' colours.
    pub fn marks(verb: &str) -> [Key; 3] {
        [
            Key::new(format!("solid: {verb}"), Mark::Block, GREY),
            Key::new(format!("pale: not {verb}"), Mark::PaleBlock, GREY),
            Key::new("true cost", Mark::Dotted, GREY),
        ]
    }

    fn keys(&self) -> Vec<Key> {
        let parties = self.parties.iter().map(|party| {
            let mark = [Mark::Block, Mark::Pointer][usize::from(party.is_seat)];
            Key::new(&party.name, mark, party.colour)
        });
        parties.chain(Self::marks(self.verb)).collect()
    }

    /// The axes. Listed bids end in prices a hundred times those at the margin, and a close-up's
    /// rivals may too. Those are shown only as far as they leave the rest readable.
    fn axes(&self, placed: &[Placed], offered_mw: f64) -> (Axis, Axis) {
        let matters = |offer: &Offer| match self.is_close_up {
            true => self.parties[offer.party].is_seat,
            false => offer.unit.is_some(),
        };
        let (accepted_mw, last_bid) = self.margin.unwrap_or_default();
        let needed = placed
            .iter()
            .filter(|(_, offer)| offer.accepted_mw > 0.0 || matters(offer));
        let ends = needed
            .clone()
            .map(|(start, offer)| 1.1 * (start + offer.volume_mw));
        let ends = ends.chain([1.5 * accepted_mw, 0.2 * offered_mw]);
        let shown_mw = ends.fold(0.0, f64::max).min(offered_mw).max(accepted_mw);

        let prices = needed.flat_map(|(_, offer)| [Some(offer.price), offer.true_cost]);
        let first = placed.first().map(|(_, offer)| offer.price);
        let prices: Vec<f64> = prices
            .chain([first, Some(last_bid), Some(0.0)])
            .flatten()
            .collect();
        let reach = prices
            .iter()
            .fold(10.0, |most: f64, price| most.max(2.0 * price.abs()));
        let others = placed.iter().filter(|(start, _)| *start < shown_mw);
        let others = others
            .map(|(_, offer)| offer.price)
            .filter(|price| price.abs() <= reach);
        (
            Axis::counting(0.0, shown_mw),
            Axis::covering(prices.into_iter().chain(others)),
        )
    }

    fn block(&self, (start, offer): Placed, unit: &str, plot: &Plot) -> Markup {
        let (end, party) = (start + offer.volume_mw, &self.parties[offer.party]);
        let (x, width) = plot.x.between(start, end);
        let (_, accepted) = plot.x.between(start, start + offer.accepted_mw);
        let (y, height) = plot.y.between(0.0, offer.price);
        let level = |class: &str, price: f64| {
            let y = plot.y.at(price);
            html! { @if plot.y.holds(price) { line class=(class) x1=(x) x2=(plot.x.at(end)) y1=(y) y2=(y) {} } }
        };
        html! {
            g.offer.seat[party.is_seat].(series_class(party.colour)) {
                title {
                    (printable(unit)) ": " (number(offer.volume_mw, 1)) " MW at "
                    (number(offer.price, 2)) " " (self.price_unit)
                    @if let Some(cost) = offer.true_cost { ", true cost " (number(cost, 2)) }
                }
                rect.fill.pale x=(x) y=(y) width=(width) height=(height) {}
                @if offer.accepted_mw > 0.0 {
                    rect.fill x=(x) y=(y) width=(accepted) height=(height) {}
                }
                (level("edge", offer.price))
                @if let Some(cost) = offer.true_cost { (level("ink dotted", cost)) }
            }
        }
    }

    /// Listed bids that follow each other. They are hundreds, and so make one shape.
    fn ladder(&self, rungs: &[Placed], plot: &Plot) -> Markup {
        let party = &self.parties[rungs[0].1.party];
        let steps = |mw: fn(&Offer) -> f64| {
            let steps = rungs.iter().filter(move |(_, offer)| mw(offer) > 0.0);
            steps.map(move |&(start, offer)| (start, start + mw(offer), offer.price))
        };
        let area = |mw| {
            let (from, to) = (rungs[0].0, steps(mw).next_back()?.1);
            let top = plot.stairs(steps(mw));
            Some(format!(
                "{} {top} {}",
                plot.point(from, 0.0),
                plot.point(to, 0.0)
            ))
        };
        let edge = steps(|offer| offer.volume_mw).filter(|step| plot.y.holds(step.2));
        html! {
            g.ladder.(series_class(party.colour)) {
                title { (printable(&party.name)) ": listed bids" }
                (plot.paths(html! {
                    polygon.fill.pale points=[area(|offer| offer.volume_mw)] {}
                    polygon.fill points=[area(|offer| offer.accepted_mw)] {}
                    polyline.edge points=(plot.stairs(edge)) {}
                }))
            }
        }
    }

    fn marks_in(&self, placed: &[Placed], plot: &Plot) -> Markup {
        let are_listed = |a: &Placed, b: &Placed| a.1.unit.is_none() && b.1.unit.is_none();
        let seats = placed
            .iter()
            .filter(|(_, offer)| self.parties[offer.party].is_seat);
        html! {
            @for run in placed.chunk_by(are_listed) {
                @match &run[0].1.unit {
                    Some(unit) => (self.block(run[0], unit, plot)),
                    None => (self.ladder(run, plot)),
                }
            }
            @if let Some((mw, price)) = self.margin {
                @let (x, y) = (plot.x.at(mw), plot.y.at(price));
                line.ink.dashed x1=(x) x2=(x) y1="0" y2="100%" {}
                line.ink.dashed x1="0" x2=(x) y1=(y) y2=(y) {}
                circle.spot cx=(x) cy=(y) r="4" {}
            }
            @for (start, offer) in seats {
                @let x = plot.x.at(start + offer.volume_mw / 2.0);
                svg.pointer x=(x) y=(plot.y.at(offer.price.max(0.0))) overflow="visible" {
                    path.fill.(series_class(self.parties[offer.party].colour)) d=(POINTER) {}
                }
            }
        }
    }

    /// The picture as a file of its own.
    pub fn svg(&self) -> String {
        let sheet = Sheet {
            width: 800.0,
            height: 480.0,
            title: None,
            keys: self.keys(),
            rows: vec![vec![self]],
            follows_scheme: true,
        };
        sheet.svg()
    }
}

impl Plotted for MeritOrder {
    fn figure(&self, size: Option<Size>) -> Figure {
        if self.offers.is_empty() {
            return Figure::blank(&printable(&self.title), &self.outcome());
        }
        let mut offered_mw = 0.0;
        let mut placed: Vec<Placed> = Vec::new();
        for offer in &self.offers {
            placed.push((offered_mw, offer));
            offered_mw += offer.volume_mw;
        }
        let (x, y) = self.axes(&placed, offered_mw);
        placed.retain(|&(start, _)| start < x.end());
        let plot = Plot::new(x, y, size);
        let has_seat = self
            .offers
            .iter()
            .any(|offer| self.parties[offer.party].is_seat);
        let lacks_seat = !has_seat && self.parties.iter().any(|party| party.is_seat);
        let (title, outcome) = (printable(&self.title), self.outcome());
        Figure {
            description: format!("{title}: {} offers. {outcome}.", self.offers.len()),
            note: outcome,
            title,
            x_label: match offered_mw > x.end() + 1.0 {
                true => format!("MW, of {} offered", number(offered_mw, 0)),
                false => "Offered volume, MW".to_owned(),
            },
            y_label: match lacks_seat {
                true => format!("Bid, {} (no seat made one)", self.price_unit),
                false => format!("Bid, {}", self.price_unit),
            },
            keys: match self.is_close_up {
                true => Vec::new(),
                false => self.keys(),
            },
            plot: Some(html! { (plot.grid()) (self.marks_in(&placed, &plot)) }),
        }
    }
}
