//! Two zones on one balancing platform (Cartuyvels et al. 2025, sections 5 and 6).
//!
//! Opposite needs are netted as far as the line allows. What is left is activated from one common
//! merit order, until the line is full. Both zones then have the price of the last activated bid,
//! or each that of its own last bid if the line held a cheaper one back. Bids are never activated
//! against each other for profit. Arrays of two hold the first zone's figure, then the second's.

use super::{Direction, NEGLIGIBLE_MW, Offer, Quarter};

/// One quarter-hour on the platform.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Coupling {
    pub zones: [Dispatch; 2],
    /// From the first zone to the second.
    pub flow_mw: f64,
}

/// What the platform asks of one zone.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Dispatch {
    /// `None` if the zone needs nothing after netting, and neither does one that it can help.
    pub direction: Option<Direction>,
    pub activated_mw: f64,
    pub unserved_mw: f64,
    /// `None` if no activated bid sets one.
    pub price: Option<f64>,
}

impl Dispatch {
    /// Downward energy counts as negative.
    pub fn net_mw(&self) -> f64 {
        self.direction
            .map_or(0.0, |direction| direction.sign() * self.activated_mw)
    }

    /// The zone's clearing, before anything is paid.
    pub(crate) fn quarter(&self, imbalance_mw: f64) -> Quarter {
        Quarter {
            direction: self.direction,
            activated_mw: self.activated_mw,
            unserved_mw: self.unserved_mw,
            price: self.price.unwrap_or(0.0),
            ..Quarter::idle(imbalance_mw)
        }
    }

    /// A zone that meets its need from its own offers.
    fn alone<'a>(need_mw: f64, offers: impl Fn(Direction) -> &'a [Offer]) -> Self {
        let Some(direction) = Direction::of_imbalance(need_mw) else {
            return Self::default();
        };
        let ([activated_mw, _], cost) = accept([offers(direction), &[]], need_mw.abs());
        Self {
            direction: Some(direction),
            activated_mw,
            unserved_mw: significant(need_mw.abs() - activated_mw),
            price: cost.map(|cost| direction.sign() * cost + 0.0),
        }
    }
}

impl Coupling {
    /// A positive need is for upward energy. `offers` gives a zone's offers in merit order.
    pub fn clear<'a>(
        need_mw: [f64; 2],
        line_mw: f64,
        offers: impl Fn(usize, Direction) -> &'a [Offer],
    ) -> Self {
        let netted_mw = if need_mw[0] * need_mw[1] < 0.0 {
            need_mw[0]
                .abs()
                .min(need_mw[1].abs())
                .min(line_mw)
                .copysign(need_mw[1])
        } else {
            0.0
        };
        let left_mw = [need_mw[0] + netted_mw, need_mw[1] - netted_mw];
        let common = Direction::of_imbalance(left_mw[0] + left_mw[1]);
        let Some(direction) = common.filter(|_| left_mw[0] * left_mw[1] >= 0.0) else {
            let zones = [0, 1].map(|zone| Dispatch::alone(left_mw[zone], |d| offers(zone, d)));
            return Self {
                zones,
                flow_mw: netted_mw,
            };
        };

        let sign = direction.sign();
        let own_mw = left_mw.map(f64::abs);
        let demand_mw = own_mw[0] + own_mw[1];
        let offers = [0, 1].map(|zone| offers(zone, direction));
        let (mut activated_mw, cost) = accept(offers, demand_mw);
        let mut costs = [cost; 2];
        let most_mw = need_mw.map(|need| (sign * need + line_mw).max(0.0));
        if let Some(full) = (0..2).find(|&z| activated_mw[z] > most_mw[z] + NEGLIGIBLE_MW) {
            for (zone, mw) in [(full, most_mw[full]), (1 - full, demand_mw - most_mw[full])] {
                ([activated_mw[zone], _], costs[zone]) = accept([offers[zone], &[]], mw);
            }
        }
        // When offers run out, a zone's own need comes first.
        let spare_mw = [0, 1].map(|zone| (activated_mw[zone] - own_mw[zone]).max(0.0));
        let zones = [0, 1].map(|zone| Dispatch {
            direction: Some(direction),
            activated_mw: activated_mw[zone],
            unserved_mw: significant(own_mw[zone] - activated_mw[zone] - spare_mw[1 - zone]),
            price: costs[zone].map(|cost| sign * cost + 0.0),
        });
        Self {
            zones,
            flow_mw: netted_mw + sign * (spare_mw[0] - spare_mw[1]),
        }
    }
}

fn significant(mw: f64) -> f64 {
    if mw < NEGLIGIBLE_MW { 0.0 } else { mw }
}

/// What each of two merit orders gives to a demand, and the cost of the last accepted offer. At an
/// equal price the two share by volume.
fn accept(mut offers: [&[Offer]; 2], demand_mw: f64) -> ([f64; 2], Option<f64>) {
    let (mut accepted_mw, mut last_cost) = ([0.0; 2], None);
    let mut left_mw = demand_mw;
    while left_mw >= NEGLIGIBLE_MW {
        let cost = match (offers[0].first(), offers[1].first()) {
            (Some(first), Some(second)) => first.cost.min(second.cost),
            (Some(only), None) | (None, Some(only)) => only.cost,
            (None, None) => break,
        };
        let mut tied_mw = [0.0; 2];
        for (offers, mw) in offers.iter_mut().zip(&mut tied_mw) {
            while let [offer, rest @ ..] = *offers
                && offer.cost <= cost
            {
                *mw += offer.mw;
                *offers = rest;
            }
        }
        let offered_mw = tied_mw[0] + tied_mw[1];
        let share = if offered_mw > left_mw {
            left_mw / offered_mw
        } else {
            1.0
        };
        accepted_mw = [0, 1].map(|zone| accepted_mw[zone] + share * tied_mw[zone]);
        last_cost = Some(cost);
        left_mw -= offered_mw;
    }
    (accepted_mw, last_cost)
}
