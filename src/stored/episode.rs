//! Turning an episode into the layout of versions 1 and 2, and back.

use super::book::{freeze_results, freeze_sealed, thaw_book};
use super::{v1, v2};
use crate::bidders::Memory;
use crate::bidders::rule_based::Markups;
use crate::env::state::history::{PastPrices, PastQuarters};
use crate::env::state::{Clock, Part, ZoneState};
use crate::env::{Episode, Game};
use crate::market::{Award, CapacityClearing, Charge, Taken};
use crate::random::Key;
use crate::series::Cursor;
use crate::series::noise::State;

pub(super) fn freeze_base(game: &Game, episode: &Episode) -> v2::Episode {
    let (setup, market) = (&game.setup, &episode.market);
    let (clock, day_ahead, zones) = (market.clock, &market.day_ahead, &market.zones);
    let home = freeze_zone(&zones[0]);
    let (sealed, sealed_modes) = freeze_sealed(setup, &market.book);
    let period = |zone: &ZoneState| v1::Period {
        costs: zone.period.costs,
        delivered_mwh: zone.period.delivered_mwh.clone(),
    };
    let markups = episode.memories.0.iter().map(|memory| match memory {
        Memory::Markups(markups) => v1::Markups {
            coefficients: markups.coefficients,
            activated: markups.activated,
        },
    });
    let charges = market.stores.0.iter();
    let awards = market.holdings.awards.iter();
    let base = v1::Episode {
        key: market.key.bits(),
        cursor: home.cursor,
        day: clock.day,
        weekday: clock.weekday,
        quarter: clock.quarter,
        sealed_products: clock.step - clock.quarter / setup.product_quarters,
        yesterday: day_ahead.yesterday,
        prices: std::array::from_fn(|hour| [0, 1, 2, 3].map(|at| day_ahead.price(4 * hour + at))),
        stored_value: day_ahead.stored_value,
        clearings: home.clearings,
        awards: awards.map(|both| both.map(freeze_award)).collect(),
        activated: home.activated,
        past_quarters: home.past_quarters,
        past_prices: home.past_prices,
        past_bids: freeze_results(setup, &market.book),
        sealed,
        sealed_modes,
        charges: charges
            .map(|&Charge { mwh, trades_mw, .. }| v1::Charge { mwh, trades_mw })
            .collect(),
        markups: markups.collect(),
        settlement: setup.settles.then(|| v1::Settlement {
            periods: [0, 1].map(|at| zones.get(at).map(period).unwrap_or_default()),
            past_settlements: [0, 1].map(|at| {
                let past = zones.get(at).map(|zone| zone.history.settlements.0);
                past.unwrap_or_default()
            }),
            energy_prices: market.holdings.energy_prices.clone(),
            neighbour: zones.get(1).map(freeze_zone),
        }),
    };
    v2::Episode {
        base,
        opposed: (!setup.is_netted).then_some(zones[0].history.opposed.0),
        listed: setup.is_listed.then(|| freeze_listed(&zones[0])),
    }
}

/// `None` unless it has the game's shape. Its values are not checked yet.
pub(super) fn thaw_base(game: &Game, stored: v2::Episode) -> Option<Episode> {
    let (setup, base, mut episode) = (&game.setup, stored.base, game.blank());
    let market = &mut episode.market;
    market.key = Key::from_bits(base.key);
    market.clock = Clock {
        day: base.day,
        weekday: base.weekday,
        quarter: base.quarter,
        step: (base.quarter / setup.product_quarters).checked_add(base.sealed_products)?,
    };
    market.clock.is_possible(setup).then_some(())?;
    thaw_book(setup, &base, market.clock, &mut market.book)?;
    market.day_ahead.yesterday = base.yesterday;
    market
        .day_ahead
        .set_today(base.prices.as_flattened().first_chunk()?);
    market.day_ahead.stored_value = base.stored_value;
    let awards = base.awards.iter().map(|both| both.map(thaw_award));
    market.holdings.awards = awards.collect();
    let charges = base.charges.iter();
    let charges = charges.map(|&v1::Charge { mwh, trades_mw }| Charge {
        mwh,
        trades_mw,
        allowance_mwh: [0.0; _],
    });
    market.stores.0 = charges.collect();
    let markups = base.markups.iter().map(|markups| Markups {
        coefficients: markups.coefficients,
        activated: markups.activated,
    });
    episode.memories.0 = markups.map(Memory::Markups).collect();
    let home = v1::Neighbour {
        cursor: base.cursor,
        clearings: base.clearings,
        activated: base.activated,
        past_quarters: base.past_quarters,
        past_prices: base.past_prices,
    };
    thaw_zone(home, &mut market.zones[0]);
    let has = [
        base.settlement.is_some(),
        stored.listed.is_some(),
        stored.opposed.is_none(),
    ];
    (has == [setup.settles, setup.is_listed, setup.is_netted]).then_some(())?;
    market.zones[0].history.opposed = PastQuarters(stored.opposed.unwrap_or_default());
    if let Some(listed) = stored.listed {
        thaw_listed(listed, &mut market.zones[0]);
    }
    if let Some(stored) = base.settlement {
        market.holdings.energy_prices = stored.energy_prices;
        match (stored.neighbour, market.zones.get_mut(1)) {
            (Some(stored), Some(zone)) => thaw_zone(stored, zone),
            (None, None) => {}
            _ => return None,
        }
        let by_zone = stored.periods.into_iter().zip(stored.past_settlements);
        for (zone, (period, past)) in market.zones.iter_mut().zip(by_zone) {
            (zone.period.costs, zone.period.delivered_mwh) = (period.costs, period.delivered_mwh);
            zone.history.settlements = PastQuarters(past);
        }
    }
    Some(episode)
}

/// Version 1 has the same fields for home, inside its episode.
fn freeze_zone(zone: &ZoneState) -> v1::Neighbour {
    let (cursor, history) = (&zone.cursor, &zone.history);
    let past_prices = history.prices.iter().map(|past| v1::PastPrices {
        day_ahead: past.day_ahead,
        capacity: past.capacity,
        energy: past.energy,
    });
    v1::Neighbour {
        cursor: freeze_cursor(cursor),
        clearings: zone
            .clearings
            .map(|c| [c.demand_mw, c.awarded_mw, c.shortfall_mw, c.cost_eur_per_h]),
        activated: history.activated,
        past_quarters: history.activations.0,
        past_prices: past_prices.collect(),
    }
}

fn thaw_zone(stored: v1::Neighbour, zone: &mut ZoneState) {
    thaw_cursor(&stored.cursor, &mut zone.cursor);
    let history = &mut zone.history;
    let clearing =
        |[demand_mw, awarded_mw, shortfall_mw, cost_eur_per_h]: v1::Clearing| CapacityClearing {
            demand_mw,
            awarded_mw,
            shortfall_mw,
            cost_eur_per_h,
            listed: Taken::default(),
        };
    zone.clearings = stored.clearings.map(clearing);
    history.activated = stored.activated;
    history.activations = PastQuarters(stored.past_quarters);
    let prices = stored.past_prices.iter().map(|past| PastPrices {
        day_ahead: past.day_ahead,
        capacity: past.capacity,
        energy: past.energy,
    });
    history.prices = prices.collect();
}

pub(super) fn freeze_cursor(cursor: &Cursor) -> v1::Cursor {
    v1::Cursor {
        key: cursor.key.bits(),
        imbalance_key: cursor.imbalance_key.bits(),
        days_begun: cursor.days_begun,
        day: cursor.day,
        price: cursor.price.0,
        imbalance: cursor.imbalance.0,
    }
}

pub(super) fn thaw_cursor(stored: &v1::Cursor, cursor: &mut Cursor) {
    cursor.key = Key::from_bits(stored.key);
    cursor.imbalance_key = Key::from_bits(stored.imbalance_key);
    (cursor.days_begun, cursor.day) = (stored.days_begun, stored.day);
    (cursor.price, cursor.imbalance) = (State(stored.price), State(stored.imbalance));
}

fn freeze_listed(zone: &ZoneState) -> v2::Listed {
    let (generated, clearings) = (zone.cursor.market, zone.clearings.map(|c| c.listed));
    v2::Listed {
        levels: generated.levels,
        key: generated.key.bits(),
        is_settled: generated.is_settled,
        clearings: clearings.map(|listed| [listed.mw, listed.eur_per_h, listed.marginal_cost]),
        marginal_prices: zone.history.marginal_prices.clone(),
    }
}

fn thaw_listed(stored: v2::Listed, zone: &mut ZoneState) {
    let generated = &mut zone.cursor.market;
    (generated.levels, generated.is_settled) = (stored.levels, stored.is_settled);
    generated.key = Key::from_bits(stored.key);
    for (clearing, [mw, eur_per_h, marginal_cost]) in
        zone.clearings.iter_mut().zip(stored.clearings)
    {
        clearing.listed = Taken {
            mw,
            eur_per_h,
            marginal_cost,
        };
    }
    zone.history.marginal_prices = stored.marginal_prices;
}

pub(super) fn freeze_award(award: Award) -> v1::Award {
    [
        award.offered_mw,
        award.bid_price,
        award.true_cost,
        award.awarded_mw,
        award.second_round_mw,
        award.payment_eur_per_h,
        award.expected_cost_eur_per_h,
    ]
}

pub(super) fn thaw_award(stored: v1::Award) -> Award {
    Award {
        offered_mw: stored[0],
        bid_price: stored[1],
        true_cost: stored[2],
        awarded_mw: stored[3],
        second_round_mw: stored[4],
        payment_eur_per_h: stored[5],
        expected_cost_eur_per_h: stored[6],
    }
}
