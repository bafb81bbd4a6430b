//! The best constant action: one relative action for all capacity steps, and one for all energy
//! steps.
//!
//! A seat with many units is searched as one with a few blocks of units. Then the units of each block
//! are searched one by one, on fewer days, and what that finds is kept if it gains on all days.

use std::collections::HashMap;

use rayon::prelude::*;

use super::player::{ByKind, KINDS, Player, Stepper, index};
use super::search::{Candidate, Scan, Space, blocks, effort};
use crate::agent::{Cancelled, Meter};
use crate::env::{Component, Game};
use crate::market::Auction;
use crate::random::Key;

const SWEEPS: [Scan; 3] = [Scan::Coarse, Scan::Local, Scan::Local];
/// How often [`search`] advances its meter.
pub(super) const PIECES: u32 = SWEEPS.len() as u32;
const STAGE: &str = "searching constant actions";

/// Searches on the episodes of `keys`. A kind of step that the game lacks gets an empty action.
pub(super) fn search(
    game: &Game,
    keys: &[Key],
    meter: &Meter,
) -> Result<ByKind<Vec<f32>>, Cancelled> {
    let blocks = blocks(game);
    let spaces = spaces_of(game, &blocks);
    let of_each = |action: fn(&Space) -> Vec<f32>| {
        spaces
            .each_ref()
            .map(|space| space.as_ref().map(action).unwrap_or_default())
    };
    let days = game.scenario().settings().days;
    let trials_on = |days| Trials {
        game,
        keys,
        days,
        meter,
        known: HashMap::new(),
    };
    let mut trials = trials_on(days);
    let mut start = of_each(Space::start);
    let mut found = ascend(&mut trials, &spaces, start.clone(), 1)?;
    // A battery may do best by selling capacity and avoiding activation, which no path from true
    // cost leads to: on the way, its store runs empty.
    let energy = index(Auction::Energy);
    if let (Some(space), true) = (
        &spaces[energy],
        game.seats()[0].components.contains(&Component::Trade),
    ) {
        start[energy] = space.dearest();
        let other = ascend(&mut trials, &spaces, start, 0)?;
        if other.1 > found.1 {
            found = other;
        }
    }
    let mut brief = trials_on((f64::from(days) * effort(game)).ceil() as u32);
    for block in blocks.iter().filter(|block| block.len() > 1) {
        let units: Vec<Vec<usize>> = block.iter().map(|&unit| vec![unit]).collect();
        let mut best = (found.0.clone(), brief.earn(vec![found.0.clone()])?[0]);
        sweep(
            &mut brief,
            &spaces_of(game, &units),
            &mut best,
            Scan::Coarse,
        )?;
        let value = trials.earn(vec![best.0.clone()])?[0];
        if value > found.1 {
            found = (best.0, value);
        }
    }
    let nothing = of_each(Space::nothing);
    let does_better = trials.earn(vec![nothing.clone()])?[0] > found.1;
    Ok(if does_better { nothing } else { found.0 })
}

fn spaces_of(game: &Game, blocks: &[Vec<usize>]) -> ByKind<Option<Space>> {
    KINDS.map(|kind| (game.has_steps(kind)).then(|| Space::of_blocks(game, kind, blocks)))
}

/// Climbs from `start`, and advances the meter by `pieces` for each sweep.
fn ascend(
    trials: &mut Trials,
    spaces: &ByKind<Option<Space>>,
    start: ByKind<Vec<f32>>,
    pieces: u32,
) -> Result<(ByKind<Vec<f32>>, f64), Cancelled> {
    let mut best = (start.clone(), trials.earn(vec![start])?[0]);
    for scan in SWEEPS {
        sweep(trials, spaces, &mut best, scan)?;
        trials.meter.advance(pieces, STAGE)?;
    }
    Ok(best)
}

fn sweep(
    trials: &mut Trials,
    spaces: &ByKind<Option<Space>>,
    (best, value): &mut (ByKind<Vec<f32>>, f64),
    scan: Scan,
) -> Result<(), Cancelled> {
    // Energy first: what an award is worth depends on the energy bids that follow it.
    for kind in KINDS.map(index).into_iter().rev() {
        let Some(space) = &spaces[kind] else { continue };
        let mut candidate = Candidate {
            action: best[kind].clone(),
            value: *value,
        };
        space.sweep(&mut candidate, scan, |actions| {
            let with = |action: &Vec<f32>| {
                let mut constant = best.clone();
                constant[kind].clone_from(action);
                constant
            };
            trials.earn(actions.iter().map(with).collect())
        })?;
        (best[kind], *value) = (candidate.action, candidate.value);
    }
    Ok(())
}

/// Plays constant actions, each of them once.
struct Trials<'a> {
    game: &'a Game,
    keys: &'a [Key],
    /// Of each episode.
    days: u32,
    meter: &'a Meter<'a>,
    known: HashMap<Vec<u32>, f64>,
}

impl Trials<'_> {
    fn earn(&mut self, constants: Vec<ByKind<Vec<f32>>>) -> Result<Vec<f64>, Cancelled> {
        let bits = |constant: &ByKind<Vec<f32>>| -> Vec<u32> {
            constant
                .iter()
                .flatten()
                .map(|value| value.to_bits())
                .collect()
        };
        let earn = |constant: &ByKind<Vec<f32>>| {
            if let Some(&value) = self.known.get(&bits(constant)) {
                return Ok(value);
            }
            let mut stepper = Stepper::new(self.game);
            let play = |&key| {
                self.meter.advance(0, STAGE)?;
                let player = Player::Constant(constant);
                Ok(stepper.play_days(key, player, self.days, |_| ()).total())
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
