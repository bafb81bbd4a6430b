//! Finding what a policy sees of one auction in an observation that serves several.

use std::collections::HashMap;

use crate::market::Auction;

/// The place among the `whole` observation's features of each of an auction's `own`, or else the
/// first that it lacks.
pub(crate) fn feature_places<'a, 'b>(
    whole: impl IntoIterator<Item = &'b str>,
    own: impl IntoIterator<Item = &'a str>,
    auction: Auction,
) -> Result<Vec<usize>, &'a str> {
    let places: HashMap<&str, usize> = whole.into_iter().zip(0..).collect();
    let place = |name: &'a str| {
        // Where two blocks hold a feature, the later block's has a prefix.
        let repeated = places.get(&*format!("{auction}_step.{name}"));
        repeated.or(places.get(name)).copied().ok_or(name)
    };
    own.into_iter().map(place).collect()
}
