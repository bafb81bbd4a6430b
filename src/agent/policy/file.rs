//! The policy file: safetensors, with everything but the weights as JSON in its metadata.

use std::collections::{HashMap, HashSet};

use ndarray::Array2;
use safetensors::tensor::TensorView;
use safetensors::{Dtype, SafeTensors};
use serde::{Deserialize, Serialize};

use super::fitted::{AuctionPolicy, FittedPolicy, Model, PolicyError, SeatPolicy};
use super::training_days;
use crate::agent::model::cosine_basis::{CosineBasis, CosineSettings};
use crate::agent::model::grid::{Grid, MAX_GRID};
use crate::agent::model::heads::{Heads, MAX_SHARED_CHOICES};
use crate::agent::model::network::{Layer, Network};
use crate::agent::model::q_function::QFunction;
use crate::agent::model::scaler::Scaler;
use crate::agent::rule::{BiddingRule, RuleSettings};
use crate::market::Auction;

/// The latest. A policy is written in the earliest version that can hold it.
const VERSION: u64 = 3;
/// In version 1 more components share a head, and networks give the coefficients of these cosines.
const FIRST_MAX_SHARED_CHOICES: usize = 512;
const FIRST_COSINES: CosineSettings = CosineSettings {
    max_of_a_component: 17,
    max_of_a_head: 32,
    fading: 0.7,
    stretched_beyond: 8,
};
/// The one key of the metadata. With several, their order would differ from run to run.
const MANIFEST: &str = "balancing_gym_policy";

// Far above what training writes. They bound the work and memory that a file can ask for.
const MAX_SEATS: usize = 256;
const MAX_UNITS: usize = 4096;
const MAX_COMPONENTS: usize = 8;
const MAX_NETWORKS: usize = 8;
const MAX_LAYERS: usize = 8;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Manifest {
    version: u64,
    seats: Vec<SeatEntry>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SeatEntry {
    bidder: String,
    units: Vec<String>,
    #[serde(rename = "markets")]
    auctions: Vec<AuctionEntry>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct AuctionEntry {
    #[serde(rename = "market")]
    auction: Auction,
    features: Vec<String>,
    grids: Vec<Grid>,
    networks: usize,
    layers: usize,
    /// From version 3 on: whether the networks give logits, from which bids are drawn.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    mixed: bool,
    /// From version 3 on: a bidding rule in place of the grids and networks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rule: Option<RuleSettings>,
}

impl FittedPolicy {
    /// The policy file. Equal policies give equal bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut tensors: Vec<(String, Vec<usize>, Vec<u8>)> = Vec::new();
        let mut add = |name: String, shape: &[usize], values: &[f32]| {
            let bytes = values.iter().flat_map(|value| value.to_le_bytes());
            tensors.push((name, shape.to_vec(), bytes.collect()));
        };
        let mut seats = Vec::new();
        for (index, seat) in self.seats.iter().enumerate() {
            let mut auctions = Vec::new();
            for policy in &seat.auctions {
                let prefix = format!("{index}.{}", policy.auction);
                auctions.push(write_auction(policy, |name, shape, values| {
                    add(format!("{prefix}.{name}"), shape, values);
                }));
            }
            seats.push(SeatEntry {
                bidder: seat.bidder.clone(),
                units: seat.units.clone(),
                auctions,
            });
        }
        let auctions = self.seats.iter().flat_map(|seat| &seat.auctions);
        let version = auctions.map(version_of).max().unwrap_or(VERSION);
        let manifest = serde_json::to_string(&Manifest { version, seats });
        let metadata = HashMap::from([(MANIFEST.to_owned(), manifest.expect("it is plain data"))]);
        let views = tensors.iter().map(|(name, shape, bytes)| {
            let view = TensorView::new(Dtype::F32, shape.clone(), bytes);
            (name, view.expect("the shape is that of the values"))
        });
        let days = self.training_days.map(training_days::to_bytes);
        let views = views.map(|(name, view)| (name.as_str(), view));
        let views = views.chain(days.as_ref().map(training_days::tensor));
        safetensors::serialize(views, Some(metadata)).expect("the tensors are consistent")
    }

    /// Reads a policy file, which may come from anyone.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, PolicyError> {
        let not_safetensors = |error| {
            unreadable(format!(
                "it is no policy file, or is cut short (safetensors: {error})"
            ))
        };
        let (_, header) = SafeTensors::read_metadata(bytes).map_err(not_safetensors)?;
        let text = header
            .metadata()
            .as_ref()
            .and_then(|metadata| metadata.get(MANIFEST));
        let text = text.ok_or_else(|| unreadable("it was not written by `balancing-gym train`"))?;
        let manifest = read_manifest(text)?;
        let version = manifest.version;
        let tensors = SafeTensors::deserialize(bytes).map_err(not_safetensors)?;

        require(
            (1..=MAX_SEATS).contains(&manifest.seats.len()),
            "its number of seats",
        )?;
        let bidders: HashSet<&str> = manifest.seats.iter().map(|seat| &*seat.bidder).collect();
        require(bidders.len() == manifest.seats.len(), "its list of bidders")?;
        let read_seat = |(index, seat): (usize, SeatEntry)| {
            require(
                (1..=MAX_UNITS).contains(&seat.units.len()),
                "a seat's number of units",
            )?;
            let in_order = seat.auctions.is_sorted_by(|a, b| a.auction < b.auction);
            require(
                in_order && !seat.auctions.is_empty(),
                "a seat's list of markets",
            )?;
            let read = |entry| read_auction(&tensors, version, index, &seat.units, entry);
            let auctions = seat
                .auctions
                .into_iter()
                .map(read)
                .collect::<Result<_, _>>()?;
            Ok(SeatPolicy {
                bidder: seat.bidder,
                units: seat.units,
                auctions,
            }
            .into())
        };
        let seats = manifest.seats.into_iter().enumerate().map(read_seat);
        Ok(Self {
            seats: seats.collect::<Result<_, PolicyError>>()?,
            training_days: training_days::read(&tensors)?,
        })
    }
}

/// Hands its tensors to `add`, and gives the rest.
fn write_auction(
    policy: &AuctionPolicy,
    mut add: impl FnMut(&str, &[usize], &[f32]),
) -> AuctionEntry {
    let mut entry = AuctionEntry {
        auction: policy.auction,
        features: policy.features.clone(),
        grids: Vec::new(),
        networks: 0,
        layers: 0,
        mixed: false,
        rule: None,
    };
    let scaler = match &policy.model {
        Model::Q(q) => {
            for (member, network) in q.networks.iter().enumerate() {
                for (depth, layer) in network.layers.iter().enumerate() {
                    let name = |what| format!("{member}.{depth}.{what}");
                    add(&name("weights"), layer.weights.shape(), layer.rows());
                    add(&name("biases"), &[layer.biases.len()], &layer.biases);
                }
            }
            entry.grids = q.heads.grids().to_vec();
            (entry.networks, entry.layers) = (q.networks.len(), q.networks[0].layers.len());
            entry.mixed = q.is_mixed;
            &q.scaler
        }
        Model::Rule(rule) => {
            add("weights", &[rule.weights.len()], &rule.weights);
            entry.rule = Some(rule.settings.clone());
            &rule.scaler
        }
    };
    add("means", &[scaler.means.len()], &scaler.means);
    add("factors", &[scaler.factors.len()], &scaler.factors);
    entry
}

/// The earliest version that can hold it.
fn version_of(policy: &AuctionPolicy) -> u64 {
    match &policy.model {
        Model::Q(q) if q.basis.is_some() && !q.is_mixed => 1,
        Model::Q(q) if !q.is_mixed => 2,
        Model::Q(_) | Model::Rule(_) => 3,
    }
}

fn read_manifest(text: &str) -> Result<Manifest, PolicyError> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u64,
    }
    let damaged = |error| unreadable(format!("its description is damaged ({error})"));
    match serde_json::from_str::<Versioned>(text)
        .map_err(damaged)?
        .version
    {
        1..=VERSION => serde_json::from_str(text).map_err(damaged),
        found => Err(PolicyError::Version {
            found,
            supported: VERSION,
        }),
    }
}

fn read_auction(
    tensors: &SafeTensors,
    version: u64,
    seat: usize,
    units: &[String],
    mut entry: AuctionEntry,
) -> Result<AuctionPolicy, PolicyError> {
    let (auction, features) = (entry.auction, std::mem::take(&mut entry.features));
    let prefix = format!("{seat}.{auction}");
    let read = |name, length| read_tensor(tensors, &format!("{prefix}.{name}"), length, 1);
    let scaler = Scaler {
        means: read("means", features.len())?,
        factors: read("factors", features.len())?,
    };
    let model = match entry.rule.take() {
        Some(settings) => {
            require(version >= 3, "a bidding rule in this version")?;
            require(settings.is_possible(units.len()), "a bidding rule")?;
            let mut rule = BiddingRule::new(settings, auction, units, (&features, scaler));
            rule.weights = read("weights", rule.weight_count())?;
            Model::Rule(rule)
        }
        None => Model::Q(read_q(
            tensors,
            (version, &prefix),
            units.len(),
            scaler,
            entry,
        )?),
    };
    Ok(AuctionPolicy {
        auction,
        features,
        model,
    })
}

fn read_q(
    tensors: &SafeTensors,
    (version, prefix): (u64, &str),
    units: usize,
    scaler: Scaler,
    entry: AuctionEntry,
) -> Result<QFunction, PolicyError> {
    let AuctionEntry {
        grids,
        networks,
        layers,
        mixed,
        ..
    } = entry;
    require(!mixed || version >= 3, "a mixed policy in this version")?;
    require(
        (1..=MAX_NETWORKS).contains(&networks),
        "a number of networks",
    )?;
    require((1..=MAX_LAYERS).contains(&layers), "a number of layers")?;
    require(
        (1..=MAX_COMPONENTS).contains(&grids.len()),
        "a number of components",
    )?;
    for Grid { values, .. } in &grids {
        let is_relative = values.iter().all(|value| value.abs() <= 1.0);
        require(
            is_relative && (1..=MAX_GRID).contains(&values.len()),
            "a grid",
        )?;
    }
    let is_first = version == 1;
    let max_shared = match is_first {
        true => FIRST_MAX_SHARED_CHOICES,
        false => MAX_SHARED_CHOICES,
    };
    let heads = Heads::new(units, grids, max_shared);
    let mut q = QFunction {
        scaler,
        basis: is_first.then(|| CosineBasis::new(&heads, FIRST_COSINES)),
        heads,
        networks: Vec::new(),
        is_mixed: mixed,
    };
    // Version 1 has the state's value after them.
    let fits = |outputs: usize| match is_first {
        true => outputs > q.outputs(),
        false => outputs == q.outputs().max(1),
    };

    let read_network = |member| {
        let mut inputs = q.scaler.means.len();
        let read_layer = |depth| {
            let name = format!("{prefix}.{member}.{depth}");
            let values = read_tensor(tensors, &format!("{name}.weights"), inputs, 2)?;
            let outputs = values.len() / inputs;
            let weights = Array2::from_shape_vec((inputs, outputs), values);
            let biases = read_tensor(tensors, &format!("{name}.biases"), outputs, 1)?;
            inputs = outputs;
            Ok(Layer {
                weights: weights.map_err(|_| unreadable(name))?,
                biases,
            })
        };
        let layers = (0..layers)
            .map(read_layer)
            .collect::<Result<_, PolicyError>>()?;
        let network = Network { layers };
        require(fits(network.outputs()), "a network's number of outputs")?;
        Ok(network)
    };
    q.networks = (0..networks)
        .map(read_network)
        .collect::<Result<_, PolicyError>>()?;
    Ok(q)
}

/// The finite values of a tensor that is not empty, has `rank` axes and `rows` along the first.
fn read_tensor(
    tensors: &SafeTensors,
    name: &str,
    rows: usize,
    rank: usize,
) -> Result<Vec<f32>, PolicyError> {
    let tensor = tensors
        .tensor(name)
        .map_err(|_| unreadable(format!("it lacks tensor {name}")))?;
    let fits = tensor.dtype() == Dtype::F32 && tensor.shape().len() == rank;
    let fits = fits && tensor.shape()[0] == rows && !tensor.data().is_empty();
    require(fits, &format!("the shape or type of tensor {name}"))?;
    let words = tensor.data().as_chunks::<4>().0.iter();
    let values: Vec<f32> = words.map(|word| f32::from_le_bytes(*word)).collect();
    require(
        values.iter().all(|value| value.is_finite()),
        &format!("a value of tensor {name}"),
    )?;
    Ok(values)
}

fn require(holds: bool, what: &str) -> Result<(), PolicyError> {
    if holds {
        Ok(())
    } else {
        Err(unreadable(format!("{what} is impossible")))
    }
}

fn unreadable(cause: impl Into<String>) -> PolicyError {
    PolicyError::Unreadable(cause.into())
}
