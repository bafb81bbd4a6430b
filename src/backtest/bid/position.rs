//! What only the desk knows: its charge, its cycles left, its open trades and its awards.

use std::str::FromStr;

use jiff::civil::Date;

use super::gate::{Block, Gate};
use crate::env::{HeldAward, UnitState};
use crate::market::{Auction, FCR_BLOCK_HOURS, Storage, UNSEEN_QUARTERS};
use crate::report::text::shortened;
use crate::scenario::{Settings, unknown};

/// A number that was read from a result, or rounded to f32, may miss its limit by this much.
const TOLERANCE: f64 = 1e-6;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Position {
    /// These two are as they stood when the last quarter-hour ended.
    pub charge_mwh: f64,
    /// When unset, a whole day's. An overdraft is negative.
    pub cycles_left: Option<f64>,
    /// What it has sold for the quarter-hour that is running and for the next. A purchase is
    /// negative. Empty: nothing.
    pub open_trades_mw: Vec<f64>,
    pub awards: Vec<AwardedProduct>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct AwardedProduct {
    /// Of delivery: a date, or `today` or `tomorrow` as seen at the gate.
    pub day: String,
    /// As the operators name it, such as `NEGPOS_00_04` or `POS_08_12`.
    pub product: String,
    pub mw: f64,
}

impl FromStr for AwardedProduct {
    type Err = String;

    /// Reads `2024-07-02:POS_00_04=5`.
    fn from_str(text: &str) -> Result<Self, String> {
        let read = || {
            let (day, rest) = text.split_once(':')?;
            let (product, mw) = rest.split_once('=')?;
            Some(Self {
                day: day.to_owned(),
                product: product.to_owned(),
                mw: mw.trim().parse().ok()?,
            })
        };
        read().ok_or_else(|| {
            "write DAY:PRODUCT=MW, such as 2024-07-02:POS_00_04=5 or tomorrow:NEGPOS_08_12=2".into()
        })
    }
}

/// The value, if it is within its limits.
fn within(what: &str, value: f64, [low, high]: [f64; 2], unit: &str) -> Result<f64, String> {
    match (low - TOLERANCE..=high + TOLERANCE).contains(&value) {
        true => Ok(value.clamp(low, high)),
        false => {
            let [low, high] = [low, high].map(|limit| (limit * 1e3).round() / 1e3);
            Err(format!(
                "{what} must be from {low} to {high} {unit}, not {value}"
            ))
        }
    }
}

impl Position {
    /// The state that the engine takes, or what is wrong with it.
    pub(super) fn checked(
        &self,
        storage: &Storage,
        settings: &Settings,
        gate: &Gate,
    ) -> Result<UnitState, String> {
        let charge = "the charge (--charge-mwh)";
        let charge_mwh = within(charge, self.charge_mwh, storage.window_mwh, "MWh")?;
        Ok(UnitState {
            charge_mwh,
            allowance_mwh: self.allowance_mwh(storage)?,
            open_trades_mw: self.open_trades_mw(storage)?,
            awards: self.awards(storage, settings, gate)?,
        })
    }

    fn allowance_mwh(&self, storage: &Storage) -> Result<f64, String> {
        const WHAT: &str = "the cycles left (--cycles-left)";
        // No activation takes a day's allowance further below zero than this.
        let overdraft = 24.0 * storage.power_mw / storage.one_way_efficiency;
        match (self.cycles_left, storage.cycles) {
            (None, limit) => Ok(limit.map_or(0.0, |limit| limit.daily_mwh)),
            (Some(_), None) => Err(format!("{WHAT} need a limit: set storage.cycles_per_day")),
            (Some(left), Some(limit)) => {
                let limits = [-overdraft, limit.most_mwh()].map(|mwh| mwh / storage.energy_mwh);
                let left = within(WHAT, left, limits, "cycles");
                let left = left.map_err(|error| error + "; a negative number is an overdraft");
                Ok(left? * storage.energy_mwh)
            }
        }
    }

    fn open_trades_mw(&self, storage: &Storage) -> Result<[f64; UNSEEN_QUARTERS], String> {
        let mut trades_mw = [0.0; UNSEEN_QUARTERS];
        if ![0, UNSEEN_QUARTERS].contains(&self.open_trades_mw.len()) {
            return Err(format!(
                "the open trades (--open-trades) must be {UNSEEN_QUARTERS} numbers, for the \
                 quarter-hour that is running and for the next, not {}",
                self.open_trades_mw.len()
            ));
        }
        let limits = [-storage.charge_mw, storage.power_mw];
        for (trade_mw, &mw) in trades_mw.iter_mut().zip(&self.open_trades_mw) {
            *trade_mw = within("an open trade (--open-trades)", mw, limits, "MW")?;
        }
        Ok(trades_mw)
    }

    fn awards(
        &self,
        storage: &Storage,
        settings: &Settings,
        gate: &Gate,
    ) -> Result<Vec<HeldAward>, String> {
        let blocks = Block::all(settings);
        let names = Vec::from_iter(blocks.iter().map(|block| block.name()));
        let (mut seen, mut held) = (Vec::new(), Vec::new());
        for award in &self.awards {
            let product = shortened(award.product.trim(), 40).to_uppercase();
            let Some(at) = names.iter().position(|name| *name == product) else {
                if product.contains("FCR") {
                    return Err(format!(
                        "there is no product {product:?}: FCR's are NEGPOS_00_04 to NEGPOS_20_24"
                    ));
                }
                let names = Vec::from_iter(names.iter().map(String::as_str));
                return Err(unknown("product", &product, &names));
            };
            let (block, day) = (blocks[at], award.date(gate)?);
            let what = format!("the award {product} of {day}");
            if !(gate.closing_day()..=gate.day(1)).contains(&day) {
                let time = gate.text(gate.closes);
                return Err(format!(
                    "{what} is not for today or tomorrow at the gate of {time}"
                ));
            }
            if day > gate.today && !gate.is_after(block.auction) {
                let time = gate.text(gate.closes);
                return Err(format!("{what} is not known yet at the gate of {time}"));
            }
            if seen.contains(&(day, at)) {
                return Err(format!("{what} is given twice"));
            }
            seen.push((day, at));
            let most_mw = match block.auction {
                Auction::Fcr => storage.fcr_range_mw(),
                _ => storage.capacity_range_mw(block.direction, 0.0),
            };
            let mw = within(&what, award.mw, [0.0, most_mw], "MW")?;
            if !settings.bid_sizes().is_on_step(mw) {
                let step = settings.bid_step_mw;
                return Err(format!(
                    "{what} must be a multiple of {step} MW (bid_step_mw), not {mw}"
                ));
            }
            // The gates of a day's first products close on the day before, whose awards are over.
            held.extend((day >= gate.today).then_some(HeldAward {
                is_for_tomorrow: day > gate.today,
                auction: block.auction,
                direction: block.direction,
                block: block.index,
                mw,
            }));
        }
        check_power(storage, &held, settings.capacity.product_hours)?;
        Ok(held)
    }
}

/// FCR and aFRR in the same hours share the unit's power.
fn check_power(
    storage: &Storage,
    awards: &[HeldAward],
    product_hours: usize,
) -> Result<(), String> {
    let of = |auction| awards.iter().filter(move |it| it.auction == auction);
    for (fcr, afrr) in
        of(Auction::Fcr).flat_map(|fcr| of(Auction::Capacity).map(move |it| (fcr, it)))
    {
        let hour = afrr.block * product_hours;
        let is_beside =
            fcr.is_for_tomorrow == afrr.is_for_tomorrow && hour / FCR_BLOCK_HOURS == fcr.block;
        let (power_mw, each_mw) = (storage.power(afrr.direction), storage.fcr.power_mw_per_mw);
        if is_beside && fcr.mw * each_mw + afrr.mw > power_mw * (1.0 + 10.0 * TOLERANCE) {
            return Err(format!(
                "the awards from {hour:02}:00 need more than the unit's {power_mw} MW: {} MW of \
                 {}ward aFRR, and {each_mw} MW for each of the {} MW of FCR",
                afrr.mw,
                afrr.direction.name(),
                fcr.mw
            ));
        }
    }
    Ok(())
}

impl AwardedProduct {
    fn date(&self, gate: &Gate) -> Result<Date, String> {
        let day = match &*self.day.trim().to_lowercase() {
            "today" => Ok(gate.closing_day()),
            "tomorrow" => gate.closing_day().tomorrow(),
            text => Date::strptime("%Y-%m-%d", text),
        };
        day.map_err(|_| {
            let day = shortened(&self.day, 40);
            format!("an award's day must be today, tomorrow or such as 2024-07-02, not {day:?}")
        })
    }
}
