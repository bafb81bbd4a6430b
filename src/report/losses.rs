//! Why a bidder's plants lose money on capacity.

use std::ops::Range;

use super::text::{listed, shortened};
use crate::env::Outcome;
use crate::scenario::Scenario;

/// More bidders than this are counted, and not named.
const MOST_NAMES: usize = 4;
/// A smaller loss is printed as 0.
const LEAST_LOSS_EUR: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Cause {
    Forecasts,
    StandingBy,
    LowBids,
}

impl Cause {
    const ALL: [Self; 3] = [Self::Forecasts, Self::StandingBy, Self::LowBids];

    fn explanation(self) -> &'static str {
        match self {
            Self::Forecasts => {
                "holding reserve costs a plant day-ahead profit. Its true cost is that loss at the \
                 forecast price, but realised accounting takes off the loss at the actual price. \
                 The loss is never below zero, so the forecast's errors do not cancel, and a bid \
                 at or a little above true cost tends to lose money. With accounting = \
                 \"expected\", as in the papers, the loss at the forecast is taken off."
            }
            Self::StandingBy => {
                "standing by has a reservation cost, which is taken off the profit on capacity. \
                 It came to more than the awards and the real-time reserve brought in."
            }
            Self::LowBids => "the awards were paid less than their true cost.",
        }
    }
}

/// What a bidder's profit on capacity is made of, in euros.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Holding {
    profit: f64,
    /// By [`Cause::ALL`], what each added to the profit of its plants.
    causes: [f64; 3],
    first_price: Option<f64>,
    /// A day-ahead price that never changes is forecast without error.
    has_price_moved: bool,
}

impl Holding {
    pub fn add(&mut self, outcome: &Outcome, units: Range<usize>) {
        let price = outcome.day_ahead_price;
        self.has_price_moved |= *self.first_price.get_or_insert(price) != price;
        for index in units {
            let [up, down] = outcome.profit(index);
            let profit = up.capacity + down.capacity;
            self.profit += profit;
            if outcome.scenario.units()[index].storage.is_some() {
                continue;
            }
            let awards = outcome.awards[index].iter();
            let margins = awards.map(|it| it.payment_eur_per_h - it.expected_cost_eur_per_h);
            let margin = margins.sum::<f64>() * outcome.hours;
            let settled = outcome.settlement(index);
            let standing_by = -settled.reservation_eur.iter().sum::<f64>();
            let unforeseen = profit - margin - standing_by - settled.reserve_eur;
            for (sum, eur) in self
                .causes
                .iter_mut()
                .zip([unforeseen, standing_by, margin])
            {
                *sum += eur;
            }
        }
    }

    /// What took most off its profit, if it made a loss and would have made none without that.
    fn cause(&self) -> Option<Cause> {
        let causes = Cause::ALL.into_iter().zip(self.causes);
        let (cause, eur) = causes.min_by(|a, b| a.1.total_cmp(&b.1))?;
        let is_decisive = self.profit <= -LEAST_LOSS_EUR && self.profit - eur > -LEAST_LOSS_EUR;
        (is_decisive && (cause != Cause::Forecasts || self.has_price_moved)).then_some(cause)
    }
}

/// A paragraph for each cause of a loss among the bidders, which are given by their indices.
pub(super) fn explain(
    scenario: &Scenario,
    holdings: impl IntoIterator<Item = (usize, Holding)>,
) -> Vec<String> {
    let holdings = Vec::from_iter(holdings);
    let paragraph = |cause: Cause| {
        let losers = holdings.iter().filter(|(_, it)| it.cause() == Some(cause));
        let losers = losers.map(|&(index, _)| shortened(&scenario.bidders()[index].name, 40));
        let who = match &Vec::from_iter(losers)[..] {
            [] => return None,
            [one] => format!("{one} loses"),
            many if many.len() > MOST_NAMES => format!("{} bidders lose", many.len()),
            some => format!("{} lose", listed(some)),
        };
        Some(format!("Why {who} on capacity: {}", cause.explanation()))
    };
    Cause::ALL.into_iter().filter_map(paragraph).collect()
}
