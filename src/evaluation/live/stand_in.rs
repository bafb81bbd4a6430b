//! A stand-in for a policy that lives elsewhere, for a learner to train against.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::play::SeatRecord;
use crate::agent::feature_places;
use crate::env::{ActionMode, Game, GameConfig, GameError, Policy, Seat, Task};
use crate::market::{Auction, ByAuction};

/// It bids what the policy bid on the nearest recorded observation of the same time of day. Where
/// the policy draws its bids, so in effect does this.
pub(super) struct StandIn {
    auctions: ByAuction<Option<Examples>>,
    /// The seat's autopilot, for the auctions that the policy does not bid in.
    autopilot: Option<Arc<dyn Policy>>,
}

/// An observation, and the relative action that answered it.
type Example = (Vec<f32>, Vec<f32>);

struct Examples {
    /// The place of the feature `hour`.
    hour: usize,
    /// By the bits of that feature.
    by_hour: BTreeMap<u32, Vec<Example>>,
    /// For each feature, one over its variance.
    weights: Vec<f32>,
}

impl StandIn {
    /// `records` are those of the game's `seat`, in the relative or the discrete `mode`.
    pub fn new<'a>(
        (game, seat): (&Game, &Seat),
        mode: ActionMode,
        records: impl Iterator<Item = &'a SeatRecord> + Clone,
        autopilot: Option<Arc<dyn Policy>>,
    ) -> Result<Self, GameError> {
        let mut auctions = ByAuction::default();
        for auction in game.auctions().filter(|&auction| game.has_steps(auction)) {
            let config = GameConfig {
                task: Task::of(auction),
                seats: Some(game.seats().iter().map(|it| it.name.clone()).collect()),
                ..GameConfig::default()
            };
            let alone = Game::new(game.scenario().clone(), config)?;
            let Some(own) = alone.seats().iter().find(|it| it.name == seat.name) else {
                continue;
            };
            let [whole, names] = [seat, own].map(|it| it.features.iter().map(|it| &*it.name));
            let hour = names.clone().position(|name| name == "hour").unwrap_or(0);
            let places = feature_places(whole, names, auction);
            let places = places.expect("a task's observation holds that of each of its auctions");
            let relative = |(&value, &component): (&f32, _)| {
                let grid = game.grid(auction, component);
                match mode {
                    ActionMode::Discrete => grid[value as usize % grid.len()] as f32,
                    _ => value,
                }
            };
            let steps = records.clone().flat_map(|record| {
                let observations = record.observations[auction].chunks_exact(seat.features.len());
                observations.zip(record.actions[auction].chunks_exact(seat.action_len()))
            });
            let examples = steps.map(|(observation, action)| {
                let action = action.iter().zip(seat.components.iter().cycle());
                let seen = places.iter().map(|&place| observation[place]);
                (seen.collect(), action.map(relative).collect())
            });
            auctions[auction] = Some(Examples::new(hour, examples.collect()));
        }
        Ok(Self {
            auctions,
            autopilot,
        })
    }
}

impl Examples {
    fn new(hour: usize, examples: Vec<Example>) -> Self {
        let weight = |feature: usize| {
            let values = examples.iter().map(|(seen, _)| f64::from(seen[feature]));
            let mean = values.clone().sum::<f64>() / examples.len() as f64;
            let squares: f64 = values.map(|value| (value - mean) * (value - mean)).sum();
            let variance = squares / examples.len() as f64;
            if variance > 1e-12 {
                variance.recip() as f32
            } else {
                0.0
            }
        };
        let features = examples.first().map_or(0, |(seen, _)| seen.len());
        let weights = (0..features).map(weight).collect();
        let mut by_hour: BTreeMap<u32, Vec<_>> = BTreeMap::new();
        for example in examples {
            by_hour
                .entry(example.0[hour].to_bits())
                .or_default()
                .push(example);
        }
        Self {
            hour,
            by_hour,
            weights,
        }
    }

    fn nearest(&self, observation: &[f32]) -> Option<&[f32]> {
        let distance = |seen: &[f32]| -> f32 {
            let features = seen.iter().zip(observation).zip(&self.weights);
            features
                .map(|((a, b), weight)| weight * (a - b) * (a - b))
                .sum()
        };
        let examples = self.by_hour.get(&observation[self.hour].to_bits())?.iter();
        let distances = examples.map(|(seen, action)| (distance(seen), &**action));
        Some(distances.min_by(|a, b| a.0.total_cmp(&b.0))?.1)
    }
}

impl Policy for StandIn {
    fn decides(&self, auction: Auction) -> bool {
        self.auctions[auction].is_some() || (self.autopilot.iter()).any(|it| it.decides(auction))
    }

    fn act(&self, auction: Auction, observation: &[f32], relative_action: &mut [f32]) {
        match (&self.auctions[auction], &self.autopilot) {
            (Some(examples), _) => {
                if let Some(action) = examples.nearest(observation) {
                    relative_action.copy_from_slice(action);
                }
            }
            (None, Some(autopilot)) => autopilot.act(auction, observation, relative_action),
            (None, None) => {}
        }
    }
}
