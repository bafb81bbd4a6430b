//! What the rules of a battery's further markets must hold: real gates, FCR, intraday trading,
//! slices and observed prices.

use super::checks::{Checked, LARGE, SMALL, require, within};
use super::settings::Settings;
use crate::market::{ActivationRule, Bidding, FCR_BLOCK_HOURS, Gates, Pricing};

pub(super) fn validate(settings: &Settings) -> Checked {
    gates(settings)?;
    fcr(settings)?;
    if let Some(intraday) = settings.intraday {
        let impact = intraday.impact_eur_per_mwh_per_mw;
        within("intraday.impact_eur_per_mwh_per_mw", impact, 0.0..=1e3)?;
        require(
            "intraday",
            has_real_energy_gates(settings),
            &format!("{ENERGY_GATES}: each quarter-hour has its own price, known at its gate"),
        )?;
    }
    energy(settings)
}

const ENERGY_GATES: &str = "needs energy.product_minutes = 15 and energy.bidding = \"standalone\"";

fn has_real_energy_gates(settings: &Settings) -> bool {
    settings.energy.product_minutes == 15 && settings.energy.bidding == Bidding::Standalone
}

fn gates(settings: &Settings) -> Checked {
    if settings.gates != Gates::Real {
        return Ok(());
    }
    require(
        "gates",
        has_real_energy_gates(settings),
        &format!("\"real\" {ENERGY_GATES}: the real energy gate closes before each quarter-hour"),
    )?;
    require(
        "gates",
        settings.capacity.auction,
        "\"real\" needs capacity.auction = true: without an auction there is no gate to keep",
    )
}

fn fcr(settings: &Settings) -> Checked {
    let Some(fcr) = settings.fcr else {
        return Ok(());
    };
    within("fcr.power_mw_per_mw", fcr.power_mw_per_mw, 1.0..=10.0)?;
    within("fcr.energy_mwh_per_mw", fcr.energy_mwh_per_mw, SMALL..=24.0)?;
    within(
        "fcr.price_limit_eur_per_mw",
        fcr.price_limit_eur_per_mw,
        SMALL..=LARGE,
    )?;
    require(
        "fcr",
        settings.gates == Gates::Real,
        "needs gates = \"real\": its awards are known before aFRR capacity is bid",
    )?;
    require(
        "fcr",
        settings.capacity.product_hours == FCR_BLOCK_HOURS,
        "needs capacity.product_hours = 4: FCR and aFRR share a battery in blocks of 4 hours",
    )
}

fn energy(settings: &Settings) -> Checked {
    let rules = &settings.energy;
    let is_marginal =
        rules.pricing == Pricing::Marginal && rules.activation == ActivationRule::MeritOrder;
    for (key, is_set) in [
        ("energy.observed_prices", rules.observed_prices),
        ("energy.market_sets_price", rules.market_sets_price),
    ] {
        if is_set {
            let message = "needs a bidder with the strategy \"listed\", whose bids are the market";
            require(key, settings.listed().is_some(), message)?;
            let message = "needs a merit order with marginal pricing, as the European platform has";
            require(key, is_marginal, message)?;
            let message = "cannot be combined with a [neighbour]: the platform's price already \
                           holds the exchange with other zones";
            require(key, settings.neighbour.is_none(), message)?;
        }
    }
    require(
        "energy.slices",
        !rules.slices || !settings.series.netting,
        "needs series.netting = false: within a quarter-hour the need swings both ways",
    )?;
    require(
        "energy.slices",
        !rules.slices || rules.pricing_period_minutes == 15,
        "gives each slice its own price, so energy.pricing_period_minutes must be 15",
    )
}
