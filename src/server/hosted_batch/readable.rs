//! Bids and results as messages with names and units. Every `game` here is in absolute mode.

use std::collections::{BTreeMap, HashSet};

use super::tensors::Tensors;
use crate::env::{ActionMode, BID_RESULT_FIELDS, Batch, Component, Episode, Game, Seat};
use crate::market::{Auction, Direction};
use crate::server::error::{Error, Result};
use crate::server::proto;
use crate::stored::SeatAction;

const PRICE: usize = 0;
const VOLUME: usize = 1;

/// A bid in any market.
struct Bid<'a> {
    kind: Auction,
    environment: u32,
    unit: &'a str,
    direction: i32,
    price: f64,
    volume: f64,
    components: &'a BTreeMap<String, f64>,
}

pub(super) fn action(
    game: &Game,
    batch: &Batch,
    seat: usize,
    bids: &proto::Bids,
) -> Result<SeatAction> {
    let spec = &game.seats()[seat];
    let episodes: Vec<&Episode> = batch.episodes().collect();
    let mut values = vec![0.0; episodes.len() * spec.action_len()];
    for (episode, action) in episodes.iter().zip(values.chunks_mut(spec.action_len())) {
        game.true_cost_action(episode, seat, action);
        action
            .chunks_mut(spec.components.len())
            .for_each(|bid| bid[VOLUME] = 0.0);
    }
    let capacity = bids.capacity.iter().map(|bid| Bid {
        kind: Auction::Capacity,
        environment: bid.environment,
        unit: &bid.unit,
        direction: bid.direction,
        price: bid.price_eur_per_mw_h,
        volume: bid.volume_mw,
        components: &bid.components,
    });
    let energy = bids.energy.iter().map(|bid| Bid {
        kind: Auction::Energy,
        environment: bid.environment,
        unit: &bid.unit,
        direction: bid.direction,
        price: bid.price_eur_per_mwh,
        volume: bid.volume_mw,
        components: &bid.components,
    });
    let no_components = BTreeMap::new();
    let fcr = bids.fcr.iter().map(|bid| Bid {
        kind: Auction::Fcr,
        environment: bid.environment,
        unit: &bid.unit,
        direction: proto::Direction::Up.into(),
        price: bid.price_eur_per_mw,
        volume: bid.volume_mw,
        components: &no_components,
    });
    let mut taken = HashSet::new();
    for bid in capacity.chain(energy).chain(fcr) {
        let place = bid.place(game, spec, &episodes).and_then(|place| {
            if !taken.insert(place) {
                return Err("it has two bids in one direction".to_owned());
            }
            bid.write(spec, &mut values[place * spec.components.len()..])
        });
        place.map_err(|cause| {
            Error::Invalid(format!(
                "environment {}, seat {:?}, unit {:?}: {cause}",
                bid.environment, spec.name, bid.unit
            ))
        })?;
    }
    Ok(SeatAction::Values(ActionMode::Absolute, values))
}

impl Bid<'_> {
    /// The bid's index among [environments, units, directions].
    fn place(&self, game: &Game, seat: &Seat, episodes: &[&Episode]) -> Result<usize, String> {
        let slot = self.environment as usize;
        let episode = episodes
            .get(slot)
            .ok_or_else(|| format!("the batch has {} environments", episodes.len()))?;
        let unit = seat.units.iter().position(|unit| unit == self.unit);
        let unit = unit.ok_or_else(|| format!("the seat's units are {:?}", seat.units))?;
        let direction = match proto::Direction::try_from(self.direction) {
            Ok(proto::Direction::Up) => Direction::Up,
            Ok(proto::Direction::Down) => Direction::Down,
            _ => return Err("`direction` must be DIRECTION_UP or DIRECTION_DOWN".into()),
        };
        match game.next(episode) {
            kind if kind == self.kind || game.is_over(episode) => {
                Ok((slot * seat.units.len() + unit) * 2 + direction.index())
            }
            kind => Err(format!(
                "the next step takes {kind} bids, not {} bids",
                self.kind
            )),
        }
    }

    fn write(&self, seat: &Seat, values: &mut [f32]) -> Result<(), String> {
        (values[PRICE], values[VOLUME]) = (self.price as f32, self.volume as f32);
        for (name, &value) in self.components {
            let (index, _) = further_components(seat)
                .find(|(_, known)| known == name)
                .ok_or_else(|| {
                    let known: Vec<_> = further_components(seat).map(|(_, name)| name).collect();
                    format!("the components besides price and volume are {known:?}, not {name:?}")
                })?;
            values[index] = value as f32;
        }
        Ok(())
    }
}

fn further_components(seat: &Seat) -> impl Iterator<Item = (usize, &'static str)> {
    seat.components
        .iter()
        .copied()
        .map(Component::name)
        .enumerate()
        .skip(VOLUME + 1)
}

pub(super) fn results(
    game: &Game,
    batch: &Batch,
    seat: usize,
    tensors: &Tensors,
    truncated: &[u8],
) -> Vec<proto::ReadableResult> {
    let spec = &game.seats()[seat];
    let unscaled = |observations: &[f32], slot| {
        let values = spec
            .features
            .iter()
            .zip(row(observations, slot, spec.features.len()));
        values
            .map(|(feature, value)| (feature.name.to_string(), decimal(value * feature.scale)))
            .collect()
    };
    let result = |(slot, episode): (usize, &Episode)| {
        let truncated = truncated.get(slot) == Some(&1);
        let is_running = !game.is_over(episode);
        let names = game.scenario().settings().profit_parts();
        let parts = names
            .iter()
            .zip(row(&tensors.profit_parts, slot, names.len()));
        let next_market = is_running.then(|| proto::Market::from(game.next(episode)));
        proto::ReadableResult {
            next_market: next_market.unwrap_or_default().into(),
            observation: unscaled(&tensors.observations, slot),
            reward: tensors.rewards.get(slot).copied().unwrap_or_default(),
            truncated,
            final_observation: unscaled(
                if truncated {
                    &tensors.final_observations
                } else {
                    &[]
                },
                slot,
            ),
            profit_parts: parts
                .map(|(&name, &value)| (name.to_owned(), value))
                .collect(),
            bid_results: bid_results(game, spec, &tensors.bid_results, slot),
            true_cost_bids: is_running.then(|| true_cost_bids(game, episode, seat, slot as u32)),
        }
    };
    batch.episodes().enumerate().map(result).collect()
}

/// Empty if the tensor is.
fn row<T>(tensor: &[T], slot: usize, width: usize) -> &[T] {
    tensor
        .get(slot * width..(slot + 1) * width)
        .unwrap_or_default()
}

/// The shortest decimal that is this f32, so that 0.1 does not print as 0.10000000149.
fn decimal(value: f32) -> f64 {
    value.to_string().parse().expect("a printed float parses")
}

fn bid_results(game: &Game, seat: &Seat, tensor: &[f32], slot: usize) -> Vec<proto::BidResult> {
    let markets = Vec::from_iter(game.scenario().settings().reported_auctions());
    let (fields, each_unit) = (BID_RESULT_FIELDS.len(), 2 * markets.len());
    let bids = row(tensor, slot, seat.units.len() * each_unit * fields)
        .chunks(fields)
        .enumerate();
    let offered = bids.filter(|(_, values)| values[0] > 0.0 || values[1] > 0.0);
    let message = |(index, values): (usize, &[f32])| proto::BidResult {
        unit: seat.units[index / each_unit].clone(),
        market: proto::Market::from(markets[index % each_unit / 2]).into(),
        direction: proto::Direction::from(Direction::BOTH[index % 2]).into(),
        values: BID_RESULT_FIELDS
            .iter()
            .zip(values)
            .map(|(&name, &value)| (name.to_owned(), decimal(value)))
            .collect(),
    };
    offered.map(message).collect()
}

fn true_cost_bids(game: &Game, episode: &Episode, seat: usize, environment: u32) -> proto::Bids {
    let spec = &game.seats()[seat];
    let mut action = vec![0.0; spec.action_len()];
    game.true_cost_action(episode, seat, &mut action);
    let mut bids = proto::Bids::default();
    for (index, values) in action.chunks(spec.components.len()).enumerate() {
        let unit = spec.units[index / 2].clone();
        let direction = proto::Direction::from(Direction::BOTH[index % 2]).into();
        let (price, volume_mw) = (decimal(values[PRICE]), decimal(values[VOLUME]));
        let components = further_components(spec)
            .map(|(index, name)| (name.to_owned(), decimal(values[index])))
            .collect();
        match game.next(episode) {
            // True cost offers no FCR.
            Auction::Fcr => {}
            Auction::Capacity => bids.capacity.push(proto::CapacityBid {
                environment,
                unit,
                direction,
                price_eur_per_mw_h: price,
                volume_mw,
                components,
            }),
            Auction::Energy => bids.energy.push(proto::EnergyBid {
                environment,
                unit,
                direction,
                price_eur_per_mwh: price,
                volume_mw,
                components,
            }),
        }
    }
    bids
}

/// A bound on what one number takes in a readable result, with its name.
pub(super) fn bytes_per_number(seat: &Seat) -> usize {
    let features = seat.features.iter().map(|feature| feature.name.len());
    48 + features
        .chain(seat.units.iter().map(String::len))
        .max()
        .unwrap_or_default()
}
