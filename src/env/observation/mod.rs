//! What a bidder knows at gate closure. It never holds a rival's bids or costs.
//!
//! An observation is the time, then a capacity block, then an energy block. It has the blocks of
//! its task's steps, and the one that is not next is zero. The same code names the features and
//! fills them, so the two cannot drift apart.

mod features;
pub(super) mod history;

pub use features::Feature;
pub(super) use features::Quantity;

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::LazyLock;

use self::history::{PastBid, PastPrices};
use super::step::mean;
use super::{Episode, Game, StepKind, Task};
use crate::market::{Bidding, Direction, QUARTERS_PER_DAY};
use crate::scenario::Settings;

/// How far ahead storage sees the day's prices.
const QUARTERS_AHEAD: usize = 16;

/// The sine and cosine of each quarter-hour's place in the day.
static PHASES: LazyLock<[(f64, f64); QUARTERS_PER_DAY]> = LazyLock::new(|| {
    std::array::from_fn(|quarter| libm::sincos(TAU * quarter as f64 / QUARTERS_PER_DAY as f64))
});

#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    /// By kind of step.
    blocks: [Range<usize>; 2],
    factors: Vec<f32>,
    low: Vec<f32>,
    high: Vec<f32>,
}

impl Layout {
    pub fn len(&self) -> usize {
        self.factors.len()
    }
}

pub(super) trait Sink {
    fn put(&mut self, value: f64, quantity: Quantity, name: impl FnOnce() -> String);
}

struct Values<'a>(std::slice::IterMut<'a, f32>);

impl Sink for Values<'_> {
    #[inline(always)]
    fn put(&mut self, value: f64, _: Quantity, _: impl FnOnce() -> String) {
        if let Some(place) = self.0.next() {
            *place = value as f32;
        }
    }
}

struct Names<'a>(Vec<Feature>, &'a Settings);

impl Sink for Names<'_> {
    fn put(&mut self, _: f64, quantity: Quantity, name: impl FnOnce() -> String) {
        self.0.push(quantity.feature(name(), self.1));
    }
}

impl Game {
    /// Writes what a seat sees before the next step.
    #[inline]
    pub fn observe(&self, episode: &Episode, seat: usize, observation: &mut [f32]) {
        let step = (self.next(episode), self.next_quarter(episode));
        self.write_observation(
            episode,
            self.seats[seat].bidder,
            &self.layouts[seat],
            step,
            observation,
        );
    }

    pub(super) fn write_observation(
        &self,
        episode: &Episode,
        bidder: usize,
        layout: &Layout,
        (kind, quarter): (StepKind, usize),
        observation: &mut [f32],
    ) {
        time(episode, kind, quarter, &mut Values(observation.iter_mut()));
        observation[layout.blocks[1 - kind as usize].clone()].fill(0.0);
        let block = &mut observation[layout.blocks[kind as usize].clone()];
        self.block(
            episode,
            bidder,
            kind,
            quarter,
            &mut Values(block.iter_mut()),
        );
        let bounds = layout.low.iter().zip(&layout.high);
        for ((value, factor), (&low, &high)) in
            observation.iter_mut().zip(&layout.factors).zip(bounds)
        {
            let scaled = *value * factor;
            let raised = if scaled > low { scaled } else { low };
            *value = if raised < high { raised } else { high };
        }
    }

    pub(super) fn describe(&self, bidder: usize, task: Task) -> (Layout, Vec<Feature>) {
        let mut names = Names(Vec::new(), self.settings());
        time(&self.blank, StepKind::Energy, 0, &mut names);
        let blocks = [
            (StepKind::Capacity, Task::Energy),
            (StepKind::Energy, Task::Capacity),
        ];
        let blocks = blocks.map(|(kind, task_without_it)| {
            let start = names.0.len();
            if task != task_without_it {
                self.block(&self.blank, bidder, kind, 0, &mut names);
                let is_repeated = task != Task::Energy && kind == StepKind::Energy;
                if is_repeated && self.settings().energy.bidding == Bidding::WithCapacity {
                    names.0[start..]
                        .iter_mut()
                        .for_each(|f| f.name.insert_str(0, "energy_step."));
                }
            }
            start..names.0.len()
        });
        let each = |field: fn(&Feature) -> f32| names.0.iter().map(field).collect();
        let layout = Layout {
            blocks,
            factors: each(|feature| 1.0 / feature.scale),
            low: each(|feature| feature.low),
            high: each(|feature| feature.high),
        };
        (layout, names.0)
    }

    #[inline]
    fn block(
        &self,
        episode: &Episode,
        bidder: usize,
        kind: StepKind,
        quarter: usize,
        sink: &mut impl Sink,
    ) {
        match (kind, self.settings().energy.bidding) {
            (StepKind::Capacity, _) => {
                self.day_before(episode, bidder, quarter, sink);
                self.capacity_position(episode, bidder, quarter, sink);
            }
            (StepKind::Energy, Bidding::WithCapacity) => {
                self.day_before(episode, bidder, quarter, sink)
            }
            (StepKind::Energy, Bidding::Standalone) => self.real_time(episode, bidder, sink),
        }
    }

    /// What is public at 08:00 on the day before delivery.
    fn day_before(&self, episode: &Episode, bidder: usize, quarter: usize, sink: &mut impl Sink) {
        let forecast = self.forecast(episode, quarter).mean();
        sink.put(forecast, Quantity::DayAheadPrice, || "forecast".into());
        let nothing = PastPrices::default();
        let past = episode
            .past_prices_in(self.scenario.bidders()[bidder].zone)
            .get(self.product_at(quarter))
            .unwrap_or(&nothing);
        for (age, &price) in (1..).zip(&past.day_ahead) {
            sink.put(price.into(), Quantity::DayAheadPrice, || {
                format!("day_ahead_price.day-{age}")
            });
        }
        for direction in Direction::BOTH {
            let (side, name) = (direction.index(), direction.name());
            if self.settings().capacity.auction {
                for (age, &price) in (1..).zip(&past.capacity[side]) {
                    let name = || format!("capacity_price.{name}.day-{age}");
                    sink.put(price.into(), Quantity::CapacityPrice, name);
                }
            }
            for (age, &price) in (2..).zip(past.known_energy(side)) {
                let name = || format!("energy_price.{name}.day-{age}");
                sink.put(price.into(), Quantity::EnergyPrice, name);
            }
        }
    }

    fn capacity_position(
        &self,
        episode: &Episode,
        bidder: usize,
        quarter: usize,
        sink: &mut impl Sink,
    ) {
        let forecast = self.forecast(episode, quarter);
        let product_at = self.product_at(quarter) * self.remembered_units.len();
        let first = self.players[bidder].remembered_at.map(|at| product_at + at);
        for (at, (_, unit)) in self.units_of(bidder).enumerate() {
            let margins = unit.margins(&forecast);
            let past: [PastBid; 2] = first
                .map(|first| episode.past_bids[first + at])
                .unwrap_or_default();
            for (direction, past) in Direction::BOTH.into_iter().zip(past) {
                let name = |what: &str| format!("{}.{}.{what}", unit.name, direction.name());
                let cost = unit.opportunity_cost(margins, direction, unit.flex_mw());
                sink.put(cost, Quantity::CapacityPrice, || name("opportunity_cost"));
                sink.put(past.price.into(), Quantity::CapacityPrice, || {
                    name("bid_price.day-1")
                });
                sink.put(past.offered_mw.into(), Quantity::UnitMw(unit), || {
                    name("offered.day-1")
                });
                sink.put(past.awarded_mw.into(), Quantity::UnitMw(unit), || {
                    name("awarded.day-1")
                });
            }
        }
    }

    /// What is known 25 minutes before delivery.
    #[inline]
    fn real_time(&self, episode: &Episode, bidder: usize, sink: &mut impl Sink) {
        sink.put(episode.day_ahead_price(), Quantity::DayAheadPrice, || {
            "day_ahead_price".into()
        });
        for (age, &[mw, price]) in (3..).zip(
            episode
                .past_quarters_in(self.scenario.bidders()[bidder].zone)
                .known(),
        ) {
            sink.put(mw.into(), Quantity::SystemMw, || {
                format!("activation.quarter-{age}")
            });
            sink.put(price.into(), Quantity::EnergyPrice, || {
                format!("energy_price.quarter-{age}")
            });
        }
        if episode.designs.is_some() {
            self.design_features(episode, bidder, sink);
        }
        let mut has_storage = false;
        for (index, unit) in self.units_of(bidder) {
            let room = self.room(episode, index, unit);
            for direction in Direction::BOTH {
                let side = direction.index();
                let name = |what: &str| format!("{}.{}.{what}", unit.name, direction.name());
                sink.put(room.awarded_mw[side], Quantity::UnitMw(unit), || {
                    name("awarded")
                });
                sink.put(room.free_mw[side], Quantity::UnitMw(unit), || name("free"));
                if unit.storage.is_some() {
                    let cut_mw = room.awarded_mw[side] - room.bound_mw[side];
                    sink.put(cut_mw, Quantity::UnitMw(unit), || name("unsustainable"));
                }
            }
            if let Some(storage) = &unit.storage {
                has_storage = true;
                let charge = episode.charges[storage.index].at_gate_closure_mwh();
                let name = |what: &str| format!("{}.{what}", unit.name);
                sink.put(charge, Quantity::Charge(unit), || name("charge"));
                sink.put(room.expected_mwh, Quantity::Charge(unit), || {
                    name("expected_charge")
                });
            }
        }
        if has_storage {
            let (value, price) = (episode.stored_value[0], episode.day_ahead_price());
            let rest = &episode.quarter_prices()[episode.quarter..];
            let ahead = mean(&rest[..rest.len().min(QUARTERS_AHEAD)]);
            sink.put(value, Quantity::DayAheadPrice, || "stored_value".into());
            sink.put(price - value, Quantity::DayAheadPrice, || {
                "price_above_stored_value".into()
            });
            sink.put(ahead - price, Quantity::DayAheadPrice, || {
                "price_rise_next_4_hours".into()
            });
        }
    }
}

#[inline]
fn time(episode: &Episode, kind: StepKind, quarter: usize, sink: &mut impl Sink) {
    let (sine, cosine) = PHASES[quarter];
    sink.put((kind == StepKind::Capacity).into(), Quantity::Flag, || {
        "is_capacity_step".into()
    });
    sink.put(quarter as f64 / 4.0, Quantity::Hour, || "hour".into());
    sink.put(sine, Quantity::Phase, || "hour_sin".into());
    sink.put(cosine, Quantity::Phase, || "hour_cos".into());
    sink.put(episode.weekday.into(), Quantity::Weekday, || {
        "weekday".into()
    });
    sink.put((episode.weekday >= 5).into(), Quantity::Flag, || {
        "is_weekend".into()
    });
}
