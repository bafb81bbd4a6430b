//! A scenario on the data that are known at a gate, with constants in place of all the rest.

use std::ops::Range;
use std::sync::Arc;

use super::gate::{Gate, QUARTER_SECONDS};
use super::published::{self, Feed, Need, times_of};
use crate::backtest::days::forget_days;
use crate::backtest::error::BacktestError;
use crate::env::state::history::KNOWN_DAYS;
use crate::market::Auction;
use crate::scenario::Scenario;
use crate::series::{
    Clock, Data, Day, Kind, Lists, ListsBuilder, ListsError, Product, Sampling, Series, SeriesError,
};

/// The episode starts so many days before today, where the data allow it. It is told the week before
/// that as any episode is.
const WARM_UP_DAYS: i64 = 1;
/// The one bid of an auction that is not known: its cost and its MW.
const UNKNOWN_BID: (f64, f64) = (1.0, 1_000.0);

pub(super) struct Known {
    /// Its episode ends with tomorrow.
    pub scenario: Scenario,
    /// Which of its days today is.
    pub today: u32,
    pub warnings: Vec<String>,
}

impl Known {
    pub fn at(gate: &Gate, scenario: &Scenario) -> Result<Self, BacktestError> {
        if scenario.data().is_empty() {
            return Err(BacktestError::NoData);
        }
        let needs = published::needs(scenario, gate);
        let lacking = |lacks| BacktestError::Data {
            gate: gate.text(gate.closes),
            lacks,
        };
        let lacks = Vec::from_iter(needs.iter().filter_map(|need| need.lack(gate)));
        if !lacks.is_empty() {
            return Err(lacking(lacks));
        }

        let daily = || needs.iter().filter(|need| need.feed.is_daily());
        let reaches = |need: &Need, first: i64| {
            let times = gate.midnight(first)..gate.midnight(0);
            need.feed.first_gap(times, gate).is_none()
        };
        let first = (-WARM_UP_DAYS..0).find(|&first| daily().all(|need| reaches(need, first)));
        let first = first.unwrap_or(0);
        let short = daily().filter(|need| !reaches(need, 1 - KNOWN_DAYS as i64));
        let warnings = short.map(|need| {
            let name = need.feed.name();
            format!("{name} lacks some of the last {KNOWN_DAYS} days, which the seat looks back on")
        });

        let cut = Cut {
            gate,
            needs: &needs,
            first,
        };
        let data = cut
            .data(scenario)
            .map_err(|it| lacking(vec![it.to_string()]))?;
        let scenario = scenario.changed_on(data, |settings| {
            forget_days(settings);
            settings.days = (2 - first) as u32;
            let series = &mut settings.series;
            series.start_day = Some(gate.day(first).into());
            series.sampling = Some(Sampling::Replay);
            // The clocks were checked on the whole series, and constants would only confuse that.
            series.trust_clocks = true;
        })?;
        Ok(Self {
            scenario,
            today: -first as u32,
            warnings: warnings.collect(),
        })
    }
}

struct Cut<'a> {
    gate: &'a Gate,
    needs: &'a [Need<'a>],
    /// The episode's first day, counted from today.
    first: i64,
}

impl Cut<'_> {
    fn data(&self, scenario: &Scenario) -> Result<Data, SeriesError> {
        let (given, mut data) = (scenario.data(), Data::default());
        for kind in Kind::ALL {
            let series = given.get(kind).map(|series| &**series);
            let is_optional =
                !kind.is_generated() || kind == Kind::Imbalance && given.setpoints.is_some();
            if scenario.settings().reads().has(kind) && (series.is_some() || !is_optional) {
                data.set(kind, Some(Arc::new(self.series(kind, series)?)));
            }
        }
        if let Some(lists) = &given.bids {
            data.bids = Some(Arc::new(self.lists(lists)?));
        }
        Ok(data)
    }

    /// The earliest time that the episode may look back to.
    fn past(&self) -> i64 {
        self.gate.midnight(self.first - KNOWN_DAYS as i64)
    }

    /// By the quarter-hour, over all the episode's days.
    fn series(&self, kind: Kind, given: Option<&Series>) -> Result<Series, SeriesError> {
        let (gate, feed) = (self.gate, Feed::Series(kind, given));
        let is_own = |need: &&Need| matches!(need.feed, Feed::Series(it, _) if it == kind);
        let known = given.zip(self.needs.iter().find(is_own));
        let start = match known {
            // A day that it lacks must stay absent, as it is in a backtest.
            Some((series, _)) if feed.is_daily() => series.start().as_second().max(self.past()),
            _ => gate.midnight(self.first),
        };
        // In an hour that the clock repeats, the engine's quarter-hours stand for the second ones.
        let (lag, hour) = (gate.repeat_seconds(), gate.quarter as i64 / 4);
        let repeated = gate.hour_of(0, hour)..gate.hour_of(0, hour) + lag;
        let row_at = |time: i64| {
            let (series, need) = known?;
            let is_moved = !feed.is_daily() || repeated.contains(&time);
            let (time, start) = (time + lag * i64::from(is_moved), series.start().as_second());
            let row = (time - start) / (60 * i64::from(series.step_minutes()));
            let is_known = (start..need.times.end).contains(&time);
            is_known.then_some((series, row as usize))
        };

        let mut unknown = vec![0.0; given.map_or(kind.columns().len(), Series::width)];
        if kind == Kind::FcrResults {
            // A demand is above 0.
            unknown.fill(1.0);
        }
        let (mut values, mut overlap) = (Vec::new(), Vec::new());
        for time in (start..gate.midnight(2)).step_by(QUARTER_SECONDS as usize) {
            let row = row_at(time);
            values.extend_from_slice(row.map_or(&unknown[..], |(series, row)| series.row(row)));
            let both_ways_mw = row.and_then(|(series, row)| Some(series.overlap()?[row]));
            overlap.push(both_ways_mw.unwrap_or(0.0));
        }
        match (kind, given) {
            (Kind::Features, Some(given)) => {
                Series::features(start, 15, given.names().to_vec(), values)
            }
            (Kind::Imbalance, _) => Series::new(start, 15, values)?.with_overlap(overlap),
            _ => Series::of_kind(kind, start, 15, values),
        }
    }

    /// Only those of the auctions that the gate needs.
    fn lists(&self, given: &Lists) -> Result<Lists, ListsError> {
        let (gate, mut builder) = (self.gate, ListsBuilder::default());
        let days = Day::from(gate.day(self.first - KNOWN_DAYS as i64))..=gate.day(1).into();
        let known = |product: Product| -> Option<Range<i64>> {
            let is_own = |need: &&Need| {
                matches!(need.feed, Feed::Lists(auction, direction, _)
                    if (auction, direction) == (product.market, product.direction))
            };
            Some(self.past()..self.needs.iter().find(is_own)?.times.end)
        };
        builder.some_converted(given.as_bytes(), |product| {
            days.contains(&product.day)
                && known(product).is_some_and(|it| it.contains(&times_of(product, gate).start))
        })?;

        let kept = Vec::from_iter(builder.auctions());
        for need in self.needs {
            let Feed::Lists(market, direction, _) = need.feed else {
                continue;
            };
            for day in (self.first..=1).map(|ahead| Day::from(gate.day(ahead))) {
                let is_of_day =
                    |it: &&Product| (it.market, it.direction, it.day) == (market, direction, day);
                let products = match (kept.iter().find(is_of_day), market) {
                    (Some(other), _) => other.products,
                    (None, Auction::Energy) => Clock::german().quarters_of(day) as u8,
                    (None, _) => 1,
                };
                for product in 0..products {
                    let product = Product {
                        market,
                        direction,
                        day,
                        products,
                        product,
                    };
                    if !builder.contains(product) {
                        builder.bids(product, &[UNKNOWN_BID])?;
                    }
                }
            }
        }
        builder.build()
    }
}
