//! Which of the real lists a scenario plays on.

use super::settings::{BLOCKS, Listed};
use crate::market::{Auction, Direction};
use crate::series::lists::WholeDays;
use crate::series::{Clock, Lists, Settings, SourceError};

/// The whole days of each market and direction that has lists. The others are generated.
pub(in crate::series) fn usable_books(
    settings: &Settings,
    lists: Option<&Lists>,
    listed: Option<Listed>,
    has_observed_prices: bool,
    notes: &mut Vec<String>,
) -> Result<Vec<WholeDays>, SourceError> {
    let listed = match (listed, lists) {
        (Some(listed), _) => listed,
        (None, None) => return Ok(Vec::new()),
        (None, Some(_)) => {
            return Err(SourceError::data(
                "there are bid lists, but no bidder has strategy = \"listed\" to stand for them; \
                 add one, or use the preset germany-2024",
            ));
        }
    };
    let mut books = Vec::new();
    for market in Auction::AFRR {
        if market == Auction::Capacity && !listed.capacity_auction {
            continue;
        }
        let mut generated = Vec::new();
        for direction in Direction::BOTH {
            match lists.filter(|lists| !lists.book(market, direction).is_empty()) {
                Some(lists) => books.push(usable(settings, lists, listed, market, direction)?),
                None => generated.push(direction),
            }
        }
        if market == Auction::Capacity && !generated.is_empty() {
            check_products(listed, BLOCKS)?;
        }
        let way = match generated[..] {
            [only] => format!("{}ward ", only.name()),
            _ => String::new(),
        };
        // Observed prices stand on the median ladder, which is as it should be.
        let is_expected = market == Auction::Energy && has_observed_prices;
        if lists.is_some() && !generated.is_empty() && !is_expected {
            notes.push(format!(
                "there are no {way}{market} lists, so those ladders are generated (series.bids)"
            ));
        }
    }
    Ok(books)
}

fn usable(
    settings: &Settings,
    lists: &Lists,
    listed: Listed,
    market: Auction,
    direction: Direction,
) -> Result<WholeDays, SourceError> {
    let book = lists.whole_days(market, direction).ok_or_else(|| {
        let way = direction.name();
        SourceError::data(format!(
            "the {way}ward {market} lists have no day with all of its products"
        ))
    })?;
    let german = Clock::german();
    let is_german =
        |clock: &Clock| (book.days.iter()).all(|it| clock.day(it.day) == german.day(it.day));
    if !settings.clock.as_ref().is_some_and(is_german) {
        let message = "must be \"Europe/Berlin\" to play on bid lists: their products follow the \
                       German clock, and on another they would be an hour off all summer";
        return Err(SourceError::setting("clock", message));
    }
    if market == Auction::Capacity {
        (book.days.iter()).try_for_each(|day| check_products(listed, day.products.into()))?;
    }
    Ok(book)
}

/// Each of the scenario's capacity products must lie within one of the ladders'.
fn check_products(listed: Listed, products: usize) -> Result<(), SourceError> {
    let hours = 24 / products;
    if hours > 0 && hours.is_multiple_of(listed.product_hours) {
        return Ok(());
    }
    let length = match hours {
        0 => "15 minutes".into(),
        _ => format!("{hours} hours"),
    };
    Err(SourceError::data(format!(
        "the listed market's capacity products last {length}, which capacity.product_hours = {} \
         does not divide",
        listed.product_hours
    )))
}
