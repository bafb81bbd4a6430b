//! What a seat earned over some time, and how hard its storage worked for it.

use std::ops::Range;

use serde::{Serialize, Serializer};

use crate::env::Outcome;
use crate::market::Profit;
use crate::report::{StorageFigures, StorageUse};

pub(super) const DAYS_OF_A_YEAR: f64 = 365.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Account {
    hours: f64,
    cash: Profit,
    stored_energy_eur: f64,
    storage: StorageUse,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Figures {
    pub days: f64,
    /// All the cash, and the change of the stored energy's worth.
    pub profit_eur: f64,
    pub profit_eur_per_mw_year: f64,
    /// By the parts of a profit. What was paid for energy counts in the market that paid it.
    #[serde(serialize_with = "as_map")]
    pub cash_eur: Vec<(&'static str, f64)>,
    /// What the energy beyond the first day's charge is worth at the end, less its worth at the
    /// start. Each is at that day's mean day-ahead price.
    pub stored_energy_change_eur: f64,
    #[serde(flatten)]
    pub storage: Option<StorageFigures>,
}

/// Writes pairs as a JSON object that keeps their order.
pub(super) fn as_map<K: Serialize, V: Serialize, S: Serializer>(
    pairs: &[(K, V)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(key, value)| (key, value)))
}

impl Account {
    pub fn add(&mut self, outcome: &Outcome, units: Range<usize>) {
        self.hours += outcome.hours;
        self.storage.add(outcome, units.clone());
        for unit in units.map(|index| outcome.unit(index)) {
            let mut cash: Profit = unit.profit.into_iter().sum();
            if let Some(store) = unit.storage {
                // A store's own profit books each change of its charge at once, at the day's value.
                let own: Profit = store.profit.into_iter().sum();
                let by_trades_eur = own.trading - store.trade_eur;
                cash.energy -= own.energy;
                cash.trading -= by_trades_eur;
                self.stored_energy_eur += own.energy + by_trades_eur;
            }
            self.cash += cash;
        }
    }

    pub fn profit_eur(&self) -> f64 {
        self.cash.total() + self.stored_energy_eur
    }

    /// `parts` are the first of [`Profit::PARTS`].
    pub fn figures(&self, size_mw: f64, parts: &[&'static str]) -> Figures {
        let days = self.hours / 24.0;
        Figures {
            days,
            profit_eur: self.profit_eur(),
            profit_eur_per_mw_year: self.profit_eur() / (size_mw * days / DAYS_OF_A_YEAR),
            cash_eur: parts.iter().copied().zip(self.cash.parts()).collect(),
            stored_energy_change_eur: self.stored_energy_eur,
            storage: self.storage.figures(),
        }
    }
}
