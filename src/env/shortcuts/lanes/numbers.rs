//! One number for each of a group's environments.
//!
//! Each operation rounds as it does on one number, and none is fused, so a lane has the bits of the
//! plain rule. All that uses these must be inlined into the kernel, or it loses its instructions.

use std::ops::Mul;

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, u64x8};

use crate::env::episode::Episode;
use crate::market::Pricing;
use crate::random::{Key, mixed};

/// How many environments step together.
pub(in crate::env) const LANES: usize = 8;

pub(in crate::env) type Group<'a> = [&'a mut Episode; LANES];
pub(super) type Numbers<S> = f64x8<S>;

#[inline(always)]
pub(super) fn all<S: Simd>(simd: S, value: f64) -> Numbers<S> {
    Numbers::splat(simd, value)
}

#[inline(always)]
pub(super) fn at_least<S: Simd>(value: Numbers<S>, low: f64) -> Numbers<S> {
    value.simd_gt(low).select(value, all(value.simd, low))
}

#[inline(always)]
pub(super) fn clip<S: Simd>(value: Numbers<S>, low: f64, high: f64) -> Numbers<S> {
    let raised = at_least(value, low);
    raised.simd_lt(high).select(raised, all(value.simd, high))
}

#[inline(always)]
pub(super) fn paid<S: Simd>(pricing: Pricing, own: Numbers<S>, last: Numbers<S>) -> Numbers<S> {
    match pricing {
        Pricing::PayAsBid => own,
        Pricing::Marginal => last,
    }
}

/// A [`Key`] in each lane.
#[derive(Clone, Copy)]
pub(super) struct Keys<S: Simd>(pub u64x8<S>);

impl<S: Simd> Keys<S> {
    #[inline(always)]
    pub fn of(simd: S, group: &Group, key: impl Fn(&Episode) -> Key) -> Self {
        Self(u64x8::from_fn(simd, |lane| key(group[lane]).bits()))
    }

    #[inline(always)]
    pub fn at(self, index: usize) -> Self {
        Self(mixed!(self.0 + Key::stride(index as u64), mul))
    }
}
