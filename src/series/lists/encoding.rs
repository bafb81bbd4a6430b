//! Version 1 of the converted file: eight bytes of magic, a u32 version, a postcard [`Body`] and a
//! SHA-256 of all that. These types are its layout, and never change.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::auction::{ListsError, MAX_AUCTIONS, MAX_BIDS, MAX_VALUE, Product};
use super::coarse::{COARSE_RUNGS, coarse_rungs};
use crate::market::{Auction, Direction, Rung};
use crate::series::Day;

pub(super) const MAGIC: &[u8; 8] = b"BGYMBIDS";
const VERSION: u32 = 1;

/// Prices are whole millionths of a euro, so that a published price is read back as the same f64
/// that a scenario's would be. Volumes are whole kW.
const PER_EURO: f64 = 1e6;
const PER_MW: f64 = 1e3;

#[derive(Serialize, Deserialize)]
pub(super) struct Body<'a> {
    pub country: &'a str,
    pub reserve: &'a str,
    /// How many [`Entry`]s follow, in the order of [`Auction::rank`].
    pub auctions: u64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Entry<'a> {
    market: Auction,
    direction: Direction,
    day: i64,
    products: u8,
    product: u8,
    /// A [`Head`], and for a list each rung's rise in price and its volume, in their steps.
    pub content: &'a [u8],
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Head {
    List {
        bids: u32,
        rungs: u32,
        first_cost: i64,
        cost_step: u64,
        kw_step: u64,
    },
    /// The lowest, mean and marginal price.
    Result([i64; 3]),
}

impl<'a> Entry<'a> {
    pub fn new(auction: Product, content: &'a [u8]) -> Self {
        Self {
            market: auction.market,
            direction: auction.direction,
            day: auction.day.0,
            products: auction.products,
            product: auction.product,
            content,
        }
    }

    pub fn auction(&self) -> Product {
        Product {
            market: self.market,
            direction: self.direction,
            day: Day(self.day),
            products: self.products,
            product: self.product,
        }
    }
}

impl Head {
    pub fn of(content: &[u8]) -> Result<(Self, &[u8]), ListsError> {
        take(content)
    }

    /// 0 for a result.
    pub fn bids(self) -> u32 {
        match self {
            Self::List { bids, .. } => bids,
            Self::Result(_) => 0,
        }
    }

    /// The most rungs that it unpacks to.
    pub fn rungs(self) -> u64 {
        match self {
            Self::List { rungs, .. } => rungs.into(),
            Self::Result(_) => COARSE_RUNGS as u64,
        }
    }

    /// What it counts for towards [`MAX_BIDS`].
    pub fn weight(self) -> u64 {
        self.rungs().max(self.bids().into())
    }
}

fn take<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<(T, &'a [u8]), ListsError> {
    postcard::take_from_bytes(bytes).map_err(|_| ListsError::Damaged)
}

fn put(value: &impl Serialize, bytes: Vec<u8>) -> Vec<u8> {
    postcard::to_extend(value, bytes).expect("plain data always encodes")
}

fn whole(value: f64, per_unit: f64) -> Result<i64, ListsError> {
    match value.abs() <= MAX_VALUE {
        true => Ok((value * per_unit).round() as i64),
        false => Err(ListsError::Value),
    }
}

fn common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { common_divisor(b, a % b) }
}

/// The content for some bids, each a cost and its MW. `None` if they have no volume.
pub(super) fn pack_list(bids: &[(f64, f64)]) -> Result<Option<Vec<u8>>, ListsError> {
    let mut accepted = Vec::with_capacity(bids.len());
    for &(cost, mw) in bids {
        let kw = u64::try_from(whole(mw, PER_MW)?).map_err(|_| ListsError::Value)?;
        if kw > 0 {
            accepted.push((whole(cost, PER_EURO)?, kw));
        }
    }
    accepted.sort_unstable();
    let Some(&(first_cost, _)) = accepted.first() else {
        return Ok(None);
    };
    let mut before = first_cost;
    let rungs: Vec<(u64, u64)> = (accepted.chunk_by(|a, b| a.0 == b.0))
        .map(|tied| {
            let rise = tied[0]
                .0
                .abs_diff(std::mem::replace(&mut before, tied[0].0));
            (rise, tied.iter().map(|bid| bid.1).sum())
        })
        .collect();
    let cost_step = (rungs.iter()).fold(0, |step, rung| common_divisor(rung.0, step));
    let kw_step = (rungs.iter()).fold(0, |step, rung| common_divisor(rung.1, step));
    let head = Head::List {
        bids: u32::try_from(accepted.len()).map_err(|_| ListsError::TooLarge)?,
        rungs: rungs.len() as u32,
        first_cost,
        cost_step,
        kw_step,
    };
    let steps = (rungs.iter()).map(|&(rise, kw)| (rise / cost_step.max(1), kw / kw_step));
    let content = steps.fold(put(&head, Vec::new()), |bytes, rung| put(&rung, bytes));
    Ok(Some(content))
}

pub(super) fn pack_result([lowest, mean, marginal]: [f64; 3]) -> Result<Vec<u8>, ListsError> {
    let [lowest, mean, marginal] = [lowest, mean, marginal].map(|price| whole(price, PER_EURO));
    let (lowest, mean, marginal) = (lowest?, mean?, marginal?);
    // Each was rounded to a cent on its own.
    let cent = PER_EURO as i64 / 100;
    if lowest > marginal || !(lowest - cent..=marginal + cent).contains(&mean) {
        return Err(ListsError::Order);
    }
    let prices = [lowest, mean.clamp(lowest, marginal), marginal];
    Ok(put(&Head::Result(prices), Vec::new()))
}

pub(super) fn unpack(content: &[u8]) -> Result<(Head, Box<[Rung]>), ListsError> {
    let euros = |cost: i64| Some(cost as f64 / PER_EURO).filter(|cost| cost.abs() <= MAX_VALUE);
    let rungs = |head, mut rest: &[u8]| match head {
        Head::Result([lowest, mean, marginal]) => {
            let prices = [euros(lowest)?, euros(mean)?, euros(marginal)?];
            (prices.is_sorted() && rest.is_empty()).then(|| coarse_rungs(prices))
        }
        Head::List {
            bids,
            rungs: count,
            first_cost: mut cost,
            cost_step,
            kw_step,
        } => {
            let mut rungs = Vec::with_capacity((count as usize).min(rest.len()));
            let (mut total_kw, mut total_eur_per_h) = (0u64, 0.0);
            while !rest.is_empty() {
                let (rise, kw): (u64, u64);
                ((rise, kw), rest) = take(rest).ok()?;
                let (rise, kw) = (rise.checked_mul(cost_step)?, kw.checked_mul(kw_step)?);
                cost = cost.checked_add_unsigned(rise)?;
                total_kw = total_kw.checked_add(kw)?;
                let (cost, total_mw) = (euros(cost)?, total_kw as f64 / PER_MW);
                let is_in_order = kw > 0 && (rise == 0) == rungs.is_empty();
                if !is_in_order || rungs.len() == count as usize {
                    return None;
                }
                total_eur_per_h += cost * (kw as f64 / PER_MW);
                rungs.push(Rung {
                    cost,
                    total_mw,
                    total_eur_per_h,
                });
            }
            let is_possible = rungs.last()?.total_mw <= MAX_VALUE * f64::from(bids);
            (is_possible && rungs.len() == count as usize && count <= bids).then(|| rungs.into())
        }
    };
    let (head, rest) = Head::of(content)?;
    Ok((head, rungs(head, rest).ok_or(ListsError::Damaged)?))
}

pub(super) fn write<'a>(body: &Body, entries: impl Iterator<Item = Entry<'a>>) -> Vec<u8> {
    let header = put(body, [MAGIC.as_slice(), &VERSION.to_le_bytes()].concat());
    let mut bytes = entries.fold(header, |bytes, entry| put(&entry, bytes));
    bytes.extend(Sha256::digest(&bytes));
    bytes
}

/// A file's parts, if they are within the limits. Their contents are not yet checked.
pub(super) fn read(bytes: &[u8]) -> Result<(Body<'_>, Vec<Entry<'_>>), ListsError> {
    let (version, rest) = (bytes.strip_prefix(MAGIC))
        .and_then(<[u8]>::split_first_chunk)
        .ok_or(ListsError::Damaged)?;
    let version = u32::from_le_bytes(*version);
    if version != VERSION {
        return Err(ListsError::Version(version));
    }
    let (rest, checksum) = rest.split_last_chunk::<32>().ok_or(ListsError::Damaged)?;
    if Sha256::digest(&bytes[..bytes.len() - checksum.len()])[..] != *checksum {
        return Err(ListsError::Damaged);
    }
    let (body, mut rest): (Body, _) = take(rest)?;
    let (mut entries, mut weight) = (Vec::new(), 0);
    while !rest.is_empty() {
        let entry: Entry;
        (entry, rest) = take(rest)?;
        weight += Head::of(entry.content)?.0.weight();
        entries.push(entry);
        if weight > MAX_BIDS || entries.len() > MAX_AUCTIONS {
            return Err(ListsError::TooLarge);
        }
    }
    if entries.len() as u64 != body.auctions {
        return Err(ListsError::Damaged);
    }
    Ok((body, entries))
}
