//! Holding a number to its bounds. Unlike `f64::max`, these give a zero the same sign in every build.

/// One instruction, where `f64::max` takes several to pass over a NaN bound.
#[inline(always)]
pub(crate) fn at_least(value: f64, low: f64) -> f64 {
    if value > low { value } else { low }
}

#[inline(always)]
pub(crate) fn at_most(value: f64, high: f64) -> f64 {
    if high < value { high } else { value }
}

#[inline(always)]
pub(crate) fn clip(value: f64, low: f64, high: f64) -> f64 {
    let raised = at_least(value, low);
    if raised < high { raised } else { high }
}
