//! The strategies `optimiser` and `foresight`: what a desk without learning would run.
//!
//! At every gate a dynamic programme works out what each state of charge is worth, from the awards
//! that the unit holds and the prices and activations that it expects. All bids follow from that.
//! Nothing is kept from one gate to the next. The two strategies differ only in their [`Forecaster`].
//!
//! | file | its job |
//! | --- | --- |
//! | [`forecaster`] | what the method asks of the future |
//! | [`forecasts`], [`auction_forecasts`] | the answers of `optimiser`, from what a seat sees |
//! | [`foresight`] | the answers of `foresight`, from what will happen |
//! | [`programme`] | the dynamic programme, on the [`grid`] of charges and at all [`cycle_prices`] |
//! | [`reserves`] | the bids for FCR and aFRR capacity |
//! | [`energy`] | the trade, and the bids for aFRR energy |
//!
//! The only real days that its numbers were fitted or chosen on are January to June 2024.

mod auction_forecasts;
mod cycle_prices;
mod energy;
mod forecaster;
mod forecasts;
mod foresight;
mod grid;
mod programme;
mod reserves;

use super::desk::Desk;
use super::future::Future;
use crate::market::{Storage, Unit};
use forecaster::Forecaster;
use forecasts::Forecasts;
use foresight::Foresight;

/// One storage unit at one gate.
#[derive(Clone, Copy)]
pub(super) struct Optimiser<'a> {
    unit: &'a Unit,
    storage: &'a Storage,
    desk: &'a dyn Desk,
    forecaster: &'a dyn Forecaster,
}

impl Optimiser<'_> {
    /// Makes a unit's bids, if it is storage. Only `foresight` is given a `future`.
    #[inline(never)]
    pub fn run<T>(
        unit: &Unit,
        desk: &dyn Desk,
        future: Option<&dyn Future>,
        bid: impl FnOnce(Optimiser) -> T,
    ) -> Option<T> {
        let forecasts = Forecasts(desk);
        let forecaster: &dyn Forecaster = match future {
            Some(future) => &Foresight { future, forecasts },
            None => &forecasts,
        };
        Some(bid(Optimiser {
            unit,
            storage: unit.storage.as_ref()?,
            desk,
            forecaster,
        }))
    }
}
