//! Why a plant can lose on capacity although it bids its cost.

use super::text::shortened;
use crate::market::Accounting;
use crate::scenario::Scenario;

/// More bidders than this are counted, and not named.
const MOST_NAMES: usize = 4;

/// A paragraph on those of the bidders, each an index with its profit on capacity, whose plants
/// lose on it under realised accounting. `None` if none does.
pub(crate) fn explain(
    scenario: &Scenario,
    capacity_profits: impl IntoIterator<Item = (usize, f64)>,
) -> Option<String> {
    let losers = capacity_profits.into_iter().filter_map(|(index, eur)| {
        let bidder = &scenario.bidders()[index];
        let units = &scenario.units()[bidder.units.clone()];
        let has_plant = units.iter().any(|unit| unit.storage.is_none());
        (has_plant && eur <= -0.5).then(|| shortened(&bidder.name, 40))
    });
    let losers: Vec<String> = losers.collect();
    let settings = scenario.settings();
    if settings.accounting != Accounting::Realised || !settings.capacity.auction {
        return None;
    }
    let who = match &losers[..] {
        [] => return None,
        [one] => format!("{one} loses"),
        many if many.len() > MOST_NAMES => format!("{} bidders lose", many.len()),
        [others @ .., last] => format!("{} and {last} lose", others.join(", ")),
    };
    Some(format!(
        "Why {who} on capacity: holding reserve costs a plant day-ahead profit. Its true cost is \
         that loss at the forecast price, but realised accounting takes off the loss at the actual \
         price. The loss is never below zero, so the forecast's errors do not cancel, and a bid at \
         or a little above true cost tends to lose money. With accounting = \"expected\", as in the \
         papers, the loss at the forecast is taken off."
    ))
}
