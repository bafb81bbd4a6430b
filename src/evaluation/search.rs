//! Coordinate ascent over the action grid of one kind of step.
//!
//! The joint grid of a seat is far too large to list. So a sweep scans one *line* after another:
//! first each direction's bids of all units together, since units that raise their prices together
//! gain what none would gain alone, and then each bid by itself.
//!
//! Both the number of lines and the work of a step grow with a seat's units. So that their product
//! does not grow with the square, a search spends less on each line of a large seat.

use crate::env::{Component, Game};
use crate::market::Auction;

/// Components are scanned in all their combinations while these are no more than this.
const MAX_COMBINATIONS: usize = 64;
/// A line with no more points than this is always scanned in full.
const SHORT_LINE: usize = 12;
/// A coarse scan tries every this-many-th point of a long line.
const STRIDE: usize = 3;
/// A seat with up to this many units gets the whole effort on every line.
const FEW_UNITS: usize = 4;
/// A gain under this many euros is rounding.
pub(super) const MIN_GAIN: f64 = 1e-6;

/// A relative action, `[units, 2, components]`, and what it earns.
#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub action: Vec<f32>,
    pub value: f64,
}

/// How much of a long line a sweep tries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scan {
    Full,
    /// Every few points, and then all that are close to the best two.
    Coarse,
    /// Only the points that are close to the present one.
    Local,
}

/// Settings of some components, to be tried on some bids.
struct Line {
    bids: Vec<usize>,
    components: Vec<usize>,
    points: Vec<Vec<f32>>,
}

/// The share of the usual effort that each line of the game's first seat gets.
pub(super) fn effort(game: &Game) -> f64 {
    (FEW_UNITS as f64 / game.seats()[0].units.len() as f64).min(1.0)
}

/// The units of the game's first seat, in a few blocks. Of a large seat, a block holds neighbours in
/// cost.
pub(super) fn blocks(game: &Game) -> Vec<Vec<usize>> {
    let scenario = game.scenario();
    let units = &scenario.units()[scenario.bidders()[game.seats()[0].bidder].units.clone()];
    let mut order: Vec<usize> = (0..units.len()).collect();
    if units.len() > FEW_UNITS {
        order.sort_by(|&a, &b| units[a].cost.total_cmp(&units[b].cost));
    }
    let count = units.len().min(FEW_UNITS);
    let start = |block: usize| block * units.len() / count;
    (0..count)
        .map(|block| order[start(block)..start(block + 1)].to_vec())
        .collect()
}

pub(super) struct Space {
    components: Vec<Component>,
    /// The action that a search starts from: at cost, with the full volume and nothing besides.
    start: Vec<f32>,
    lines: Vec<Line>,
}

impl Space {
    /// The actions of the game's first seat.
    pub fn new(game: &Game, auction: Auction) -> Self {
        let units = 0..game.seats()[0].units.len();
        Self::of_blocks(
            game,
            auction,
            &units.map(|unit| vec![unit]).collect::<Vec<_>>(),
        )
    }

    /// The same, with lines that move all of some `blocks` of units, and then each block.
    pub fn of_blocks(game: &Game, auction: Auction, blocks: &[Vec<usize>]) -> Self {
        let seat = &game.seats()[0];
        let grids: Vec<&[f64]> = seat
            .components
            .iter()
            .map(|&c| game.grid(auction, c))
            .collect();
        let mut groups: Vec<(Vec<usize>, Vec<Vec<f32>>)> = Vec::new();
        for (index, grid) in grids.iter().enumerate().filter(|(_, grid)| grid.len() > 1) {
            let fits =
                |(_, points): &mut (_, Vec<_>)| points.len() * grid.len() <= MAX_COMBINATIONS;
            let (mut components, points) = groups.pop_if(fits).unwrap_or((vec![], vec![vec![]]));
            components.push(index);
            let extend = |point: Vec<f32>| {
                grid.iter()
                    .map(move |&v| [&point[..], &[v as f32]].concat())
            };
            groups.push((components, points.into_iter().flat_map(extend).collect()));
        }
        let bids = 2 * seat.units.len();
        let together = (blocks.len() > 1).then(|| blocks.concat());
        let sets = together.iter().chain(blocks).flat_map(|units| {
            let sides = 0..auction.directions().len();
            sides.map(move |side| units.iter().map(|unit| 2 * unit + side).collect())
        });
        let lines = sets.flat_map(|bids: Vec<usize>| {
            let groups = groups.iter().cloned();
            groups.map(move |(components, points)| Line {
                bids: bids.clone(),
                components,
                points,
            })
        });
        let start = seat
            .components
            .iter()
            .zip(&grids)
            .map(|(&component, grid)| {
                let target = match component {
                    Component::Volume => 1.0,
                    _ if component.name().ends_with("price") => 0.0,
                    _ => -1.0,
                };
                grid[nearest(grid.iter().map(|value| value - target))] as f32
            });
        Self {
            components: seat.components.clone(),
            start: start.collect::<Vec<_>>().repeat(bids),
            lines: lines.collect(),
        }
    }

    pub fn start(&self) -> Vec<f32> {
        self.start.clone()
    }

    /// The start, at the highest relative price.
    pub fn dearest(&self) -> Vec<f32> {
        let values = self.start.iter().zip(self.components.iter().cycle());
        values
            .map(|(&value, &of)| if of == Component::Price { 1.0 } else { value })
            .collect()
    }

    /// The action that offers nothing, whether or not the grid has it.
    pub fn nothing(&self) -> Vec<f32> {
        let values = self.start.iter().zip(self.components.iter().cycle());
        values
            .map(|(&value, &of)| if of == Component::Volume { -1.0 } else { value })
            .collect()
    }

    /// Moves `best` to the best point of each line in turn, and says whether it moved. `earn` gives
    /// the value of each of some actions.
    pub fn sweep<E>(
        &self,
        best: &mut Candidate,
        scan: Scan,
        mut earn: impl FnMut(&[Vec<f32>]) -> Result<Vec<f64>, E>,
    ) -> Result<bool, E> {
        let before = best.value;
        for line in &self.lines {
            let count = line.points.len();
            let close_to = |at: usize| at.saturating_sub(STRIDE - 1)..count.min(at + STRIDE);
            let is_long = count > SHORT_LINE && line.components.len() == 1;
            let first: Vec<usize> = match scan {
                Scan::Coarse if is_long => {
                    (0..count - 1).step_by(STRIDE).chain([count - 1]).collect()
                }
                Scan::Local if is_long => {
                    let now =
                        best.action[line.bids[0] * self.components.len() + line.components[0]];
                    close_to(nearest(line.points.iter().map(|p| f64::from(p[0] - now)))).collect()
                }
                _ => (0..count).collect(),
            };
            let values = self.try_points(line, &first, best, &mut earn)?;
            if scan == Scan::Coarse && is_long {
                let mut ranked: Vec<_> = values.iter().zip(&first).collect();
                ranked.sort_by(|a, b| b.0.total_cmp(a.0));
                let is_close =
                    |at: &usize| ranked[..2].iter().any(|top| close_to(*top.1).contains(at));
                let rest: Vec<_> = (0..count)
                    .filter(|at| is_close(at) && !first.contains(at))
                    .collect();
                self.try_points(line, &rest, best, &mut earn)?;
            }
        }
        Ok(best.value > before)
    }

    fn try_points<E>(
        &self,
        line: &Line,
        points: &[usize],
        best: &mut Candidate,
        earn: &mut impl FnMut(&[Vec<f32>]) -> Result<Vec<f64>, E>,
    ) -> Result<Vec<f64>, E> {
        let moved = |&point: &usize| {
            let mut action = best.action.clone();
            for bid in &line.bids {
                for (component, &value) in line.components.iter().zip(&line.points[point]) {
                    action[bid * self.components.len() + component] = value;
                }
            }
            action
        };
        let actions: Vec<Vec<f32>> = points.iter().map(moved).collect();
        let values = earn(&actions)?;
        for (action, &value) in actions.into_iter().zip(&values) {
            if value > best.value + MIN_GAIN {
                *best = Candidate { action, value };
            }
        }
        Ok(values)
    }
}

/// The index of the distance that is closest to zero.
fn nearest(distances: impl Iterator<Item = f64>) -> usize {
    let closest = distances
        .enumerate()
        .min_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    closest.map_or(0, |(index, _)| index)
}
