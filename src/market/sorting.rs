//! Putting offers in order: by cost, and equal costs by lots drawn from a key, or else by unit.

use super::offer::Offer;
use crate::random::Key;

/// Up to this many, an insertion sort is quicker than the standard one.
const FEW: usize = 24;
/// The places that a list needs beyond its offers, for the vector kernel.
pub(super) const SPARE: usize = 20;

/// Leaves the first `len` of `offers` in order in `sorted`. The two lists may change places.
#[inline(always)]
pub(super) fn sort(
    offers: &mut Vec<Offer>,
    len: usize,
    sorted: &mut Vec<Offer>,
    key: impl Fn() -> Option<Key>,
) {
    if len <= 1 {
        sorted[0] = offers[0];
        return;
    }
    #[cfg(target_arch = "x86_64")]
    if super::counting::sort(offers, len, sorted, &key) {
        return;
    }
    std::mem::swap(offers, sorted);
    if sort_by_cost(&mut sorted[..len]) {
        break_ties(&mut sorted[..len], key());
    }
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
    let lot = |offer: &Offer| offer.lot(key);
    let mut lots = [0; FEW];
    for tied in offers.chunk_by_mut(|a, b| a.cost == b.cost) {
        match tied.len() {
            1 => {}
            _ if key.is_none() && tied.is_sorted_by_key(|offer| offer.unit) => {}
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
