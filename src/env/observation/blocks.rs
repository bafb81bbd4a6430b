//! Putting an observation together from the time and its blocks.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use super::features::{Feature, Quantity};
use super::layout::Layout;
use super::sink::{Names, Sink, Values};
use super::{day_before, desk, real_time};
use crate::env::config::Task;
use crate::env::schedule::Step;
use crate::env::setup::Player;
use crate::env::view::View;
use crate::market::vectors::on_vectors;
use crate::market::{Auction, Bidding, QUARTERS_PER_DAY};

/// The sine and cosine of each quarter-hour's place in the day.
static PHASES: LazyLock<[(f64, f64); QUARTERS_PER_DAY]> = LazyLock::new(|| {
    std::array::from_fn(|quarter| libm::sincos(TAU * quarter as f64 / QUARTERS_PER_DAY as f64))
});

#[inline(always)]
pub(in crate::env) fn write(
    view: View,
    player: &Player,
    layout: &Layout,
    step: Step,
    observation: &mut [f32],
) {
    on_vectors(
        player,
        layout,
        observation,
        #[inline(always)]
        move |player, layout, observation| {
            every_step(view, player, step, &mut Values(observation));
            let (own, unused) = layout.blocks_of(step.auction);
            if !unused.is_empty() {
                observation[unused].fill(0.0);
            }
            block(view, player, step, &mut Values(&mut observation[own]));
            layout.scale(observation);
        },
    );
}

pub(in crate::env) fn describe(view: View, player: &Player, task: Task) -> (Layout, Vec<Feature>) {
    let mut names = Names(Vec::new(), view.settings());
    every_step(view, player, Step::today(Auction::Energy, 0), &mut names);
    let blocks = [
        (Auction::Capacity, Task::Energy),
        (Auction::Energy, Task::Capacity),
    ];
    let blocks = blocks.map(|(kind, task_without_it)| {
        let start = names.0.len();
        if task != task_without_it {
            block(view, player, Step::today(kind, 0), &mut names);
            let is_repeated = task != Task::Energy && kind == Auction::Energy;
            if is_repeated && view.settings().energy.bidding == Bidding::WithCapacity {
                for feature in &mut names.0[start..] {
                    feature.name.insert_str(0, "energy_step.");
                }
            }
        }
        start..names.0.len()
    });
    (Layout::new(blocks, &names.0), names.0)
}

#[inline(always)]
fn every_step(view: View, player: &Player, step: Step, sink: &mut impl Sink) {
    time(view, step, sink);
    if view.setup.has_real_gates() {
        desk::every_step(view, player, step, sink);
    }
}

#[inline(always)]
fn block(view: View, player: &Player, step: Step, sink: &mut impl Sink) {
    let quarter = step.quarter();
    match (step.auction, view.settings().energy.bidding) {
        (Auction::Energy, Bidding::Standalone) => real_time::all(view, player, sink),
        (Auction::Energy, Bidding::WithCapacity) => day_before::prices(view, player, quarter, sink),
        _ => {
            day_before::prices(view, player, quarter, sink);
            match view.setup.has_real_gates() {
                true => desk::at_reserve_gate(view, player, step, sink),
                false => day_before::position(view, player, quarter, sink),
            }
        }
    }
}

/// Of the step's product.
#[inline(always)]
fn time(view: View, step: Step, sink: &mut impl Sink) {
    let (kind, quarter) = (step.auction, step.quarter());
    let ((sine, cosine), weekday) = (PHASES[quarter], view.state.weekday_for(step));
    let (is_capacity_step, is_weekend) = (kind == Auction::Capacity, weekday >= 5);
    let features = [
        (is_capacity_step.into(), Quantity::Flag, "is_capacity_step"),
        (f64::from(quarter as u8) / 4.0, Quantity::Hour, "hour"),
        (sine, Quantity::Phase, "hour_sin"),
        (cosine, Quantity::Phase, "hour_cos"),
        (weekday.into(), Quantity::Weekday, "weekday"),
        (is_weekend.into(), Quantity::Flag, "is_weekend"),
    ];
    let values: [f64; 6] = std::array::from_fn(|at| features[at].0);
    sink.put_all(&values, |at| (features[at].1, features[at].2.into()));
}
