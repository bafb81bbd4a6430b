//! Putting offers in order: by cost, and equal costs by lots drawn from a key, or else by unit.

use super::offer::Offer;
use super::vectors::on_vectors;
use crate::random::Key;

/// Up to this many offers are ranked by counting. Both lists need this many places, and one more.
pub(super) const COUNTED: usize = 16;
/// Up to this many, an insertion sort is the quickest of the rest.
const FEW: usize = 24;

/// Leaves the first `len` of `offers` in order in `sorted`. The two lists may change places.
#[inline(always)]
pub(super) fn sort(
    offers: &mut Vec<Offer>,
    len: usize,
    sorted: &mut Vec<Offer>,
    key: impl Fn() -> Option<Key>,
) {
    let is_done = len <= COUNTED
        && on_vectors(
            #[inline(always)]
            || match len {
                0..=4 => place_by_counting::<4>(offers, len, sorted, &key),
                5..=8 => place_by_counting::<8>(offers, len, sorted, &key),
                9..=12 => place_by_counting::<12>(offers, len, sorted, &key),
                _ => place_by_counting::<COUNTED>(offers, len, sorted, &key),
            },
        );
    if !is_done {
        std::mem::swap(offers, sorted);
        if sort_by_cost(&mut sorted[..len]) {
            break_ties(&mut sorted[..len], key());
        }
    }
}

#[inline(always)]
fn lot(offer: &Offer, key: Option<Key>) -> u64 {
    let unit = offer.unit as u64;
    key.map_or(unit << 40, |key| key.at(unit).bits())
}

/// An offer's place is the number of those that go before it. Counting them has no branch to
/// mispredict, and runs on vectors. It fails where two lots agree in the bits that it compares.
#[inline(always)]
fn place_by_counting<const N: usize>(
    offers: &[Offer],
    len: usize,
    sorted: &mut [Offer],
    key: impl Fn() -> Option<Key>,
) -> bool {
    let (offers, sorted) = (&offers[..N], &mut sorted[..=COUNTED]);
    let mut costs = [0.0; N];
    for at in 0..N {
        costs[at] = offers[at].cost;
    }
    for (at, cost) in costs.iter_mut().enumerate() {
        *cost = if at < len { *cost } else { f64::INFINITY };
    }
    let mut places = count_below::<N, _, u64>(&costs).map(|count| count as u32);
    // The empty places all follow the offers, and a tie makes the sum smaller.
    let sum_without_ties = (len * len.saturating_sub(1) / 2 + (N - len) * len) as u32;
    if places.iter().sum::<u32>() != sum_without_ties {
        let (key, mut ranks) = (key(), [0; N]);
        for at in 0..N {
            let rank = places[at] << 26 | (lot(&offers[at], key) >> 38) as u32;
            ranks[at] = if at < len { rank as i32 } else { i32::MAX };
        }
        places = count_below(&ranks);
        if places.iter().sum::<u32>() != sum_without_ties {
            return false;
        }
    }
    for at in 0..N {
        sorted[places[at] as usize % COUNTED] = offers[at];
    }
    true
}

#[inline(always)]
fn count_below<const N: usize, T: PartialOrd + Copy, Count>(values: &[T; N]) -> [Count; N]
where
    Count: From<bool> + std::ops::AddAssign + Copy,
{
    let mut counts = [Count::from(false); N];
    for &other in values {
        for at in 0..N {
            counts[at] += Count::from(other < values[at]);
        }
    }
    counts
}

/// Says whether any costs may be equal.
fn sort_by_cost(offers: &mut [Offer]) -> bool {
    if offers.len() > FEW {
        offers.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
        return true;
    }
    let mut has_ties = false;
    for next in 1..offers.len() {
        let (offer, mut rank) = (offers[next], next);
        while rank > 0 {
            let before = offers[rank - 1];
            if before.cost <= offer.cost {
                has_ties |= before.cost == offer.cost;
                break;
            }
            offers[rank] = before;
            rank -= 1;
        }
        offers[rank] = offer;
    }
    has_ties
}

fn break_ties(offers: &mut [Offer], key: Option<Key>) {
    let lot = |offer: &Offer| lot(offer, key);
    let mut lots = [0; FEW];
    for tied in offers.chunk_by_mut(|a, b| a.cost == b.cost) {
        match tied.len() {
            1 => {}
            ..=FEW => {
                for next in 0..tied.len() {
                    let (offer, mut rank) = (tied[next], next);
                    let own = lot(&offer);
                    while rank > 0 && own < lots[rank - 1] {
                        (tied[rank], lots[rank]) = (tied[rank - 1], lots[rank - 1]);
                        rank -= 1;
                    }
                    (tied[rank], lots[rank]) = (offer, own);
                }
            }
            _ => tied.sort_unstable_by_key(lot),
        }
    }
}
