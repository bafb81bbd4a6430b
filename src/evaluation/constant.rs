//! The best constant action: one relative action for all steps of each auction.
//!
//! A seat with many units is searched as one with a few blocks of units. Then the units of each block
//! are searched one by one, on fewer days, and what that finds is kept if it gains on all days.

use std::collections::HashMap;

use rayon::prelude::*;

use super::search::{Candidate, Scan, Space, blocks, effort};
use super::seat_game::SeatGame;
use super::stepper::{Actor, Stepper};
use crate::agent::{Cancelled, Meter};
use crate::env::{Component, Game};
use crate::market::{Auction, ByAuction};
use crate::random::Key;

const SWEEPS: [Scan; 3] = [Scan::Coarse, Scan::Local, Scan::Local];
/// How often [`search`] advances its meter.
pub(super) const PIECES: u32 = SWEEPS.len() as u32;
const STAGE: &str = "searching constant actions";

/// Searches on the episodes of `keys`. An auction that the game lacks gets an empty action.
pub(super) fn search(
    game: &SeatGame,
    keys: &[Key],
    meter: &Meter,
) -> Result<ByAuction<Vec<f32>>, Cancelled> {
    let blocks = blocks(game);
    let spaces = spaces_of(game, &blocks);
    let of_each = |action: fn(&Space) -> Vec<f32>| {
        ByAuction::from_fn(|auction| spaces[auction].as_ref().map(action).unwrap_or_default())
    };
    let days = game.scenario().settings().days;
    let profits_on = |days| ProfitCache {
        game,
        keys,
        days,
        meter,
        known: HashMap::new(),
    };
    let mut profits = profits_on(days);
    let mut start = of_each(Space::start);
    let mut found = ascend(&mut profits, &spaces, start.clone(), 1)?;
    // A battery may do best by selling capacity and avoiding activation, which no path from true
    // cost leads to: on the way, its store runs empty.
    if let (Some(space), true) = (
        &spaces[Auction::Energy],
        game.seats()[0].components.contains(&Component::Trade),
    ) {
        start[Auction::Energy] = space.dearest();
        let other = ascend(&mut profits, &spaces, start, 0)?;
        if other.1 > found.1 {
            found = other;
        }
    }
    let mut brief = profits_on((f64::from(days) * effort(game)).ceil() as u32);
    for block in blocks.iter().filter(|block| block.len() > 1) {
        let units: Vec<Vec<usize>> = block.iter().map(|&unit| vec![unit]).collect();
        let mut best = (found.0.clone(), brief.earn(vec![found.0.clone()])?[0]);
        sweep(
            &mut brief,
            &spaces_of(game, &units),
            &mut best,
            Scan::Coarse,
        )?;
        let value = profits.earn(vec![best.0.clone()])?[0];
        if value > found.1 {
            found = (best.0, value);
        }
    }
    let nothing = of_each(Space::nothing);
    let does_better = profits.earn(vec![nothing.clone()])?[0] > found.1;
    Ok(if does_better { nothing } else { found.0 })
}

fn spaces_of(game: &Game, blocks: &[Vec<usize>]) -> ByAuction<Option<Space>> {
    ByAuction::from_fn(|auction| {
        (game.has_steps(auction)).then(|| Space::of_blocks(game, auction, blocks))
    })
}

/// Climbs from `start`, and advances the meter by `pieces` for each sweep.
fn ascend(
    profits: &mut ProfitCache,
    spaces: &ByAuction<Option<Space>>,
    start: ByAuction<Vec<f32>>,
    pieces: u32,
) -> Result<(ByAuction<Vec<f32>>, f64), Cancelled> {
    let mut best = (start.clone(), profits.earn(vec![start])?[0]);
    for scan in SWEEPS {
        sweep(profits, spaces, &mut best, scan)?;
        profits.meter.advance(pieces, STAGE)?;
    }
    Ok(best)
}

fn sweep(
    profits: &mut ProfitCache,
    spaces: &ByAuction<Option<Space>>,
    (best, value): &mut (ByAuction<Vec<f32>>, f64),
    scan: Scan,
) -> Result<(), Cancelled> {
    // The last auction first: what an award is worth depends on the bids that follow it.
    let auctions: Vec<Auction> = profits.game.auctions().collect();
    for auction in auctions.into_iter().rev() {
        let Some(space) = &spaces[auction] else {
            continue;
        };
        let mut candidate = Candidate {
            action: best[auction].clone(),
            value: *value,
        };
        space.sweep(&mut candidate, scan, |actions| {
            let with = |action: &Vec<f32>| {
                let mut constant = best.clone();
                constant[auction].clone_from(action);
                constant
            };
            profits.earn(actions.iter().map(with).collect())
        })?;
        (best[auction], *value) = (candidate.action, candidate.value);
    }
    Ok(())
}

/// Plays constant actions, each of them once.
struct ProfitCache<'a> {
    game: &'a SeatGame,
    keys: &'a [Key],
    /// Of each episode.
    days: u32,
    meter: &'a Meter<'a>,
    known: HashMap<Vec<u32>, f64>,
}

impl ProfitCache<'_> {
    fn earn(&mut self, constants: Vec<ByAuction<Vec<f32>>>) -> Result<Vec<f64>, Cancelled> {
        let bits = |constant: &ByAuction<Vec<f32>>| -> Vec<u32> {
            constant
                .values()
                .flatten()
                .map(|value| value.to_bits())
                .collect()
        };
        let earn = |constant: &ByAuction<Vec<f32>>| {
            if let Some(&value) = self.known.get(&bits(constant)) {
                return Ok(value);
            }
            let mut stepper = Stepper::new(self.game);
            let play = |&key| {
                self.meter.advance(0, STAGE)?;
                let actor = Actor::Constant(constant);
                Ok(stepper.play_days(key, actor, self.days, |_| ()).total())
            };
            self.keys.iter().map(play).sum()
        };
        let values: Vec<f64> = constants
            .par_iter()
            .map(earn)
            .collect::<Result<_, Cancelled>>()?;
        self.known
            .extend(constants.iter().map(bits).zip(values.iter().copied()));
        Ok(values)
    }
}
