//! Ordering up to 16 offers with AVX2. An offer's place is the number of those that go before it,
//! and counting them has no branch to mispredict.

use std::arch::x86_64::{
    __m256i, _CMP_LT_OQ, _mm256_add_epi64, _mm256_castpd_si256, _mm256_cmp_pd, _mm256_cmpgt_epi64,
    _mm256_min_epi32, _mm256_or_si256, _mm256_set1_epi64x, _mm256_set1_pd, _mm256_setr_epi64x,
    _mm256_setr_pd, _mm256_setzero_si256, _mm256_slli_epi64, _mm256_sub_epi64,
};

use super::offer::Offer;
use super::vectors;
use crate::random::Key;

const MOST: usize = 16;
const LANES: usize = 4;

/// Copies the first `len` offers to `places` in order, and says whether it could.
#[inline(always)]
pub(super) fn sort(
    offers: &mut [Offer],
    len: usize,
    places: &mut [Offer],
    key: impl Fn() -> Option<Key>,
) -> bool {
    let (Some(offers), Some(places)) = (offers.first_chunk_mut(), places.first_chunk_mut()) else {
        return false;
    };
    if len > MOST || !vectors::has_avx2() {
        return false;
    }
    #[expect(unsafe_code, reason = "the processor has said that it has AVX2")]
    unsafe {
        match len {
            0..=4 => place::<1>(offers, len, places, key),
            5..=8 => place::<2>(offers, len, places, key),
            9..=12 => place::<3>(offers, len, places, key),
            _ => place::<4>(offers, len, places, key),
        }
    }
}

/// For `V` vectors of offers. It fails where two lots agree in the 59 bits that it compares.
#[target_feature(enable = "avx2")]
fn place<const V: usize>(
    offers: &mut [Offer; MOST + LANES],
    len: usize,
    places: &mut [Offer; MOST],
    key: impl Fn() -> Option<Key>,
) -> bool {
    for empty in &mut offers[len.min(MOST)..][..LANES] {
        empty.cost = f64::INFINITY;
    }
    let mut counts = [_mm256_setzero_si256(); V];
    for (count, four) in counts.iter_mut().zip(offers.as_chunks::<LANES>().0) {
        let costs = _mm256_setr_pd(four[0].cost, four[1].cost, four[2].cost, four[3].cost);
        for other in &offers[..V * LANES] {
            let is_before = _mm256_cmp_pd::<_CMP_LT_OQ>(_mm256_set1_pd(other.cost), costs);
            *count = _mm256_sub_epi64(*count, _mm256_castpd_si256(is_before));
        }
    }
    if has_ties(&counts, len) {
        let (key, mut ranks) = (key(), counts);
        for (rank, four) in ranks.iter_mut().zip(offers.as_chunks::<LANES>().0) {
            let lot = |at: usize| (four[at].lot(key) >> 5) as i64;
            let lots = _mm256_setr_epi64x(lot(0), lot(1), lot(2), lot(3));
            *rank = _mm256_or_si256(_mm256_slli_epi64::<59>(*rank), lots);
        }
        for (count, &own) in counts.iter_mut().zip(&ranks) {
            *count = _mm256_setzero_si256();
            for &other in bytemuck::cast_slice::<_, i64>(&ranks) {
                let is_before = _mm256_cmpgt_epi64(own, _mm256_set1_epi64x(other));
                *count = _mm256_sub_epi64(*count, is_before);
            }
        }
        if has_ties(&counts, len) {
            return false;
        }
    }
    for (&count, offer) in bytemuck::cast_slice::<_, u64>(&counts).iter().zip(offers) {
        places[count as usize % MOST] = *offer;
    }
    true
}

/// Without ties the offers' counts are 0 to `len - 1`, and those of the empty places are larger.
#[target_feature(enable = "avx2")]
#[inline]
fn has_ties<const V: usize>(counts: &[__m256i; V], len: usize) -> bool {
    let (mut sums, most) = (_mm256_setzero_si256(), _mm256_set1_epi64x(len as i64));
    for &count in counts {
        sums = _mm256_add_epi64(sums, _mm256_min_epi32(count, most));
    }
    let sum: u64 = bytemuck::cast::<_, [u64; LANES]>(sums).iter().sum();
    2 * sum as usize != len * (2 * V * LANES - len - 1)
}
