//! Putting an observation together from the time and its blocks.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use super::features::{Feature, Quantity};
use super::layout::Layout;
use super::sink::{Names, Sink, Values};
use super::{day_before, real_time};
use crate::env::config::Task;
use crate::env::setup::Player;
use crate::env::view::View;
use crate::market::vectors::on_vectors;
use crate::market::{Auction, Bidding, QUARTERS_PER_DAY};

/// The sine and cosine of each quarter-hour's place in the day.
static PHASES: LazyLock<[(f64, f64); QUARTERS_PER_DAY]> = LazyLock::new(|| {
    std::array::from_fn(|quarter| libm::sincos(TAU * quarter as f64 / QUARTERS_PER_DAY as f64))
});

/// For a step of this kind, whose product starts in this quarter-hour.
#[inline(never)]
pub(in crate::env) fn write(
    view: View,
    player: &Player,
    layout: &Layout,
    (kind, quarter): (Auction, usize),
    observation: &mut [f32],
) {
    time(view, kind, quarter, &mut Values(observation));
    let unused = layout.blocks[1 - kind as usize].clone();
    if !unused.is_empty() {
        observation[unused].fill(0.0);
    }
    let values = &mut observation[layout.blocks[kind as usize].clone()];
    block(view, player, kind, quarter, &mut Values(values));
    on_vectors(
        layout,
        observation,
        (),
        #[inline(always)]
        |layout, observation, ()| layout.scale(observation),
    );
}

pub(in crate::env) fn describe(view: View, player: &Player, task: Task) -> (Layout, Vec<Feature>) {
    let mut names = Names(Vec::new(), view.settings());
    time(view, Auction::Energy, 0, &mut names);
    let blocks = [
        (Auction::Capacity, Task::Energy),
        (Auction::Energy, Task::Capacity),
    ];
    let blocks = blocks.map(|(kind, task_without_it)| {
        let start = names.0.len();
        if task != task_without_it {
            block(view, player, kind, 0, &mut names);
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
fn block(view: View, player: &Player, kind: Auction, quarter: usize, sink: &mut impl Sink) {
    match (kind, view.settings().energy.bidding) {
        (Auction::Capacity, _) => {
            day_before::prices(view, player, quarter, sink);
            day_before::position(view, player, quarter, sink);
        }
        (Auction::Energy, Bidding::WithCapacity) => day_before::prices(view, player, quarter, sink),
        (Auction::Energy, Bidding::Standalone) => real_time::all(view, player, sink),
    }
}

#[inline(always)]
fn time(view: View, kind: Auction, quarter: usize, sink: &mut impl Sink) {
    let ((sine, cosine), weekday) = (PHASES[quarter], view.state.clock.weekday);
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
