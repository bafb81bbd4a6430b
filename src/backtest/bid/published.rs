//! What a gate's bids rest on, and how far each of those series is published at the gate.

use std::ops::Range;

use super::gate::{Gate, QUARTER_SECONDS};
use crate::env::state::history::KEPT_QUARTERS;
use crate::market::{Auction, DAY_AHEAD_RESULT, Direction, UNSEEN_QUARTERS};
use crate::scenario::Scenario;
use crate::series::{Day, Kind, Known, Page, Product, Series};

/// One of the scenario's series, or one auction's bid lists in one direction.
#[derive(Clone, Copy)]
pub(super) enum Feed<'a> {
    Series(Kind, Option<&'a Series>),
    Lists(Auction, Direction, &'a [Page]),
}

/// A feed that the gate needs.
pub(super) struct Need<'a> {
    pub feed: Feed<'a>,
    /// The times that it must hold. Nothing after their end is known at the gate.
    pub times: Range<i64>,
}

/// The first day that the episode must play, counted from today. The last quarter-hours before a
/// day's first products are yesterday's.
pub(super) fn latest_start(gate: &Gate) -> i64 {
    -i64::from(gate.quarter < KEPT_QUARTERS)
}

/// A feed that is not among these changes no bid at this gate.
pub(super) fn needs<'a>(scenario: &'a Scenario, gate: &Gate) -> Vec<Need<'a>> {
    let (settings, data) = (scenario.settings(), scenario.data());
    let days = |has_tomorrow: bool| {
        Some(gate.midnight(latest_start(gate))..gate.midnight(1 + i64::from(has_tomorrow)))
    };
    let ago = |quarters: usize| gate.delivery - quarters as i64 * QUARTER_SECONDS;
    let is_energy = gate.auction == Auction::Energy;
    let ended = is_energy.then(|| ago(KEPT_QUARTERS)..ago(UNSEEN_QUARTERS));
    let product = is_energy.then(|| gate.delivery..gate.delivery + QUARTER_SECONDS);

    let mut needs = Vec::new();
    for kind in Kind::ALL {
        let series = data.get(kind).map(|series| &**series);
        let times = match (kind, series) {
            _ if !settings.reads().has(kind) => None,
            (_, None) if !kind.is_generated() => None,
            (Kind::Imbalance, None) if data.setpoints.is_some() => None,
            (Kind::Features, _) if !is_energy && !settings.series.day_ahead_features.is_empty() => {
                Some(gate.midnight(1)..gate.midnight(2))
            }
            _ => match kind.known() {
                Known::AfterDayAheadAuction => days(gate.quarter >= DAY_AHEAD_RESULT),
                Known::AfterFcrAuction => days(gate.is_after(Auction::Fcr)),
                Known::AtEnergyGate => product.clone(),
                Known::AfterDelivery => ended.clone(),
                Known::Never => None,
            },
        };
        let feed = Feed::Series(kind, series);
        needs.extend(times.map(|times| Need { feed, times }));
    }
    for (auction, direction) in Auction::AFRR.into_iter().flat_map(both_ways) {
        let pages = (data.bids.as_ref()).map_or(&[][..], |lists| lists.book(auction, direction));
        let times = match auction {
            Auction::Capacity => days(gate.is_after(Auction::Capacity)),
            _ if pages.is_empty() && settings.energy.observed_prices => None,
            _ => ended.clone(),
        };
        let feed = Feed::Lists(auction, direction, pages);
        needs.extend(times.map(|times| Need { feed, times }));
    }
    needs
}

fn both_ways(auction: Auction) -> [(Auction, Direction); 2] {
    Direction::BOTH.map(|direction| (auction, direction))
}

/// When a product of the bid lists is delivered.
pub(super) fn times_of(product: Product, gate: &Gate) -> Range<i64> {
    let (ahead, index) = (product.day.0 - Day::from(gate.today).0, product.product);
    let start = |index: i64| match 24 / i64::from(product.products) {
        0 => gate.midnight(ahead) + index * QUARTER_SECONDS,
        hours => gate.hour_of(ahead, index * hours),
    };
    start(index.into())..start(i64::from(index) + 1)
}

impl Feed<'_> {
    /// Whether it is published for whole days.
    pub fn is_daily(self) -> bool {
        matches!(
            self,
            Self::Series(Kind::Price | Kind::FcrResults, _) | Self::Lists(Auction::Capacity, ..)
        )
    }

    pub fn name(self) -> String {
        match self {
            Self::Series(kind @ Kind::Price, _) => {
                format!("the day-ahead price series ({})", kind.flag())
            }
            Self::Series(kind, _) => format!("the {kind} series ({})", kind.flag()),
            Self::Lists(auction, direction, _) => {
                let way = direction.name();
                format!("the series of {way}ward aFRR {auction} bids or results (--bids)")
            }
        }
    }

    /// The first quarter-hour among some times that it lacks.
    pub fn first_gap(self, times: Range<i64>, gate: &Gate) -> Option<i64> {
        let has = |time: i64| match self {
            Self::Series(_, series) => series
                .is_some_and(|it| (it.start().as_second()..it.end().as_second()).contains(&time)),
            Self::Lists(.., pages) => {
                let of = |page: &Page| times_of(page.auction, gate);
                let next = pages.get(pages.partition_point(|page| of(page).end <= time));
                next.is_some_and(|page| of(page).contains(&time))
            }
        };
        let mut quarters = times.step_by(QUARTER_SECONDS as usize);
        quarters.find(|&time| !has(time))
    }

    /// `None` if it is missing.
    fn end(self, gate: &Gate) -> Option<i64> {
        match self {
            Self::Series(_, series) => Some(series?.end().as_second()),
            Self::Lists(.., pages) => Some(times_of(pages.last()?.auction, gate).end),
        }
    }
}

impl Need<'_> {
    /// What is wrong with the feed, if it does not hold all that is needed.
    pub fn lack(&self, gate: &Gate) -> Option<String> {
        let gap = self.feed.first_gap(self.times.clone(), gate)?;
        let name = self.feed.name();
        Some(match self.feed.end(gate) {
            None => format!("{name} is missing"),
            Some(end) if end <= gap => format!(
                "{name} is stale: it ends at {}, and must reach {}",
                gate.text(end),
                gate.text(self.times.end)
            ),
            Some(_) => format!("{name} lacks {}", gate.text(gap)),
        })
    }
}
