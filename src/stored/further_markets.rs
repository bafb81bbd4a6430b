//! What version 3 adds to an episode: the state of a battery's further markets.

use super::episode::{
    freeze_award, freeze_base, freeze_cursor, thaw_award, thaw_base, thaw_cursor,
};
use super::v3;
use crate::env::state::{MarketState, Outlook};
use crate::env::{Episode, Game};
use crate::market::{CapacityClearing, Taken};
use crate::random::Key;
use crate::series::Cursor;

pub fn freeze(game: &Game, episode: &Episode) -> v3::Episode {
    let (setup, market) = (&game.setup, &episode.market);
    let home = &market.zones[0];
    let limited = setup
        .stores()
        .filter(|(_, storage)| storage.cycles.is_some());
    v3::Episode {
        base: freeze_base(game, episode),
        drivers: home.cursor.drivers.to_vec(),
        intraday_price: setup
            .settings()
            .intraday
            .map(|_| market.day_ahead.intraday_price),
        allowances: limited
            .map(|(_, storage)| market.stores.0[storage.index].allowance_mwh)
            .collect(),
        listed_period_mwh: (setup.settles && setup.is_listed).then_some(home.period.listed_mwh),
        gates: market
            .outlook
            .as_deref()
            .map(|outlook| freeze_gates(market, outlook)),
    }
}

/// `None` unless it is a state that the game can reach.
pub fn thaw(game: &Game, stored: v3::Episode) -> Option<Episode> {
    let (setup, mut episode) = (&game.setup, thaw_base(game, stored.base)?);
    let market = &mut episode.market;
    let has = [
        stored.intraday_price.is_some(),
        stored.listed_period_mwh.is_some(),
        stored.gates.is_some(),
    ];
    let needs = [
        setup.settings().intraday.is_some(),
        setup.settles && setup.is_listed,
        setup.has_real_gates(),
    ];
    (has == needs).then_some(())?;
    thaw_drivers(&stored.drivers, &mut market.zones[0].cursor)?;
    market.day_ahead.intraday_price = stored.intraday_price.unwrap_or(0.0);
    market.zones[0].period.listed_mwh = stored.listed_period_mwh.unwrap_or_default();
    let mut allowances = stored.allowances.into_iter();
    for (_, storage) in setup
        .stores()
        .filter(|(_, storage)| storage.cycles.is_some())
    {
        market.stores.0.get_mut(storage.index)?.allowance_mwh = allowances.next()?;
    }
    if let Some(gates) = stored.gates {
        thaw_gates(gates, market)?;
    }
    (allowances.len() == 0 && game.accepts(&episode)).then_some(episode)
}

fn thaw_drivers(stored: &[f64], cursor: &mut Cursor) -> Option<()> {
    (stored.len() == cursor.drivers.len()).then(|| cursor.drivers.copy_from_slice(stored))
}

fn freeze_gates(market: &MarketState, outlook: &Outlook) -> v3::Gates {
    let (awards, generated) = (&market.awards, outlook.cursor.market);
    v3::Gates {
        awards: awards
            .units
            .iter()
            .map(|both| both.map(freeze_award))
            .collect(),
        energy_prices: awards.energy_prices.clone(),
        clearings: awards
            .clearings
            .iter()
            .map(|both| both.map(|it| it.numbers()))
            .collect(),
        cursor: freeze_cursor(&outlook.cursor),
        drivers: outlook.cursor.drivers.to_vec(),
        levels: generated.levels,
        key: generated.key.bits(),
        is_settled: generated.is_settled,
        weekday: outlook.weekday,
        is_next_day: outlook.is_next_day,
        prices: std::array::from_fn(|hour| outlook.prices.as_chunks().0[hour]),
        is_published: outlook.is_published,
        curve: outlook.curve,
        fcr_prices: outlook.fcr_prices,
    }
}

fn thaw_gates(stored: v3::Gates, market: &mut MarketState) -> Option<()> {
    let (awards, outlook) = (&mut market.awards, market.outlook.as_deref_mut()?);
    awards.units = stored
        .awards
        .iter()
        .map(|both| both.map(thaw_award))
        .collect();
    awards.energy_prices = stored.energy_prices;
    awards.clearings = stored
        .clearings
        .iter()
        .map(|both| both.map(thaw_clearing))
        .collect();
    thaw_cursor(&stored.cursor, &mut outlook.cursor);
    thaw_drivers(&stored.drivers, &mut outlook.cursor)?;
    let generated = &mut outlook.cursor.market;
    (generated.levels, generated.is_settled) = (stored.levels, stored.is_settled);
    generated.key = Key::from_bits(stored.key);
    (outlook.weekday, outlook.is_next_day) = (stored.weekday, stored.is_next_day);
    outlook.prices = *stored.prices.as_flattened().first_chunk()?;
    (outlook.is_published, outlook.curve) = (stored.is_published, stored.curve);
    outlook.fcr_prices = stored.fcr_prices;
    Some(())
}

fn thaw_clearing(stored: v3::Clearing) -> CapacityClearing {
    let [
        demand_mw,
        awarded_mw,
        shortfall_mw,
        cost_eur_per_h,
        mw,
        eur_per_h,
        marginal_cost,
    ] = stored;
    CapacityClearing {
        demand_mw,
        awarded_mw,
        shortfall_mw,
        cost_eur_per_h,
        listed: Taken {
            mw,
            eur_per_h,
            marginal_cost,
        },
    }
}
