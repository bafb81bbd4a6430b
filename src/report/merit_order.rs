//! The picture of one energy auction: every offer in merit order, and what was activated.

use maud::{Markup, PreEscaped, html};

use super::page::{CHART_STYLE, Chart};
use super::plot::{Axis, Figure, Frame, Mark, legend, series_class};
use super::text::{number, printable};

const X_LABEL: &str = "Offered volume, MW";
const Y_LABEL: &str = "Bid, €/MWh";
const KEY: &str = "Solid: activated. Pale: not activated. Dotted: true cost.";

/// One unit's offer.
#[derive(Clone, Debug)]
pub struct Offer {
    /// An index into [`MeritOrder::bidders`].
    pub bidder: usize,
    pub unit: String,
    pub volume_mw: f64,
    pub price: f64,
    pub true_cost: f64,
}

#[derive(Clone, Debug)]
pub struct MeritOrder {
    pub title: String,
    pub bidders: Vec<String>,
    /// In the order of activation.
    pub offers: Vec<Offer>,
    pub activated_mw: f64,
    /// The last activated bid.
    pub price: f64,
}

impl MeritOrder {
    fn outcome(&self) -> String {
        let (volume, price) = (number(self.activated_mw, 0), number(self.price, 2));
        format!("{volume} MW activated, last bid {price} €/MWh")
    }

    fn description(&self) -> String {
        format!(
            "{}: {} offers, {}.",
            printable(&self.title),
            self.offers.len(),
            self.outcome()
        )
    }

    fn plot(&self) -> Markup {
        let offered: f64 = self.offers.iter().map(|offer| offer.volume_mw).sum();
        let prices = self
            .offers
            .iter()
            .flat_map(|offer| [offer.price, offer.true_cost]);
        let frame = Frame::new(
            Axis::covering([0.0, offered]),
            Axis::covering(prices.chain([0.0])),
        );
        let starts = self.offers.iter().scan(0.0, |end, offer| {
            Some(std::mem::replace(end, *end + offer.volume_mw))
        });
        let (x, y) = (frame.x.at(self.activated_mw), frame.y.at(self.price));
        html! {
            (frame.grid())
            @for (offer, start) in self.offers.iter().zip(starts) {
                (self.block(offer, start, &frame))
            }
            line.ink.dashed x1=(x) x2=(x) y1="0" y2="100%" {}
            line.ink.dashed x1="0" x2=(x) y1=(y) y2=(y) {}
            circle.spot cx=(x) cy=(y) r="4" {}
        }
    }

    fn block(&self, offer: &Offer, start: f64, frame: &Frame) -> Markup {
        let end = start + offer.volume_mw;
        let (x, width) = frame.x.between(start, end);
        let (_, activated) = frame.x.between(start, self.activated_mw.clamp(start, end));
        let (y, height) = frame.y.between(0.0, offer.price);
        let (bid, cost) = (frame.y.at(offer.price), frame.y.at(offer.true_cost));
        html! {
            g.offer.(series_class(offer.bidder)) {
                title {
                    (printable(&self.bidders[offer.bidder])) ", unit " (printable(&offer.unit)) ": "
                    (number(offer.volume_mw, 1)) " MW at " (number(offer.price, 2))
                    " €/MWh, true cost " (number(offer.true_cost, 2))
                }
                rect.fill.pale x=(x) y=(y) width=(width) height=(height) {}
                rect.fill x=(x) y=(y) width=(activated) height=(height) {}
                line.edge x1=(x) x2=(frame.x.at(end)) y1=(bid) y2=(bid) {}
                line.ink.dotted x1=(x) x2=(frame.x.at(end)) y1=(cost) y2=(cost) {}
            }
        }
    }

    /// The picture as a file of its own.
    pub fn svg(&self) -> String {
        const KEYS_IN_A_ROW: usize = 6;
        const LONGEST_NAME: usize = 13;
        let height = 410 + 20 * self.bidders.len().div_ceil(KEYS_IN_A_ROW);
        let shortened = |name: &str| match printable(name) {
            name if name.chars().count() <= LONGEST_NAME => name,
            name => name.chars().take(LONGEST_NAME - 1).chain(['…']).collect(),
        };
        let picture = html! {
            svg xmlns="http://www.w3.org/2000/svg" viewBox={ "0 0 800 " (height) } width="800"
                height=(height) role="img" aria-label=(self.description()) {
                style { (PreEscaped(CHART_STYLE)) }
                rect.paper width="100%" height="100%" rx="8" {}
                text.title x="20" y="30" { (printable(&self.title)) }
                text x="20" y="52" { (self.outcome()) ". " (KEY) }
                text.tick x="20" y="80" { (Y_LABEL) }
                svg x="64" y="96" width="706" height="256" overflow="visible" { (self.plot()) }
                text.tick x="417" y="390" text-anchor="middle" { (X_LABEL) }
                @for (index, name) in self.bidders.iter().enumerate() {
                    @let x = 64 + 120 * (index % KEYS_IN_A_ROW);
                    @let y = 402 + 20 * (index / KEYS_IN_A_ROW);
                    rect.fill.(series_class(index)) x=(x) y=(y) width="12" height="12" {}
                    text x=(x + 18) y=(y + 11) { (shortened(name)) }
                }
            }
        };
        picture.into_string() + "\n"
    }
}

impl Chart for MeritOrder {
    fn figure(&self) -> Markup {
        let bidders: Vec<String> = self.bidders.iter().map(|name| printable(name)).collect();
        let figure = Figure {
            title: &printable(&self.title),
            description: &self.description(),
            x_label: X_LABEL,
            y_label: Y_LABEL,
            legend: html! {
                p.note { (self.outcome()) ". " (KEY) }
                (legend(bidders.iter().map(|name| (&**name, Mark::Block))))
            },
            plot: self.plot(),
        };
        figure.markup()
    }
}
